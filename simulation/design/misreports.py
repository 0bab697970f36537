"""How a choice might be gamed: by misstating seats and, under its rule, by lying about values."""

from typing import Any

import numpy as np
import pandas as pd

from simulation.design.space import Levers, baseline_of
from simulation.matching.toolkit import RULES
from simulation.model import Lever, Year
from simulation.scenario import Scenario
from simulation.scenario.targets import Targets

# Floors and aid reward seats that are empty, and cuts punish them, so both directions are tried.
MANOEUVRES = {"claims twice its seats": 2.0, "offers half of its seats": 0.5}
_STUDENTS_AUDITED = 10  # one from each tenth of the rank list
# Each lie costs a matching for each liar, so there is only one of each sort.
_LIES = {
    "misreporting.college_strategies": ["deflate-10", "inflate-10"],
    "misreporting.student_strategies": ["deflate-100", "cut-to-first", "drop-under-50"],
}


def audits_of_rules(levers: Levers, scenario: Scenario) -> list[dict[str, Any]]:
    """Settings that end the run with an audit, in the first year of each rule that needs one."""
    rules = [(1, baseline_of(scenario))]
    rules += [(x.get("start", 1), x["use"]) for x in levers if x["kind"] == "rule"]
    rules += [(x["year"], x["use"]) for x in levers if x["kind"] == "policy"]
    starts = {year for year, name in rules if not _is_safe(name)}
    sizes = {"audit_students": _STUDENTS_AUDITED, "audit_colleges": scenario.design.audited}
    sizes |= {"draws": 0, "group_share": 0}
    return [
        _LIES | {"years": year, "misreporting": sizes | {"audit_years": [year]}}
        for year in sorted(starts)
        if year <= scenario.years
    ]


def _is_safe(name: str) -> bool:
    """Whether none of the lies can pay. If a rule has parameters, that may depend on them."""
    rule = RULES.get(name)
    return rule is not None and rule.safe_for_students and rule.ordinal and not rule.parameters


class Misstating(Lever):
    """A college puts `factor` times its seats on record, from year 1.

    It needs as many students as before to survive, and seats that do not exist draw none.
    """

    name = "misstating seats"

    class Settings(Targets):
        factor: float

    def offer_seats(self, year: Year) -> None:
        if year.number > 1:
            return
        for college in self.colleges:
            claimed = max(1, round(college.seats * self.settings.factor))
            college.seats_cut -= claimed - college.seats
            college.seats = claimed

    def form_beliefs(self, year: Year) -> None:
        tastes = year.scenario.tastes
        weight = tastes.size_weight if tastes.resize_weight is None else tastes.resize_weight
        year.appeal.breadth[self.programmes] /= max(self.settings.factor, 1) ** (
            tastes.spread * weight
        )


def misstated(levers: Levers, college: str, how: str) -> Levers:
    """These levers, after one by which a college makes one of the `MANOEUVRES`."""
    return [{"kind": Misstating.name, "colleges": [college], "factor": MANOEUVRES[how]}, *levers]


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
