"""Twins, newcomer, shock and withdrawal in the ranked market and in the two fitted ones.

The fitted markets are scaled down to 40 colleges of the same size. The first three experiments act
on different colleges of one world.
"""

from typing import Any

import pandas as pd

from analysis.measures.experiments import twin_gaps
from analysis.measures.statistics import estimate
from simulation import AdmissionsModel, Scenario, load_scenario

YEARS, START, WITHDRAWN, REPLICATES, COLLEGES = 20, 3, 11, 8, 40
POLICIES = ["gale-shapley", "leximin"]
SHOCK, WORK_BUDGET = 0.1, 2


def market(name: str) -> Scenario:
    full = load_scenario(name)
    count = min(full.colleges.count, COLLEGES)
    students = round(full.students.count * count / full.colleges.count)
    settings = {"colleges.count": count, "students.count": students, "years": YEARS}
    settings["matching.work_budget"] = WORK_BUDGET
    return load_scenario(full, settings | {"policies": POLICIES, "matching.compare": False})


def measured(name: str) -> pd.DataFrame:
    """A row per replicate, policy and measure."""
    scenario = market(name)
    names = scenario.colleges.names
    middle, low, lifted = (names[round(share * len(names)) - 1] for share in (0.35, 0.9, 0.95))
    seats = round(scenario.students.count * 1.2 / len(names))
    opening = {"kind": "open", "year": START, "college": "New", "seats": seats, "quality": 0.85}
    shock = {"kind": "shock", "year": START, "college": lifted, "change": SHOCK}
    change = {"kind": "policy", "year": WITHDRAWN, "use": "gale-shapley"}
    rows = []

    def run(policy: str, replicate: int, *events: dict[str, Any]) -> dict[str, pd.DataFrame]:
        settings = {"events": [opening, *events], "colleges.twins": [[middle, low]]}
        return AdmissionsModel(load_scenario(scenario, settings), policy, replicate).run()

    for replicate in range(REPLICATES):
        plain = {policy: run(policy, replicate) for policy in POLICIES}
        for policy, tables in plain.items():
            gaps = twin_gaps(tables["colleges"], middle, low).set_index("year")["gap"]
            last = tables["colleges"].query(f"year == {YEARS}").set_index("college")
            struck = run(policy, replicate, shock)["colleges"].query(f"year == {YEARS}")
            left = struck.set_index("college")["reputation"] - last["reputation"]
            found = {
                "twins: share of the gap left": gaps.get(YEARS, float("nan")) / gaps[1],
                "newcomer: share of colleges above it": (last["rank"].get("New") or float("nan"))
                / len(last),
                "newcomer: fill": last["fill"].get("New"),
                "shock: share left": left.get(lifted, float("nan")) / SHOCK,
            }
            rows += [(key, policy, replicate, value) for key, value in found.items()]
        usual, kept = (plain[policy]["years"].set_index("year") for policy in POLICIES)
        ended = run("leximin", replicate, change)["years"].set_index("year")
        for measure in ("starved_colleges", "mean_outcome", "student_welfare"):
            for label, years, year in (
                ("before withdrawal", kept, WITHDRAWN - 1),
                ("withdrawn", ended, YEARS),
                ("kept", kept, YEARS),
            ):
                effect = years.loc[year, measure] - usual.loc[year, measure]
                rows.append((f"{measure}: {label}", "difference", replicate, effect))
    table = pd.DataFrame(rows, columns=["measure", "policy", "replicate", "value"])
    table = table.pivot(index=["measure", "replicate"], columns="policy", values="value").astype(
        float
    )
    table["difference"] = table["difference"].fillna(table["leximin"] - table["gale-shapley"])
    return table[[*POLICIES, "difference"]]


def show(markets: tuple[str, ...] = ("baseline", "portugal", "tamil-nadu")) -> None:
    def cell(values: pd.Series) -> str:
        if values.isna().all():
            return ""
        found = estimate(values.dropna())
        return f"{found.mean:.4f} ({found.low:.4f} to {found.high:.4f})"

    for name in markets:
        print(f"{name}, in year {YEARS}, with 95% intervals over {REPLICATES} replicates")
        print(measured(name).groupby("measure").agg(cell).to_string(), end="\n\n")
