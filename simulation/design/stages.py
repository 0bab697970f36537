"""A design's stages: search, score afresh, doubt the assumptions, and try to game."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.statistics import estimate
from simulation.design import misreports
from simulation.design.aims import Aims, Tables
from simulation.design.evaluation import Bench, Trial
from simulation.design.search import search, spread_out
from simulation.design.space import Levers, Space, key
from simulation.matching.toolkit import Floats
from simulation.runs.axes import label
from simulation.runs.runner import progress_bar
from simulation.scenario.toml_text import toml_value

# No run has so many replicates, so a run of the frontier's scenario repeats none of the search's.
_SEARCH, _DOUBT = 100_000, 200_000
_COLLEGES = ("colleges",)
_WORTH_IT = 0.02  # of its seats, or of the money that it gets anyway


class Stages:
    """Choice 0 is doing nothing, and the others are numbered as they are tried."""

    def __init__(self, bench: Bench, space: Space, aims: Aims, progress: bool) -> None:
        self._bench, self._space, self._aims, self._progress = bench, space, aims, progress
        self._scenario = bench.worlds.base
        self._settings = self._scenario.design
        self.choices: list[Levers] = [[]]
        self._descriptions = {key([]): "doing nothing"}
        self._scores: dict[tuple[str, int], pd.DataFrame] = {}

    def carry_out(self, draws: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        searched = self._search()
        best = np.flatnonzero(self._aims.frontier(searched)) + 1
        sizes = [len(self.choices[number]) for number in best]
        losses = self._aims.losses(searched[best - 1])
        finalists = best[spread_out(losses, sizes, self._settings.finalists)].tolist()
        choices = pd.DataFrame(
            {
                "choice": range(len(self.choices)),
                "description": [self._descriptions[key(levers)] for levers in self.choices],
                "levers": [toml_value(levers) for levers in self.choices],
                "allowed_in_search": [True, *self._aims.allowed(searched)],
            }
        )
        choices["best_in_search"] = choices["choice"].isin(best)
        tables = {"choices": choices, "finalists": self._judge(finalists, draws)}
        tables["scores"] = pd.concat(self._scores.values(), ignore_index=True)
        if finalists and draws:
            rows = [{k: str(label(x)) for k, x in settings.items()} for settings in draws]
            tables["assumptions"] = pd.DataFrame(rows).assign(
                replicate=_DOUBT + np.arange(len(rows))
            )
        if finalists and self._settings.audited:
            tables["gaming"] = self._audit(finalists)
            tables |= self._audit_rules(finalists)
        return tables

    def _search(self) -> Floats:
        settings = self._settings
        cases = [(_SEARCH + number, {}) for number in range(settings.replicates)]  # type: ignore[var-annotated]

        def evaluate(batch: Sequence[Levers]) -> Floats:
            numbers = range(len(self.choices), len(self.choices) + len(batch))
            self.choices += batch
            return self._changes("search", numbers, cases).mean(axis=1)

        with self._stage("Searching", (settings.runs + 1) * settings.replicates):
            return search(self._space, self._aims, evaluate, settings.runs, self._scenario.seed)[1]

    def _judge(self, finalists: list[int], draws: list[dict[str, Any]]) -> pd.DataFrame:
        """Each finalist on fresh seeds, and under other assumptions."""
        aims, count = self._aims, self._scenario.replicates
        with self._stage("Scoring afresh", (len(finalists) + 1) * count):
            fresh = self._changes("fresh", finalists, [(x, {}) for x in range(count)], _COLLEGES)
        means = fresh.mean(axis=1)
        table = pd.DataFrame({"choice": np.array(finalists, dtype=np.int64)})
        table["allowed"], table["on_frontier"] = aims.allowed(means), aims.frontier(means)
        table["helps"] = np.array([estimate(x).sign < 0 for x in aims.losses(fresh)[..., 0]], bool)
        table["beats_nothing"] = np.nan
        if finalists and draws:
            with self._stage("Trying other assumptions", (len(finalists) + 1) * len(draws)):
                doubted = self._changes("assumptions", finalists, list(enumerate(draws, _DOUBT)))
            beats = aims.allowed(doubted) & (aims.losses(doubted)[..., 0] < 0)
            table["beats_nothing"] = beats.mean(axis=1)
        table = table.iloc[np.lexsort(aims.losses(means).T[::-1])].reset_index(drop=True)
        table.insert(0, "name", [f"choice {rank}" for rank in range(1, len(table) + 1)])
        sound = table["on_frontier"] & table["helps"]
        return table.assign(chosen=sound & (sound.cumsum() == 1))

    def _changes(
        self,
        stage: str,
        numbers: Sequence[int],
        cases: Sequence[tuple[int, dict[str, Any]]],
        further: tuple[str, ...] = (),
    ) -> Floats:
        """By choice, case and aim: the change from doing nothing on the same random numbers."""
        aims, everyone = self._aims, [0, *numbers]
        scored = [number for number in everyone if (stage, number) not in self._scores]
        trials = [Trial(self.choices[x], *case, further) for x in scored for case in cases]
        values = []
        for trial, tables in zip(trials, self._bench.run(trials), strict=True):
            values.append(aims.score(tables))
            self._descriptions.setdefault(key(trial.levers), _described(trial.levers, tables))
        index = pd.MultiIndex.from_product(
            [[replicate for replicate, _ in cases], [aim.name for aim in aims.all]],
            names=["replicate", "aim"],
        )
        for number, own in zip(scored, np.reshape(values, (-1, len(index))), strict=True):
            rows = index.to_frame(index=False).assign(stage=stage, choice=number, value=own)
            self._scores[stage, number] = rows
            rows["change"] = own - self._scores[stage, 0]["value"]
        changes = np.array([self._scores[stage, number]["change"] for number in numbers])
        return changes.reshape(len(numbers), len(cases), len(aims.all))

    def _audit(self, finalists: list[int]) -> pd.DataFrame:
        """One college at a time misstates its seats. What that brings under doing nothing is no
        fault of a choice, so it is taken off."""
        years, everyone = self._scenario.years, [0, *finalists]
        replicates = range(min(self._settings.replicates, self._scenario.replicates))
        worlds = list(product(everyone, replicates))
        trials = [Trial(self.choices[x], replicate, {}, _COLLEGES) for x, replicate in worlds]
        honest = dict(zip(worlds, (x["colleges"] for x in self._bench.run(trials)), strict=True))
        names = misreports.suspects(honest[0, 0], self._settings.audited)
        tries = list(product(worlds, names, misreports.MANOEUVRES))
        trials = [
            Trial([_misstating(name, how), *self.choices[number]], replicate, {}, _COLLEGES)
            for (number, replicate), name, how in tries
        ]
        rows, anyway = [], {}
        with self._stage("Trying to game them", len(trials)):
            results = self._bench.run(trials)
        for ((number, replicate), name, how), tables in zip(tries, results, strict=True):
            room = misreports.real_seats(honest[number, replicate], name, years)
            before = misreports.takings(honest[number, replicate], name, room)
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
        baseline = self._bench.worlds.baseline
        audits = [
            (number, settings)
            for number in finalists
            for settings in misreports.audits_of_rules(
                self.choices[number], baseline, self._scenario
            )
        ]
        if not audits:
            return {}
        trials = [Trial(self.choices[x], 0, settings, ("incentives",)) for x, settings in audits]
        with self._stage("Trying lies", len(trials)):
            results = self._bench.run(trials)
        columns = ["year", "side", "rank", "strategy", "best", "gain"]
        found = [
            tables["incentives"][columns].assign(choice=number)
            for (number, _), tables in zip(audits, results, strict=True)
            if "incentives" in tables
        ]
        return {"lies": pd.concat(found, ignore_index=True)} if found else {}

    @contextmanager
    def _stage(self, title: str, jobs: int) -> Iterator[None]:
        with progress_bar(0, jobs, self._progress, title) as self._bench.advance:
            yield
        self._bench.advance = lambda: None


def _misstating(college: str, how: str) -> dict[str, Any]:
    return {
        "kind": misreports.Misstating.name,
        "colleges": [college],
        "factor": misreports.MANOEUVRES[how],
    }


def _described(levers: Levers, tables: Tables) -> str:
    own = dict(tables["levers"][["lever", "description"]].to_numpy()) if "levers" in tables else {}
    return "; ".join(
        own.get(place) or f"the event “{lever['kind']}” in year {lever['year']}"
        for place, lever in enumerate(levers)
    )
