"""Python gives what `match` and `verify` give."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

from admitsim import InputError, Market, cutoffs, explain, read_market, solve, verify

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
