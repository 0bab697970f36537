"""Limits on seats overlap without losing any, and what tables rest on cannot be edited."""

import json

import numpy as np
import pytest

import simulation
from simulation import AdmissionsModel, Mechanisms, Module, load_scenario
from simulation.scenario.notes import empty_targets

MARKET = {"years": 6, "replicates": 1, "policies": ["gale-shapley"], "students.count": 150}
MARKET |= {"colleges.count": 3, "colleges.seats": 100, "tastes.spread": 0.1}
FIRST = "College 01"


def cut(start, end):
    return {"kind": "cut-seats", "colleges": [FIRST], "start": start, "end": end}


def resize(year, seats, college=FIRST):
    return {"kind": "seats", "year": year, "college": college, "seats": seats}


def scenario(levers, **settings):
    return load_scenario("baseline", MARKET | settings | {"worlds.option.levers": levers})


def tables(levers, **settings):
    return AdmissionsModel(scenario(levers, **settings), "option").run()


@pytest.mark.parametrize(
    ("levers", "seats", "withheld"),
    [
        ([cut(2, 3), cut(3, 4)], [100, 50, 25, 50, 100, 100], [0, 50, 75, 50, 0, 0]),
        ([cut(3, 4), cut(2, 3)], [100, 50, 25, 50, 100, 100], [0, 50, 75, 50, 0, 0]),
        (
            [cut(2, 3), {"kind": "freeze-seats", "start": 3, "end": 4}],
            [100, 50, 50, 50, 100, 100],
            [0, 50, 50, 50, 0, 0],
        ),
        ([cut(2, 4), resize(3, 200)], [100, 50, 50, 50, 200, 200], [0, 50, 150, 150, 0, 0]),
        ([cut(2, 4), resize(3, 10)], [100, 50, 10, 10, 10, 10], [0, 50, 0, 0, 0, 0]),
    ],
)
def test_overlapping_limits_give_back_every_seat(levers, seats, withheld):
    first = tables(levers)["colleges"].query("college == @FIRST")
    assert first["seats"].tolist() == seats
    assert first["seats_cut"].tolist() == withheld


def random_stack(random, by_programme):
    """Limits that all end by year 6, and the events among them."""
    aims = [{}, {"top": 1}, {"bottom": 2}, {"fill_below": 0.6}, {"fill_above": 0.3, "keep": True}]
    if by_programme:
        aims += [{"fields": ["arts"]}, {"fill_below": 0.7, "per": "programme"}]
    limits = []
    for _ in range(random.integers(1, 5)):
        start, end = sorted(random.integers(1, 7, 2).tolist())
        lever = {"kind": "freeze-seats"}
        if random.random() < 0.7:
            lever = {"kind": "cut-seats", "share": random.uniform(0.1, 0.9)}
            lever["repeat"] = bool(random.random() < 0.4)
        limits.append(lever | aims[random.integers(len(aims))] | {"start": start, "end": end})
    years = random.choice(np.arange(1, 8), random.integers(3), replace=False).tolist()
    events = [
        resize(year, int(random.integers(6, 200)), f"College 0{random.integers(1, 4)}")
        for year in years
    ]
    stack = limits + events
    return [stack[place] for place in random.permutation(len(stack))], events


@pytest.mark.parametrize("seed", range(40))
def test_once_all_limits_have_ended_seats_are_as_without_them(seed):
    settings, by_programme = {"years": 7}, seed % 2
    if by_programme:
        settings |= {"programmes.per_college": 2, "programmes.fields": {"arts": {}, "law": {}}}
        settings |= {"reserves.shares": {"A": 0.3}, "groups": {"A": {"share": 0.3}}}
    stack, events = random_stack(np.random.default_rng(seed), by_programme)
    limited, free = (tables(levers, **settings) for levers in (stack, events))
    offered, own = limited["colleges"], free["colleges"]["seats"]
    assert (offered["seats"] + offered["seats_cut"]).tolist() == own.tolist()
    name = "programmes" if by_programme else "colleges"
    last, without = (found[name].query("year == 7")["seats"].tolist() for found in (limited, free))
    assert last == without


def test_an_empty_list_of_targets_means_everyone_with_a_note_and_is_not_written(tmp_path):
    everyone = scenario([{"kind": "cut-seats", "colleges": []}], years=1)
    found = simulation.run(everyone, tmp_path / "out")
    assert found["colleges"].query("policy == 'option'")["seats"].tolist() == [50, 50, 50]
    assert json.loads((tmp_path / "out" / "manifest.json").read_text())["notes"] == [
        "worlds.option.levers.0.colleges is an empty list, so the lever reaches all colleges."
    ]
    assert not empty_targets(load_scenario(tmp_path / "out" / "scenario.toml"))
    assert not empty_targets(scenario([{"kind": "cut-seats", "colleges": [], "top": 1}]))


@pytest.mark.parametrize(
    "edit",
    [
        lambda year: year.admission.college.fill(0),
        lambda year: year.admission.enrolled.fill(0),
        lambda year: year.admission.matching.assignment.fill(0),
        lambda year: setattr(year, "admission", None),
    ],
)
def test_a_module_cannot_edit_the_admission(edit):
    class Meddler(Module):
        name = "meddler"

        def match(self, year):
            edit(year)

    model = AdmissionsModel(scenario([]), "option", 0, Mechanisms(modules=[Meddler]))
    with pytest.raises((AttributeError, ValueError), match="read-only"):
        model.step()
