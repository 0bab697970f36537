"""Time the audit with its default menus, in CPU seconds on one core.

    python benchmarks/audit.py [--repeats N]
    python benchmarks/audit.py --national [--plain] [--policy NAME]... [--every N]

The first audits all 20 colleges and 200 students of the baseline market; the target is 10 s. The
second audits 434 colleges and 200 students in the first year of `tamil-nadu`; the target is 300 s.
With `--every N` it takes only one in N of them, and also gives the time scaled up to all.
"""

import argparse
import time

import numpy as np

from simulation import AdmissionsModel, Mechanisms, Module, Year, load_scenario
from simulation.incentives import audit
from simulation.matching import Market

TARGET = 10.0
NATIONAL_TARGET = 300.0
COLLEGES = 434
STUDENTS = 200
PLAIN = {
    "programmes.per_college": 0,
    "programmes.nested": True,
    "supply.opening": 0.0,
    "demand.pull_spread": 0.0,
}


def baseline(repeats: int) -> None:
    merit, reputation = np.linspace(1, 0.5, 1500), np.linspace(0.85, 0.3, 20)
    market = Market.from_factors((merit, reputation), (merit, np.full(20, 1 / 101)), 101)
    print("| Policy | Trials | Proven | Seconds | Target |")
    print("| --- | --- | --- | --- | --- |")
    for policy in ("gale-shapley", "leximin"):
        audit(market, policy, students=2)  # compiles
        times = []
        for _ in range(repeats):
            start = time.process_time()
            trials = audit(market, policy, students=STUDENTS).incentives
            times.append(time.process_time() - start)
        trials = trials.query("strategy != 'truthful'")
        verdict = "met" if min(times) < TARGET else "missed"
        print(
            f"| {policy} | {len(trials):,} | {trials['proven'].sum():,} | {min(times):.1f} "
            f"| {TARGET:g} s, {verdict} |"
        )


def first_market(programmes: bool) -> tuple[Market, int]:
    """The true market of `tamil-nadu` in its first year, and its work budget."""
    markets = []

    class Keeping(Module):
        name = "keeping"

        def report(self, year: Year) -> None:
            markets.append(year.values.true)

    scenario = load_scenario("tamil-nadu", {} if programmes else PLAIN)
    AdmissionsModel(scenario, "gale-shapley", 0, Mechanisms(modules=[Keeping])).step()
    return markets[0], scenario.matching.work_budget


def national(policies: list[str], every: int, draws: int, programmes: bool) -> None:
    market, budget = first_market(programmes)
    colleges, students = COLLEGES // every, STUDENTS // every
    scale = (COLLEGES + STUDENTS) / (colleges + students)
    print("| Policy | Agents | Can gain | Placebo gains | Seconds | For all | Target |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for policy in policies:
        start = time.process_time()
        trials = audit(
            market,
            policy,
            students=students,
            colleges=colleges,
            newest=[],
            group_share=0,
            draws=draws,
            work_budget=budget,
        ).incentives
        seconds, gaining = time.process_time() - start, trials.query("gain > 0")
        verdict = "met" if seconds * scale < NATIONAL_TARGET else "missed"
        print(
            f"| {policy} | {colleges + students} | {gaining['best'].sum()} "
            f"| {(gaining['strategy'] == 'placebo').sum()} | {seconds:.0f} "
            f"| {seconds * scale:,.0f} | {NATIONAL_TARGET:g} s, {verdict} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--national", action="store_true")
    parser.add_argument("--plain", action="store_true", help="without programmes")
    parser.add_argument("--policy", action="append")
    parser.add_argument("--every", type=int, default=1, choices=range(1, 201), metavar="N")
    parser.add_argument("--draws", type=int, default=0, help="other cohorts, for a lie's risk")
    given = parser.parse_args()
    if given.national:
        policies = given.policy or ["gale-shapley", "leximin-quotas", "min-fill", "leximin"]
        national(policies, given.every, given.draws, not given.plain)
    else:
        baseline(given.repeats)


if __name__ == "__main__":
    main()
