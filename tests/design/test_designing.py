"""A whole design, in a market whose answers can be worked out."""

import pandas as pd
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import simulation
from analysis import ResultsError, load_results, write_report
from analysis.figures.design import plot_frontier
from analysis.measures.design import Outcome
from analysis.reports.design import finalists_table, findings
from simulation import InputError, Lever, Mechanisms, design_options
from simulation.cli import app
from simulation.runs import local

# The last two of six colleges are empty, and the fourth is a quarter full.
SCENARIO = """
years = 3
replicates = 3
currency = "<b>coins</b>"
policies = ["gale-shapley"]
students.count = 130
colleges = { count = 6, seats = 40 }
reputation.rule = "frozen"

[design]
aims = ["failing", "cost"]
levers = [
    { kind = "scholarship", bottom = 2, keep = true, vary = { amount = [10, 1e9] } },
    { kind = "rule", use = "min-fill", min_fill = 0.2 },
    { kind = "close", bottom = 1, end = 1 },
]
most_levers = 1
replicates = 1
draws = 4
audited = 2
assumptions = { "colleges.starved_below" = [0.1, 0.24] }
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("design") / "small.toml"
    path.write_text(SCENARIO)
    return path


@pytest.fixture(scope="module")
def done(file):
    words = ["design", str(file), "--out", str(file.parent / "out"), "--jobs", "1"]
    return file.parent / "out", CliRunner().invoke(app, words, catch_exceptions=False).output


def test_it_chooses_the_free_cure_and_counts_no_closure_as_one(done):
    outcome = Outcome(load_results(done[0]))
    assert outcome.changes("search")["failing"].tolist() == [0, 0, 0, -2, 0]
    (best,) = outcome.finalists.itertuples()
    assert best.description == "matching by min-fill with a floor of 20%, from year 1"
    assert best.chosen
    assert best.beats_nothing == 0.5  # a floor of 20% is no cure where 24% is starved
    assert "starved or closed: 0 against 2, lower by 2" in done[1]
    assert "beats doing nothing in 50% of 4 draws" in done[1]


@pytest.mark.parametrize(
    ("changes", "named"), [([-3, -1, -1], True), ([-1, -1, -1], False)], ids=["close", "behind"]
)
def test_a_free_choice_is_named_unless_it_is_clearly_behind_a_dear_one(done, changes, named):
    outcome = Outcome(load_results(done[0]))
    (free,) = outcome.finalists["choice"]
    scores = outcome.tables["scores"]
    dear = scores[scores["choice"] == free].assign(choice=99)
    dear.loc[dear["aim"] == "cost", ["value", "change"]] = 2.5e9
    fresh = scores.eval("choice == @free and stage == 'fresh' and aim == 'failing'")
    scores.loc[fresh, "change"] = changes
    outcome.tables["scores"] = pd.concat([scores, dear])
    rival = outcome.finalists.assign(name="choice 2", chosen=False)
    outcome.finalists = pd.concat([outcome.finalists.assign(choice=99), rival])
    detail = findings(outcome)[0].detail
    assert "It costs 2.50 billion <b>coins</b> a year." in detail
    assert ("But choice 2 is not clearly behind it in the main aim" in detail) == named


def test_the_audit_finds_that_a_floor_pays_for_seats_that_do_not_exist(done):
    tries = Outcome(load_results(done[0])).gaming.set_index(["college", "manoeuvre"])
    assert tries.index[tries["pays"]].tolist() == [("College 06", "claims twice its seats")]
    assert tries.loc["College 06", "students"].to_dict() == {
        "claims twice its seats": 8,
        "offers half of its seats": -4,
    }
    assert "Choice 1 can be gamed. Under choice 1, College 06 gains 8 students a year" in done[1]


def test_the_frontiers_scenario_repeats_the_fresh_scores_and_none_of_the_searchs_seeds(done):
    years = simulation.run(done[0] / "frontier.toml")["years"]
    assert years.groupby("policy")["starved_colleges"].mean().to_dict() == {
        "choice 1": 0,
        "gale-shapley": 2,
    }
    seeds = load_results(done[0]).tables["scores"].groupby("stage")["replicate"].agg(set)
    assert seeds["fresh"] == set(years["replicate"])
    assert not seeds["search"] & (seeds["fresh"] | seeds["assumptions"])


def test_the_report_draws_what_was_found_and_keeps_text_as_text(done):
    page = (done[0] / "report.html").read_text(encoding="utf-8")
    assert "<b>coins" not in page
    assert "&lt;b&gt;coins" in page
    outcome = Outcome(load_results(done[0]))
    ax = plot_frontier(outcome, outcome.aims[1], Figure().subplots())
    assert [(mark.get_text(), mark.xy) for mark in ax.texts] == [("1", (0, -2))]


def test_aims_are_means_of_the_last_years_and_cost_is_the_mean_of_all(file):
    """The cut takes 20 seats in the last two of five years, and the grant pays 100 once."""
    levers = [
        {"kind": "cut-seats", "top": 1, "share": 0.5, "start": 4},
        {"kind": "grant", "top": 1, "amount": 100, "end": 1},
    ]
    design = {"levers": levers, "aims": ["least seats", "cost"], "most_levers": 1, "last_years": 3}
    design |= {"replicates": 1, "draws": 0, "audited": 0}
    scores = design_options(file, settings={"years": 5, "replicates": 1, "design": design})[
        "scores"
    ]
    changes = scores.query("stage == 'search'").set_index(["choice", "aim"])["change"]
    assert changes[1, "least seats"] == pytest.approx(-20 * 2 / 3)
    assert changes[2, "cost"] == pytest.approx(100 / 5)


SEARCHED = {
    "design.levers": [{"kind": "grant", "bottom": 5, "vary": {"amount": "1e5:1e8:log"}}],
    "design.aims": ["outcome", "cost"],
    "design.runs": 18,
    "design.finalists": 2,
    "design.draws": 0,
    "design.audited": 0,
}


def test_a_search_resumes_and_is_the_same_on_any_workers(file, tmp_path, monkeypatch):
    jobs, perform = [], local.perform

    def failing_once(job):
        jobs.append(job.name)
        if len(jobs) == 13:
            raise KeyboardInterrupt
        return perform(job)

    whole = design_options(file, settings=SEARCHED, jobs=2)
    monkeypatch.setattr(local, "perform", failing_once)
    with pytest.raises(KeyboardInterrupt, match="12 jobs are kept"):
        design_options(file, tmp_path, settings=SEARCHED)
    with pytest.raises(ResultsError, match="unfinished"):
        write_report(tmp_path)
    with pytest.raises(InputError, match=r"differs in design\.runs"):
        design_options(file, tmp_path, settings=SEARCHED | {"design.runs": 9})
    for _ in range(2):
        for name, table in design_options(file, tmp_path, settings=SEARCHED).items():
            pd.testing.assert_frame_equal(table, whole[name])
    assert len(jobs) == len(set(jobs)) + 1 == 19 + 3 * 3 + 1


class Lottery(Lever):
    """It does nothing on average, and each ticket has luck of its own."""

    name = "lottery"

    class Settings(Lever.Settings):
        ticket: int

    def study(self, year):
        year.outcomes += 0.05 * year.random(f"ticket {self.settings.ticket}").normal()


def test_luck_in_the_search_is_not_reported_as_a_gain_on_a_cluster(file, tmp_path):
    distributed = pytest.importorskip("distributed")
    tickets = [{"kind": "lottery", "vary": {"ticket": list(range(12))}}]
    settings = SEARCHED | {"design.levers": tickets, "design.aims": ["outcome"], "replicates": 6}
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(protocol="tcp://", host="127.0.0.1", **options) as cluster:
        mine, address = Mechanisms(modules=[Lottery]), cluster.scheduler_address
        design_options(file, tmp_path, settings=settings, mechanisms=mine, scheduler=address)
    outcome = Outcome(load_results(tmp_path))
    (best,) = outcome.finalists.itertuples()
    assert outcome.change(best.choice, outcome.aims[0], "search").mean > 3
    assert findings(outcome)[0].lead.startswith("No choice within the limits clearly improves")


@pytest.mark.parametrize(
    ("limits", "lead"),
    [({"cost": 1}, "No choice kept within the limits."), ({}, "No choice was better than doing")],
)
def test_a_design_that_finds_nothing_says_so(file, tmp_path, limits, lead):
    settings = {"design.levers": [{"kind": "grant", "amount": 5}], "design.limits": limits}
    design_options(file, tmp_path, settings=settings)
    assert lead in write_report(tmp_path).read_text(encoding="utf-8")
    assert not (tmp_path / "frontier.toml").exists()


def test_the_audit_finds_lies_under_leximin_and_no_gaming_of_inspections(file, tmp_path):
    levers = [{"kind": "rule", "use": "leximin"}, {"kind": "inspect", "every": 1, "error": 0.0}]
    settings = {"design.levers": levers, "design.aims": ["failing", "outcome"], "design.draws": 0}
    settings |= {"response.news": 1.0, "quality.correlation": -1.0}
    design_options(file, tmp_path, settings=settings)
    outcome = Outcome(load_results(tmp_path))
    assert finalists_table(outcome)["Gaming"].tolist() == ["pays", "none found"]
    assert outcome.liars(1)[0] == ("college", 2, 2)
    assert "2 of 2 colleges" in write_report(tmp_path).read_text(encoding="utf-8")


def test_a_choice_that_unseats_more_than_it_brings_is_never_chosen():
    cut = {"kind": "cut-seats", "share": 0.5, "top": 2}
    design = {"levers": [cut], "aims": ["least seats"], "replicates": 1, "draws": 1, "audited": 0}
    settings = {"years": 1, "replicates": 2, "students.count": 42, "design": design}
    settings |= {"colleges.count": 4, "colleges.seats": 12}
    choice = design_options("baseline", settings=settings)["finalists"].iloc[0]
    assert choice[["brought", "unseated", "beats_nothing"]].tolist() == [0, 6, 0]
    assert choice["helps"] and not choice["chosen"]
