"""Twins, newcomer, shock and withdrawal in the fitted markets, at both ends of the hierarchy.

The markets are scaled down to 40 colleges of the same size, none of which closes. The first three
experiments act on different colleges of one world, under Gale-Shapley.
"""

from typing import Any

import pandas as pd

from analysis.measures.experiments import twin_gaps
from analysis.measures.statistics import estimate
from simulation import AdmissionsModel, Scenario, load_scenario
from simulation.scenario.mechanisms import ValueSettings

YEARS, START, LAST_HELPED, REPLICATES, COLLEGES = 20, 3, 7, 8, 40
SHOCK, WEAKEST = 0.1, 0.2
ENDS = {"lasting": 0.0, "self-made": 1.0}


def market(name: str, self_made: float) -> Scenario:
    """With the twins, the newcomer and a world for each intervention."""
    full = load_scenario(name)
    students = round(full.students.count * COLLEGES / full.colleges.count)
    settings: dict[str, Any] = {"colleges.count": COLLEGES, "students.count": students}
    names = load_scenario(full, settings).colleges.names
    middle, low, lifted = (names[round(share * COLLEGES) - 1] for share in (0.35, 0.9, 0.95))
    seats = round(students * (1 + (full.colleges.spare_seats or 0)) / COLLEGES)
    years = {"start": START, "end": LAST_HELPED}
    levers = {
        "shock": {"kind": "shock", "year": START, "college": lifted, "change": SHOCK},
        "spell of leximin": {"kind": "rule", "use": "leximin"} | years,
        "scholarship": {"kind": "scholarship", "amount": full.response.scholarship}
        | {"colleges": names[-round(WEAKEST * COLLEGES) :]}
        | years,
    }
    settings |= {
        "years": YEARS,
        "policies": ["gale-shapley"],
        "worlds": {world: {"levers": [lever]} for world, lever in levers.items()},
        "events": [
            {"kind": "open", "year": START, "college": "New", "seats": seats, "quality": 0.85}
        ],
        "colleges.twins": [[middle, low]],
        "hierarchy.self_made": self_made,
        "supply.close_college": 1e-9,  # with none at all, a college would close with its programmes
        "matching": {"work_budget": 2, "compare": False},
    }
    return load_scenario(full, settings)


def measured(scenario: Scenario, replicate: int) -> dict[str, float]:
    """By name, what the experiments find in one replicate."""
    # Only leximin reads the scale of colleges' values, which takes a second matching to set.
    unscaled = scenario.model_copy(update={"values": ValueSettings()})
    tables = {}
    for world in ("gale-shapley", *scenario.worlds):
        own = scenario if "leximin" in world else unscaled
        tables[world] = AdmissionsModel(own, world, replicate).run()["colleges"]
    gaps = twin_gaps(tables["gale-shapley"], *scenario.colleges.twins[0]).set_index("year")["gap"]
    plain, struck = (
        tables[world].query(f"year == {YEARS}").set_index("college")
        for world in ("gale-shapley", "shock")
    )
    lifted = scenario.colleges.names[round(0.95 * COLLEGES) - 1]
    weakest = scenario.colleges.names[-round(WEAKEST * COLLEGES) :]
    students = {
        world: table[table["college"].isin(weakest)].groupby("year")["enrolled"].sum()
        for world, table in tables.items()
    }
    found = {
        "twins: share of the gap left": gaps[YEARS] / gaps[1],
        "newcomer: rank as a share": plain["rank"]["New"] / len(plain),
        "shock: share left": (struck["reputation"] - plain["reputation"])[lifted] / SHOCK,
    }
    for year in (LAST_HELPED, YEARS):
        found[f"no help: students at the weakest, year {year}"] = students["gale-shapley"][year]
        for world in ("spell of leximin", "scholarship"):
            gain = students[world][year] / students["gale-shapley"][year] - 1
            found[f"{world}: gain in students at the weakest, year {year}"] = gain
    return found


def show(markets: tuple[str, ...] = ("tamil-nadu", "portugal")) -> None:
    def cell(values: pd.Series) -> str:
        found = estimate(values)
        return f"{found.mean:.3f} ({found.low:.3f} to {found.high:.3f})"

    for name in markets:
        ends = {
            end: pd.DataFrame(measured(market(name, share), number) for number in range(REPLICATES))
            for end, share in ENDS.items()
        }
        ends["difference"] = ends["self-made"] - ends["lasting"]
        print(f"{name}, in year {YEARS}, with 95% intervals over {REPLICATES} replicates")
        print(pd.DataFrame({end: x.apply(cell) for end, x in ends.items()}).to_string(), end="\n\n")
