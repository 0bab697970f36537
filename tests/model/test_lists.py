"""Students list their favourites, are placed at nothing else, and may refuse."""

import itertools

import numpy as np
import pytest
from scipy import stats

from simulation import AdmissionsModel, InputError, Mechanisms, load_scenario
from simulation.matching import ALL_POLICIES, Market, is_stable, solve
from simulation.matching.toolkit import RULES
from simulation.model.lists import Applicants, draw_lists

MARKET = {"years": 2, "students.count": 600, "colleges.count": 12, "colleges.seats": 45}
MARKET |= {"tastes.spread": 0.3, "lists.length": 3.0, "policies": ["gale-shapley"]}
MATRIX = {"programmes.per_college": 2, "reserves.shares": {"A": 0.3, "B": 0.1}}
MATRIX |= {"groups": {"A": {"share": 0.3, "score_gap": -0.7}, "B": {"share": 0.03}}}
ROUNDS = {"offers.refusal": [0.1, 0.4], "offers.later_round": True, "offers.widen": 0.5}
NEED_A_RANKED_MARKET = ("egalitarian", "nash-welfare", "least-envy")


def model(world="gale-shapley", replicate=0, mechanisms=None, **settings):
    return AdmissionsModel(
        load_scenario("baseline", MARKET | settings), world, replicate, mechanisms
    )


def with_levers(*levers, **settings):
    return model("option", **settings, **{"worlds.option.levers": list(levers)})


def as_lists(year):
    return [part.tolist() for part in np.split(year.lists.programme, year.lists.start[1:-1])]


def drawn(weights, students, length, founded=None):
    lengths, classes = np.full(students, length), np.zeros(students, dtype=np.int64)
    applicants = Applicants(lengths, lengths, [], founded or len(weights))
    found = draw_lists(applicants, classes, np.log(weights)[None], np.arange(len(weights)), 5)
    return found[1].reshape(students, length)


@pytest.mark.parametrize(("columns", "founded"), [(6, 6), (300, 300), (300, 110)])
def test_lists_follow_the_rank_ordered_logit(columns, founded):
    """Three heavy columns need direct draws, and the light ones are pooled in two halves."""
    weights = np.r_[0.3, 0.15, 0.05, np.full(columns - 3, 0.5 / (columns - 3))]
    pool = np.r_[0, 1, 2, 3 + (np.arange(columns - 3) >= (columns - 3) // 2)]
    first, second = pool[drawn(weights, 60_000, 2, founded)].T
    chances = np.outer(weights / (1 - weights), weights) * (1 - np.eye(columns))
    expected = np.zeros((5, 5))
    np.add.at(expected, (pool[:, None], pool[None]), 60_000 * chances)
    seen = np.bincount(first * 5 + second, minlength=25)
    possible = expected.ravel() > 0
    assert not seen[~possible].any()
    assert stats.chisquare(seen[possible], expected.ravel()[possible]).pvalue > 0.001


@pytest.mark.parametrize("columns", [10, 400])
def test_a_rising_weight_moves_only_that_programme_and_only_up(columns):
    weights = np.random.default_rng(1).lognormal(0, 1.5, columns)
    before = drawn(weights, 2000, 5).tolist()
    after = drawn(weights * np.where(np.arange(columns) == 3, 40, 1), 2000, 5).tolist()
    for old, new in zip(before, after, strict=True):
        others = [column for column in new if column != 3]
        assert others == [column for column in old if column != 3][: len(others)]
        assert 3 not in old or new.index(3) <= old.index(3)
    assert sum(3 in new for new in after) > sum(3 in old for old in before)


def test_a_longer_list_only_adds_choices():
    short, long = (as_lists(model(**{"lists.limit": limit}).advance()) for limit in (2, None))
    assert short == [own[:2] for own in long]
    assert max(map(len, long)) > 2


def test_lengths_and_listing_go_by_rank():
    settings = {"students.count": 20_000, "colleges.count": 80, "lists.listing": [0.9, 0.3]}
    lengths = model(**settings, **{"lists.length_by_rank": [2.0, 1.0]}).advance().lists.lengths
    top, bottom = lengths[:2000], lengths[-2000:]
    assert [(top > 0).mean(), (bottom > 0).mean()] == pytest.approx([0.87, 0.33], abs=0.03)
    assert [x[x > 0].mean() for x in (top, bottom)] == pytest.approx([5.85, 3.15], rel=0.1)


def test_kinds_have_their_own_colleges_lengths_and_places_on_the_rank_list():
    kinds = [{"name": "north", "share": [1.0, 0.0], "lengths": [0.0, 1.0]}]
    kinds += [{"name": "south", "share": [0.0, 1.0], "lengths": [1.0]}]
    pulls = {"N1": [9, -9], "N2": [9, -9], "S": [-9, 9]}
    listed = [{"name": name, "seats": 300, "kind_pull": pull} for name, pull in pulls.items()]
    settings = {"tastes.spread": 0.3, "lists.kinds": kinds, "colleges.listed": listed}
    settings |= {"matching.compare": False}
    lists = as_lists(AdmissionsModel(load_scenario("baseline", settings), "gale-shapley").advance())
    assert {tuple(sorted(own)) for own in lists} == {(0, 1), (2,)}
    south = np.array([own == [2] for own in lists]).reshape(2, -1).mean(axis=1)
    assert south == pytest.approx([0.25, 0.75], abs=0.05)


@pytest.mark.parametrize("seats", [{}, MATRIX | {"groups.A.score_gap": 0.0}])
def test_aiming_within_reach_saves_choices_and_hardly_moves_anyone(seats):
    def years(length):
        market = {"students.count": 6000, "colleges.count": 40, "colleges.seats": 180} | seats
        market |= {"tastes.spread": 0.12, "lists.length": length}
        return [model(**market, **{"lists.aim": aim}).advance() for aim in (None, 2.0)]

    anywhere, aiming = years(10_000.0)
    assert np.abs(anywhere.filled - aiming.filled).sum() < 0.02 * anywhere.filled.sum()
    anywhere, aiming = years(5.0)
    assert aiming.filled.sum() > 1.1 * anywhere.filled.sum()


def test_a_small_sample_makes_replicates_differ_more():
    def spread(sample):
        years = (model(replicate=x, **{"lists.sample": sample}).advance() for x in range(12))
        return np.std([(year.lists.first_choices == 0).sum() for year in years])

    assert spread(20) > 2 * spread(0)


def plain_serial_choice(year):
    left, found = year.programmes.seats.tolist(), []
    for own in as_lists(year):
        found.append(next((column for column in own if left[column]), -1))
        if found[-1] >= 0:
            left[found[-1]] -= 1
    return found


def test_under_gale_shapley_each_takes_her_best_listed_seat_in_rank_order():
    year = model(**{"programmes.per_college": 3, "lists.listing": [0.8]}).advance()
    assert year.admission.programme.tolist() == plain_serial_choice(year)
    assert year.filled.sum() < min(year.programmes.seats.sum(), (year.lists.lengths > 0).sum())


@pytest.mark.parametrize(
    ("policy", "seats"),
    [(x, {}) for x in ALL_POLICIES if x not in NEED_A_RANKED_MARKET]
    + [(x, MATRIX) for x in ALL_POLICIES if RULES[x].knows_seats],
)
def test_no_rule_places_a_student_off_her_list(policy, seats):
    small = {"students.count": 60, "colleges.count": 5, "colleges.seats": 12, "tastes.regions": 2}
    year = model(policy, **small, **seats, **{"lists.outside_value": 0.5}).advance()
    placed = year.admission.programme >= 0
    assert placed.any()
    assert (year.lists.choice(year.admission.programme)[placed] > 0).all()
    assert is_stable(year.values.true, year.admission.programme) or not RULES[policy].stable


def test_a_cut_leaves_some_with_no_seat_and_more_when_lists_are_short():
    def lost(length):
        settings = {"lists.length": length, "students.count": 400, "years": 1}
        cut = with_levers({"kind": "cut-seats", "top": 3}, **settings).advance()
        return model(**settings).advance().filled.sum() - cut.filled.sum()

    assert lost(1.5) > lost(8.0) > lost(10_000.0) == 0


@pytest.mark.parametrize("groups", [[], ["A"]])
@pytest.mark.parametrize("homes", [{}, {"tastes.regions": 2, "tastes.home_bonus": 0.3}])
def test_a_scholarship_moves_its_students_lists_and_nobody_elses(groups, homes):
    lever = {"kind": "scholarship", "amount": 500_000, "bottom": 1, "groups": groups}
    settings = homes | {"groups": {"A": {"share": 0.5}}}
    before, after = model(**settings).advance(), with_levers(lever, **settings).advance()
    moved = np.array([a != b for a, b in zip(as_lists(before), as_lists(after), strict=True)])
    assert all(11 in own for own in itertools.compress(as_lists(after), moved))
    assert {after.cohort.groups[x] for x in after.cohort.group[moved]} == set(
        groups or after.cohort.groups
    )


def test_a_fall_in_reputation_takes_a_college_off_lists():
    shock = {"kind": "shock", "year": 1, "college": "College 01", "change": -0.4}
    before, after = (x.run()["applications"].iloc[0] for x in (model(), with_levers(shock)))
    assert after["listed"] < before["listed"] / 2
    assert after["first_choices"] < before["first_choices"] / 2


def test_nobody_lists_a_programme_without_seats_or_one_below_her_outside_option():
    year = with_levers({"kind": "close", "top": 1}, **{"tastes.outside_option": 0.9}).advance()
    assert 0 not in year.lists.programme
    assert 0 < (year.lists.lengths == 0).sum() < 600
    values, unplaced = year.values.true.tables()[0], year.values.true.values([-1] * 600)[0]
    assert (np.isfinite(values).sum(axis=1) == year.lists.lengths).all()
    assert (unplaced > 0).all()


def test_an_outside_value_is_a_share_of_the_last_choice():
    market = model(**{"lists.outside_value": 0.6}).advance().values.true
    last = np.nanmin(market.tables()[0], axis=1)
    assert market.values([-1] * 600)[0] == pytest.approx(0.6 * last, rel=1e-5)


def test_offers_are_refused_by_their_place_on_the_list():
    settings = {"students.count": 12_000, "colleges.seats": 900, "offers.refusal": [0.1, 0.6]}
    rows = model(**settings, years=1).run()["choices_received"]
    sums = rows.groupby(rows["choice"] > 1)[["entrants", "offers"]].sum()
    assert (sums["entrants"] / sums["offers"]).tolist() == pytest.approx([0.9, 0.4], abs=0.03)


@pytest.mark.parametrize("seats", [{}, MATRIX, MATRIX | {"reserves.release": {"B": "open"}}])
@pytest.mark.parametrize("policy", ["gale-shapley", "min-fill"])
def test_after_a_later_round_every_table_tells_the_same_story(policy, seats):
    tables = model(policy, **ROUNDS, **seats).run()
    years = tables["years"].set_index("year")
    assert (years[["refused", "later_entrants"]] > 0).all(axis=None)
    assert years["enrolled"].equals(years["offers"] - years["refused"] + years["later_entrants"])
    assert years["leavers"].equals(years["applicants"] - years["enrolled"])
    sums = [("colleges", "enrolled", "enrolled"), ("choices_received", "entrants", "enrolled")]
    sums += [("choices_received", "lists", "applicants"), ("applications", "offers", "offers")]
    sums += [("programmes", "enrolled", "enrolled")] if seats else []
    for table, column, total in sums:
        assert tables[table].groupby("year")[column].sum().tolist() == years[total].tolist()
    assert (tables["colleges"]["enrolled"] <= tables["colleges"]["seats"]).all()
    first = tables["choices_received"].query("choice <= 3").groupby("year")["entrants"]
    assert first.sum().tolist() == years["top_three"].tolist()
    assert first.first().tolist() == years["first_choice"].tolist()


def test_a_later_round_fills_what_the_unplaced_want_but_no_seat_that_was_held_back():
    later = {"offers.later_round": True, "offers.widen": 1.0}
    year = model(**later).advance()
    offered, wider = year.admission.matching.assignment, year.values.widened.lists
    assert (year.admission.programme == offered)[offered >= 0].all()
    assert (wider.lengths == (year.lists.lengths + 3).clip(max=12)).all()
    still_out = year.admission.programme[wider.student] < 0
    assert (year.filled == year.programmes.seats)[wider.programme[still_out]].all()

    capped = Mechanisms(policies={"capped": lambda m: solve(m.with_quotas(10), "gale-shapley")})
    assert model("capped", mechanisms=capped, **later).advance().filled[0] == 10


def test_fits_are_read_at_the_share_who_leave():
    fits = [{"leave": 0.2, "length": 8.0, "listing": [0.5]}]
    fits += [{"leave": 0.6, "length": 2.0, "listing": [0.9]}]
    fitted = model(**{"lists.length": 0.0, "lists.fits": fits, "lists.leave": 0.4})
    given = model(**{"lists.length": 3.2, "lists.listing": [0.7]})
    assert as_lists(fitted.advance()) == as_lists(given.advance())


def test_a_users_factors_make_the_lists():
    def reversed_order(year):
        merit, seats = year.cohort.merit, year.colleges.seats
        return Market.from_factors((merit, np.arange(1.0, 13)), (merit, 1 / seats), seats)

    firsts = model(mechanisms=Mechanisms(values=reversed_order)).advance().lists.first_choices
    assert np.bincount(firsts).argmax() == 11
    table = Mechanisms(values=lambda _: Market(np.ones((600, 12)), np.ones((600, 12))))
    with pytest.raises(InputError, match="from_factors"):
        model(mechanisms=table).advance()


FIT = {"leave": 0.5, "length": 2.0, "listing": [1.0]}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tastes.spread": 0.0}, "set tastes.spread"),
        ({"lists.length": 0.5}, "at least 1"),
        ({"lists.lengths": [1.0]}, "length and lengths both"),
        ({"lists.listing": [0.0]}, "lists.listing: at least one"),
        ({"lists.length": 0.0, "offers.later_round": True}, "set lists.length"),
        ({"lists.length": 0.0, "lists.fits": [FIT], "lists.leave": 0.3}, "from 0.5 to 0.5"),
        ({"lists.length": 0.0, "lists.fits": [FIT, FIT], "lists.leave": 0.5}, "rising leave"),
        ({"lists.kinds": [{"name": "a"}, {"name": "a"}]}, "same name"),
        ({"lists.kinds": [{"name": "a", "share": [1.0, 0.0]}]}, "bottom of the rank list"),
        ({"lists.kinds": [{"name": "a", "shares": [1.0]}]}, "Did you mean 'share'"),
    ],
)
def test_bad_settings_are_explained(settings, words):
    with pytest.raises(InputError, match=words):
        model(**settings)


@pytest.mark.parametrize("seats", [{}, MATRIX])
def test_lies_are_audited_and_learnt_on_lists(seats):
    lying = {"misreporting.college_share": 1.0, "misreporting.student_share": 0.5}
    lying |= {"misreporting.audit_years": [1], "misreporting.audit_students": 6, "years": 3}
    small = {"students.count": 80, "colleges.count": 5, "colleges.seats": 20}
    tables = model(**lying, **small, **seats, **ROUNDS).run()
    students = tables["incentives"].query("side == 'student'")
    assert len(students)
    assert (students["gain"] <= 0).all()
    assert len(tables["adoption"])
