"""The steps of a design one at a time, on figures that can be worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from analysis.figures.design import plot_frontier
from analysis.measures.design import Outcome
from simulation import AdmissionsModel, InputError, Mechanisms, Module, load_scenario
from simulation.design import misreports
from simulation.design.evaluation import Worlds
from simulation.design.robustness import drawn_assumptions, plausible_ranges
from simulation.design.search import spread_out
from simulation.design.space import Space
from tests.design.test_search import prepared

GRANT, LEXIMIN = {"kind": "grant", "amount": 1}, {"kind": "rule", "use": "leximin"}


def space_of(settings):
    scenario = load_scenario("baseline", settings)
    return scenario, Space(scenario, Worlds(scenario, Mechanisms()).fault)


def test_a_space_is_tried_whole_if_it_is_no_larger_than_the_budget():
    space = prepared([{"kind": "grant", "vary": {"amount": "1:3:3"}}, {"kind": "publish"}])[0]
    assert len(space.everything(7)) == 7
    assert space.everything(6) is None
    assert prepared([{"kind": "grant", "vary": {"amount": [1, 2, 3]}}])[0].everything(2) is None


@pytest.mark.parametrize(
    ("first", "later", "kept"),
    [
        ({}, {}, 1),
        ({"start": 2, "end": 3}, {"end": 3}, 1),
        ({}, {"start": 2}, 2),
        ({}, {"end": 3}, 2),
    ],
)
def test_a_spell_that_a_later_one_covers_is_no_part_of_a_choice(first, later, kept):
    space = prepared([LEXIMIN | first, {"kind": "rule", "use": "min-fill"} | later])[0]
    assert max(map(len, space.everything(9))) == kept


def test_the_worlds_sizes_vary_by_a_factor_of_three_as_far_as_they_may():
    worlds = {
        "a": {"levers": [{"kind": "cut-seats", "fill_below": 0.6, "fill_above": 0.5}]},
        "b": {"rule": "min-fill", "min_fill": 0.36, "levers": [{"kind": "grant", "amount": 90}]},
    }
    slots = space_of({"policies": ["gale-shapley", "extended-seats"], "worlds": worlds})[1].slots
    assert [(x.fixed, {name: str(axis) for name, axis in x.axes.items()}) for x in slots] == [
        ({"kind": "rule", "use": "extended-seats"}, {"min_fill": "0.17:1:log"}),
        (
            {"kind": "cut-seats", "fill_above": 0.5},
            {"share": "0.17:0.9:log", "fill_below": "0.505:1:log"},
        ),
        ({"kind": "grant"}, {"amount": "30:270:log"}),
        ({"kind": "rule", "use": "min-fill"}, {"min_fill": "0.12:1:log"}),
    ]


def test_doubt_is_cast_only_on_what_the_levers_rest_on():
    settings = {"design.levers": [LEXIMIN, {"kind": "publish"}], "response.news": 0.6}
    settings |= {"values.college_scale": 1.234, "outcomes.quality_weight": 0.0}
    assert plausible_ranges(*space_of(settings)) == {
        "quality.correlation": "0:0.9",
        "response.news": "0.2:1:log",
        "values.college_scale": "0.617:2.47:log",
        "colleges.starved_below": "0.05:0.2:log",
    }
    listed = [{"name": x, "seats": 5, "quality": 0.5} for x in "AB"]
    settings = {"design.levers": [GRANT], "colleges": {"listed": listed}, "response.grant": 300}
    assert plausible_ranges(*space_of(settings)) == {
        "outcomes.quality_weight": "0.25:1:log",
        "response.grant": "100:900:log",
        "colleges.starved_below": "0.05:0.2:log",
    }
    fits = [{"leave": x, "length": 3.0, "listing": [1.0]} for x in (0.2, 0.7)]
    settings |= {"tastes.spread": 0.2, "hierarchy.most": 0.8, "lists.fits": fits}
    settings |= {"lists.leave": 0.5}
    ranges = plausible_ranges(*space_of(settings))
    assert (ranges["lists.leave"], ranges["hierarchy.self_made"]) == ("0.2:0.7", "0.0,0.8")


@pytest.mark.parametrize("key", ["worlds.a.min_fill", "design.runs", "years", "seed"])
def test_what_is_compared_is_no_assumption(key):
    with pytest.raises(InputError, match=f"assumptions: {key} is not an assumption$"):
        drawn_assumptions(load_scenario("baseline"), {key: [1, 2]})


class Plain(Module):
    name = "plain"


def test_a_module_that_is_no_lever_and_a_scenario_without_levers_are_refused():
    scenario = load_scenario("baseline", {"policies": ["gale-shapley"]})
    fault = Worlds(scenario, Mechanisms(modules=[Plain])).fault
    assert fault([{"kind": "plain"}]).endswith("'plain' must be a subclass of simulation.Lever")
    assert fault([{"kind": "grant"}]).startswith("LEVER.amount is missing")
    with pytest.raises(
        InputError, match=r"no levers to choose from. List some in design.levers or"
    ):
        Space(scenario, fault)


def test_the_frontier_has_what_is_allowed_undominated_and_unlike_doing_nothing():
    aims = prepared([GRANT], aims=["failing", "outcome"], limits={"outcome": -2, "cost": 0})[1]
    changes = np.array(
        [[-3, -2, 0], [-4, -3, 0], [-3, -1, 1], [-1, 1, 0], [-1, 0, 0], [0, 0, 0], [-9, np.nan, 0]]
    )
    assert aims.allowed(changes).tolist() == [True, False, False, True, True, True, False]
    assert np.flatnonzero(aims.frontier(changes)).tolist() == [0, 3]
    assert aims.excess(changes[1:3]).tolist() == [[0.5, 0], [-0.5, 1]]


def test_finalists_are_spread_out_with_each_aim_on_its_own_scale():
    losses = np.array([[0, 1000], [0.1, 500], [0.5, 20], [0.95, 10], [1, 0]])
    assert spread_out(losses, [1] * 5, 1) == [0]
    assert spread_out(losses, [1] * 5, 3) == [0, 1, 4]
    assert spread_out(losses, [1] * 5, 4) == [0, 1, 2, 4]


@pytest.mark.parametrize(
    ("policy", "levers", "years"),
    [
        ("gale-shapley", [GRANT, {"kind": "rule", "use": "gale-shapley", "start": 2}], []),
        ("gale-shapley", [LEXIMIN, {"kind": "policy", "use": "extended-seats", "year": 3}], [1, 3]),
        ("gale-shapley", [LEXIMIN | {"start": 4}, LEXIMIN | {"start": 5}], [4]),
        ("min-fill", [], [1]),
    ],
)
def test_lies_are_tried_in_the_first_year_of_each_rule_that_may_reward_them(policy, levers, years):
    scenario = load_scenario("baseline", {"policies": [policy], "years": 4})
    audits = misreports.audits_of_rules(levers, scenario)
    assert [x["years"] for x in audits] == years
    assert [x["misreporting"]["audit_years"] for x in audits] == [[year] for year in years]


def test_suspects_come_mostly_from_the_emptiest_that_have_seats():
    fill = np.arange(11) / 10
    colleges = pd.DataFrame({"year": 1, "college": range(11), "fill": fill, "seats": 10 * fill})
    assert misreports.suspects(colleges.assign(reputation=1)[::-1], 4) == [1, 2, 5, 10]


def test_a_college_takes_students_and_their_money_only_as_far_as_it_has_room():
    """It opens in year 2, and has closed by year 4."""
    rows = {"year": [2, 3], "seats": [10, 6], "seats_cut": [0, 6], "enrolled": [20, 0]}
    colleges = pd.DataFrame(rows | {"college": "A", "support": [100, 30]})
    room = misreports.real_seats(colleges, "A", 4)
    assert room.to_dict() == {1: 10, 2: 10, 3: 12, 4: 12}
    assert misreports.takings(colleges, "A", room).tolist() == [10 / 4, (50 + 30) / 4]
    assert misreports.takings(colleges.drop(columns="support"), "A", room)[1] == 0


def test_seats_that_do_not_exist_draw_nobody():
    def run(levers):
        market = {"years": 2, "students.count": 200, "colleges.count": 4, "colleges.seats": 150}
        market |= {"tastes": {"spread": 0.3, "size_weight": 1.0}, "worlds.mine.levers": levers}
        scenario = load_scenario("baseline", market | {"reputation.rule": "frozen"})
        model = AdmissionsModel(scenario, "mine", 0, Mechanisms(modules=[misreports.Misstating]))
        return model.run()["colleges"].query("college == 'College 03'")

    lying = run(misreports.misstated([], "College 03", "claims twice its seats"))
    assert lying[["seats", "seats_cut"]].to_numpy().tolist() == [[300, -150]] * 2
    assert lying["enrolled"].tolist() == run([])["enrolled"].tolist()


def test_the_figure_puts_each_choice_where_its_scores_are():
    """Choice 1 is on the frontier, choice 2 was outdone, and choice 3 is past the limit."""
    aims = [("outcome", "outcome", -1, True, None), ("cost", "cost", 1, True, 5e6)]
    aims = [dict(zip(("name", "label", "sign", "traded", "limit"), x, strict=True)) for x in aims]
    found = {0: (0, 0), 1: (4, 1e6), 2: (2, 3e6), 3: (6, 9e9)}
    scores = [
        (stage, choice, replicate, aim["name"], x + shift)
        for stage, shift in (("search", 0), ("fresh", -1))
        for choice, own in found.items()
        for replicate in (0, 1)
        for aim, x in zip(aims, own, strict=True)
    ]
    finalists = {"name": ["choice 1", "choice 2"], "choice": [1, 2], "on_frontier": [True, False]}
    tables = {
        "scores": pd.DataFrame(scores, columns=["stage", "choice", "replicate", "aim", "change"]),
        "choices": pd.DataFrame({"choice": range(4), "allowed_in_search": [True] * 3 + [False]}),
        "finalists": pd.DataFrame(finalists),
    }
    manifest = {"complete": True, "design": {"aims": aims}}
    outcome = Outcome(SimpleNamespace(tables=tables, scenario={}, manifest=manifest))
    ax = plot_frontier(outcome, outcome.aims[1], Figure().subplots())
    drawn = {x.get_label(): x.get_xydata().tolist() for x in ax.lines if x.get_label()[0] != "_"}
    assert drawn == {
        "Tried in the search": [[1e6, 4], [3e6, 2]],
        "Doing nothing": [[0, 0]],
        "On the frontier, on fresh seeds": [[1e6 - 1, 3]],
        "Off it, on fresh seeds": [[3e6 - 1, 1]],
        "A limit": [[5e6, 0], [5e6, 1]],
        "Tried, and past a limit": [[9e9, 6]],
    }
    assert ax.get_xlim()[1] < 1e7
    assert ax.get_xlabel() == "Change in cost\n(less is better)"
    assert ax.get_ylabel() == "Change in outcome\n(more is better)"
    ticks = [ax.xaxis.get_major_formatter()(x) for x in (-2500, 1e6, 2.5e9, 1e12)]
    assert ticks == ["−2,500", "1 million", "2.5 billion", "1 trillion"]
