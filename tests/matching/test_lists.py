"""Markets from ranked lists, and matchings by label."""

import random

import numpy as np
import pandas as pd
import pytest
from matching.games import HospitalResident

from simulation.errors import InputError
from simulation.matching import Market, Reserves, solve
from simulation.matching.toolkit import refuse_merging

STUDENTS = {"bob": ["Y", "X", "Z"], "ann": ["X"], "cy": []}
COLLEGES = {"X": ["ann", "cy", "bob"], "Y": [], "Z": ["bob"]}


@pytest.mark.parametrize(
    ("conversion", "students", "colleges"),
    [
        ("borda", [2, 1, 3], [1, 3, 3]),
        ("share", [2 / 3, 1 / 3, 1], [1 / 3, 1, 1]),
        ("reciprocal", [1 / 2, 1 / 3, 1], [1 / 3, 1, 1]),
    ],
)
def test_a_pair_needs_both_sides_and_keeps_its_stated_rank(conversion, students, colleges):
    u, v = Market.from_lists(STUDENTS, COLLEGES, conversion=conversion).tables()
    assert np.argwhere(~np.isnan(u)).tolist() == [[0, 0], [0, 2], [1, 0]]
    assert u[~np.isnan(u)] == pytest.approx(students)
    assert v[~np.isnan(v)] == pytest.approx(colleges)


def test_an_inner_list_is_a_tie_but_a_tuple_may_be_a_label():
    colleges = {"X": [1], "Y": [1], ("Z", "law"): [1]}
    market = Market.from_lists({1: [("Z", "law"), ["X", "Y"]]}, colleges)
    assert market.tables()[0].tolist() == [[1, 1, 2]]
    assert market.to_frame([2])["college"].tolist() == [("Z", "law")]


@pytest.mark.parametrize(
    "seats", [{"Z": 3, "X": 1, "Y": 2}, [1, 2, 3], pd.Series({"Y": 2, "Z": 3, "X": 1})]
)
def test_seats_by_label_or_in_order(seats):
    assert Market.from_lists(STUDENTS, COLLEGES, seats).capacities.tolist() == [1, 2, 3]


def test_a_matching_by_label():
    market = Market.from_lists(STUDENTS, COLLEGES, 1)
    table = market.to_frame(solve(market, "gale-shapley"))
    assert table.astype(object).where(table.notna(), None).to_dict("list") == {
        "student": ["bob", "ann", "cy"],
        "college": ["Z", "X", None],
        "choice": [3, 1, None],
        "student_value": [1, 3, 0],
    }
    reserved = market.with_reserves(Reserves({"SC": [1, 0, 0]}, ["SC", None, None]))
    table = reserved.to_frame(solve(reserved, "gale-shapley"))
    assert table["category"].tolist() == ["SC", None, None]


def test_data_frames_keep_their_labels():
    values = pd.DataFrame({"Old": [9, 8], "New": [2, 1]}, index=["a", "b"])
    table = Market(values, values, 1).to_frame([1, 0])
    assert table.to_numpy().tolist() == [["a", "New", 2], ["b", "Old", 8]]


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_package_agrees(seed):
    rng = random.Random(seed)
    students = {f"s{i}": rng.sample("ABCD", rng.randint(1, 4)) for i in range(12)}
    colleges = {c: [s for s in students if c in students[s]] for c in "DCBA"}
    for own in colleges.values():
        rng.shuffle(own)
    seats = {college: rng.randint(1, 4) for college in "ABCD"}
    theirs = HospitalResident.create_from_dictionaries(students, colleges, seats).solve()
    market = Market.from_lists(students, colleges, seats)
    ours = market.to_frame(solve(market, "gale-shapley")).dropna(subset="college")
    assert dict(zip(ours["student"], ours["college"], strict=True)) == {
        student.name: college.name for college, held in theirs.items() for student in held
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"student_lists": STUDENTS | {"cy": ["W"]}}, r"\['cy'\] has 'W', which is not a key"),
        ({"college_lists": COLLEGES | {"Y": ["cy", "cy"]}}, r"\['Y'\] has 'cy' twice"),
        ({"student_lists": STUDENTS | {"cy": "XY"}}, "must be a list, best first, not a str"),
        ({"student_lists": STUDENTS | {"cy": {"X", "Y"}}}, "not a set"),
        ({"student_lists": [["X"]]}, "must be a dict"),
        ({"college_lists": {}}, "at least one"),
        ({"capacities": {"X": 1, "Y": 1}}, "no seats for 'Z'"),
        ({"capacities": dict.fromkeys("WXYZ", 1)}, "has 'W'"),
        ({"conversion": "bord"}, "Did you mean 'borda'"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        Market.from_lists(**{"student_lists": STUDENTS, "college_lists": COLLEGES} | change)


def test_a_conversion_may_not_merge_ranks():
    market = Market([[1e9]], [[1]])  # its grid keeps five decimals
    refuse_merging(np.array([300]), "reciprocal", market)
    with pytest.raises(InputError, match="cannot keep 400 ranks apart"):
        refuse_merging(np.array([400]), "reciprocal", market)
