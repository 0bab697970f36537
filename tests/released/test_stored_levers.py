"""A released run with levers, reserves, quota rules, supply and demand. It is never regenerated."""

import shutil
from pathlib import Path

import pandas as pd

from analysis import load_results, write_report
from simulation import load_scenario, run
from tests.baselines.sentences import sentences, skip_figures

STORED = Path(__file__).parent / "format-1-levers"
# The stored `policy_in_force` has a named world's name, which stands for that world's rule.
RULES = dict.fromkeys(["cut", "freeze and close", "aid", "news"], "gale-shapley")
RULES["floors"] = "leximin-floors"


def with_rules(years):
    return years.assign(policy_in_force=[RULES.get(x, x) for x in years["policy_in_force"]])


def test_the_folder_opens_whole():
    tables = load_results(STORED / "run").tables
    for file in (STORED / "run").glob("*.parquet"):
        stored = pd.read_parquet(file)
        assert len(tables[file.stem]) == len(stored) and set(tables[file.stem]) >= set(stored)
    assert len(tables["years"]) == 7 * 5 * 2


def test_the_folder_gives_a_report_and_a_brief(tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    report = sentences(write_report(folder).read_text(encoding="utf-8")).lower()
    brief = sentences((folder / "brief.html").read_text(encoding="utf-8")).lower()
    for page in (report, brief):
        assert "a cut of 30%, and then a freeze, in the seats of the top 2 colleges" in page
        assert "a scholarship of 150,000 rupees for each entrant from b" in page
    assert "matching by min-fill with a floor of 60%, in years 2 to 3" in report
    assert "follows 5 colleges with 90 seats and 60 students a year for 5 years" in brief


def test_the_written_and_the_resolved_scenario_are_the_same():
    assert load_scenario(STORED / "scenario.toml") == load_scenario(STORED / "run/scenario.toml")


def without_searches(table):
    """A better search may move the worlds that leximin plans, and comparisons with them."""
    for column in table.columns.intersection(["policy", "other"]):
        table = table[~table[column].isin(["leximin-quotas", "floors"])]
    if "policy_in_force" in table:  # the rival of gale-shapley is the first of those worlds
        rivalry = table.filter(regex="_(better|worse)$").columns
        masked = {x: table[x].mask(table["policy"] == "gale-shapley") for x in rivalry}
        table = with_rules(table).assign(**masked)
    return table.reset_index(drop=True)


def test_the_stored_scenario_still_gives_the_stored_tables():
    tables = run(STORED / "run/scenario.toml")
    for name, stored in load_results(STORED / "run").tables.items():
        found, stored = without_searches(tables[name][stored.columns]), without_searches(stored)
        assert len(stored)
        pd.testing.assert_frame_equal(found, stored, rtol=1e-7)
