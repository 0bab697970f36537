"""The comparison of rules, and what the audit says was tried, read made-up figures rightly."""

import pytest

from analysis.figures.charts import draw
from analysis.reports.sections import audit, rules
from tests.meaning.made_up import row, said, tiny_run, write

STUDY = {
    "policies": ["gale-shapley", "leximin", "leximin-quotas"],
    "misreporting": {
        **{"college_share": 1.0, "college_strategies": ["deflate-10"], "rule": "fixed"},
        **{"audit_years": [1], "audit_students": 2, "draws": 0},
        "student_strategies": ["cut-to-first", "placebo"],
    },
    "variants": {
        "truthful": {"misreporting": {"college_share": 0.0, "audit_years": []}},
        "rough": {"policies": ["leximin-quotas"], "quotas": {"error": 0.5}},
    },
}


def study(fill, welfare=0.6):
    """The weakest college is 10% full, or 50% under either rule with truthful reports."""
    results = tiny_run(STUDY)
    for prefix in ("", "variant_"):
        colleges, years = (results.tables[prefix + name] for name in ("colleges", "years"))
        write(colleges, fill=1.0)
        write(colleges, "college == 'College 02'", fill=0.5)
        write(colleges, "college == 'College 02' and policy == 'gale-shapley'", fill=0.1)
        write(years, student_welfare=1.9)
        write(years, "policy == 'gale-shapley'", student_welfare=2.0)
    write(
        results.colleges, "college == 'College 02' and policy == 'leximin' and year == 4", fill=fill
    )
    write(results.years, "policy == 'leximin' and year == 4", student_welfare=1.5)
    write(results.tables["variant_years"], "variant == 'rough'", student_welfare=welfare)
    return rules.section(results)


@pytest.mark.parametrize(
    ("fill", "fate", "left"),
    [
        (0.2, "undoes most of the help of leximin; it", "25%"),
        (0.4, "weakens the help of leximin; it", "75%"),
        (0.9, "exaggerates the levelling of leximin; it", "200%"),
        (0.5, "leaves the help of leximin and leximin quotas intact.", "100%"),
    ],
)
def test_the_help_that_is_left_and_what_it_costs(fill, fate, left):
    section = study(fill)
    assert f"Lying {fate}" in said(section)
    assert (
        f"Leximin brings it to 50% at a cost to students of 5.0%; with lying, to {fill:.0%} at a "
        f"cost of 25%, which is {left} of that help. Leximin quotas brings it to 50% at a cost to "
        "students of 5.0%, whether or not agents may lie."
    ) in said(section)
    assert row(section, "Leximin")[:2] == ["50%", "5.0%"]


def test_a_rule_under_which_nobody_lies_is_said_to_be_so():
    results = tiny_run(STUDY)
    write(results.tables["adoption"], "policy == 'leximin-quotas'", strategy="truthful")
    assert "; it does not arise under leximin quotas." in said(rules.section(results))


def test_a_house_that_knows_less_is_called_dearer_only_if_it_is():
    assert "Planned sizes cost students more with “rough”." in said(study(0.5, 1.6))
    assert "at a cost of 20% instead of 5.0%" in said(study(0.5, 1.6))
    assert "No other house that was tried clearly costs" in said(study(0.5, 1.95))


def test_the_chart_shows_truthful_and_lying_worlds_in_that_order():
    chart = next(block for block in study(0.2).body if getattr(block, "name", "") == "rules")
    points = [line.get_xdata() for line in draw(chart).axes[0].lines]
    assert [x[0] for x in points if len(x)] == pytest.approx([0.1, 0.1, 0.5, 0.2, 0.5, 0.5])


def test_a_claim_that_nothing_pays_lists_what_was_tried():
    section = audit.section(tiny_run(STUDY))
    assert section.findings[-1].lead == (
        "Under Gale–Shapley and leximin quotas no lie that was tried pays."
    )
    assert section.findings[-1].detail.endswith(
        "Students tried cut-to-first. Colleges tried deflate-10, but did not overstate their seats."
    )


def test_the_report_owns_up_to_a_placebo_that_shows_a_gain():
    results = tiny_run(STUDY)
    assert "a gain in none of 12 trials." in audit.section(results).cautions[0]
    write(results.tables["incentives"], "strategy == 'placebo' and policy == 'leximin'", gain=1.0)
    assert "a gain in 4 of 12 trials, so as large a share" in audit.section(results).cautions[0]
