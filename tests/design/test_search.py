"""The search against enumeration and against luck, on landscapes that need no simulation."""

from itertools import product

import numpy as np
import optuna
import pytest

from simulation import InputError, Mechanisms, load_scenario
from simulation.design.aims import Aims
from simulation.design.evaluation import Worlds
from simulation.design.search import search, spread_out
from simulation.design.space import Space, key


def prepared(levers, source="baseline", **design):
    scenario = load_scenario(source, {"design": {"levers": levers} | design})
    return Space(scenario, Worlds(scenario, Mechanisms()).fault), Aims(scenario)


def landscape(batch):
    """A lever cures colleges with diminishing returns, and most if it starts in year 3."""

    def changes(levers):
        cured = sum(
            (3 if x["kind"] == "grant" else 1) * x["amount"] ** 0.5 / (1 + abs(x["start"] - 3))
            for x in levers
            if "amount" in x
        )
        return -cured, sum(x.get("amount", 5) for x in levers)

    return np.array([changes(levers) for levers in batch]).reshape(-1, 2)


def searched(space, aims, runs, seed):
    tried = []
    search(space, aims, lambda batch: tried.extend(batch) or landscape(batch), runs, seed)
    return tried


def by_lot(space, aims, runs, seed):
    study, tried = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed)), {}
    while len(tried) < runs:
        if levers := space.suggested(study.ask()):
            tried[key(levers)] = levers
    return list(tried.values())


def found_frontier(levers, runs, seed=1, method=searched, **design):
    space, aims = prepared(levers, aims=["failing", "cost"], **design)
    tried = method(space, aims, runs, seed)
    assert len({key(x) for x in tried}) == len(tried) <= runs
    changes = landscape(tried)
    return {tuple(row) for row in changes[aims.frontier(changes)]}, tried


GRID = {"amount": [1, 4, 9], "start": [1, 3, 6]}
SMALL = [{"kind": kind, "vary": GRID} for kind in ("grant", "scholarship")]


@pytest.mark.parametrize("runs", [99, 60])
def test_on_a_grid_of_99_it_finds_what_enumeration_finds(runs):
    own = [[], *([{"amount": a, "start": s}] for a, s in product(*GRID.values()))]
    choices = [
        [x | {"kind": "grant"} for x in a] + [x | {"kind": ""} for x in b] for a in own for b in own
    ]
    points = [tuple(x) for x in landscape(choices[1:]) if x[1] <= 13]
    best = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    assert len(best) > 4
    assert found_frontier(SMALL, runs, limits={"cost": 13})[0] == best


def test_at_200_runs_it_beats_drawing_by_lot():
    wide = {"amount": "1:100:log", "start": "1:20"}
    levers = [{"kind": kind, "vary": wide} for kind in ("grant", "scholarship")]
    levers += [{"kind": kind} for kind in ("publish", "inspect", "cut-seats")]

    def cured_at_each_budget(method):
        front = found_frontier(levers, 200, method=method)[0]
        return np.mean([max(-x for x, cost in {*front, (0, 0)} if cost <= b) for b in range(200)])

    assert cured_at_each_budget(searched) > 1.05 * cured_at_each_budget(by_lot)


def test_a_seed_decides_the_search_and_parameters_that_clash_are_passed_over():
    levers = [{"kind": "grant", "amount": 4, "vary": {"start": "1:9", "end": "1:9"}}]
    first, again, other = (found_frontier(levers, 24, seed)[1] for seed in (1, 1, 2))
    assert first == again != other
    assert all(type(x["start"]) is int and x["start"] <= x["end"] for (x,) in first)


def test_it_stops_when_the_choices_run_out():
    levers = [{"kind": "grant", "amount": 4, "vary": {"start": "1:3"}}]
    assert len(found_frontier(levers, 50)[1]) == 3


def test_finalists_are_the_ends_and_then_the_middle_and_the_simpler_of_two_equals():
    losses = np.array([[-1, 1], [-9, 9], [-5, 5], [-8, 8], [-9, 9]], dtype=float)
    assert spread_out(losses, [1, 3, 1, 1, 2], 3) == [4, 2, 0]


def test_by_default_the_worlds_levers_are_searched_around_their_sizes():
    slots = {
        slot.fixed.get("use", slot.fixed["kind"]): slot
        for slot in prepared([], "ministry")[0].slots
    }
    amount, floor = slots["scholarship"].axes["amount"], slots["min-fill"].axes["min_fill"]
    assert (amount.low, amount.high, floor.low, floor.high) == (33_000, 300_000, 0.05, 0.45)


@pytest.mark.parametrize(
    ("lever", "message"),
    [
        ({"kind": "grant"}, r"design\.levers\.0\.amount is missing"),
        ({"kind": "grnt"}, r"design\.levers\.0: there is no lever or module 'grnt'"),
        ({"kind": "cut-seats", "vary": {"share": "0.1:2"}}, r"levers\.0\.share is 2"),
        ({"kind": "cut-seats", "vary": {"shar": [0.1, 0.2]}}, "Did you mean 'share'"),
        ({"kind": "cut-seats", "vary": {"share": "0.5:0.1"}}, "low end must come first"),
        ({"kind": "cut-seats", "share": 0.1, "vary": {"share": [0.1, 0.2]}}, "both fixed and"),
        ({"kind": "cut-seats", "vary": 3}, "should be a table"),
        ({"kind": "publish", "vary": {"start": "1.5:4"}}, r"start is 1\.5"),
    ],
)
def test_a_faulty_space_is_refused_before_any_work(lever, message):
    with pytest.raises(InputError, match=message):
        prepared([lever])


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"aims": ["outcomes"]}, "Did you mean 'outcome'"),
        ({"aims": ["cost", "outcome"]}, "put another aim first"),
        ({"limits": {"gap": 0}}, "needs groups"),
        ({"limits": {"costs": 0}}, r"design\.limits: there is no aim .costs."),
    ],
)
def test_faulty_aims_are_refused(design, message):
    with pytest.raises(InputError, match=message):
        prepared([{"kind": "publish"}], **design)
