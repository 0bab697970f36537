"""Time other solvers beside ours, on the same markets, and compare their answers.

    python benchmarks/peers.py [--fairpyx PYTHON] [--small] [--limit SECONDS]

Every solver starts from two tables of values and the seats, so building its own form of the market
is timed, and importing and compiling are not. Each runs in a process of its own. Times are CPU
times: the best of up to 20 runs within a second. Peers need `pip install algmatch matching`, and
fairpyx needs an environment of its own:

    python -m venv fairpyx-venv && fairpyx-venv/bin/pip install fairpyx==0.1 "numpy<2"

The exit status is 1 if a solver fails or two Gale-Shapley answers differ.
"""

import argparse
import heapq
import importlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

Tables = tuple[np.ndarray, np.ndarray, np.ndarray]  # students' values, colleges' values, seats


def our_leximin(u: np.ndarray, v: np.ndarray, seats: np.ndarray) -> np.ndarray:
    from simulation.matching import Market, solve

    return solve(Market(u, v, seats), "leximin").assignment


def our_gale_shapley(u: np.ndarray, v: np.ndarray, seats: np.ndarray) -> np.ndarray:
    from simulation.matching import Market, solve

    return solve(Market(u, v, seats), "gale-shapley").assignment


def fairpyx_fast_gen(u: np.ndarray, v: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """It takes no capacities, and wants rows and columns in rank order."""
    from fairpyx import AllocationBuilder, Instance
    from fairpyx.algorithms.Optimization_Matching.FaStGen import FaStGen

    students, colleges = (
        [f"s{i + 1}" for i in range(len(u))],
        [f"c{j + 1}" for j in range(len(seats))],
    )

    def named(owners: list[str], others: list[str], table: np.ndarray) -> dict:
        rows = zip(owners, table.tolist(), strict=True)
        return {owner: dict(zip(others, row, strict=True)) for owner, row in rows}

    instance = Instance(agents=students, items=colleges, valuations=named(students, colleges, u))
    held = FaStGen(AllocationBuilder(instance), named(colleges, students, v.T))
    return _assignment(len(u), {int(j[1:]) - 1: [int(i[1:]) - 1 for i in held[j]] for j in held})


def algmatch_solver(u: np.ndarray, v: np.ndarray, seats: np.ndarray) -> np.ndarray:
    from algmatch import HospitalResidentsProblem

    hospitals = {
        j: {"capacity": int(seats[j]), "preferences": order} for j, order in _lists(v.T).items()
    }
    problem = HospitalResidentsProblem(dictionary={"residents": _lists(u), "hospitals": hospitals})
    held = problem.get_stable_matching()["hospital_sided"]
    return _assignment(len(u), {int(j[1:]): [int(i[1:]) for i in held[j]] for j in held})


def matching_solver(u: np.ndarray, v: np.ndarray, seats: np.ndarray) -> np.ndarray:
    from matching.games import HospitalResident

    capacities = dict(enumerate(seats.tolist()))
    held = HospitalResident.create_from_dictionaries(_lists(u), _lists(v.T), capacities).solve()
    return _assignment(len(u), {j.name: [i.name for i in held[j]] for j in held})


def heap_loop(u: np.ndarray, v: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """Deferred acceptance as one would write it in a few minutes."""
    choices = [iter(order) for order in np.argsort(-u).tolist()]
    values, capacities, free = v.tolist(), seats.tolist(), list(range(len(u)))
    held: list[list[tuple[float, int]]] = [[] for _ in capacities]
    while free:
        student = free.pop()
        college = next(choices[student], None)
        if college is None:
            continue
        offer = values[student][college], student
        if len(held[college]) < capacities[college]:
            heapq.heappush(held[college], offer)
        else:
            free.append(heapq.heappushpop(held[college], offer)[1])
    return _assignment(len(u), {j: [i for _, i in heap] for j, heap in enumerate(held)})


def _lists(table: np.ndarray) -> dict[int, list[int]]:
    return dict(enumerate(np.argsort(-table).tolist()))


def _assignment(n_students: int, held: dict[int, list[int]]) -> np.ndarray:
    assignment = np.full(n_students, -1)
    for college, students in held.items():
        assignment[students] = college
    return assignment


# Each solver, and the module to import before the clock starts.
SOLVERS: dict[str, tuple[Callable[..., np.ndarray], str]] = {
    "our leximin": (our_leximin, "simulation.matching"),
    "our Gale-Shapley": (our_gale_shapley, "simulation.matching"),
    "fairpyx FaStGen": (fairpyx_fast_gen, "fairpyx.algorithms.Optimization_Matching.FaStGen"),
    "algmatch": (algmatch_solver, "algmatch"),
    "matching": (matching_solver, "matching.games"),
    "heap loop in Python": (heap_loop, "heapq"),
}
TARGETS = {"fairpyx FaStGen": 1000, "algmatch": 1000, "heap loop in Python": 5}


def ranked_tables(students: int, colleges: int) -> Tables:
    """Strict and not isometric, with values of a like size on both sides and no capacities."""
    rng = np.random.default_rng(0)
    v = rng.integers(1, 10, (students, colleges)).cumsum(axis=0)[::-1]
    step = 10 * students**2 // colleges**2
    u = rng.integers(step // 2, step, (students, colleges)).cumsum(axis=1)[:, ::-1]
    return u.astype(float), v.astype(float), np.full(colleges, students)


def unranked_tables(students: int, colleges: int) -> Tables:
    """Strict, complete lists that are half common quality and half taste. A seat for everyone."""
    rng = np.random.default_rng(0)
    u = rng.random(colleges) + rng.random((students, colleges))
    v = rng.random((students, 1)) + rng.random((students, colleges))
    return u, v, np.full(colleges, -(-students // colleges))


def work(name: str, path: str) -> None:
    """In the child process: print the solver's time and answer."""
    solver, module = SOLVERS[name]
    importlib.import_module(module)
    with np.load(path) as stored:
        tables = [stored[key] for key in ("u", "v", "seats")]
    if name.startswith("our"):
        solver(*tables)
    times: list[float] = []
    while len(times) < 20 and sum(times) < 1:
        start = time.process_time()
        assignment = solver(*tables)
        times.append(time.process_time() - start)
    print(json.dumps({"seconds": min(times), "assignment": assignment.tolist()}))


@dataclass(frozen=True)
class Run:
    seconds: float
    assignment: list[int] | None  # None if the time ran out


def run(name: str, python: str, path: Path, limit: float) -> Run:
    command = [python, __file__, "--work", name, str(path)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return Run(limit, None)
    if done.returncode or not done.stdout:
        last_words = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        raise RuntimeError(f"{name} failed: {last_words[-1]}")
    return Run(**json.loads(done.stdout.splitlines()[-1]))


def judge_leximin(tables: Tables, ours: list[int], theirs: list[int]) -> str:
    from simulation.matching import Market, is_stable, leximin_tuple

    market = Market(*tables)
    if not is_stable(market, theirs):
        return "not stable"
    best, other = (leximin_tuple(market, x).tolist() for x in (ours, theirs))
    if other > best:
        raise RuntimeError("a peer's matching is leximin-better than ours")
    return "as good" if other == best else "not optimal"


def judge_gale_shapley(tables: Tables, ours: list[int], theirs: list[int]) -> str:
    if ours != theirs:
        raise RuntimeError("the matching differs from ours")
    return "the same"


def compare(
    ours: str, peers: dict[str, str], tables: Tables, judge: Callable[..., str], limit: float
) -> bool:
    """Print a row for each peer, which runs on the given interpreter. Say whether all went well."""
    market, well = "{:,} by {:,}".format(*tables[0].shape), True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "market.npz"
        np.savez(path, u=tables[0], v=tables[1], seats=tables[2])
        own = run(ours, sys.executable, path, max(limit, 120))  # the first run may compile
        for name, python in peers.items():
            try:
                peer = run(name, python, path, limit)
                over = "over " if peer.assignment is None else ""
                answer = "none in time" if over else judge(tables, own.assignment, peer.assignment)
                cells = [f"{over}{peer.seconds:,.3f} s", f"{over}{peer.seconds / own.seconds:,.1f}"]
            except (RuntimeError, OSError) as error:
                cells, answer, well = ["", ""], str(error), False
            target = f"{TARGETS[name]:,}" if name in TARGETS else ""
            row = [name, market, f"{own.seconds * 1000:.2f} ms", *cells, target, answer]
            print("| " + " | ".join(row) + " |", flush=True)
    return well


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fairpyx", metavar="PYTHON", help="an interpreter that has fairpyx 0.1")
    parser.add_argument("--small", action="store_true", help="small markets, as a quick check")
    parser.add_argument("--limit", type=float, default=180, help="seconds allowed to each peer")
    parser.add_argument("--work", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.work:
        sys.setrecursionlimit(10**6)  # `matching` makes a recursive copy of the whole market
        threading.stack_size(2**29)
        worker = threading.Thread(target=work, args=options.work)
        worker.start()
        worker.join()  # pandas cannot be imported once the main thread has ended
        return 0
    print("| Peer | Market | Ours | Peer's time | Ratio | Target | Peer's answer |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    well = True
    if options.fairpyx:
        tables = ranked_tables(*((200, 5) if options.small else (2000, 20)))
        peers = {"fairpyx FaStGen": options.fairpyx}
        well = compare("our leximin", peers, tables, judge_leximin, options.limit)
    tables = unranked_tables(*((400, 8) if options.small else (10_000, 40)))
    peers = dict.fromkeys(["heap loop in Python", "algmatch", "matching"], sys.executable)
    well &= compare("our Gale-Shapley", peers, tables, judge_gale_shapley, options.limit)
    if not options.fairpyx:
        print("\nfairpyx was not run; give its interpreter with --fairpyx.")
    return 0 if well else 1


if __name__ == "__main__":
    sys.exit(main())
