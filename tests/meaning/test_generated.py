"""On generated results, headlines agree with their figures and intervals stay in range.

The expected verdicts come from SciPy's t-test, with which the reports share no code.
"""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import Results, paired_differences
from analysis.measures.statistics import estimates
from analysis.reports.sections import experiments, options, overview, students, variants
from analysis.reports.tables import levels_table
from tests.meaning.made_up import EIGHT, said, tiny_run

SEEDS = range(12)
COLLEGES = 20
WITHDRAWN = {"events": [{"kind": "policy", "year": 3, "world": "leximin", "use": "gale-shapley"}]}
RANGES = {
    "starved_colleges": (0, 10),
    "closed_colleges": (0, 10),
    "reputation_gini": (0, 1),
    "reputation_quality_correlation": (-1, 1),
    "mean_outcome": (0, 1),
    "newest_best_rank": (1, COLLEGES),
    "newest_mean_rank": (1, COLLEGES),
}


def generated(seed, settings=None):
    """Each world and year has a level of its own, about which replicates vary little or much."""
    random, results = np.random.default_rng(seed), tiny_run(settings)
    replicates, tables = (1, 2, 3, 5, 8, 8)[seed % 6], {}
    for name, table in results.tables.items():
        first = table[table["replicate"] == 0]
        rows = pd.concat([first.assign(replicate=n) for n in range(replicates)], ignore_index=True)
        for measure, (low, high) in RANGES.items() if name.endswith("years") else ():
            noise = random.normal(0, random.choice([0.01, 0.1, 0.4]), len(rows))
            share = np.tile(random.choice([0, 0.3, 0.4, 1], len(first)), replicates) + noise
            values = low + (high - low) * share.clip(0, 1)
            rows[measure] = values.round() if measure.endswith("colleges") else values
            rows["open_colleges"] = COLLEGES - rows["closed_colleges"]
        tables[name] = rows
    return Results(tables, results.scenario)


def gaps(results, measure, policy="leximin", year=4):
    rows = results.years.query("year == @year")
    own, usual = (rows[rows["policy"] == x].eval(measure) for x in (policy, "gale-shapley"))
    return own.to_numpy() - usual.to_numpy()


def sign(sample):
    if len(sample) < 2:
        return 0
    clear = np.ptp(sample) == 0 or stats.ttest_1samp(sample, 0).pvalue < 0.05
    return int(np.sign(sample.mean())) * clear


def claimed(headline):
    return ("raises" in headline) - ("lowers" in headline)


def told(detail):
    """Which way the first sentence says that a measure moves. Bare figures speak for themselves."""
    sentence = detail.partition(". ")[0].replace("−", "-")
    if bare := re.search(r"is (\S+) under leximin and (\S+) under Gale–Shapley$", sentence):
        return np.sign(float(bare[1]) - float(bare[2]))
    return ("higher by" in sentence) - ("lower by" in sentence)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_main_headlines_follow_their_figures(seed):
    results = generated(seed)
    findings = [*overview.section(results).findings, students.section(results).findings[0]]
    measures = ("starved_colleges + closed_colleges", "reputation_quality_correlation")
    for finding, measure in zip(findings, (*measures, "mean_outcome"), strict=True):
        sample = gaps(results, measure)
        assert claimed(finding.lead) == sign(sample), finding
        assert told(finding.detail) == sign(sample), finding
        assert len(sample) > 3 or "no clear effect" not in finding.lead
    rank = findings[1].detail.partition("The best rank")[2]
    moved = sign(gaps(results, "newest_best_rank"))
    assert ("further from the top" in rank) - ("nearer the top" in rank) == moved


@pytest.mark.parametrize("seed", SEEDS)
def test_only_a_clear_effect_lasts_fades_or_is_reversed(seed):
    results = generated(seed, WITHDRAWN)
    measures = ["starved_colleges + closed_colleges", *list(RANGES)[1:5]]
    for finding, measure in zip(
        experiments.withdrawal_section(results).findings, measures, strict=True
    ):
        before, after = (gaps(results, measure, year=year) for year in (2, 4))
        lasts, larger = sign(before) * sign(after), abs(after.mean()) >= abs(before.mean())
        assert ("lasts in full" in finding.lead) == (lasts > 0 and larger), finding
        assert ("keeps" in finding.lead) == (lasts > 0 and not larger), finding
        assert ("is reversed" in finding.lead) == (lasts < 0), finding
        assert finding.lead.startswith("After") == bool(sign(before)), finding
        assert ("clear only after" in finding.lead) == bool(sign(after) and not sign(before))


@pytest.mark.parametrize("seed", SEEDS)
def test_an_option_is_said_to_help_or_harm_only_if_it_clearly_does(seed):
    results = generated(seed, EIGHT)
    samples = {
        f"option {n}": gaps(results, "starved_colleges + closed_colleges", f"option {n}")
        for n in range(8)
    }
    helping = {name: sample.mean() for name, sample in samples.items() if sign(sample) < 0}
    harming = {name for name, sample in samples.items() if sign(sample) > 0}
    lead = next(x.lead.lower() for x in options.section(results).findings if "starved" in x.lead)
    both = re.split(", and ", lead) if " fewer " in lead else ["", lead]
    fewer, worse = (re.findall("“(.*?)”", part) for part in [*both, ""][:2])
    assert [helping[name] for name in fewer[:1]] == sorted(helping.values())[:1]
    assert set(worse) <= harming and bool(worse) == bool(harming)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_variant_is_said_to_help_only_if_it_clearly_does(seed):
    results = generated(seed, {"variants.slow": {"reputation.lag": 1}})
    rows = results.with_variants("years").query("year == 4 and policy == 'gale-shapley'")
    slow, base = (rows[rows["variant"] == name] for name in ("slow", "base"))
    fewer = sign(slow["failing_colleges"].to_numpy() - base["failing_colleges"].to_numpy()) < 0
    assert said(variants.section(results)).startswith("The variant “slow” leaves fewer") == fewer
    text = said(variants.ablation_section(results))
    assert ("loosens the lock-in most" in text) == ("nearer the top" in text)


@pytest.mark.parametrize("seed", SEEDS)
def test_intervals_stay_within_what_a_measure_can_be(seed):
    years = generated(seed).years
    ranges = RANGES | {"starved_colleges": (0, COLLEGES), "closed_colleges": (0, COLLEGES)}
    del ranges["mean_outcome"]  # luck has no limit
    for measure, (low, high) in ranges.items():
        found = estimates(years, measure, ["policy", "year"])
        assert not ((found["low"] < low) | (found["high"] > high)).any()
        assert not (paired_differences(years, measure)[["low", "high"]].abs() > high - low).any(
            axis=None
        )
    shown = levels_table(years.assign(run=years["year"]), "run")
    for cell in shown[["Starved or closed colleges", "Gini of reputation"]].to_numpy().ravel():
        assert "−" not in cell
