"""The real histories of docs/real-data.md, and the summary figures of the built-in scenarios."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulation.calibration import Calibration, History, calibrate, read_history
from simulation.calibration.history.rows import without_categories
from simulation.model.modules.supply import closing_chance

KNOTS = 21


def portugal(data: Path) -> History:
    return read_history(data / "portugal" / "portugal_2015_2021.csv")


def brazil(data: Path) -> History:
    return read_history(data / "brazil" / "sisu_2020_2023.csv")


def tamil_nadu(data: Path) -> History:
    """By college, programme and category."""
    columns = {"college": "college_id", "programme": "branch_code", "field": "family"}
    return read_history(
        data / "tnea" / "tnea_programmes.csv",
        columns | {"enrolled": "filled", "cutoff": "closing_mark"},
        open_category="OC",
        fields=data / "tnea" / "tnea_branch_families.csv",
    )


def tamil_nadu_colleges(data: Path) -> History:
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


def summaries(data: Path) -> dict[str, dict[str, Any]]:
    """The fitted keys of each built-in scenario: quantiles and means, and no college's row."""
    history = tamil_nadu(data)
    open_seats = replace(
        history,
        admissions=without_categories(history.admissions),
        standing=tamil_nadu_colleges(data).standing,
    )
    fit = calibrate(iits(data), students=34_000, test=False)
    return {
        "tamil-nadu": _generated(calibrate(open_seats, test=False)),
        "portugal": _generated(calibrate(portugal(data), test=False)),
        "iit": fit.parameters | {"colleges.size_profile": _profile(_colleges(fit), 4)},
    }


def _generated(fit: Calibration) -> dict[str, Any]:
    """As many programmes open as close, since a few years' boom says nothing of decades.

    The programmes have no fields, whose differences are in the spread of their pulls.
    """
    scenario, colleges = fit.scenario, _colleges(fit)
    own = pd.DataFrame([x.model_dump() for c in scenario.colleges.listed for x in c.programmes])
    fill = own["enrolled"] / own["seats"].map(lambda seats: sum(seats.values()))
    spread, places = scenario.tastes.spread, np.linspace(1, 0, KNOTS)
    reputation = colleges["reputation"].quantile(places).round(3).to_numpy()
    demand = (np.log(colleges["reputation"]) / spread + colleges["pull"]).quantile(places)
    values = fit.estimates.set_index("key")["value"].drop("demand.field_shift", errors="ignore")
    return {str(key): value for key, value in values.items()} | {
        "students.count": scenario.students.count,
        "colleges.count": len(colleges),
        "colleges.spare_seats": round(colleges["seats"].sum() / scenario.students.count - 1, 5),
        "colleges.size_profile": _profile(colleges, 11),
        "colleges.reputation": reputation.tolist(),
        "programmes.per_college": round(len(own) / len(colleges)),
        "demand.pull": (demand - np.log(reputation) / spread).round(2).tolist(),
        "demand.pull_spread": scenario.demand.pull_spread,
        "supply.opening": round(float(closing_chance(fill.to_numpy(), scenario.supply).mean()), 4),
        "supply.new_pull": scenario.supply.new_pull,
        "uncertain": scenario.uncertain,
    }


def _colleges(fit: Calibration) -> pd.DataFrame:
    colleges = pd.DataFrame([college.model_dump() for college in fit.scenario.colleges.listed])
    return colleges.sort_values("reputation", ascending=False, kind="stable")


def _profile(colleges: pd.DataFrame, knots: int) -> list[float]:
    nearest = np.rint(np.linspace(0, knots - 1, len(colleges)))
    return (colleges["seats"].groupby(nearest).mean() / colleges["seats"].mean()).round(2).tolist()
