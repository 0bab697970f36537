"""How a choice might be gamed: by misstating seats and, under its rule, by lying about values."""

from typing import Any

import numpy as np
import pandas as pd

from simulation.design.space import Levers
from simulation.model import Lever, Year
from simulation.scenario import Scenario
from simulation.scenario.targets import Targets

MANOEUVRES = {"claims twice its seats": 2.0, "offers half of its seats": 0.5}
_SAFE = "gale-shapley"
_STUDENTS_AUDITED = 10
_LIES = {
    "misreporting.college_strategies": ["deflate-10", "inflate-10"],
    "misreporting.student_strategies": ["deflate-100", "cut-to-first", "drop-under-50"],
}


def audits_of_rules(levers: Levers, baseline: str, scenario: Scenario) -> list[dict[str, Any]]:
    """Settings that end the run with an audit, in the first year of each rule that is not
    Gale-Shapley. Under that one no student can gain by lying, and values count only as an order."""
    starts = {x.get("start", 1) for x in levers if x.get("use", _SAFE) != _SAFE and "year" not in x}
    starts |= {x["year"] for x in levers if x["kind"] == "policy" and x["use"] != _SAFE}
    starts |= set() if baseline == _SAFE else {1}
    sizes = {"audit_students": _STUDENTS_AUDITED, "audit_colleges": scenario.design.audited}
    sizes |= {"draws": 0, "group_share": 0}
    return [
        _LIES | {"years": year, "misreporting": sizes | {"audit_years": [year]}}
        for year in sorted(starts)
        if year <= scenario.years
    ]


class Misstating(Lever):
    """It needs as many students as before to survive, and seats that do not exist draw none."""

    name = "misstating seats"

    class Settings(Targets):
        factor: float

    def offer_seats(self, year: Year) -> None:
        for college in self.colleges if year.number == 1 else ():
            claimed = max(1, round(college.seats * self.settings.factor))
            college.seats_cut -= claimed - college.seats
            college.seats = claimed

    def form_beliefs(self, year: Year) -> None:
        tastes = year.scenario.tastes
        weight = tastes.size_weight if tastes.resize_weight is None else tastes.resize_weight
        year.appeal.breadth[self.programmes] /= max(self.settings.factor, 1) ** (
            tastes.spread * weight
        )


def suspects(colleges: pd.DataFrame, count: int) -> list[str]:
    """From the emptiest in year 1 to the fullest, but mostly at the end where levers aim."""
    first = colleges[(colleges["year"] == 1) & (colleges["seats"] > 0)]
    names = first.sort_values(["fill", "reputation"], kind="stable")["college"].tolist()
    places = np.rint(np.linspace(0, 1, count) ** 2 * (len(names) - 1)).astype(int)
    return list(dict.fromkeys(names[place] for place in places))


def takings(colleges: pd.DataFrame, name: str, room: pd.Series) -> np.ndarray:
    """A college's yearly students, as far as it has `room` for them in each year, and money."""
    own = colleges[colleges["college"] == name].set_index("year").reindex(room.index)
    held = own["enrolled"].fillna(0).clip(upper=room)
    money = own["support"].fillna(0) if "support" in own else 0 * room
    return np.array([held.mean(), (money * (held / own["enrolled"]).fillna(1)).mean()])


def real_seats(colleges: pd.DataFrame, name: str, years: int) -> pd.Series:
    """Its seats in each year of a truthful world, before any cut."""
    own = colleges[colleges["college"] == name].set_index("year")
    seats = own["seats"] + own.get("seats_cut", 0)
    return seats.reindex(range(1, years + 1)).ffill().bfill().fillna(0)
