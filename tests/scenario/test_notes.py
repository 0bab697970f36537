"""A setting that has no effect gets a note, and a file may be based on another."""

import pandas as pd
import pytest

from simulation import InputError, load_scenario
from simulation.model.model import simulate
from simulation.runs.manifest import describe
from simulation.runs.plan import plan_run
from simulation.scenario import built_in_scenarios

SMALL = {"years": 3, "students.count": 60, "colleges.count": 5, "colleges.spare_seats": 0.5}


def notes(settings, source="baseline"):
    return describe(plan_run(load_scenario(source, settings)))["notes"]


@pytest.mark.parametrize(
    ("key", "value", "off", "on"),
    [
        ("matching.min_fill", 0.2, {}, {"policies": ["min-fill"]}),
        ("values.college_scale", 0.1, {"values.college_model": "isometric"}, {}),
        ("tastes.regional_divide", 1.0, {}, {"tastes.regions": 3, "tastes.home_bonus": 5.0}),
        ("demand.noise", 0.5, {}, {"tastes.spread": 0.2}),
        ("reputation.intake_memory", 0.1, {}, {"reputation.rule": "intake"}),
        ("reputation.memory", 0.1, {"reputation.rule": "intake"}, {}),
        ("reputation.lag", 1, {"reputation.rule": "intake"}, {}),
        ("reputation.league_table.fill", 5.0, {}, {"reputation.rule": "league-table"}),
        ("colleges.close_after", 3, {}, {"years": 5}),
        ("response.news", 0.9, {}, {"worlds.a.levers": [{"kind": "inspect"}]}),
        ("misreporting.rule", "fixed", {}, {"misreporting.college_share": 1.0}),
    ],
)
def test_a_setting_gets_a_note_just_where_it_changes_no_result(key, value, off, on):
    def results(settings):
        return simulate(load_scenario("baseline", SMALL | settings), 0)["colleges"]

    (note,) = notes(SMALL | off | {key: value})
    assert note.startswith(f"{key} has no effect, because ")
    pd.testing.assert_frame_equal(results(off), results(off | {key: value}))
    assert notes(SMALL | on | {key: value}) == []
    assert not results(on).equals(results(on | {key: value}))


def test_a_setting_that_one_variant_uses_gets_no_note():
    settings = {"matching.min_fill": 0.2, "variants.a.policies": ["min-fill"]}
    assert notes(settings) == []
    assert len(notes({"variants.a.matching.min_fill": 0.2})) == 1


def test_levers_that_cannot_act_get_notes():
    levers = [{"kind": "publish", "start": 41}, {"kind": "freeze-seats"}]
    assert sorted(notes({"worlds.a": {"min_fill": 0.2, "levers": levers}})) == [
        "worlds.a.levers.0 has no effect, because the run ends before year 41.",
        "worlds.a.levers.1 has no effect, because seats never grow here (see supply.growth).",
        "worlds.a.min_fill has no effect, because no rule in that world has a floor.",
    ]


@pytest.mark.parametrize("name", built_in_scenarios())
def test_every_setting_of_a_built_in_scenario_has_an_effect(name):
    assert notes({}, name) == []


def test_a_file_lays_its_keys_over_its_base(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/colleges.csv").write_text("name,seats\nA,5\nB,7\n")
    (tmp_path / "data/base.toml").write_text(
        'based_on = "oversubscribed"\nname = "base"\nyears = 3\n'
        '[colleges]\nfile = "colleges.csv"\nclose_after = 2\n'
    )
    (tmp_path / "mine.toml").write_text('based_on = "data/base.toml"\ncolleges.close_after = 1\n')
    mine = load_scenario(tmp_path / "mine.toml")
    assert (mine.name, mine.description, mine.years) == ("mine", "", 3)
    assert (mine.colleges.names, mine.colleges.close_after) == (["A", "B"], 1)
    assert mine.students == load_scenario("oversubscribed").students


@pytest.mark.parametrize(
    ("base", "message"),
    [('"mine.toml"', "in a circle"), ('"gone.toml"', "no such scenario"), ("3", "in quotes")],
)
def test_a_faulty_base_is_refused(tmp_path, base, message):
    (tmp_path / "mine.toml").write_text(f"based_on = {base}\n")
    with pytest.raises(InputError, match=f"mine.toml: based_on.*{message}"):
        load_scenario(tmp_path / "mine.toml")
