import random

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import Market, is_stable, leximin_tuple, solve
from simulation.matching.leximin.paper import fast
from tests.matching import enumeration
from tests.matching.markets import ranked_market
from tests.matching.paper_markets import isometric_market, two_college_market


def assert_best(u, v, matchings, result):
    assert result.optimal and result.assignment.tolist() in matchings
    found = enumeration.sorted_values(u, v, result.assignment)
    assert found == enumeration.best_tuple(u, v, matchings), (u, v)


def test_fast_equals_enumeration(monkeypatch):
    rng, look_ahead, took_the_student = random.Random(0), fast._look_ahead, []

    def watched(lines):
        taking, winner = lines[0], look_ahead(lines)
        took_the_student.append(winner is taking)
        return winner

    monkeypatch.setattr(fast, "_look_ahead", watched)
    for _ in range(3000):
        table, seats = isometric_market(rng)
        result = solve(Market(table, table, seats), algorithm="fast")
        assert_best(table, table, enumeration.block_matchings(len(table), seats), result)
    assert min(took_the_student.count(True), took_the_student.count(False)) > 50


def test_fast_equals_the_exact_method_on_larger_markets_in_any_order():
    rng = random.Random(1)
    for _ in range(300):
        table, seats = isometric_market(rng, 30, 8)
        rows, columns = (rng.sample(range(k), k) for k in (len(table), len(seats)))
        values = np.array(table)[np.ix_(rows, columns)]
        market = Market(values, values, np.array(seats)[columns])
        ours, papers = (solve(market, algorithm=name).assignment for name in ("ranked", "fast"))
        assert leximin_tuple(market, papers).tolist() == leximin_tuple(market, ours).tolist()


def test_fast_takes_factors():
    factors = np.linspace(1, 0.5, 300), np.linspace(0.85, 0.3, 6)
    market = Market.from_factors(factors, factors, 70)
    assert (solve(market, algorithm="fast").assignment == solve(market).assignment).all()


@pytest.mark.parametrize(("strict", "ties"), [(True, "keep"), (False, "order")])
def test_fast_const_equals_enumeration(strict, ties):
    rng = random.Random(2)
    for _ in range(2000 if strict else 1000):
        u, v, seats = two_college_market(rng, 5, strict)
        stable = list(map(list, enumeration.stable_matchings(u, v, seats, settled=not strict)))
        assert_best(u, v, stable, solve(Market(u, v, seats), algorithm="fast-const", ties=ties))


def test_fast_const_equals_the_best_pair_of_cut_offs_on_larger_markets():
    rng = random.Random(3)
    for _ in range(120):
        u, v, seats = two_college_market(rng, 22)
        levels = [{row[j] for row in v if row[j] is not None} | {1000} for j in (0, 1)]
        stable = []
        for cut_offs in ((first, second) for first in levels[0] for second in levels[1]):
            met = [[j for j in (0, 1) if row[j] is not None and row[j] >= cut_offs[j]] for row in v]
            chosen = [
                max(x, key=row.__getitem__, default=-1) for x, row in zip(met, u, strict=True)
            ]
            if enumeration.valid(u, v, seats, chosen):
                stable.append(chosen)
        assert_best(u, v, stable, solve(Market(u, v, seats), algorithm="fast-const"))


def test_auto_sends_strict_two_college_markets_to_fast_const():
    result = solve(Market([[9, 8], [8, 9]], [[2, 5], [5, 1]]))
    assert (result.algorithm, result.optimal, result.proven) == ("fast-const", True, 4)


def test_fast_gen_ends_stable_and_claims_nothing():
    rng, hits, count = random.Random(4), 0, 1500
    for _ in range(count):
        u, v, seats = ranked_market(rng, 10, 4, strict=rng.random() < 0.7)
        market = Market(u, v, seats)
        result = solve(market, algorithm="fast-gen", ties="order")
        assert is_stable(market, result.assignment, "order")
        assert (result.algorithm, result.optimal, result.proven) == ("fast-gen", False, 0)
        assert (result.assignment >= 0).sum() == min(len(u), sum(seats))
        best = solve(market, ties="order").assignment
        hits += (leximin_tuple(market, result.assignment) == leximin_tuple(market, best)).all()
    assert 0.8 * count < hits < count


def test_fast_gen_looks_past_a_decrease():
    # The third student falls from 9 to 2, which the last college had. It rises only to 5, but to
    # 15 with the second student as well, who loses less.
    u, v = [[30, 29], [30, 29], [9, 2], [30, 29]], [[40, 11], [30, 10], [20, 3], [10, 2]]
    assert solve(Market(u, v), algorithm="fast-gen").assignment.tolist() == [0, 1, 1, 1]


def test_fast_gen_starts_again_after_a_full_college_has_given():
    u = [[34, 32, 3], [9, 6, 4], [10, 2, 1], [26, 23, 8], [11, 10, 7]]
    v = [[23, 5, 22], [21, 4, 21], [17, 3, 8], [10, 2, 3], [2, 1, 2]]
    found = solve(Market(u, v, [3, 2, 2]), algorithm="fast-gen").assignment
    assert found.tolist() == [0, 1, 1, 2, 2]  # the first pass stops at sizes 2, 1, 2


@pytest.mark.parametrize(
    ("algorithm", "u", "v", "ties", "reason"),
    [
        ("fast", [[2, 1], [1, 2]], None, "keep", "needs a ranked market"),
        ("fast", [[4, 3], [2, 1]], [[4, 3], [2, 2]], "keep", "student 1 and college 1 do not"),
        ("fast", [[2, 1], [2, 1]], None, "order", "fall strictly"),
        ("fast", [[2, 2], [1, 1]], None, "order", "fall strictly"),
        ("fast-gen", [[4, 3], [2, 0]], None, "keep", "lists are incomplete"),
        ("fast-const", [[3, 2, 1]], None, "keep", "exactly two colleges, but here there are 3"),
        ("fast-const", [[2, 2], [1, 3]], None, "keep", "strict preferences"),
        ("fast-const", [[2, 1], [1, 2]], [[0, 1], [0, 2]], "order", "at most one student at 0"),
    ],
)
def test_refuses_a_market_outside_its_class(algorithm, u, v, ties, reason):
    with pytest.raises(InputError, match=f"'{algorithm}'.*{reason}"):
        solve(Market(u, v or u), algorithm=algorithm, ties=ties)
