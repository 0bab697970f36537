"""A design's stages: search, score afresh, doubt the assumptions, and try to game."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.statistics import estimate
from simulation.design import misreports
from simulation.design.aims import Aims, Tables
from simulation.design.evaluation import Advance, Evaluator, Trial
from simulation.design.search import search, spread_out
from simulation.design.space import Levers, Space
from simulation.matching.toolkit import Floats
from simulation.runs.axes import label
from simulation.runs.runner import progress_bar
from simulation.scenario.toml_text import toml_value

# No run has so many replicates, so a run of the frontier's scenario repeats none of the search's.
_SEARCH, _DOUBT = 100_000, 200_000
_COLLEGES = ("colleges",)  # the audit reads this table, also of the trials that were scored afresh
# A smaller gain, as a share of a college's seats or of the money that it gets anyway, may be no
# more than rounding.
_WORTH_IT = 0.02

_Cases = Mapping[int, dict[str, Any]]  # for each replicate, the settings that differ in it


class Stages:
    """Choice 0 is doing nothing, and the others are numbered as they are tried."""

    def __init__(self, evaluator: Evaluator, space: Space, aims: Aims, progress: bool) -> None:
        self._evaluator, self._space, self._aims, self._progress = evaluator, space, aims, progress
        self._scenario = evaluator.worlds.base
        self._settings = self._scenario.design
        self.choices: list[Levers] = [[]]
        self._descriptions = {0: "doing nothing"}
        self._scores: dict[tuple[str, int, int], Floats] = {}  # by stage, choice and replicate
        self._intakes: dict[tuple[str, int, int], Floats] = {}  # the same; see `_students`

    def carry_out(self, draws: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        """Every stage in turn, and the tables of them all. `draws` are the other assumptions."""
        searched, cases = self._search(), dict(enumerate(draws, _DOUBT))
        best = np.flatnonzero(self._aims.frontier(searched)) + 1
        sizes = [len(self.choices[number]) for number in best]
        losses = self._aims.losses(searched[best - 1])
        finalists = best[spread_out(losses, sizes, self._settings.finalists)].tolist()
        choices = pd.DataFrame(
            {
                "choice": range(len(self.choices)),
                "description": list(self._descriptions.values()),
                "levers": [toml_value(levers) for levers in self.choices],
                "allowed_in_search": [True, *self._aims.allowed(searched)],
            }
        )
        choices["best_in_search"] = choices["choice"].isin(best)
        tables = {"choices": choices, "finalists": self._judge(finalists, cases)}
        tables["scores"] = self._scores_table()
        if finalists and draws:
            rows = [{k: str(label(x)) for k, x in settings.items()} for settings in draws]
            tables["assumptions"] = pd.DataFrame(rows).assign(replicate=list(cases))
        if finalists and self._settings.audited:
            tables["gaming"] = self._audit(finalists)
            tables |= self._audit_rules(finalists)
        return tables

    def _search(self) -> Floats:
        """The mean changes of each choice that is tried, from choice 1."""
        runs = self._settings.runs
        cases: _Cases = {_SEARCH + number: {} for number in range(self._settings.replicates)}

        def evaluate(batch: Sequence[Levers]) -> Floats:
            numbers = range(len(self.choices), len(self.choices) + len(batch))
            self.choices += batch
            return self._changes("search", numbers, cases, advance).mean(axis=1)

        with progress_bar(0, (runs + 1) * len(cases), self._progress, "Searching") as advance:
            search(self._space, self._aims, evaluate, runs, self._scenario.seed)
            return self._changes("search", range(1, len(self.choices)), cases, advance).mean(axis=1)

    def _judge(self, finalists: list[int], draws: _Cases) -> pd.DataFrame:
        """Each finalist on fresh seeds, and under other assumptions."""
        aims = self._aims
        cases: _Cases = {number: {} for number in range(self._scenario.replicates)}
        worlds, shown = len(finalists) + 1, self._progress
        with progress_bar(0, worlds * len(cases), shown, "Scoring afresh") as advance:
            fresh = self._changes("fresh", finalists, cases, advance)
        means = fresh.mean(axis=1)
        table = pd.DataFrame({"choice": np.array(finalists, dtype=np.int64)})
        table["allowed"], table["on_frontier"] = aims.allowed(means), aims.frontier(means)
        table["helps"] = np.array([estimate(x).sign < 0 for x in aims.losses(fresh)[..., 0]], bool)
        brought, unseated = np.moveaxis(self._students("fresh", finalists, cases), -1, 0)
        table["brought"], table["unseated"] = brought.mean(axis=1), unseated.mean(axis=1)
        unseats = np.array([estimate(x).sign > 0 or x.min() > 0 for x in unseated], bool)
        table["unseats_more"] = unseats & (table["unseated"] > table["brought"])
        table["beats_nothing"] = np.nan
        if finalists and draws:
            with progress_bar(0, worlds * len(draws), shown, "Trying other assumptions") as advance:
                doubted = self._changes("assumptions", finalists, draws, advance)
            beats = aims.allowed(doubted) & (aims.losses(doubted)[..., 0] < 0)
            brought, unseated = np.moveaxis(self._students("assumptions", finalists, draws), -1, 0)
            beats &= ~unseats[:, None] | (unseated <= brought.clip(min=0))
            table["beats_nothing"] = beats.mean(axis=1)
        table = table.iloc[np.lexsort(aims.losses(means).T[::-1])].reset_index(drop=True)
        table.insert(0, "name", [f"choice {rank}" for rank in range(1, len(table) + 1)])
        sound = table["on_frontier"] & table["helps"] & ~table["unseats_more"]
        return table.assign(chosen=sound & (sound.cumsum() == 1))

    def _changes(self, stage: str, numbers: Sequence[int], cases: _Cases, tick: Advance) -> Floats:
        """By choice, case and aim: the change from doing nothing on the same random numbers."""
        everyone, further = [0, *numbers], _COLLEGES if stage == "fresh" else ()
        lacking = [x for x in product([stage], everyone, cases) if x not in self._scores]
        trials = [Trial(self.choices[x], case, cases[case], further) for _, x, case in lacking]
        results = self._evaluator.run(trials, tick)
        for (_, number, replicate), tables in zip(lacking, results, strict=True):
            self._scores[stage, number, replicate] = self._aims.score(tables)
            means = tables["years"][["weak_intake", "unplaced"]].mean()
            self._intakes[stage, number, replicate] = means.to_numpy()
            self._descriptions.setdefault(number, _described(self.choices[number], tables))
        scores = np.array([[self._scores[stage, x, case] for case in cases] for x in everyone])
        return scores[1:] - scores[0]

    def _students(self, stage: str, numbers: Sequence[int], cases: _Cases) -> Floats:
        """By choice and case: the students a year brought to weak colleges, and those unseated."""
        means = np.array([[self._intakes[stage, x, case] for case in cases] for x in (0, *numbers)])
        return means[1:] - means[0]

    def _scores_table(self) -> pd.DataFrame:
        rows = [
            (case, aim.name, stage, number, own[at], own[at] - self._scores[stage, 0, case][at])
            for (stage, number, case), own in self._scores.items()
            for at, aim in enumerate(self._aims.all)
        ]
        columns = ["replicate", "aim", "stage", "choice", "value", "change"]
        return pd.DataFrame(rows, columns=columns)

    def _audit(self, finalists: list[int]) -> pd.DataFrame:
        """One college at a time misstates its seats. What that brings under doing nothing is no
        fault of a choice, so it is taken off."""
        years, everyone = self._scenario.years, [0, *finalists]
        replicates = range(min(self._settings.replicates, self._scenario.replicates))
        worlds = list(product(everyone, replicates))
        trials = [Trial(self.choices[x], replicate, {}, _COLLEGES) for x, replicate in worlds]
        honest = dict(zip(worlds, self._evaluator.run(trials), strict=True))
        names = misreports.suspects(honest[0, 0]["colleges"], self._settings.audited)
        tries = list(product(worlds, names, misreports.MANOEUVRES))
        trials = [
            Trial(misreports.misstated(self.choices[number], name, how), replicate, {}, _COLLEGES)
            for (number, replicate), name, how in tries
        ]
        rows, anyway = [], {}
        with progress_bar(0, len(trials), self._progress, "Trying to game them") as advance:
            results = self._evaluator.run(trials, advance)
        for ((number, replicate), name, how), tables in zip(tries, results, strict=True):
            room = misreports.real_seats(honest[number, replicate]["colleges"], name, years)
            before = misreports.takings(honest[number, replicate]["colleges"], name, room)
            students, money = misreports.takings(tables["colleges"], name, room) - before
            if not number:
                anyway[replicate, name, how] = max(students, 0)
                continue
            students -= anyway[replicate, name, how]
            enough = students >= max(1, _WORTH_IT * room.mean()) or money > _WORTH_IT * before[1]
            rows.append((number, name, how, replicate, room.mean(), students, money, enough))
        columns = ["choice", "college", "manoeuvre", "replicate", "seats", "students", "money"]
        return pd.DataFrame(rows, columns=[*columns, "pays"])

    def _audit_rules(self, finalists: list[int]) -> dict[str, pd.DataFrame]:
        """What a few students and colleges gain by each lie, under a finalist's own rule."""
        audits = [
            (number, settings)
            for number in finalists
            for settings in misreports.audits_of_rules(self.choices[number], self._scenario)
        ]
        trials = [Trial(self.choices[x], 0, settings, ("incentives",)) for x, settings in audits]
        with progress_bar(0, len(trials), self._progress and bool(trials), "Trying lies") as tick:
            results = self._evaluator.run(trials, tick)
        columns = ["year", "side", "rank", "strategy", "best", "gain"]
        found = [
            tables["incentives"][columns].assign(choice=number)
            for (number, _), tables in zip(audits, results, strict=True)
            if "incentives" in tables
        ]
        return {"lies": pd.concat(found, ignore_index=True)} if found else {}


def _described(levers: Levers, tables: Tables) -> str:
    """A choice in the words of its levers."""
    own = dict(tables["levers"][["lever", "description"]].to_numpy()) if "levers" in tables else {}
    return "; ".join(
        own.get(place) or f"the event “{lever['kind']}” in year {lever['year']}"
        for place, lever in enumerate(levers)
    )
