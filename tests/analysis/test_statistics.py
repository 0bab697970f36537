import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import escape_times, mobility_matrix, paired_differences, rank_persistence
from analysis.figures.labels import number
from analysis.measures.statistics import Estimate, estimate, estimates
from analysis.reports.wording import cell, lead, share_cell, verdict


def paired(baseline, other):
    rows = [(r, p, 1, x) for p, xs in (("a", baseline), ("b", other)) for r, x in enumerate(xs)]
    return pd.DataFrame(rows, columns=["replicate", "policy", "year", "x"])


def test_paired_intervals_equal_scipys():
    a, b = np.random.default_rng(0).normal(size=(2, 7))
    found = paired_differences(paired(a, b).sample(frac=1, random_state=0), baseline="a").iloc[0]
    expected = stats.ttest_rel(b, a).confidence_interval()
    assert found[["low", "high"]].tolist() == pytest.approx(list(expected))
    assert found[["baseline_mean", "policy_mean", "replicates"]].tolist() == pytest.approx(
        [a.mean(), b.mean(), 7]
    )


def test_intervals_cover_a_known_effect_about_95_times_in_100():
    rng = np.random.default_rng(1)
    covered = 0
    for _ in range(400):
        shared = rng.normal(0, 50, 6)
        row = paired_differences(paired(shared, shared + 0.3 + rng.normal(size=6)), ["x"]).iloc[0]
        covered += row["low"] < 0.3 < row["high"]
    assert 0.92 < covered / 400 < 0.98


def test_rows_of_one_replicate_are_not_counted_as_independent():
    table = pd.concat([paired([1, 2, 6], [0, 0, 0])] * 50)
    row = estimates(table, "x", ["policy"]).iloc[0]
    assert (row["count"], row["high"]) == (3, pytest.approx(estimate([1, 2, 6]).high))


@pytest.mark.parametrize(
    ("gaps", "sentence", "headline"),
    [
        ([1, 1.1, 0.9], "higher by 1 (95% interval 0.75 to 1.25)", "“B” raises x."),
        ([-1, -1.1, -0.9], "lower by 1 (95% interval 0.75 to 1.25)", "“B” lowers x."),
        ([-5, -5], "lower by 5 (in every replicate)", "“B” lowers x."),
        (
            [-1, 3],
            "no clear difference, at +1.0 (95% interval −24.4 to 26.4)",
            "Two replicates are too few to show what “b” does to x.",
        ),
        ([1e-16, 1e-16], "no difference in any replicate", "“B” does not change x."),
        (
            [2],
            "a difference of +2 (one replicate, so no interval)",
            "One replicate cannot show what “b” does to x.",
        ),
    ],
)
def test_sentences_claim_no_more_than_the_interval_allows(gaps, sentence, headline):
    assert verdict(estimate(gaps)) == sentence
    assert lead("x", paired([0] * len(gaps), gaps), "x", "b", "a") == headline


@pytest.mark.parametrize(
    ("usual", "gaps", "verb"),
    [
        (1000, [1, 1.1, 0.9], "barely raises"),
        (1000, [-1, -1.1, -0.9], "barely lowers"),
        (1000, [3, 4, 5], "raises"),  # it could be over 5
        (100, [1, 1.1, 0.9], "raises"),
    ],
)
def test_a_clear_effect_that_is_surely_tiny_is_called_so(usual, gaps, verb):
    table = paired([usual] * 3, np.add(usual, gaps))
    assert lead("x", table, "x", "b", "a") == f"“B” {verb} x."


def test_an_unclear_mean_has_the_decimals_of_its_interval():
    assert cell(Estimate(-0.5, -13.256, 12.256, 4)) == "−0.5 (−13.3 to 12.3)"


def test_numbers_never_round_to_a_false_zero():
    assert number(0.00004, like=5) == "0.000040"
    assert [number(x) for x in (12345.6, -0.5, 7.0, float("nan"))] == [
        "12,346",
        "−0.500",
        "7",
        "n/a",
    ]
    assert cell(estimate([0.1, 0.1])) == "+0.100"
    assert cell(Estimate(0.016, 0.0158, 0.0162, 4)) == "+0.0160 (0.0158 to 0.0162)"
    assert share_cell(Estimate(0.23, 0.228, 0.232, 4)) == "23.0% (22.8% to 23.2%)"


def ranks(*years):
    rows = [
        (0, "p", t, name, k) for t, order in enumerate(years, 1) for k, name in enumerate(order, 1)
    ]
    return pd.DataFrame(rows, columns=["replicate", "policy", "year", "college", "rank"])


def test_rank_persistence_by_lag():
    found = rank_persistence(ranks("ABCDE", "ABCDE", "EDCBA"))
    assert found["correlation"].tolist() == pytest.approx([0, -1])


def test_mobility_counts_closed_colleges():
    matrix = mobility_matrix(ranks("ABCDEFGHIJ", "JBCDEFGHA"), "p")
    assert matrix.loc[5, "closed"] == matrix.loc[5, "1"] == matrix.loc[1, "5"] == 0.5
    assert matrix.sum(axis=1).tolist() == [1] * 5


def test_escape_needs_a_real_rise():
    assert escape_times(ranks("ABCDE", "ABCDE", "ABCED"))["years"].tolist() == [2]
    assert escape_times(ranks("ABCDE", "ABCDEF", "ABCDEF"))["years"].isna().all()
