"""Colleges close for want of students, and a merger is no closure."""

import numpy as np
import pytest

from simulation import AdmissionsModel, InputError, load_scenario
from tests.model.test_levers import by_year, option, scenario

# In rank order, 100 colleges are full, one is half full and 199 are empty.
MANY = {"students.count": 1005, "reputation.rule": "frozen", "matching.compare": False}
LISTED = [
    {"name": f"C{n}", "seats": 10, "segment": "private" if n % 2 else "state"} for n in range(300)
]
CODED = [
    {"name": name, "code": code, "seats": 100, "reputation": fame, "quality": fame, "region": home}
    for name, code, fame, home in [
        ("Top", "11", 0.9, "north"),
        ("Next", "012", 0.8, "south"),
        ("Weak", "13", 0.4, "south"),
        ("Last", "14", 0.2, "north"),
    ]
]


def closed(supply, years=2, **settings):
    market = MANY | {"colleges.listed": LISTED, "years": years, "supply": supply} | settings
    model = AdmissionsModel(load_scenario("baseline", market), "gale-shapley")
    model.run()
    return np.array([college.has_closed for college in model.colleges])


def test_empty_colleges_close_at_their_segments_rate_and_full_ones_never():
    gone = closed({"close_college": 0.4, "close_segments": {"state": 0}})
    assert not gone[:100].any()
    assert not gone[::2].any()
    assert gone[101::2].mean() == pytest.approx(0.4, abs=0.12)


def test_one_bad_year_closes_few_and_a_shrinking_cohort_closes_more():
    supply, halving = {"close_college": 1.0}, {"students.growth": -0.5}
    assert closed(supply | {"close_years": 1}, 3, **halving)[51:100].all()
    assert closed(supply, 3, **halving)[51:100].mean() < 0.1
    assert closed(supply, 6, **halving)[:100].sum() > 40
    assert not closed(supply, 6)[:100].any()


def test_a_college_does_not_close_by_the_chance_of_its_programmes():
    assert closed({"close_full": 1.0})[:100].all()
    assert not closed({"close_full": 1.0, "close_college": 0.01})[:100].any()


def test_a_rate_that_rests_on_two_events_is_drawn_widely_around_its_value():
    rate = {"supply.close_college": 0.1, "colleges.count": 1}
    rate["uncertain"] = [{"key": "supply.close_college", "events": 2}]
    loaded = load_scenario("baseline", rate)
    drawn = [AdmissionsModel(loaded, replicate=n).settings.supply.close_college for n in range(300)]
    assert (np.mean(drawn), np.std(drawn)) == pytest.approx((0.1, 0.07), abs=0.012)
    assert min(drawn) > 0


def merged(**keys):
    lever = {"kind": "merge", "start": 2, "end": 2, "cost": 7} | keys
    settings = {"years": 3, "students.count": 220, "colleges.listed": CODED}
    settings |= {"reputation.rule": "frozen", "worlds.option.levers": [lever]}
    return AdmissionsModel(load_scenario("baseline", settings), "option").run()


def test_a_merger_moves_seats_within_the_region_and_closes_nothing():
    tables = merged(fill_below=0.5)
    last = tables["colleges"].query("year == 3").set_index("college")
    assert last["seats"].to_dict() == {"Top": 200, "Next": 200}
    assert last["quality"].tolist() == pytest.approx([0.55, 0.6])
    assert last["reputation"].tolist() == pytest.approx([0.9, (80 + 8) / 120])
    years = tables["years"][["open_colleges", "closed_colleges", "seats", "cost"]]
    assert years.to_numpy().tolist() == [[4, 0, 400, 0], [2, 0, 400, 14], [2, 0, 400, 0]]


def test_hosts_take_turns_and_a_cut_at_a_merged_college_loses_no_seat():
    cut = {"kind": "cut-seats", "bottom": 2, "end": 3}
    seats = by_year(option(cut, {"kind": "merge", "bottom": 2, "start": 2, "end": 2}), "seats")
    assert seats[-1].tolist() == [80, 80, *[40] * 6, -1, -1]


def test_levers_and_events_take_a_code_for_a_name():
    tables = merged(colleges=[14, "Weak", "012"], into="012")
    assert tables["colleges"].query("year == 2")["seats"].tolist() == [100, 300]
    shock = {"kind": "shock", "year": 1, "college": 13, "change": 0.1}
    loaded = load_scenario("baseline", {"colleges.listed": CODED, "events": [shock]})
    assert loaded.events[0].college == "Weak"


@pytest.mark.parametrize(
    ("lever", "settings", "message"),
    [
        ({}, {}, "merge every college"),
        ({"fill_below": 0.1, "per": "programme"}, {}, "only whole colleges"),
        ({"bottom": 1, "into": 99}, {}, "into: .*'99'"),
        ({"bottom": 1}, {"supply.close_segments": {"state": 0}}, "name a segment"),
    ],
)
def test_what_cannot_be_done_is_refused(lever, settings, message):
    with pytest.raises(InputError, match=message):
        scenario({"kind": "merge"} | lever, **settings)
