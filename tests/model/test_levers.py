"""Each lever does what it says, to whom it says, in the years that it says."""

import numpy as np
import pandas as pd
import pytest

import simulation
from simulation import AdmissionsModel, Mechanisms, load_scenario
from simulation.model.model import simulate

# Without tastes the first seven colleges fill, the eighth gets 4 students and the last two none.
RANKED = {"years": 6, "students.count": 284, "colleges.count": 10, "colleges.seats": 40}
RANKED |= {"policies": ["gale-shapley"], "reputation.rule": "frozen", "matching.compare": False}
TASTES = {"tastes.spread": 0.2, "students.count": 3000, "colleges.seats": 600}
GROUPS = {"groups": {"rural": {"share": 0.3}, "poor": {"share": 0.2}}}
FIELDS = {"programmes.per_college": 2, "programmes.fields": {"arts": {"appeal": -0.6}, "law": {}}}


def scenario(*levers, **settings):
    return load_scenario("baseline", RANKED | settings | {"worlds.option.levers": list(levers)})


def option(*levers, mechanisms=None, **settings):
    return AdmissionsModel(scenario(*levers, **settings), "option", 0, mechanisms).run()


def by_year(tables, column):
    """A row per year and a column per college, with -1 where it has closed."""
    wide = tables["colleges"].pivot(index="year", columns="college", values=column)
    return wide.fillna(-1).to_numpy()


def reached(**aim):
    """The numbers of the colleges that get a grant in year 3."""
    regions = {"tastes.regions": 2, "tastes.regional_divide": 1.0}
    support = by_year(option({"kind": "grant", "amount": 1, **aim}, **regions), "support")
    return (np.flatnonzero(support[2]) + 1).tolist()


@pytest.mark.parametrize(
    ("aim", "colleges"),
    [
        ({}, [*range(1, 11)]),
        ({"fill_below": 0.1}, [9, 10]),
        ({"fill_below": 0.3, "fill_above": 0.0}, [8]),
        ({"fill_below": 0.1, "for_years": 2, "start": 3}, [9, 10]),
        ({"fill_below": 0.1, "for_years": 3}, []),
        ({"top": 2}, [1, 2]),
        ({"bottom": 0.3}, [8, 9, 10]),
        ({"regions": ["Region 2"], "fill_above": 0.5}, [6, 7]),
        ({"colleges": ["College 04", "College 09"], "top": 5}, [4]),
        ({"start": 4}, []),
        ({"end": 2}, []),
    ],
)
def test_a_lever_reaches_those_who_meet_all_its_conditions(aim, colleges):
    assert reached(**aim) == colleges


def test_a_cut_on_a_condition_waits_for_its_years_and_may_repeat():
    india = {"kind": "cut-seats", "fill_below": 0.3, "for_years": 2}
    assert by_year(option(india), "seats")[:, -1].tolist() == [40, 40, 20, 20, 20, 20]
    seats = by_year(option(india | {"repeat": True}), "seats")
    assert seats[:, -1].tolist() == [40, 40, 20, 20, 10, 10]
    assert (seats[:, :7] == 40).all()


def test_a_cut_at_the_top_sends_students_down_and_ends_on_time():
    tables = option({"kind": "cut-seats", "share": 0.25, "top": 2, "start": 2, "end": 3})
    assert by_year(tables, "seats")[:, 0].tolist() == [40, 30, 30, 40, 40, 40]
    assert by_year(tables, "enrolled")[:, 7].tolist() == [4, 24, 24, 4, 4, 4]
    assert tables["years"]["seats_cut"].tolist() == [0, 20, 20, 0, 0, 0]


def test_a_cut_cures_no_college_and_saves_none_from_closing():
    settings = {"colleges.starved_below": 0.15, "colleges.close_after": 3}
    tables = option({"kind": "cut-seats", "fill_below": 0.3}, **settings)
    assert by_year(tables, "fill")[1, 7] == 0.2
    assert tables["years"]["starved_colleges"].tolist()[:3] == [3, 3, 3]
    assert tables["years"]["closed_colleges"][3] == 3


def test_where_seats_keep_their_total_only_the_cut_itself_lowers_it():
    levers = [{"kind": "cut-seats", "top": 2}, {"kind": "freeze-seats", "top": 4}]
    tables = option(*levers, supply={"growth": 0.5, "keep_total": True})
    assert tables["years"]["seats"].tolist() == pytest.approx([360] * 6, abs=6)
    assert by_year(tables, "seats")[-1, :4].tolist() == [20, 20, 40, 40]


def test_a_cut_does_not_lower_the_chance_of_closing():
    chancy = {"supply.close_empty": 1.0, "students.count": 200, "colleges.count": 20, "years": 2}
    chancy |= {"tastes.spread": 1.0}
    plain, cut = (
        option(*x, **chancy)["years"] for x in ([], [{"kind": "cut-seats", "share": 0.4}])
    )
    assert cut["fill"][0] > 1.5 * plain["fill"][0]
    assert cut["closed_colleges"][1] == plain["closed_colleges"][1] > 10


@pytest.mark.parametrize("aim", [{"fields": ["arts"]}, {"per": "programme", "fill_below": 0.01}])
@pytest.mark.parametrize(("kind", "left"), [("cut-seats", 10), ("close", 0)])
def test_seat_levers_can_take_one_programme_and_keep_its_categories(aim, kind, left):
    settings = FIELDS | {"students.count": 60, "reserves.shares": {"A": 0.2}}
    lever = {"kind": kind, "colleges": ["College 01"], "start": 2} | aim
    tables = option(lever, **settings)
    own = tables["programmes"].query("college == 'College 01' and year == 6")
    seats = own.groupby(["field", "category"])["seats"].sum()
    assert seats["law"].to_dict() == {"A": 4, "open": 16}
    assert (seats.get(("arts", "A"), 0), seats.get(("arts", "open"), 0)) == (left / 5, left * 0.8)
    assert tables["years"]["closed_colleges"].max() == 0


def test_a_freeze_and_a_cut_hold_against_growth():
    growing = {"supply.growth": 0.3}
    free = by_year(option(**growing), "seats")
    frozen = by_year(
        option({"kind": "freeze-seats", "top": 1, "start": 3, "end": 5}, **growing), "seats"
    )
    assert free[4, 0] > free[1, 0] > 40
    assert frozen[1:5, 0].tolist() == [free[1, 0]] * 4
    assert frozen[5, 0] > frozen[4, 0] < frozen[4, 1]
    cut = by_year(option({"kind": "cut-seats", "top": 1}, **growing), "seats")
    assert cut[:, 0].tolist() == [20] * 6


def test_a_closure_outlasts_its_lever_and_is_counted():
    tables = option({"kind": "close", "fill_below": 0.05, "for_years": 2, "end": 3})
    assert tables["years"]["closed_colleges"].tolist() == [0, 0, 2, 2, 2, 2]
    assert tables["levers"]["colleges"].tolist() == [0, 0, 2, 0, 0, 0]


def test_the_assumed_scholarship_doubles_the_odds_and_costs_what_it_pays():
    roomy = TASTES | {"students.count": 20_000, "colleges.seats": 20_000, "years": 2}
    lever = {"kind": "scholarship", "amount": 500, "bottom": 5, "start": 2}
    tables = option(lever, **roomy, **{"response.scholarship": 500})
    paid = by_year(tables, "enrolled")[:, 5:].sum(axis=1)
    odds = paid / (20_000 - paid)
    assert odds[1] / odds[0] == pytest.approx(2, rel=0.1)
    assert tables["years"]["cost"].tolist() == [0, 500 * paid[1]]
    assert tables["levers"]["students"].tolist() == [0, paid[1]]
    tried = tables["responses"].set_index("response")["students"]
    assert tried[1.0] == paid[1]
    tried /= 20_000 - tried
    assert (tried / tried[0.0]).tolist() == pytest.approx([1, 1.5, 2, 3], rel=0.1)


def test_those_who_are_kept_stay_in_once_they_have_recovered():
    lever = {"kind": "scholarship", "amount": 1e12, "fill_below": 0.05, "colleges": ["College 10"]}
    assert by_year(option(lever), "enrolled")[:, -1].tolist() == [0, 40, 0, 40, 0, 40]
    assert by_year(option(lever | {"keep": True}), "enrolled")[:, -1].tolist() == [0] + [40] * 5


@pytest.mark.parametrize(
    "market",
    [
        {},
        TASTES,
        TASTES | {"tastes.regions": 2, "tastes.home_bonus": 0.3, "tastes.outside_option": 0.2},
        TASTES | FIELDS | {"reserves.shares": {"rural": 0.2, "poor": 0.1}},
    ],
)
@pytest.mark.parametrize("groups", [["rural"], ["rural", "open"]])
def test_a_groups_scholarships_change_its_members_values_alone(market, groups):
    levers = [
        {"kind": "scholarship", "amount": 300_000, "bottom": 3, "groups": groups},
        {"kind": "scholarship", "amount": 100_000, "bottom": 1, "groups": ["rural", "poor"]},
    ]
    years = []

    class Keeping(simulation.Module):
        name = "keeping"

        def record(self, year):
            years.append(year)

    settings, mine = market | GROUPS | {"years": 1}, Mechanisms(modules=[Keeping])
    option(mechanisms=mine, **settings)
    tables = option(*levers, mechanisms=mine, **settings)
    plain, aided = (year.values.true.tables()[0] for year in years)
    year = years[1]
    group, college = np.array(year.cohort.groups)[year.cohort.group], year.programmes.college
    first = np.outer(np.isin(group, groups), college >= 7)
    second = np.outer(group != "open", college == 9)
    listed = ~np.isnan(plain)
    np.testing.assert_allclose(aided[listed], (plain * (4**first * 2**second) ** 0.2)[listed], 1e-4)
    places = np.arange(len(group)), year.admission.matching.assignment
    paid = [int((x[places] & (places[1] >= 0)).sum()) for x in (first, second)]
    assert tables["levers"]["students"].tolist() == paid
    assert paid[0] > 0
    assert simulation.matching.is_stable(year.values.true, places[1])


def test_a_grant_closes_the_assumed_share_of_the_gap_for_good():
    lever = {"kind": "grant", "amount": 4000, "bottom": 1, "start": 2, "end": 3}
    tables = option(lever, **{"response.grant": 100})
    gap = 1 - by_year(tables, "quality")
    assert gap[:, -1] / gap[0, -1] == pytest.approx([1, 1, 0.5, 0.25, 0.25, 0.25])
    assert (gap[:, :-1] == gap[0, :-1]).all()
    assert tables["years"]["cost"].tolist() == [0, 4000, 4000, 0, 0, 0]


def listed(*qualities):
    rows = [
        {"name": f"College {n}", "seats": 300, "reputation": 0.9 - n / 10, "quality": quality}
        for n, quality in enumerate(qualities, start=1)
    ]
    settings = {key: value for key, value in RANKED.items() if not key.startswith("colleges.")}
    return settings | {"colleges.listed": rows, "students.count": 900, "response.news": 1.0}


def reputations(lever, **settings):
    keys = listed(0.4, 0.5, 0.6, 0.9) | settings | {"worlds.option.levers": [lever]}
    tables = AdmissionsModel(load_scenario("baseline", keys), "option").run()
    return by_year(tables, "reputation").round(6).tolist(), tables["years"]["cost"].tolist()


def test_raw_results_reward_intake_and_value_added_rewards_teaching():
    """Neither says anything of the best college, which has no students."""
    raw, cost = reputations({"kind": "publish", "cost": 2})
    assert (raw[1], cost[0]) == ([0.8, 0.7, 0.6, 0.5], 6)
    assert reputations({"kind": "publish", "measure": "value-added"})[0][1] == [0.6, 0.7, 0.8, 0.5]


def test_results_wait_for_graduates():
    lever = {"kind": "publish", "measure": "value-added"}
    first = [year[0] for year in reputations(lever, **{"reputation.lag": 2})[0]]
    assert first[:4] == [0.8, 0.8, 0.8, 0.6]


def test_an_inspection_finds_quality_where_there_are_no_students():
    lever = {"kind": "inspect", "every": 1, "error": 0.0, "cost": 5}
    assert reputations(lever)[0][1] == [0.5, 0.6, 0.7, 0.8]
    found, cost = reputations(lever | {"bottom": 1}, **{"response.news": 0.5})
    assert (found[1], cost[0]) == ([0.8, 0.7, 0.6, 0.65], 5)
    assert reputations(lever | {"every": 2})[1] == [10] * 6


def test_a_rule_matches_for_its_years_only():
    tables = option({"kind": "rule", "use": "min-fill", "min_fill": 0.25, "start": 2, "end": 3})
    assert by_year(tables, "enrolled")[:, -1].tolist() == [0, 10, 10, 0, 0, 0]
    assert tables["years"]["policy_in_force"].tolist()[:4] == [
        "gale-shapley",
        "min-fill",
        "min-fill",
        "gale-shapley",
    ]


ALL = [
    {"kind": "cut-seats", "fill_below": 0.5},
    {"kind": "close", "bottom": 1},
    {"kind": "scholarship", "amount": 1e5, "bottom": 4, "groups": ["rural"]},
    {"kind": "grant", "amount": 1e7},
    {"kind": "publish"},
    {"kind": "inspect"},
    {"kind": "rule", "use": "leximin"},
]


@pytest.mark.parametrize("lever", ALL, ids=lambda lever: lever["kind"])
def test_until_it_starts_a_lever_changes_nothing_under_any_rule(lever):
    opening = {"kind": "open", "year": 4, "college": "New", "seats": 50, "quality": 0.5}
    settings = GROUPS | {"tastes.spread": 0.2, "reputation.rule": "outcomes", "events": [opening]}
    settings |= {"policies": ["min-fill"], "worlds.option.rule": "min-fill", "years": 4}
    settings |= {"matching.min_fill": 0.2}
    colleges = simulate(scenario(lever | {"start": 3}, **settings), 0)["colleges"]
    quiet, acting = (x.drop(columns="policy") for _, x in colleges.groupby("policy"))
    pd.testing.assert_frame_equal(quiet[:20], acting[:20].reset_index(drop=True), check_exact=True)
    assert quiet["next_reputation"].tolist() != acting["next_reputation"].tolist()


def test_levers_go_on_when_every_college_has_closed():
    tables = option({"kind": "close", "top": 10, "start": 2}, *ALL, **GROUPS, **TASTES)
    assert tables["years"]["enrolled"].tolist()[1:] == [0] * 5
    assert tables["years"]["cost"].tolist()[1:] == [0] * 5


@pytest.mark.parametrize("rule", ["gale-shapley", "leximin", "min-fill"])
@pytest.mark.parametrize(
    "market",
    [
        {},
        {"tastes.spread": 0.3},
        {"tastes.spread": 0.3, "lists.length": 4.0, "offers.later_round": True, "offers.widen": 1},
        {"tastes.spread": 0.3, "tastes.outside_option": 0.1, "programmes.per_college": 2},
    ],
)
def test_no_rule_admits_a_student_below_the_minimum_score(market, rule):
    everywhere = {"kind": "minimum-score", "percentile": 0.25}
    at_the_bottom = everywhere | {"percentile": 0.7, "bottom": 4}
    small = {"students.count": 60, "colleges.seats": 8, "worlds.option.rule": rule}
    small["matching.work_budget"] = 1
    year = AdmissionsModel(
        scenario(everywhere, at_the_bottom, **market | small), "option"
    ).advance()
    college = year.admission.college
    assert (college[45:] == -1).all()
    assert (college[18:] < 6).all()
    # Where no seat is worth something, leximin may give up seats to fill the bottom colleges.
    may_unseat = rule == "leximin" and "tastes.outside_option" in market
    assert (college[18:45] >= 0).mean() > (0 if may_unseat else 0.7)
