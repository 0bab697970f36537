"""What floors gain and cost at each price, on real lists and at the size of a state.

    python benchmarks/floors.py [--exact] [FOLDER ...]

Each folder has choices.csv, priorities.csv and seats.csv, as `admitsim match` reads them.
With --exact, CP-SAT also looks for the best that any stable matching of those lists can do.
"""

import math
import sys
import time
from pathlib import Path

import numpy as np

from admitsim import Market, Mechanisms, read_market, run, solve
from simulation.matching.markets.problem import Problem

PRICES = (0, 1, 2, None)
RESERVES = {
    "groups": {"A": {"share": 0.4}, "B": {"share": 0.2, "score_gap": -0.5}},
    "reserves.shares": {"A": 0.3, "B": 0.2},
}


def compare(name: str, market: Market, share: float, prices: tuple[float | None, ...]) -> None:
    """Print a row for each price: students gained towards the floors, and students unseated."""
    owner = market._colleges
    floors = np.ceil(np.round(share * np.bincount(owner, market.capacities), 9))

    def counts(assignment: np.ndarray) -> tuple[int, int]:
        enrolled = np.bincount(owner[assignment[assignment >= 0]], minlength=len(floors))
        return int((floors - enrolled).clip(min=0).sum()), int((assignment < 0).sum())

    short, unplaced = counts(solve(market, "gale-shapley").assignment)
    print(f"{name}: {market.n_students:,} students, {short:,} short of floors of {share:.0%}")
    solve(market, "min-fill", min_fill=share, max_loss=0)  # so that compiling is not timed
    for price in prices:
        began = time.process_time()
        found = solve(market, "min-fill", min_fill=share, max_loss=price)
        seconds = time.process_time() - began
        left, without_seat = counts(found.assignment)
        print(
            f"  max_loss {price!s:>4}: {short - left:6,} gained, {without_seat - unplaced:6,} "
            f"unseated, {seconds:.2f} s by {found.algorithm}"
        )


def exact(market: Market, share: float, price: int, seconds: float = 60) -> None:
    """Print the best gain and loss at a whole price. Each college admits down to some cut-off."""
    from ortools.sat.python import cp_model

    pairs, seats = Problem(market).preferences, market.capacities.tolist()
    free, model = solve(market, "gale-shapley").assignment, cp_model.CpModel()
    own_pair = pairs.start[1:].copy()
    held = np.flatnonzero(pairs.college == free[pairs.student])
    own_pair[pairs.student[held]] = held
    admitted, seated, lost, gained = {}, [[] for _ in seats], [], []
    for college in range(len(seats)):
        above = None
        for pair in pairs.by_college[slice(*pairs.college_start[college : college + 2])]:
            if pair < own_pair[pairs.student[pair]]:  # no cut-off falls below Gale-Shapley's
                break
            admitted[pair] = model.new_bool_var("")
            if above is not None:
                model.add_implication(admitted[pair], above)
            above = admitted[pair]
    for student in np.flatnonzero(free >= 0):
        taken = []
        for pair in filter(admitted.__contains__, range(*pairs.start[student : student + 2])):
            taken.append(model.new_bool_var(""))
            model.add_implication(taken[-1], admitted[pair])
            model.add(sum(taken) >= admitted[pair])
            seated[pairs.college[pair]].append(taken[-1])
        lost.append(model.new_int_var(0, min(price, 1), ""))
        model.add(sum(taken) + lost[-1] == 1)
    for college, students in enumerate(seated):
        floor, had = math.ceil(round(share * seats[college], 9)), int((free == college).sum())
        model.add_linear_constraint(sum(students), min(floor, had), seats[college])
        if had < floor:
            gained.append(model.new_int_var(0, floor - had, ""))
            model.add(gained[-1] <= sum(students) - had)
    model.maximize(max(price, 1) * sum(gained) - sum(lost))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    if solver.solve(model) == cp_model.OPTIMAL:
        gain, loss = solver.value(sum(gained)), solver.value(sum(lost))
        print(f"  the optimum at {price}: {gain} gained, {loss} unseated")
    else:
        print(f"  the optimum at {price} was not proven in {seconds} s")


def first_year(settings: dict[str, object]) -> Market:
    """The market of the first year of `tamil-nadu`."""
    markets = []

    def keep(market: Market) -> np.ndarray:
        markets.append(market)
        return solve(market, "gale-shapley").assignment

    alone = {"years": 1, "replicates": 1, "policies": ["gale-shapley"], "matching.compare": False}
    run("tamil-nadu", settings=settings | alone, mechanisms=Mechanisms(policies={"keep": keep}))
    return markets[0]


if __name__ == "__main__":
    for folder in (Path(word) for word in sys.argv[1:] if word != "--exact"):
        files = (folder / f"{name}.csv" for name in ("choices", "priorities", "seats"))
        market = read_market(*files)
        compare(folder.name, market, 0.3, PRICES)
        for price in (0, 2) if "--exact" in sys.argv else ():
            exact(market, 0.3, price)
    compare("tamil-nadu", first_year({}), 0.15, (0, 1, 2, None))
    compare("tamil-nadu with reserves", first_year(RESERVES), 0.4, (1,))
