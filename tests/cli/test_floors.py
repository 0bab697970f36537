"""What the commands say of floors: who is unseated, and which guarantees are lost."""

import json
from functools import partial
from pathlib import Path

import pytest
from typer.testing import CliRunner

import analysis
from admitsim import audit, read_market, solve, verify
from analysis.measures.displaced import losses
from analysis.reports.settings import world_summary
from analysis.reports.summaries import unplaced_sentences
from simulation import AdmissionsModel, load_scenario, run
from simulation.cli import app
from simulation.scenario.notes import lost_guarantees

STUDENTS = "student,choices,exam_rank\ns1,A,1\ns2,A;B,2\ns3,A,3\ns4,A,4\ns5,,5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def match(students, seats, options):
    Path("s.csv").write_text(students)
    Path("seats.csv").write_text(seats)
    words = f"match s.csv --capacities seats.csv {options}".split()
    said = CliRunner().invoke(app, words, catch_exceptions=False).stdout
    return json.loads(said) if "--json" in options else " ".join(said.split())


@pytest.mark.parametrize("policy", ["extended-seats", "min-fill"])
def test_floors_that_nobody_can_fill_unseat_nobody(policy):
    students = "student,choices,exam_rank\n" + "".join(f"s{n},A,{n}\n" for n in range(1, 11))
    seats = "college,min_seats,seats\nA,0,10\nB,10,10\nC,10,10\n"
    found = match(students, seats, f"--policy {policy} --json")
    assert [*found["matching"].values()] == ["A"] * 10
    assert found["below_minimum"] == ["B", "C"] and found["more_unplaced"] == 0
    assert policy == "min-fill" or not found["optimal"]


def test_match_says_how_many_more_are_unplaced_and_a_price_limits_that():
    files = STUDENTS, "college,min_seats,seats\nA,0,4\nB,1,4\n"
    assert "2 more students unplaced than Gale–Shapley" in match(*files, "--policy min-fill")
    for price, more in ((1.5, 0), (2, 2)):
        found = match(*files, f"--policy min-fill --max-loss {price} --json")
        assert (found["more_unplaced"], found["unplaced"]) == (more, more + 1)
        assert any("can gain by a short list" in warning for warning in found["warnings"])


@pytest.mark.parametrize(("release", "warned"), [("--release ST=SC", True), ("", False)])
def test_a_partial_release_loses_the_guarantee_against_lying(release, warned):
    students = "student,choices,exam_rank,group\ns1,C;A,1,ST\ns2,A;B;C,2,\ns3,C,3,\n"
    seats = "college,open,ST,SC,min_seats\nA,1,0,1,0\nB,1,1,1,1\nC,1,1,0,2\n"
    said = match(students, seats, f"--policy extended-seats {release}")
    assert ("no guarantee against lying" in said) == warned


@pytest.mark.parametrize("release_all", [False, True])
def test_a_scenario_with_a_partial_release_gets_a_note(release_all):
    settings = {"policies": ["gale-shapley", "leximin-floors"], "reserves.release": {"C": "B"}}
    scenario = load_scenario("reservations", settings | {"reserves.release_all": release_all})
    assert len(lost_guarantees(scenario)) == (0 if release_all else 1)


def test_a_scenario_a_world_and_a_lever_each_set_the_price_and_the_run_says_so():
    floor = {"rule": "min-fill", "max_loss": 100.0}
    spell = {"kind": "rule", "use": "min-fill"}
    settings = {"years": 1, "replicates": 1, "policies": ["gale-shapley", "min-fill"]}
    settings |= {"students.count": 200, "colleges.count": 8, "colleges.seats": 40}
    settings |= {"tastes.spread": 0.2, "lists.length": 3.0, "matching.compare": False}
    settings |= {"matching.min_fill": 0.2, "matching.max_loss": 0.0}
    worlds = {"dear": floor, "spell": {"levers": [spell | {"max_loss": 100.0}]}}
    run("baseline", "out", settings=settings | {"worlds": worlds | {"free": {"levers": [spell]}}})
    results = analysis.load_results("out")
    enrolled = results.years.set_index("policy")["enrolled"]
    assert enrolled["gale-shapley"] == enrolled["min-fill"] == enrolled["free"]
    assert enrolled["gale-shapley"] > enrolled["dear"] == enrolled["spell"]
    said = unplaced_sentences(results)
    assert len(said) == 2 and all(f" {enrolled['free'] - enrolled['dear']} more" in x for x in said)
    for world, price in (("dear", 100), ("spell", 100), ("free", 0)):
        assert f"at most {price} unseated" in world_summary(results, world)
    rules = results.manifest["rules"]
    assert rules["leximin-quotas"]["safe_for_students"]
    assert not rules["leximin-floors"]["safe_for_students"]


SHORT_LISTS = {"years": 4, "replicates": 2, "students.count": 200, "colleges.count": 8}
SHORT_LISTS |= {"colleges.seats": 40, "tastes.spread": 0.2, "lists.length": 3.0}
SHORT_LISTS |= {"matching.min_fill": 0.2, "reputation.rule": "frozen"}


def test_lost_seats_are_said_even_where_no_world_uses_gale_shapley():
    said = []
    for policies in (["gale-shapley", "min-fill"], ["min-fill"]):
        folder = f"out{len(policies)}"
        run("baseline", folder, settings=SHORT_LISTS | {"policies": policies})
        said += unplaced_sentences(results := analysis.load_results(folder))
        assert ("against_gale_shapley" in results.tables) == (len(policies) == 1)
    assert len(said) == 2 and said[0] == said[1]
    lead = said[0].partition(" (")[0]
    assert lead in analysis.write_report("out1").read_text(encoding="utf-8")


def test_a_rule_that_an_event_brings_in_is_judged_on_its_own_years():
    event = {"kind": "policy", "year": 3, "use": "min-fill", "world": "late"}
    settings = {"policies": ["gale-shapley"], "worlds": {"late": {}}, "events": [event]}
    run("baseline", "out", settings=SHORT_LISTS | settings)
    results = analysis.load_results("out")
    unplaced = results.years.query("year >= 3").groupby("policy")["unplaced"].mean()
    (loss,) = losses(results)
    assert loss.students.mean == unplaced["late"] - unplaced["gale-shapley"] > 0
    assert world_summary(results, "late").endswith("from year 3, by minimum fill")


def test_a_word_lifts_the_price_of_a_fitted_scenario():
    assert load_scenario("portugal").matching.max_loss == 1
    assert load_scenario("portugal", {"matching.max_loss": "none"}).matching.max_loss is None


@pytest.mark.parametrize(
    ("options", "given", "gained"),
    [
        ("min-fill --min-fill 0.25", {"min_fill": 0.25}, 1),
        ("min-fill --min-fill 0.25 --max-loss 0", {"min_fill": 0.25, "max_loss": 0}, 0),
        ("extended-seats --min-fill 0.25", {"min_fill": 0.25}, 0),
    ],
)
def test_match_and_verify_say_what_a_rule_does_for_floors_given_as_a_share(options, given, gained):
    """B lacks one student, whom only s2 can make up, and C lacks two, though nobody lists it."""
    files = STUDENTS, "college,seats\nA,4\nB,4\nC,8\n"
    expected = {"lacked": 3, "gained": gained, "lacking": 3 - gained}
    assert match(*files, f"--policy {options} --json")["floors"] == expected
    line = (
        f"lack: 3 under Gale–Shapley, of whom this rule gains {gained}, which leaves {3 - gained}"
    )
    assert line in match(*files, f"--policy {options}")
    market = read_market("s.csv", capacities="seats.csv")
    found = solve(market, options.split()[0], **given)
    assert verify(market, found, min_fill=0.25).floors == expected


def test_floors_from_a_column_or_from_planned_sizes_are_counted_too():
    files = STUDENTS, "college,min_seats,seats\nA,0,4\nB,1,4\n"
    met = {"lacked": 1, "gained": 1, "lacking": 0}
    assert match(*files, "--policy min-fill --json")["floors"] == met
    assert "floors" not in match(*files, "--policy gale-shapley --json")
    files = "student,choices,exam_rank\ns1,A;B,1\ns2,A;B,2\n", "college,seats\nA,2\nB,2\n"
    assert match(*files, "--policy leximin-floors --json")["floors"] == met
    assert match(*files, "--policy leximin-floors --floor-share 0 --json")["floors"]["lacked"] == 0


@pytest.mark.parametrize(
    ("name", "value"), [("max_loss", 0), ("min_fill", 0.3), ("floor_share", 0)]
)
def test_an_option_that_no_rule_reads_gets_one_note(name, value, caplog):
    def notes(call, *words, **options):
        caplog.clear()
        call(*words, **options)
        return [text.split()[1] for text in caplog.messages if "is not used. It is for" in text]

    flag, taker = f"--{name.replace('_', '-')}", "min-fill" if value else "leximin-floors"
    files = STUDENTS, "college,seats\nA,4\nB,4\n"
    assert notes(match, *files, f"--policy leximin-quotas {flag} {value}") == [flag]
    line = f"audit s.csv --capacities seats.csv --draws 0 --search 0 {flag} {value} --policy boston"
    for other, expected in (("gale-shapley", [flag]), (taker, [])):
        words = f"{line} --policy {other}".split()
        assert notes(CliRunner().invoke, app, words, catch_exceptions=False) == expected
    market = read_market("s.csv", capacities="seats.csv")
    for call in (solve, partial(audit, draws=0, search=0)):
        assert notes(call, market, "leximin-quotas", **{name: value}) == [f"`{name}`"]
        assert notes(call, market, taker, **{name: value}) == []
        assert notes(call, market, "leximin-quotas") == []


def test_a_run_gives_its_floors_only_to_the_rules_that_have_them(caplog):
    settings = {"years": 1, "replicates": 1, "policies": ["gale-shapley", "min-fill"]}
    settings |= {"students.count": 20, "matching.min_fill": 0.2, "matching.max_loss": 0.0}
    AdmissionsModel("baseline", "gale-shapley", **settings).step()
    assert "is not used" not in caplog.text


def test_only_a_rule_that_had_a_guarantee_is_said_to_lose_it():
    policies = ["min-fill", "extended-seats", "leximin-floors"]
    settings = {"policies": policies, "reserves.release": {"C": "B"}}
    notes = lost_guarantees(load_scenario("reservations", settings))
    assert [x.split(",")[0] for x in notes] == ["Under extended seats", "Under leximin floors"]
