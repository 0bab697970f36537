"""Reports know a rule by the traits that its run stored, and a world by the rule that matched."""

import html
from dataclasses import asdict, replace

import pytest
from matplotlib.figure import Figure

from analysis import Results, options_table, plot_measure, summary_table, write_report
from analysis.figures.labels import naming, policy_name
from analysis.figures.style import colours
from analysis.measures.rules import RELEASED, own_years, rules_in_force
from analysis.reports.cautions import run_cautions
from analysis.reports.settings import schedule
from analysis.reports.wording import under
from simulation.matching.toolkit import RULES
from tests.meaning.made_up import tiny_run

GAMING = "Sealed bids acts on how much colleges and students say that they want each other"
FLOOR = "Under sealed bids the floor is 50%"
SCALE = "Leximin weighs a college's value"


@pytest.mark.parametrize("name", RELEASED)
def test_the_released_traits_are_those_of_the_registry(name):
    frozen, registered = asdict(RELEASED[name]), RULES[name].traits()
    of_a_price = {"max_loss", "work_budget"} if "floors" in frozen["parameters"] else {"max_loss"}
    assert {*frozen.pop("parameters")} == {*registered["parameters"]} - of_a_price  # later ones
    del frozen["plain_aim"], frozen["safe_for_students"]  # read only of unstable rules
    assert frozen == {trait: registered[trait] for trait in frozen}


def with_auction(**traits):
    """Leximin's world, passed off as that of a rule which only the manifest knows."""
    results = tiny_run()
    tables = {name: table.replace("leximin", "auction") for name, table in results.tables.items()}
    rule = RULES["gale-shapley"].traits() | {"title": "sealed bids", "aim": "sells every seat"}
    return Results(tables, results.scenario, {"kind": "run", "rules": {"auction": rule | traits}})


@pytest.mark.parametrize(
    ("traits", "expected"),
    [
        ({"reads_amounts": True}, [GAMING]),
        ({"parameters": ["min_fill"], "uses_leximin": True}, [FLOOR, SCALE]),
    ],
)
def test_a_new_rule_is_reported_by_its_traits(traits, expected, tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.reports.folder.load_results", lambda _: with_auction(**traits))
    monkeypatch.setattr(
        "analysis.reports.page.render", lambda _, **options: {"png": b"", "svg": b""}
    )
    write_report(tmp_path)
    report, brief = (
        html.unescape((tmp_path / name).read_text(encoding="utf-8"))
        for name in ("report.html", "brief.html")
    )
    assert "Sealed bids sells every seat." in report and ">Sells every seat<" in brief
    assert "auction" not in (report + brief).lower() and "user's own rule" not in report
    assert [text for text in (GAMING, FLOOR, SCALE) if text in report + brief] == expected


def test_a_new_rule_has_its_title_in_tables_and_figures_and_a_colour_of_its_own():
    results = with_auction()
    assert "Sealed bids" in summary_table(results).columns
    assert "Sealed bids" in options_table(results)["Option"].tolist()
    with naming(results):
        ax = plot_measure(results.years, "fill", Figure().subplots())
    assert ax.get_legend_handles_labels()[1] == ["Gale–Shapley", "Sealed bids"]
    assert len(set(colours([*RELEASED, "auction"]).values())) == len(RELEASED) + 1


def test_one_runs_rules_are_not_taken_for_anothers():
    results = with_auction()
    summary_table(results)
    assert policy_name("auction") == "auction"
    assert "auction was not checked" in " ".join(run_cautions(replace(results, manifest={})))


@pytest.mark.parametrize("stored", ["world", "rule"])
def test_policy_in_force_may_hold_a_worlds_name_or_its_rules(stored):
    switch = {"kind": "policy", "year": 3, "world": "brief", "use": "min-fill"}
    worlds = {name: {"rule": "leximin"} for name in ("steady", "brief")}
    results = tiny_run({"policies": ["gale-shapley"], "worlds": worlds, "events": [switch]})
    years = results.years
    own = years["policy"] if stored == "world" else years["policy"].replace(list(worlds), "leximin")
    years["policy_in_force"] = own.mask(years.eval("policy == 'brief' and year >= 3"), "min-fill")

    rules = rules_in_force(results)[years.eval("policy == 'brief' and replicate == 0")]
    assert rules.tolist() == ["leximin", "leximin", "min-fill", "min-fill"]
    assert [results.ends_in_force(name) for name in worlds] == [True, False]
    assert [under(results, name) for name in worlds] == ["Under “steady”", "In the “brief” world"]
    assert set(own_years(results, "brief")["year"]) == {1, 2}
    assert "uses brief in years 1 to 2 and minimum fill in" in schedule(results, "brief")
    assert any(note.startswith(SCALE) for note in run_cautions(results))
