"""What theory says of misreporting, and where the paper's lemma fails."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np

from simulation.incentives import audit
from simulation.matching import Market
from tests.incentives.markets import best, ranked_tables, saying
from tests.matching import enumeration

ONLY_VALUES = {
    "student_strategies": ["deflate-10", "inflate-10", "steepen", "paper"],
    "college_strategies": ["deflate-10", "inflate-10", "steepen", "paper"],
}


def every_list(colleges):
    """Every order of every subset of the colleges, as a strategy."""
    for length in range(colleges + 1):
        for order in permutations(range(colleges), length):
            row = np.full(colleges, np.nan)
            row[list(order)] = np.arange(length, 0, -1)
            yield saying("student", row, f"list {order}")


def gains_under_gale_shapley(u, v, seats):
    lists = every_list(u.shape[1])
    options = {"college_strategies": [], "group_share": 0, "newest": [], "draws": 0}
    return audit(Market(u, v, seats), "gale-shapley", student_strategies=lists, **options)


def test_no_list_helps_a_student_under_gale_shapley_in_any_market_of_three_by_two():
    orders = [np.array(order, float) for order in permutations((1, 2, 3))]
    losses = 0
    # By symmetry, the first college's order of the students can be fixed.
    for rows, second, seats in product(
        product([(2, 1), (1, 2)], repeat=3), orders, ([1, 1], [2, 1])
    ):
        v = np.column_stack((orders[0], second))
        gains = gains_under_gale_shapley(np.array(rows, float), v, seats).incentives["gain"]
        assert gains.max() == 0
        losses += (gains < 0).sum()
    assert losses


def test_no_list_helps_a_student_under_gale_shapley_in_larger_markets_with_ties():
    rng = np.random.default_rng(0)
    for _ in range(10):
        u, v = rng.integers(0, 4, (2, 5, 3))
        assert gains_under_gale_shapley(u, v, rng.integers(1, 3, 3)).incentives["gain"].max() == 0


def test_nobody_gains_by_positive_ranked_values_when_the_sides_are_equal_in_number():
    rng = np.random.default_rng(0)
    for size in [1, 2, 3, 4, 5] * 3:
        (u, v), lies = ranked_tables(rng, size, size), {}
        for side in ("student", "college"):
            rows = -np.sort(-(10 ** rng.uniform(-3, 3, (4, size))))
            own = [saying(side, row, f"lie {k}") for k, row in enumerate(rows)]
            lies[f"{side}_strategies"] = own + ONLY_VALUES[f"{side}_strategies"]
        market = Market(u, v, rng.integers(1, size + 1, size))
        result = audit(market, draws=0, group_share=0, newest=[], **lies)
        assert result.incentives["proven"].all()
        assert not result.incentives["gain"].any()


def test_both_of_the_papers_constructions_gain_under_leximin():
    values = [[12, 5], [9, 4], [6, 3], [3, 1]]  # leximin gives each college two students
    lies = {"student_strategies": ["paper"], "college_strategies": ["paper"], "draws": 0}
    result = audit(Market(values, values), **lies)
    assert best(result, "student").loc[2, ["strategy", "gain", "places"]].tolist() == [
        "paper",
        3,
        1,
    ]
    assert best(result, "college").loc[1, ["strategy", "gain", "seats"]].tolist() == ["paper", 4, 1]


def optimum(u, v, seats):
    matchings = enumeration.block_matchings(len(u), seats)
    return max(matchings, key=lambda matching: enumeration.sorted_values(u, v, matching))


def shrunk(table, rows, columns):
    return [
        [Fraction(x, 1000) if i in rows and j in columns else x for j, x in enumerate(row)]
        for i, row in enumerate(table)
    ]


def test_the_papers_college_report_taken_to_the_letter_gains_nothing():
    """It shrinks only the top p values, so the college's own students still count in full."""
    values, seats = [[12, 5], [9, 4], [6, 3], [3, 1]], [4, 4]
    assert optimum(values, values, seats) == [0, 0, 1, 1]
    assert optimum(values, shrunk(values, range(2), [1]), seats) == [0, 0, 1, 1]
    assert optimum(values, shrunk(values, range(4), [1]), seats) == [0, 1, 1, 1]


def someone_gains_by_deflating(u, v, seats):
    students, colleges = range(len(u)), range(len(seats))
    before = optimum(u, v, seats)

    def intake(matching, college):
        return sum(v[i][college] for i in students if matching[i] == college)

    return any(
        0 <= optimum(shrunk(u, [i], colleges), v, seats)[i] < before[i] for i in students
    ) or any(
        intake(optimum(u, shrunk(v, students, [j]), seats), j) > intake(before, j) for j in colleges
    )


def test_where_the_only_if_of_the_lemma_holds_and_where_it_fails():
    """With more students than colleges, a lie pays just if a seat is spare and two colleges have
    more than one. Otherwise one matching has the fewest zeros, and no positive values move it."""
    rng, outcomes = np.random.default_rng(0), []
    for colleges in (1, 2, 3):
        for seats, students in product(product((1, 2, 3), repeat=colleges), range(colleges + 1, 7)):
            u, v = (x.astype(int).tolist() for x in ranked_tables(rng, students, colleges))
            pays = students < sum(seats) and sum(count > 1 for count in seats) > 1
            outcomes.append(pays)
            assert someone_gains_by_deflating(u, v, seats) == pays
            result = audit(Market(u, v, seats), draws=0, group_share=0, newest=[], **ONLY_VALUES)
            assert (result.incentives["gain"].max() > 0) == pays
            zeros = [
                enumeration.sorted_values(u, v, matching).count(0)
                for matching in enumeration.block_matchings(students, seats)
            ]
            assert (zeros.count(min(zeros)) > 1) == pays
    assert 30 < sum(outcomes) < len(outcomes) - 30


def test_the_only_if_fails_with_fewer_students_than_colleges():
    """She has her first choice, the first college has her, and the second can say what it likes."""
    for claim in (Fraction(1, 1000), 1, 2, 5, 1000):
        assert optimum([[2, 1]], [[5, claim]], [1, 1]) == [0]
