"""The studies' findings read made-up figures the right way round."""

import pytest

from analysis.reports.sections import experiments, frontier, variants
from tests.meaning.made_up import row, said, tiny_run, write

FAIR = "policy == 'leximin'"


@pytest.mark.parametrize(
    ("end", "fate"),
    [
        (0.4, "widens"),
        (0.2, "persists"),
        (0.1, "narrows but stays open"),
        (0.0, "cannot be told from 0"),
        (-0.1, "reverses"),
    ],
)
def test_the_fate_of_a_gap_between_twins(end, fate):
    results = tiny_run({"colleges.twins": [["College 01", "College 02"]]})
    write(results.colleges, reputation=0.5)
    write(results.colleges, "college == 'College 01'", reputation=0.7)
    write(results.colleges, "college == 'College 01' and year == 4", reputation=0.5 + end)
    assert f"College 02 {fate} under Gale–Shapley and leximin" in said(
        experiments.twins_section(results)
    )


def test_a_newcomer_waits_for_the_rank_of_its_quality():
    event = {"kind": "open", "year": 1, "college": "New", "seats": 5, "quality": 1.0}
    results = tiny_run({"events": [event]})
    write(results.colleges, "college == 'New'", rank=2)
    write(results.colleges, f"college == 'New' and {FAIR} and year > 1", rank=1)
    section = experiments.newcomer_section(results)
    assert "0 of 2 replicates under Gale–Shapley, and 2 of 2 replicates under lex" in said(section)
    assert "as 3, is 1 under leximin and 3 under Gale–Shapley." in said(section)
    assert row(section, "Gale–Shapley") == ["2 of 2", "over 3", "3", ""]
    assert row(section, "Leximin") == ["0 of 2", "1", "1", "−2"]


@pytest.mark.parametrize(("change", "word"), [(0.1, "rise"), (-0.1, "fall")])
def test_a_shock_is_named_by_its_direction(change, word):
    event = {"kind": "shock", "year": 2, "college": "College 02", "change": change}
    results = tiny_run({"events": [event], "variants.calm.events": []})
    assert f"A {word} of 0.1 in College 02's reputation" in said(experiments.shock_section(results))


@pytest.mark.parametrize(("left", "share"), [(0.011, "100%"), (0.009, "0%")])
def test_a_shock_is_felt_while_over_a_tenth_of_it_is_left(left, share):
    event = {"kind": "shock", "year": 2, "college": "College 02", "change": 0.1}
    results = tiny_run({"events": [event], "variants.calm.events": []})
    write(results.tables["variant_colleges"], reputation=0.5)
    write(results.colleges, "year == 2", reputation=0.6)
    write(results.colleges, "year > 2", reputation=0.5 + left)
    assert f"still felt 2 years on in {share} of replicates" in said(
        experiments.shock_section(results)
    )


@pytest.mark.parametrize(
    ("left", "fate"),
    [
        (-5, "lasts in full"),
        (-1, "keeps 25% of its size"),
        (0, "leaves no clear trace"),
        (1, "is reversed"),
    ],
)
def test_what_is_left_of_a_withdrawn_policy(left, fate):
    event = {"kind": "policy", "year": 3, "world": "leximin", "use": "gale-shapley"}
    results = tiny_run({"events": [event]})
    write(results.years, starved_colleges=5)
    write(results.years, f"{FAIR} and year == 2", starved_colleges=1)
    write(results.years, f"{FAIR} and year == 4", starved_colleges=5 + left)
    expected = f"“Starved colleges” {fate}. In its last year: lower by 4 "
    assert expected in said(experiments.withdrawal_section(results))


def test_the_variant_in_which_new_colleges_rise_most_loosens_the_lock_in_most():
    ranks = {"sink": 9.0, "rise": 4.0, "soar": 2.0}
    results = tiny_run({"variants": {name: {"reputation": {"lag": 1}} for name in ranks}})
    write(results.years, newest_mean_rank=5.0)
    for name, rank in ranks.items():
        write(results.tables["variant_years"], f"variant == '{name}'", newest_mean_rank=rank)
    text = said(variants.ablation_section(results))
    assert "“soar” loosens the lock-in most" in text
    assert "With “rise” they end 1 place nearer the top " in text
    assert "sink" not in text


def test_each_variants_effect_is_the_policy_less_the_baseline():
    results = tiny_run({"variants.slow.reputation.lag": 1})
    write(results.tables["variant_years"], starved_colleges=3)
    write(results.tables["variant_years"], FAIR, starved_colleges=1)
    table = variants.ablation_section(results).body[-1].rows.set_index("Variant")
    assert table.loc["slow", "Starved colleges"] == "−2"


def test_leximin_is_set_against_the_floor_that_costs_students_as_much():
    floors = {"low": 0.2, "high": 0.4}
    policies = ["gale-shapley", "min-fill"]
    variants = {x: {"policies": policies, "matching": {"min_fill": floors[x]}} for x in floors}
    results = tiny_run({"variants": variants})
    write(results.years, mean_outcome=1.0)
    # Of a value of 1, the floors take 10% and 30%. Leximin takes 20%, so its match is halfway.
    for prefix, where, cost, outcome in (
        ("variant_", "variant == 'low'", 0.1, 2.0),
        ("variant_", "variant == 'high'", 0.3, 4.0),
        ("", FAIR, 0.2, 5.0),
    ):
        years, comparisons = (results.tables[prefix + name] for name in ("years", "comparisons"))
        write(years, where, student_welfare=1 - cost, mean_outcome=outcome)
        write(comparisons, where, value_change=-cost)
    text = said(frontier.section(results))
    assert "20% of their value at admission, as does a minimum fill of about 30%" in text
    assert "Leximin raises the mean outcome" in text
    assert "“Mean outcome”, higher by 2" in text
