"""The findings on misreporting read made-up figures the right way round."""

import pytest

from analysis.reports.sections import audit, misreporting
from tests.meaning.made_up import said, tiny_run, write

FAIR = "policy == 'leximin'"
LYING = {
    "misreporting": {
        **{"college_share": 1.0, "college_strategies": ["deflate-10", "deflate-100"]},
        **{"rule": "fixed", "audit_years": [1], "audit_students": 0, "draws": 0},
    },
    "variants": {
        "truthful": {"misreporting": {"college_share": 0.0, "audit_years": []}},
        "weak": {"policies": ["leximin"], "defences": {"band": 4.0}},
        "strong": {"policies": ["leximin"], "defences": {"band": 2.0}},
    },
}


@pytest.mark.parametrize(
    ("lowest", "verb", "share"),
    [
        (2.0, "undoes most of", "25%"),
        (4.0, "weakens", "75%"),
        (5.0, "does not clearly change", "100%"),
        (7.0, "exaggerates", "150%"),
    ],
)
def test_what_lying_leaves_of_an_effect_in_the_last_quarter_of_the_years(lowest, verb, share):
    results = tiny_run(LYING)
    truthful = results.tables["variant_years"]
    write(truthful, college_minimum=1.0)
    write(truthful, FAIR, college_minimum=5.0, student_welfare=3.0)
    write(results.years, f"{FAIR} and year == 4", college_minimum=lowest, student_welfare=1.0)
    text = said(misreporting.spread_section(results))
    assert f"Lying {verb} what leximin does" in text
    assert f"its effect on the lowest college value is {share}," in text
    assert "students' mean value: lower by 2 " in text


@pytest.mark.parametrize(
    ("first", "last", "switched", "course"),
    [
        ((4, 1, 0), (1, 4, 0), 0, "spreads and settles"),
        ((4, 1, 0), (1, 4, 0), 1, "spreads and does not settle"),
        ((4, 1, 0), (1, 0, 4), 0, "spreads and becomes an arms race"),
        ((4, 0, 1), (1, 4, 0), 0, "spreads and settles"),
        ((1, 4, 0), (4, 1, 0), 0, "does not clearly spread"),
    ],
)
def test_the_course_of_lying(first, last, switched, course):
    results = tiny_run(LYING)
    for when, counts in (("year < 4", first), ("year == 4", last)):
        for name, agents in zip(("truthful", "deflate-10", "deflate-100"), counts, strict=True):
            where = f"{when} and strategy == '{name}'"
            write(results.tables["adoption"], where, agents=agents, switched=switched)
    text = said(misreporting.spread_section(results))
    assert f"Under leximin lying {course}." in text
    assert f"{100 - 20 * first[0]}% lie in year 1 and {100 - 20 * last[0]}% in year 4" in text


def test_the_strongest_defence_is_the_one_that_leaves_least():
    results = tiny_run(LYING)
    write(results.tables["incentives"], gain=1.0)
    for name, gain in (("weak", 0.8), ("strong", 0.3)):
        write(results.tables["variant_incentives"], f"variant == '{name}'", gain=gain)
    text = said(misreporting.defences_section(results))
    assert "The strongest defence, “strong”, leaves 30% of colleges' gain" in text
    assert "The next, “weak”, leaves 80% of colleges' gain" in text


def test_an_audit_says_what_a_lie_brings_and_whom_it_harms():
    results = tiny_run(LYING)
    trials = results.tables["incentives"]
    write(trials, gain=0.0)
    figures = {"seats": 3, "truthful_value": 5.0, "students_harmed": 7, "colleges_harmed": 4}
    write(trials, f"{FAIR} and rank == 5", gain=2.0, **figures)
    text = said(audit.section(results))
    assert "20% of colleges could gain" in text
    assert "3 more seats and adds 2 to a value of 5, at the cost of 7 students and 4 coll" in text


def test_a_defence_is_complete_only_if_neither_side_can_gain():
    results = tiny_run(LYING | {"misreporting": LYING["misreporting"] | {"audit_students": 2}})
    write(results.tables["incentives"], gain=1.0)
    write(results.tables["variant_incentives"], gain=0.0)
    write(results.tables["variant_incentives"], "variant == 'weak' and side == 'student'", gain=0.5)
    assert "Only “strong” removes every gain" in said(misreporting.defences_section(results))


def test_an_audit_counts_a_loss_only_where_value_falls():
    results = tiny_run(LYING)
    trials = results.tables["incentives"]
    write(trials, gain=0.0)
    write(trials, "rank == 1", gain=1.0, risk=0.3)
    write(trials, "rank > 3", gain=-1.0)
    section = audit.section(results)
    assert "that lie loses 30% of the time" in said(section)
    by_strategy = next(x.rows for x in section.body if "Lose" in getattr(x, "rows", ()))
    assert by_strategy[["Gain", "Lose"]].drop_duplicates().to_numpy().tolist() == [["20%", "40%"]]


@pytest.mark.parametrize("searched", [False, True])
def test_the_caution_says_who_searched_beyond_the_listed_strategies(searched):
    results = tiny_run(LYING)
    if searched:
        write(results.tables["incentives"], "strategy == 'deflate-10'", strategy="search")
    (caution,) = audit.section(results).cautions
    assert ("only the listed strategies" in caution) != searched
    assert ("colleges made only a limited search" in caution) == searched
