"""Python gives what `match` and `verify` give."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from admitsim import (
    InputError,
    Market,
    blocking_pairs,
    cutoffs,
    explain,
    read_market,
    solve,
    verify,
)
from simulation.matching.toolkit import RULES

FORM = "student,group,score,choices\nann,SC,70,A;B\nbob,,90,A;B\n101,,80,A;B\ndi,SC,60,A\n"
FILES = ("form.csv", "--capacities", "seats.csv")


@pytest.fixture
def market(admitsim):
    Path("form.csv").write_text(FORM)
    Path("seats.csv").write_text("college,open,SC\nA,1,1\nB,1,0\n")
    return pickle.loads(pickle.dumps(read_market("form.csv", capacities="seats.csv")))


def test_a_market_keeps_its_names(market):
    assert isinstance(market, Market)
    table = market.to_frame(solve(market, "gale-shapley"))
    assert table["student"].tolist() == ["ann", "bob", "101", "di"]
    assert table["college"].tolist() == ["A", "A", "B", None]
    assert table["choice"].tolist()[:3] == [1, 1, 2]


def test_every_form_of_a_matching_gives_what_the_commands_do(admitsim, market):
    options = ["--policy", "gale-shapley", "--out", "m.csv", "--cutoffs", "c.csv", "--why", "101"]
    printed = admitsim("match", *FILES, *options)[1]
    verdict = json.loads(admitsim("verify", *FILES, "--matching", "m.csv", "--json")[1])
    found = solve(market, "gale-shapley")
    by_name = {"ann": "A", "bob": "A", 101: "B"}
    for matching in (found, [0, 0, 1, -1], by_name, pd.read_csv("m.csv")):
        table = cutoffs(market, matching)
        assert table["cutoff"].tolist() == [90, 70, 80]
        assert table.to_csv(index=False).split() == Path("c.csv").read_text().split()
        why = explain(market, matching, 101)
        assert "down to the score 90, and hers is 80" in str(why)
        assert str(why) in printed
        result = verify(market, matching)
        assert (result.valid, result.stable, result.choices) == (True, True, [2, 1])
        found = vars(result) | {"reading": market.reading}
        assert {key: found[key] for key in verdict} == verdict


def test_a_market_that_no_file_gave():
    market = Market.from_lists({"Ann": ["X"], "Bo": ["X"]}, {"X": ["Bo", "Ann"]}, 1)
    assert cutoffs(market, [-1, 0])["last_student"].tolist() == ["Bo"]
    assert "down to the value 2, and hers is 1" in str(explain(market, [-1, 0], "Ann"))
    assert verify(market, {"Ann": "X"}).blocking_pairs == [{"student": "Bo", "college": "X"}]
    crowded = verify(market, [0, 0])
    assert (crowded.valid, crowded.stable, crowded.placed) == (False, False, None)
    assert crowded.over_capacity == [{"college": "X", "students": 2, "seats": 1}]


def test_errors_name_arguments(market):
    with pytest.raises(InputError, match="Did you mean 'ann'"):
        explain(market, [0, 0, 1, -1], "anne")
    with pytest.raises(InputError, match="more students than seats"):
        cutoffs(market, [0, 0, 0, 0])
    Path("form.csv").write_text(FORM + "di,SC,60,B\n")
    with pytest.raises(InputError, match="add `repeats='first'` or `repeats='last'`"):
        read_market("form.csv")


def test_why_says_that_a_college_took_someone_below_her(admitsim):
    Path("b.csv").write_text("student,choices,exam_rank\ns1,A;B,1\ns2,A;B,2\ns3,B,3\n")
    line = "match b.csv --seats-each 1 --why s2 --cutoffs c.csv --policy"
    said = admitsim(*line.split(), "boston")[1]
    below = "took a student whom it ranks below her (the rank 3, and hers is 2)"
    assert f"{below}, since seats given in an earlier round are final" in said
    assert "'A', her first choice: it filled 1 seat, down to the rank 1, and hers is 2." in said
    assert "may refuse a student above a cut-off" in said
    said = admitsim(*line.split(), "gale-shapley")[1]
    assert "below her" not in said and "above a cut-off" not in said


def test_why_names_a_trade_a_ceiling_and_a_tie_that_she_should_have_won():
    def reason(market, matching, student):
        return explain(market, matching, student).missed[0]["reason"]

    market = Market([[1, 2], [2, 0], [2, 1]], [[3, 1], [2, 1], [1, 3]], 1)
    below = "below her (the value 1, and hers is 2)"
    traded = solve(market, "top-trading-cycles")
    assert reason(market, traded, 1).endswith(f"{below}, who got the seat by a trade of priorities")
    assert reason(market, traded.assignment, 1).endswith(below)
    market = Market([[1], [1]], [[1], [1]], 2)
    capped = solve(market, "regional-caps", regions=["x"], ceilings={"x": 1})
    assert "the tie went against her" in reason(market, capped, 1)
    assert reason(market, capped, 1).endswith("since its region is at its ceiling")
    assert "ties with her but comes after her by the order" in reason(market, [-1, 0], 0)


@pytest.mark.parametrize("policy", [name for name, rule in RULES.items() if rule.knows_seats])
def test_why_finds_a_student_below_her_exactly_where_a_pair_blocks(policy):
    random, blocked = np.random.default_rng(0), 0
    given = {"regions": ["x", "x", None], "ceilings": 0.5} if policy == "regional-caps" else {}
    for _ in range(10):
        own, theirs = 1 + np.argsort(random.random((2, 24))).reshape(2, 8, 3)
        market = Market(own, theirs, [1, 2, 3])
        found = solve(market, policy, work_budget=10, **given)
        passed_over = {
            (student, missed["college"])
            for student in range(8)
            for missed in explain(market, found, student).missed
            if "below her" in missed["reason"]
        }
        assert passed_over == set(map(tuple, blocking_pairs(market, found.assignment)))
        blocked += len(passed_over)
    assert bool(blocked) == (policy in ("boston", "top-trading-cycles"))


@pytest.mark.parametrize("value", ["1", [[1], [1, 2]], {"a": "x"}, 1j, float("nan")])
@pytest.mark.parametrize(
    "name",
    [
        *("market", "policy", "algorithm", "ties", "time_limit", "seed", "work_budget"),
        *("min_fill", "floors", "sizes", "floor_share", "max_loss", "regions", "ceilings"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused_by_name(name, value):
    given = {"market": Market([[2, 1]], [[1, 1]], 1), "policy": "min-fill"}
    if name in ("regions", "ceilings"):
        given |= {"policy": "regional-caps", "regions": ["a", "a"], "ceilings": 1}
    elif name == "sizes":
        given["policy"] = "leximin-quotas"
    with pytest.raises(InputError, match=name.removesuffix("s")):
        solve(**given | {name: value})
