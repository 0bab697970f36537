"""The findings and tables of every report read made-up figures the right way round."""

from dataclasses import replace

import pytest

from analysis import escape_times, paired_differences, summary_table
from analysis.reports.cautions import run_cautions
from analysis.reports.sections import hierarchy, overview, students
from tests.meaning.made_up import row, said, tiny_run, write


def with_lead(results, measure, lead):
    """Gale–Shapley has 5 throughout. Leximin is 1 above it, but `lead` above in the last year."""
    write(results.years, **{measure: 5.0})
    write(results.years, "policy == 'leximin'", **{measure: 6.0})
    write(results.years, "policy == 'leximin' and year == 4", **{measure: 5.0 + lead})
    return results


@pytest.mark.parametrize(("lead", "verb"), [(2, "raises"), (-2, "lowers")])
@pytest.mark.parametrize(
    ("module", "measure", "subject", "opening"),
    [
        (overview, "starved_colleges", "the number of starved", "the number under 10% full"),
        (overview, "reputation_quality_correlation", "the agreement", "Their correlation"),
        (students, "mean_outcome", "students' outcomes", "In year 4 the mean outcome"),
    ],
)
def test_a_finding_says_which_way_a_policy_moves_a_measure(
    module, measure, subject, opening, lead, verb
):
    text = said(module.section(with_lead(tiny_run(), measure, lead)))
    assert f"Leximin {verb} {subject}" in text
    assert f"{opening} is {5 + lead} under leximin and 5 under Gale–Shapley." in text


@pytest.mark.parametrize(("lead", "cells"), [(2, ["5", "7", "+2"]), (-2, ["5", "3", "−2"])])
def test_differences_are_the_policy_less_the_baseline_in_the_last_year(lead, cells):
    results = with_lead(tiny_run(), "unplaced", lead)
    table = summary_table(results, ["unplaced"])
    assert list(table)[1:3] == ["Gale–Shapley", "Leximin"]
    assert table.iloc[0].tolist() == ["Unplaced students", *cells]
    assert paired_differences(results.years, ["unplaced"])["difference"].tolist() == [lead]


@pytest.mark.parametrize(
    ("band", "half", "place", "far_end"),
    [
        (1, "upper", "the top tenth", "bottom"),
        (5, "upper", "the tenth that lies 40% to 50% from the top", "top"),
        (6, "lower", "the tenth that lies 50% to 60% from the top", "top"),
        (10, "lower", "the bottom tenth", "top"),
    ],
)
def test_the_cost_is_placed_where_most_students_lose(band, half, place, far_end):
    results = tiny_run()
    write(results.tables["comparisons"], worse=0.1)
    write(results.tables["comparisons"], f"policy == 'leximin' and band == {band}", worse=0.9)
    text = said(students.section(results))
    assert f"falls hardest in the {half} half" in text
    assert f"{place} of the rank list (90% of its students), against 10% in the {far_end}" in text


def test_gainers_and_losers_are_not_exchanged():
    results = with_lead(with_lead(tiny_run(), "outcome_top_band", 2), "outcome_bottom_band", -3)
    write(results.years, "policy == 'leximin'", students_worse=0.4, students_better=0.1)
    write(results.years, "policy == 'leximin'", colleges_worse=0.2, colleges_better=0.7)
    text = said(students.section(results))
    assert "top tenth of the rank list: higher by 2 " in text
    assert "bottom tenth: lower by 3 " in text
    assert "40% of students get less than Gale–Shapley would give them, and 10% get more" in text
    assert "70% of colleges gain and 20% lose" in text


def test_the_price_and_the_gain_come_from_the_years_that_they_name():
    section = students.section(
        with_lead(with_lead(tiny_run(), "student_welfare", -2), "mean_outcome", 5)
    )
    assert row(section, "Mean student value, year 1") == ["+1"]
    assert row(section, "Mean outcome, year 1") == ["+1"]
    assert row(section, "Mean outcome, last year") == ["+5"]
    assert row(section, "Mean outcome, all years together") == ["+2"]


def test_a_world_whose_policy_was_replaced_is_set_against_the_baselines():
    results = with_lead(tiny_run(), "mean_outcome", -2)
    write(results.years, "policy == 'leximin' and year == 4", policy_in_force="min-fill")
    assert "beside the Gale–Shapley world's: lower by 2 " in said(overview.section(results))


def test_the_caution_counts_the_years_that_are_not_proven():
    results = tiny_run()
    write(results.years, "policy == 'leximin' and year == 2", optimal=False)
    assert "not proven optimal in 25% of its years" in " ".join(overview.section(results).cautions)


def test_empty_colleges_are_told_apart_from_starved_ones():
    results = with_lead(with_lead(tiny_run(), "starved_colleges", -1), "empty_colleges", -4)
    assert "with no students at all is 1 under leximin" in said(overview.section(results))


def test_an_interval_is_students_t_at_95_percent():
    results = with_lead(tiny_run(), "unplaced", 1)
    write(results.years, "policy == 'leximin' and replicate == 1", unplaced=8.0)
    # Differences of 1 and 3 have a standard error of 1, and t with one degree of freedom is 12.71.
    assert summary_table(results, ["unplaced"]).iloc[0, -1] == "+2.0 (−10.7 to 14.7)"


def test_a_replicate_that_one_policy_lacks_counts_for_neither():
    years = with_lead(tiny_run(), "unplaced", 2).years
    write(years, "replicate == 1", unplaced=100.0)
    found = paired_differences(years.query("replicate == 0 or policy != 'leximin'"), ["unplaced"])
    assert found.loc[0, ["baseline_mean", "policy_mean", "replicates"]].tolist() == [5, 7, 1]


def test_an_interval_that_covers_every_share_is_called_too_few_replicates():
    results = tiny_run()
    write(results.years, students_worse=0.2)
    write(results.years, "replicate == 1", students_worse=0.6)
    text = said(students.section(results))
    assert "40% (too few replicates for an interval) of students get less" in text


def test_an_escape_counts_from_its_first_year_and_the_median_counts_those_that_never_come():
    results = tiny_run()
    colleges = results.colleges
    colleges["rank"] = colleges["college"].str[-1].astype(int)
    risen = "policy == 'leximin' and replicate == 0 and year > 2"
    write(colleges, f"{risen} and college == 'College 05'", rank=4)
    write(colleges, f"{risen} and college == 'College 04'", rank=5)
    assert escape_times(colleges)["years"].dropna().tolist() == [2]
    assert row(hierarchy.section(results), "Leximin")[:3] == ["1 of 2", "over 3", "2.50"]


@pytest.mark.parametrize(
    ("length", "enrolled", "warns"), [(4, 80, True), (4, 87, False), (0, 80, False)]
)
def test_a_drift_of_entrants_under_short_lists_is_pointed_out(length, enrolled, warns):
    results = tiny_run()
    results = replace(results, scenario=results.scenario | {"lists": {"length": length}})
    write(results.years, students=100, enrolled=90)
    write(results.years, "policy == 'gale-shapley' and year == 4", enrolled=enrolled)
    sentence = f"who enrol goes from 90% to {enrolled}%"
    assert (sentence in " ".join(run_cautions(results))) == warns
