"""The comparison of rules, and what the audit says was tried, read made-up figures rightly."""

import pytest

from analysis.figures.charts import draw
from analysis.measures.displaced import losses
from analysis.reports.folder import run_report
from analysis.reports.sections import audit, rules
from analysis.reports.summaries import summaries, unplaced_sentences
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


def study(lying=30, quota_losses=40, settings=STUDY):
    """The weakest college has 10 students. Truthful leximin adds 40 and unseats 100, and its quotas
    add 20. With lies, leximin's college has `lying` students and 300 are unseated."""
    results = tiny_run(settings)
    for prefix in ("", "variant_"):
        colleges, years = (results.tables[prefix + name] for name in ("colleges", "years"))
        write(colleges, fill=1.0, enrolled=100)
        for policy, size, unplaced in (
            ("gale-shapley", 10, 5),
            ("leximin", 50, 105),
            ("leximin-quotas", 30, 5 + quota_losses),
        ):
            own = f"policy == '{policy}'"
            write(colleges, f"college == 'College 02' and {own}", fill=size / 100, enrolled=size)
            write(years, own, unplaced=unplaced)
    late = "policy == 'leximin' and year == 4"
    write(results.colleges, f"college == 'College 02' and {late}", enrolled=lying)
    write(results.years, late, unplaced=305)
    return results


@pytest.mark.parametrize(
    ("lying", "fate"),
    [
        (20, "undoes most of the help of leximin; it"),
        (40, "weakens the help of leximin; it"),
        (90, "exaggerates the levelling of leximin; it"),
        (
            50,
            "leaves the help of leximin, leximin quotas and leximin quotas with quotas.error = 0.5",
        ),
    ],
)
def test_the_help_that_lying_leaves(lying, fate):
    section = rules.section(study(lying))
    assert f"Lying {fate}" in said(section)
    assert f"help goes from 40 to {lying - 10} and seats lost from 100 to 300." in said(section)
    assert row(section, "Leximin") == ["+40", "+100"]


@pytest.mark.parametrize(("losses", "cheapest"), [(40, "leximin quotas"), (60, "leximin")])
def test_rules_are_compared_where_their_help_is_equal(losses, cheapest):
    finding = rules.section(study(quota_losses=losses)).findings[0]
    assert finding.lead.startswith(f"With truthful reports, {cheapest} unseats the fewest")
    assert finding.detail.startswith("For 20 more students a year")
    assert "Leximin changes the number with no seat by +50." in finding.detail


def test_a_rule_that_takes_students_from_the_weakest_is_not_said_to_help():
    finding = rules.section(study(lying=4)).findings[1]
    assert finding.lead.endswith("only leximin quotas clearly helps the weakest colleges.")
    assert finding.detail.endswith("Leximin gives them no clear help.")


def test_a_rule_under_which_nobody_lies_is_said_to_be_so():
    results = study()
    write(results.tables["adoption"], "policy == 'leximin-quotas'", strategy="truthful")
    assert "; it does not arise under leximin quotas;" in said(rules.section(results))


def test_the_curves_have_help_across_and_cost_up_and_the_truthful_come_first():
    chart = next(x for x in rules.section(study()).body if getattr(x, "name", "") == "rules")
    truthful, lying = ([line.get_xydata().tolist() for line in ax.lines] for ax in draw(chart).axes)
    assert truthful == [[[0, 0], [40, 100]], [[0, 0], [20, 40]]]
    assert lying == [[[0, 0], [20, 300]], [[0, 0], [20, 40]]]


def test_with_lists_every_cost_is_shown():
    lists = {"tastes.spread": 0.3, "lists.length": 2.0, "misreporting.audit_years": []}
    results = study(settings=STUDY | lists)
    write(results.tables["variant_years"], wanted_seats=0, lower_choice=0.0)
    write(results.tables["variant_years"], "policy == 'leximin'", wanted_seats=70, lower_choice=8.0)
    section = rules.section(results)
    assert row(section, "Leximin") == ["+40", "+100", "+8", "+70"]
    assert "puts 4 at a lower choice and leaves 35 wanted seats empty" in said(section)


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


def test_the_study_of_rules_leads_its_report_and_the_terminal():
    outside = {"variants.outside": {"lists.outside_value": 0.8}}
    lists = {"tastes.spread": 0.3, "lists.length": 2.0, "misreporting.audit_years": []}
    results = study(settings=STUDY | lists | outside)
    assert run_report(results)[1].answers[0].lead.startswith("With truthful reports")
    assert [table.columns[0] for table in summaries(results)] == [
        "Truthful",
        "Once they have learnt to lie",
    ]


def test_a_variant_that_loses_far_more_seats_is_named():
    results = study()
    assert [(x.policy, x.variant) for x in losses(results)] == [
        ("leximin", "base"),
        ("leximin-quotas", "base"),
    ]
    own = "policy == 'leximin-quotas' and variant == 'truthful'"
    write(results.tables["variant_years"], own, unplaced=505)
    assert unplaced_sentences(results)[0].startswith(
        "Leximin quotas with “truthful” leave 500 more students a year with no seat"
    )
