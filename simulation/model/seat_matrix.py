"""The programmes that a replicate's colleges have: as listed, or generated."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simulation.matching.toolkit import OPEN, Ints
from simulation.model.colleges import NewCollege
from simulation.model.offer import Offer, apportion
from simulation.model.streams import stream
from simulation.scenario import Scenario
from simulation.scenario.colleges import ListedProgramme
from simulation.scenario.schema import has_seat_matrix

ONLY_PROGRAMME = "All"
NO_FIELD = "none"
_FINE = 10**6  # shares become whole weights with this many parts


def found_programmes(scenario: Scenario, replicate: int, colleges: Sequence[NewCollege]) -> Offer:
    """Each college's programmes depend on none that come after it."""
    segments = {college.name: college.segment for college in scenario.colleges.listed}
    if not has_seat_matrix(scenario):
        count, seats = len(colleges), np.array([[college.seats] for college in colleges])
        names, zeros = np.full(count, ONLY_PROGRAMME, dtype=object), np.zeros(count, np.int64)
        segment = _codes([segments.get(college.name) for college in colleges])
        columns = np.arange(count), names, zeros, np.zeros(count), seats
        return Offer.founded(*columns, (NO_FIELD,), (OPEN,), segment)
    settings = scenario.programmes
    listed = {college.name: college.programmes for college in scenario.colleges.listed}
    own = [listed.get(x.name) or _generated(scenario, replicate, x) for x in colleges]
    programmes = [programme for some in own for programme in some]
    fields = tuple(dict.fromkeys(programme.field or NO_FIELD for programme in programmes))
    luck = stream(scenario.seed, replicate, 0, "programmes' appeal").normal(size=len(programmes))
    given = np.array([programme.appeal for programme in programmes], dtype=np.float64)
    by_field = np.array([settings.fields[x].appeal if x in settings.fields else 0 for x in fields])
    field = np.array([fields.index(programme.field or NO_FIELD) for programme in programmes])
    college = np.repeat(np.arange(len(colleges)), list(map(len, own)))
    shares = scenario.reserves.categories(scenario.colleges)
    seats = np.array([[x.seats.get(name, 0) for name in (OPEN, *shares)] for x in programmes])
    # Seats that no table shares out are cut from one long roster, so that small shares add up.
    generated = np.array([not listed.get(x.name) for x in colleges])[college]
    generated |= bool(scenario.reserves.shares)
    totals = np.array([sum(programme.seats.values()) for programme in programmes])
    seats[generated] = _cut([1 - sum(shares.values()), *shares.values()], totals[generated])
    reserved = scenario.reserves.rule != "none"
    return Offer.founded(
        college,
        np.array([programme.name for programme in programmes], dtype=object),
        field,
        by_field[field] + np.where(np.isnan(given), settings.appeal_spread * luck, given),
        seats if reserved else totals[:, None],
        fields,
        (OPEN, *shares) if reserved else (OPEN,),
        _codes(
            [
                programme.segment or segments.get(owner.name)
                for owner, some in zip(colleges, own, strict=True)
                for programme in some
            ]
        ),
    )


def _codes(names: list[str | None]) -> Ints:
    return pd.factorize(np.array([name or "" for name in names], dtype=object))[0]


def _generated(scenario: Scenario, replicate: int, college: NewCollege) -> list[ListedProgramme]:
    """Programmes of equal size, in fields that are drawn by their weights."""
    settings = scenario.programmes
    if not settings.per_college:
        return [ListedProgramme(name=ONLY_PROGRAMME, seats={OPEN: college.seats})]
    weights = np.array([field.weight for field in settings.fields.values()] or [1.0])
    random = stream(scenario.seed, replicate, 0, f"fields of {college.name}")
    places = (np.arange(settings.per_college) + random.random()) / settings.per_college
    fields = np.searchsorted(weights.cumsum()[:-1] / weights.sum(), random.permutation(places))
    names = [*settings.fields] or [NO_FIELD]
    sizes = np.diff(np.arange(settings.per_college + 1) * college.seats // settings.per_college)
    return [
        ListedProgramme(name=f"Programme {number}", field=names[field], seats={OPEN: size})
        for number, (field, size) in enumerate(zip(fields, sizes.tolist(), strict=True), start=1)
    ]


def _cut(shares: list[float], totals: Ints) -> Ints:
    weights = np.rint(np.array(shares).clip(min=0) * _FINE).astype(np.int64)
    return np.diff(apportion(weights, np.append(0, totals.cumsum())), axis=0)
