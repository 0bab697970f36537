"""The scenario of an estimate: year 1 repeats the real market, and later years are assumed."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simulation.calibration.estimation.demand import Listing
from simulation.calibration.estimation.reputations import Reputations
from simulation.calibration.preferences.observed import Kinds, Observed
from simulation.matching.toolkit import OPEN, Floats
from simulation.model.odds import admit
from simulation.model.seat_matrix import ONLY_PROGRAMME
from simulation.scenario import Scenario
from simulation.scenario.keys import with_settings

CUT_WORLD, CUT = "seat cut", 0.2
_MOST_PULL = 20
_CHOICES_A_RUN = 300_000  # over all replicates of one year, so that a run takes about a minute
_RARE = 5e-5  # the share of lists that may be longer than the scenario says
# One year cannot show these. They are as `calibrate` has them where a history is too short.
_ASSUMED = {
    "quality.correlation": 0.7,
    "reputation.memory": 0.9,
    "reputation.outcome_weight": 1.0,
    "reputation.fill_weight": 0.0,
    "values.college_worth": 1.4,
}


def scenario_of(
    data: Observed, kinds: Kinds, changes: dict[str, Any], errors: Floats | None = None
) -> Scenario:
    """`changes` are dotted keys, and `errors` the standard errors of the programmes' pulls."""
    graduates = round(float(data.programmes.groupby("college")["seats"].sum().mean()) / 2, 1)
    widths = {"quality.correlation": 0.25, "reputation.memory": 0.05}
    widths["reputation.evidence"] = round(0.8 * graduates, 1)
    mean_length = (np.arange(len(kinds.lengths)) + 1) @ kinds.lengths @ kinds.shares.mean(axis=0)
    settings = _ASSUMED | {
        "name": "estimated",
        "description": f"The market of {data.source}, with lists like those of its students.",
        "years": 20,
        "replicates": int(np.clip(_CHOICES_A_RUN / (data.students * mean_length), 4, 20)),
        "students.count": data.students,
        "reputation.evidence": graduates,
        "matching.max_loss": 1.0,
        "demand.from_year": 2,
        "lists.listing": _rounded(kinds.listing, 4),
        "lists.kinds": _kinds(kinds, with_lengths="lists.length" not in changes),
        "uncertain": [{"key": key, "within": width} for key, width in widths.items()],
    }
    reputations = _reputations(data, kinds, settings)
    settings |= {"tastes.spread": reputations.spread} | _reserves(data)
    if "programme" in data.programmes or data.reserves:
        settings["programmes.nested"] = False
    scenario = with_settings({}, settings | changes)
    scenario["colleges"] = {"listed": _colleges(data, kinds, reputations, errors)}
    return Scenario.model_validate(scenario | {"groups": _groups(data)})


def worlds(data: Observed, first_choices: np.ndarray) -> dict[str, Any]:
    """Two options to start from. They begin in year 2, so that year 1 is the real one."""
    wanted = pd.Series(first_choices).groupby(data.programmes["college"], sort=False).sum()
    popular = wanted.nlargest(max(len(wanted) // 4, 1)).index.tolist()
    cut = {"kind": "cut-seats", "start": 2, "share": CUT, "colleges": popular}
    paid = {"kind": "scholarship", "start": 2, "amount": Scenario().response.scholarship}
    paid["bottom"] = 0.25
    return {CUT_WORLD: {"levers": [cut]}, "scholarship": {"levers": [paid]}}


def _reputations(data: Observed, kinds: Kinds, settings: dict[str, Any]) -> Reputations:
    """Near where they would rest, from each college's demand for each of its seats."""
    offered = data.seats > 0
    seats, weights = data.seats[offered], kinds.pooled[offered]
    placed = min(data.students * kinds.listing.mean(), seats.sum())
    fill = admit(np.log(weights), seats.astype(float), placed)[1]
    programmes = data.programmes[offered].assign(demand=np.log(weights), enrolled=fill * seats)
    per_seat = with_settings({}, settings | {"tastes.size_weight": 1.0})
    del per_seat["lists"]
    return Reputations.of(Listing(programmes, seats[:, None]), Scenario.model_validate(per_seat))


def _colleges(
    data: Observed, kinds: Kinds, reputations: Reputations, errors: Floats | None
) -> list[dict[str, Any]]:
    """Pulls are what reputations leave of the weights, so the two together give them back."""
    programmes, offered = data.programmes, data.seats > 0
    reputation = reputations.of_colleges(programmes["college"])
    pull = np.log(kinds.pooled) - np.log(reputation) / reputations.spread
    pull = np.where(offered, pull - np.median(pull[offered]), 0).clip(-_MOST_PULL, _MOST_PULL)
    kind_pull = np.log(kinds.weights / kinds.pooled[:, None]).clip(-_MOST_PULL, _MOST_PULL)
    reserved = {} if data.reserves is None else data.reserves.seats
    listed: dict[str, dict[str, Any]] = {}
    for index, row in enumerate(programmes.to_dict("records")):
        start = {"name": row["college"], "reputation": float(reputation[index])}
        college = listed.setdefault(row["college"], start)
        own: dict[str, Any] = {"seats": row["seats"], "pull": round(float(pull[index]), 3)}
        if errors is not None:
            own["pull_error"] = round(float(errors[index]), 3)
        if len(kinds.names) > 1:
            own["kind_pull"] = _rounded(kind_pull[index] * offered[index], 2)
        if "programme" in row or reserved:
            seats = {name: int(np.asarray(counts)[index]) for name, counts in reserved.items()}
            own["seats"] = {OPEN: row["seats"] - sum(seats.values())} | seats
            own["name"] = row.get("programme", ONLY_PROGRAMME)
            college.setdefault("programmes", []).append(own)
        else:
            college |= own
    return list(listed.values())


def _kinds(kinds: Kinds, with_lengths: bool) -> list[dict[str, Any]]:
    entries = []
    for name, share, lengths in zip(kinds.names, kinds.shares.T, kinds.lengths.T, strict=True):
        entry = {"name": name, "share": _rounded(share, 5)}
        if with_lengths:
            entry["lengths"] = _rounded(lengths[lengths[::-1].cumsum()[::-1] > _RARE], 5)
        entries.append(entry)
    return entries


def _reserves(data: Observed) -> dict[str, Any]:
    if data.reserves is None:
        return {}
    rule, release, also = data.reserves.rule, data.reserves.release, data.reserves.also
    return {"reserves.rule": rule, "reserves.release": dict(release), "reserves.also": dict(also)}


def _groups(data: Observed) -> dict[str, dict[str, float]]:
    """Each category's share of the students, and the gap in scores that gives it their ranks."""
    if data.reserves is None:
        return {}
    score = pd.Series(-ndtri((np.arange(data.students) + 0.5) / data.students))
    members = score.groupby(np.asarray(data.reserves.groups))
    scale = np.hypot(1, Scenario().students.exam_noise) / (score - members.transform("mean")).std()
    shares, gaps = members.size() / data.students, (members.mean() * scale).clip(-10, 10)
    groups = {name: {"share": round(float(shares.get(name, 0)), 5)} for name in data.reserves.seats}
    for name, gap in gaps.items() if data.ranked else ():
        groups.setdefault(str(name), {})["score_gap"] = round(float(gap), 3)
    return groups


def _rounded(values: Floats, digits: int) -> list[float]:
    return (values.round(digits) + 0.0).tolist()  # adding 0 turns -0.0 into 0.0
