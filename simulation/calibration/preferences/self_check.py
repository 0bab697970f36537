"""Set the model's first year beside the real one, before and after a cut in seats."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.calibration.preferences.applications import Applications, rerun
from simulation.calibration.preferences.observed import Observed
from simulation.calibration.preferences.scenario import CUT, CUT_WORLD
from simulation.matching.toolkit import Floats, Ints, enrolment
from simulation.model.lists import Lists
from simulation.model.model import AdmissionsModel
from simulation.scenario import Scenario

REAL, LOTTERY, MODEL = "real", "one lottery", "model"
_STUDENTS, _MOST_RUNS = 150_000, 16  # in all the admissions that are averaged for one source
_DEEPEST = 20  # longer lists and later choices are counted with this
_SHARES = ("lengths", "choices", "unplaced")

Tally = dict[str, Floats]  # of one admission; it lacks what its source cannot show


@dataclass(frozen=True, eq=False)
class SelfCheck:
    data: Observed
    is_cut: np.ndarray  # by programme

    @property
    def _runs(self) -> range:
        return range(int(np.clip(_STUDENTS / self.data.students, 1, _MOST_RUNS)))

    def simulated(self, scenario: Scenario) -> Iterator[Tally]:
        """Year 1 of the scenario's first replicates, with its seat cut brought forward."""
        world = scenario.worlds[CUT_WORLD]
        levers = [lever.model_copy(update={"start": 1}) for lever in world.levers]
        changes = {
            "matching": scenario.matching.model_copy(update={"compare": False}),
            "worlds": {CUT_WORLD: world.model_copy(update={"levers": levers})},
        }
        scenario = scenario.model_copy(update=changes)
        for replicate in self._runs:
            after = _first_year(scenario, CUT_WORLD, replicate)[0]
            before, lists = _first_year(scenario, "gale-shapley", replicate)
            yield self.tally(before, np.arange(len(before)), lists, after)

    def rerun(self, *, lottery: bool) -> Iterator[Tally]:
        """The real lists, under the files' priorities or under one lottery for all colleges."""
        data = self.data
        assert isinstance(data, Applications)
        cut = np.where(self.is_cut, np.rint(data.seats * (1 - CUT)), data.seats).astype(np.int64)
        rank = np.arange(data.students) if data.ranked else None
        market = None if lottery else data.market(data.priority)
        for run in self._runs:
            if lottery:
                rank = np.random.default_rng(run).permutation(data.students)
                market = data.market(data.students - rank[data.lists.student])
            assert market is not None
            before, after = (rerun(market, seats, run) for seats in (data.seats, cut))
            yield self.tally(before, rank, data.lists, after)

    def tally(
        self, before: Ints, rank: Ints | None, lists: Lists | None = None, after: Ints | None = None
    ) -> Tally:
        """Count one admission, from each student's programme before and `after` the cut."""
        seats, placed = self.data.seats, before >= 0
        enrolled = enrolment(before, len(seats))
        found = {"candidates": len(before), "placed": placed.sum(), "enrolled": enrolled}
        if rank is not None:
            last = np.zeros(len(seats))
            np.maximum.at(last, before[placed], (rank[placed] + 1) / len(rank))
            found["cutoff"] = np.where(enrolled < seats, 1, last)
            tenth = rank * 10 // len(rank)
            found["unplaced"] = np.bincount(tenth, ~placed, 10) / enrolment(tenth, 10).clip(min=1)
        if lists is not None:
            lengths, choice = lists.lengths[lists.lengths > 0], lists.choice(before)[placed]
            found["length"] = lengths.mean() if len(lengths) else 0
            for name, places in (("lengths", lengths), ("choices", choice)):
                found[name] = enrolment(places.clip(max=_DEEPEST) - 1, _DEEPEST) / max(
                    len(places), 1
                )
        if after is not None:
            found["change"] = change = enrolment(after, len(seats)) - enrolled
            found |= {"moved": -change[self.is_cut].sum(), "left": -change.sum()}
        return {name: np.asarray(value, dtype=np.float64) for name, value in found.items()}

    def tables(self, runs: dict[str, list[Tally]]) -> tuple[pd.DataFrame, ...]:
        """The `summary`, `programmes` and `shares` of an `Estimate`."""
        means = {
            source: {name: np.mean([run[name] for run in own], axis=0) for name in own[0]}
            for source, own in runs.items()
        }
        summary = pd.DataFrame([self._summary(x, runs[x], means) for x in runs])
        programmes, shares = [], []
        for source, mean in means.items():
            columns = {name: mean.get(name, np.nan) for name in ("enrolled", "cutoff", "change")}
            programmes.append(
                self.data.programmes.assign(cut=self.is_cut, source=source, **columns)
            )
            shares += [
                (source, name, at + 1, share)
                for name in _SHARES
                for at, share in enumerate(mean.get(name, ()))
            ]
        by_programme = pd.concat(programmes, ignore_index=True)
        return summary, by_programme, pd.DataFrame(shares, columns=["source", "of", "at", "share"])

    def _summary(
        self, source: str, runs: list[Tally], means: dict[str, Tally]
    ) -> dict[str, object]:
        own, model, seats = means[source], means[MODEL], self.data.seats
        row: dict[str, object] = {"source": source}
        row |= {name: float(own.get(name, np.nan)) for name in ("candidates", "placed", "length")}
        within = own.get("choices", np.full(_DEEPEST, np.nan)).cumsum()
        row |= {"first_choice": within[0], "top_three": within[2], "top_five": within[4]}
        moved = float(own.get("moved", np.nan))
        row |= {"moved": moved} | dict.fromkeys(("leave", "leave_error"), np.nan)
        if moved > 0:
            row["leave"] = leave = own["left"] / moved
            if len(runs) > 1:
                misses = [run["left"] - leave * run["moved"] for run in runs]
                row["leave_error"] = np.std(misses, ddof=1) / np.sqrt(len(runs)) / moved
        row |= dict.fromkeys(("fill_error", "cutoff_error", "misplaced"), np.nan)
        if source in (REAL, LOTTERY):
            row["fill_error"] = np.abs(own["enrolled"] - model["enrolled"]).sum() / seats.sum()
            gaps = np.abs(own.get("cutoff", np.nan) - model["cutoff"])
            row["cutoff_error"] = np.average(gaps, weights=seats)
            if moved > 0 and model["moved"] > 0:
                error = np.abs(own["change"] - model["change"])[~self.is_cut].sum()
                row["misplaced"] = (error + abs(own["left"] - model["left"])) / 2 / moved
        return row


def _first_year(scenario: Scenario, world: str, replicate: int) -> tuple[Ints, Lists]:
    model = AdmissionsModel(scenario, world, replicate)
    year = model.advance()
    model.close()
    model.__dict__.clear()  # or its cycles pile up until a full garbage collection
    return year.admission.matching.assignment, year.lists
