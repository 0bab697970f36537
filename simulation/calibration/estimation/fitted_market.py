"""A market fitted to a history, from which scenarios are written."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulation.calibration.estimation.demand import Demands, Listing
from simulation.calibration.estimation.pace import MEMORIES, fit_pace, persistence_by_lag
from simulation.calibration.estimation.reputations import Reputations
from simulation.calibration.estimation.supply_response import RATES, Measured, SupplyFit, fit_supply
from simulation.calibration.estimation.trials import with_colleges
from simulation.calibration.history.admissions import History
from simulation.matching.toolkit import OPEN, Floats
from simulation.scenario import Scenario
from simulation.scenario.keys import with_settings

_KEYS = {
    "noise": "demand.noise",
    "drift": "demand.drift",
    "college": "demand.college_shift",
    "field": "demand.field_shift",
    "segment": "demand.segment_shift",
    "lasting": "demand.lasting",
    "steadiness": "demand.steadiness",
    "feedback": "demand.feedback",
    "resize_weight": "tastes.resize_weight",
}
_FIXED = {"reputation.outcome_weight": 1.0, "reputation.fill_weight": 0.0, "demand.from_year": 2}
_SHARE_OF_NEWS = 0.5  # at most this much of a college's lasting change is put down to reputation
_MOST_PULL = 20


@dataclass(frozen=True, eq=False)
class FittedMarket:
    history: History
    demands: Demands
    reputations: Reputations
    measured: Measured
    assumed: Measured  # each value, and how far to either side replicates draw it
    derived: dict[str, float]  # from the data and the assumed values together
    persistence: pd.DataFrame
    supply: SupplyFit

    @classmethod
    def of(cls, history: History) -> "FittedMarket":
        colleges = history.colleges(history.years[-1])
        demands = Demands.of(history)
        measured, assumed = _of_demand(demands)
        supply = fit_supply(demands.panel, "programme" in history.admissions)
        measured |= supply.measured
        graduates = round(float(colleges["seats"].mean()) / 2, 1)
        assumed |= {
            "quality.correlation": (0.7, 0.25),
            "reputation.evidence": (graduates, round(0.8 * graduates, 1)),
            "demand.fade": (0.1, 0.1),
        }
        derived = {"tastes.size_weight": round(demands.size_weight, 3)}
        settings = _values(assumed) | derived | _FIXED
        settings["students.count"] = int(colleges["enrolled"].sum())
        scenario = Scenario.model_validate(with_settings({}, settings))
        reputations = Reputations.of(demands.present, scenario)
        derived["tastes.spread"] = reputations.spread
        process = demands.estimate.process
        moves = process.lasting * process.college if "college" in demands.groups else process.drift
        least = float(np.clip(1 - _SHARE_OF_NEWS * moves / reputations.news, *MEMORIES[[0, -1]]))
        persistence = persistence_by_lag(history.standing).rename("observed").to_frame()
        if len(persistence) >= 2:
            scenario = Scenario.model_validate(with_settings({}, settings | derived))
            scenario = _by_college(scenario, colleges, demands.present, reputations)
            seats = colleges["seats"].to_numpy(float)
            scenario, persistence = fit_pace(scenario, seats, history.standing, persistence, least)
            derived["reputation.memory"] = scenario.reputation.memory
        else:
            memory = max(least, scenario.reputation.memory)
            assumed["reputation.memory"] = round(memory, 3), round((1 - memory) / 2, 3)
        memory = derived.get("reputation.memory") or assumed["reputation.memory"][0]
        key = _KEYS["college" if "college" in demands.groups else "drift"]
        known = measured if key in measured else assumed
        # What reputation explains is taken out. Its steps go one way, so they count double.
        rest = known[key][0] ** 2 - 2 * ((1 - memory) * reputations.news) ** 2
        explained = known[key][0] ** 2 - max(rest, 0)
        derived["hierarchy.luck"] = round(float(np.sqrt(explained)), 4)
        known[key] = float(np.sqrt(max(rest, 0))), known[key][1]
        return cls(history, demands, reputations, measured, assumed, derived, persistence, supply)

    @property
    def settings(self) -> dict[str, Any]:
        """Everything but the colleges and the groups, as dotted keys."""
        values = _values(self.measured) | _values(self.assumed) | self.derived | _FIXED
        uncertain = [_drawn(key, *entry) for key, entry in self.measured.items()]
        uncertain += [{"key": key, "within": round(x, 4)} for key, (_, x) in self.assumed.items()]
        if "supply.growth" in values:
            values |= {"supply.keep_total": True, "supply.close_segments": self.supply.segments}
        if "supply.opening" in values:
            values["supply.new_pull"] = round(self.demands.entry, 3)
        return values | {"uncertain": uncertain}

    def pulls(self, listing: Listing) -> tuple[Floats, float]:
        """Each programme's pull, and what is added to log demand to make the model's log odds."""
        odds = self.reputations.odds(listing, self.derived["tastes.size_weight"])
        pull = listing.programmes["demand"].to_numpy() - odds
        return (pull - pull.mean()).clip(-_MOST_PULL / 2, _MOST_PULL / 2), -float(pull.mean())

    def scenario(self, listing: Listing, changes: dict[str, Any]) -> Scenario:
        panel, colleges = self.demands.panel, listing.programmes["college"]
        pull = pd.Series(self.pulls(listing)[0])
        shared = pull.groupby(colleges).transform("mean")
        settings = self.settings | {"students.count": int(panel.enrolled[-1].sum())}
        nested = "programme" in self.history.admissions or len(panel.categories) > 1
        if nested:
            settings["programmes.nested"] = False
            settings["demand.pull_spread"] = round(min(float((pull - shared).std()), 3), 3)
        data = with_settings({}, settings | changes)
        data["colleges"] = {"listed": self._listed(listing, shared, pull - shared, nested)}
        if weights := data.get("supply", {}).get("close_segments"):
            present = set(listing.programmes["segment"])
            data["supply"]["close_segments"] = {x: weights[x] for x in weights if x in present}
        shares = dict(zip(panel.categories, self.demands.shares.round(5).tolist(), strict=True))
        seated = dict(zip(panel.categories, listing.seats.sum(axis=0), strict=True))
        data["groups"] = {x: {"share": shares[x]} for x in shares if x != OPEN and seated[x]}
        return Scenario.model_validate(data)

    def _listed(
        self, listing: Listing, shared: pd.Series, own: pd.Series, nested: bool
    ) -> list[dict[str, Any]]:
        programmes, categories = listing.programmes, self.demands.panel.categories
        facts = self.history.admissions.sort_values("year", kind="stable").groupby("college").last()
        known = facts.filter(["region", "founded"]).to_dict("index")
        rows = programmes.assign(
            reputation=self.reputations.of_colleges(programmes["college"]),
            shared=shared.round(3),
            own=own.round(3),
            error=programmes["error"].clip(upper=3).round(3),
        )
        listed: dict[str, dict[str, Any]] = {}
        for row, seats in zip(rows.to_dict("records"), listing.seats.tolist(), strict=True):
            name, enrolled = row["college"], row["enrolled"]
            if name not in listed:
                start = {"name": name, "reputation": row["reputation"], "pull": row["shared"]}
                listed[name] = _given(start | known.get(name, {}))
            entry = {"segment": row["segment"], "pull_error": row["error"]}
            entry["enrolled"] = int(enrolled) if enrolled == enrolled else None
            if nested:
                entry |= {"name": row["programme"], "field": row["field"], "pull": row["own"]}
                entry["seats"] = {
                    x: count for x, count in zip(categories, seats, strict=True) if count
                }
                listed[name].setdefault("programmes", []).append(_given(entry))
            else:
                listed[name] |= _given(entry) | {"seats": seats[0]}
        return list(listed.values())


def _of_demand(demands: Demands) -> tuple[Measured, Measured]:
    """The measured and the assumed values of the process of demand."""
    found, measured, assumed = demands.estimate, {}, {}
    absent = {"college", "field", "segment"}.difference(demands.groups)
    for name, key in _KEYS.items():
        value, error = getattr(found.process, name), getattr(found.error, name)
        if name in found.fitted:
            measured[key] = value, error
        elif name not in absent and value and (demands.groups or name != "lasting"):
            assumed[key] = value, error
    return measured, assumed


def _drawn(key: str, value: float, error: float) -> dict[str, Any]:
    """A rate that rests on few events may well be several times its estimate, but not below 0."""
    if key in RATES and error:
        return {"key": key, "events": round(float(value / error) ** 2, 2)}
    return {"key": key, "error": round(float(error), 4)}


def _values(entries: Measured) -> dict[str, Any]:
    return {key: round(float(value), 4) for key, (value, _) in entries.items()}


def _given(cells: dict[Any, Any]) -> dict[str, Any]:
    return {key: cell for key, cell in cells.items() if cell == cell and cell not in ("", None)}


def _by_college(
    scenario: Scenario, colleges: pd.DataFrame, listing: Listing, reputations: Reputations
) -> Scenario:
    """The market with each college as one programme."""
    seats, programmes = listing.seats.sum(axis=1), listing.programmes
    per_seat = (programmes["demand"] - np.log(seats)) * seats
    demand = per_seat.groupby(programmes["college"]).sum()[colleges.index] / colleges["seats"]
    reputation = reputations.of_colleges(colleges.index.to_series())
    pull = demand + (1 - scenario.tastes.size_weight) * np.log(colleges["seats"])
    pull -= np.log(reputation) / reputations.spread
    pull = (pull - pull.mean()).clip(-_MOST_PULL, _MOST_PULL)
    return with_colleges(scenario, colleges.assign(pull=pull), reputation)
