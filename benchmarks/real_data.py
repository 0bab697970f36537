"""The figures of docs/real-data.md that `admitsim calibrate` and `admitsim run` do not print.

    python benchmarks/real_data.py DATA [--results DIR]

It prints the values behind the scenarios `tamil-nadu` and `iit`, the real rank persistence beside
the model's, and what leximin's cost depends on. DIR holds a finished run of `tamil-nadu`.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import load_results, paired_differences, rank_persistence
from simulation import AdmissionsModel, load_scenario
from simulation.calibration import Calibration, History, calibrate, read_history
from simulation.calibration.pace import persistence_by_lag

LAGS = [1, 3, 5, 8]
MEASURES = [
    *("starved_colleges", "empty_colleges", "top_college_fill", "waste", "student_welfare"),
    *("student_minimum", "mean_outcome", "outcome_top_band", "outcome_bottom_band"),
    *("reputation_gini", "reputation_quality_correlation"),
]


def tamil_nadu(data: Path) -> History:
    return read_history(
        data / "tnea" / "tnea_seats_filled_2023_2024.csv",
        {"college": "college_id", "enrolled": "filled", "cutoff": "cutoff_mark"},
        cutoffs=data / "tnea" / "tnea_cutoffs_2017_2025.csv",
    )


def iits(data: Path) -> History:
    """Each year's median closing rank, with the one seat count on record, and every seat full."""
    ranks = pd.read_csv(data / "josaa" / "iit_closing_ranks.csv")
    table = ranks.groupby(["year", "institute"], as_index=False)["closing_rank"].median()
    table = table.merge(pd.read_csv(data / "josaa" / "iits.csv")[["institute", "seats"]])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "iits.csv"
        table.assign(enrolled=table["seats"]).to_csv(path, index=False)
        columns = {"college": "institute", "cutoff": "closing_rank"}
        return read_history(path, columns, cutoff_is="rank")


def summary(fit: Calibration, reputations: int, sizes: int) -> dict[str, object]:
    """The fit as keys for generated colleges: quantiles and group means, and no college's row."""
    colleges = pd.DataFrame([college.model_dump() for college in fit.scenario.colleges.listed])
    colleges = colleges.sort_values("reputation", ascending=False, kind="stable")
    nearest_knot = np.rint(np.linspace(0, sizes - 1, len(colleges)))
    profile = colleges["seats"].groupby(nearest_knot).mean() / colleges["seats"].mean()
    knots = colleges["reputation"].quantile(np.linspace(1, 0, reputations))
    return fit.parameters | {
        "colleges.reputation": knots.round(3).tolist(),
        "colleges.size_profile": profile.round(2).tolist(),
    }


def model_persistence(name: str, years: int, replicates: int, changes: dict) -> pd.Series:
    """Under Gale-Shapley, over as many years as the real record has."""
    scenario = load_scenario(name, {"years": years, "matching.compare": False} | changes)
    runs = (AdmissionsModel(scenario, "gale-shapley", number).run() for number in range(replicates))
    colleges = pd.concat(tables["colleges"] for tables in runs)
    return rank_persistence(colleges).groupby("lag")["correlation"].mean()


def persistence(data: Path) -> pd.DataFrame:
    rows, default_pace = {}, {"reputation.memory": load_scenario().reputation.memory}
    for name, history, replicates in (("tamil-nadu", tamil_nadu(data), 3), ("iit", iits(data), 20)):
        years = history.standing.shape[1]
        rows[name, "real cut-offs"] = persistence_by_lag(history.standing)
        rows[name, "model"] = model_persistence(name, years, replicates, {})
        rows[name, "model, default pace"] = model_persistence(name, years, replicates, default_pace)
    return pd.DataFrame(rows).T[LAGS]


def first_year() -> pd.DataFrame:
    """One year of `tamil-nadu`, to show what leximin's cost depends on."""
    cases = [("gale-shapley", 0, 1.0), *(("leximin", budget, 1.0) for budget in (0, 5, 40))]
    rows = {}
    for policy, budget, scale in [*cases, ("leximin", 5, 4.0)]:
        changes = {"matching.work_budget": budget, "values.college_scale": scale}
        scenario = load_scenario("tamil-nadu", {"years": 1, "matching.compare": False} | changes)
        tables = AdmissionsModel(scenario, policy).run()
        measures = tables["years"][["starved_colleges", "student_welfare", "mean_outcome"]].iloc[0]
        top_tenth = tables["colleges"].nsmallest(scenario.colleges.count // 10, "rank")
        rows[policy, budget, scale] = {**measures, "top_tenth_fill": top_tenth["fill"].mean()}
    return pd.DataFrame(rows).T.rename_axis(["policy", "work_budget", "college_scale"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--results", type=Path)
    arguments = parser.parse_args()
    print("tamil-nadu:", summary(calibrate(tamil_nadu(arguments.data).before(2024)), 21, 11))
    history = iits(arguments.data)
    fit = calibrate(history, students=load_scenario("iit").students.count)
    print("iit:", summary(fit, 2, 4), "seats:", history.colleges(fit.year)["seats"].sum())
    print(persistence(arguments.data).round(2))
    print(first_year().round(3).to_string())
    if arguments.results:
        years = load_results(arguments.results).tables["years"]
        for year in (1, years["year"].max()):
            print(f"\nYear {year}")
            print(paired_differences(years, MEASURES, year).round(4).to_string(index=False))


if __name__ == "__main__":
    main()
