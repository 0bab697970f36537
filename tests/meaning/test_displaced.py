"""The displaced are followed to the right places, and told the right way round."""

import pandas as pd
import pytest

from analysis.measures.displaced import flows
from analysis.reports.cautions import who_leaves
from analysis.reports.folder import RUN_SECTIONS
from analysis.reports.sections import displaced
from tests.meaning.made_up import tiny_run, write

LISTED = [{"name": name, "seats": 100} for name in "abcd"]
LISTS = {"tastes.spread": 0.2, "lists.length": 2.0}


def moved(option, settings=LISTS):
    """Today's rule fills a, b, c and d with 100, 80, 40 and 10 students."""
    results = tiny_run({"colleges": {"listed": LISTED}} | settings)
    for policy, sizes in (("gale-shapley", (100, 80, 40, 10)), ("leximin", option)):
        for name, size in zip("abcd", sizes, strict=True):
            own = f"policy == '{policy}' and college == '{name}'"
            write(results.colleges, own, enrolled=size, fill=size / 100)
        write(results.years, f"policy == '{policy}'", students=300, unplaced=300 - sum(sizes))
    return results


def test_the_displaced_go_to_weak_colleges_to_others_or_out():
    mean = flows(moved((40, 85, 38, 22))).mean(numeric_only=True)
    expected = {"displaced": 62, "to_weak": 12, "to_other": 5, "out": 45}
    pd.testing.assert_series_equal(mean[list(expected)], pd.Series(expected, dtype=float))


def test_lost_seats_are_the_reports_first_finding():
    results = moved((50, 75, 38, 22))
    first = next(x for build in RUN_SECTIONS if (part := build(results)) for x in part.findings)
    assert first.lead == "Leximin leaves 45 more students a year with no seat than Gale–Shapley."
    assert "Weak colleges gain 10 students a year" in first.detail


def test_an_option_that_seats_more_is_not_blamed():
    results = moved((100, 80, 40, 30))
    assert flows(results)["out"].eq(-20).all()
    assert not displaced.section(results).findings


FITS = [{"leave": x, "length": 2.0, "listing": [1.0]} for x in (0.2, 0.7)]
FITTED = {"tastes.spread": 0.2, "lists.fits": FITS, "lists.leave": 0.4}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "cannot tell who would leave"),
        (FITTED, "assumed that 40% of"),
        (FITTED | {"uncertain": [{"key": "lists.leave", "within": 0.2}]}, "20% to 60% of"),
    ],
)
def test_a_report_says_what_it_knows_of_who_would_leave(settings, words):
    results = tiny_run(settings)
    write(results.years, waste=0)
    assert not who_leaves(results)
    write(results.years, "policy == 'leximin'", waste=3)
    assert words in who_leaves(results)[0]
