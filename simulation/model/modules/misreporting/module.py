"""One world's reports, year by year."""

from typing import TYPE_CHECKING

import numpy as np

from simulation.errors import InputError
from simulation.incentives.audits import AuditPlan, run_audit
from simulation.incentives.clearing import ClearingHouse
from simulation.incentives.defences import Defences, screen
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import menu
from simulation.incentives.truth import Side, Truth
from simulation.matching.toolkit import Flags, Floats, Ints
from simulation.model.agents import TRUTHFUL, Player, StrategicStudent
from simulation.model.all_columns import AllColumns
from simulation.model.module import Module
from simulation.model.modules.misreporting.house import Claimed, Screened
from simulation.model.modules.misreporting.learning import LastYear, peers_results, replayed_gains
from simulation.model.streams import stream
from simulation.model.year import Year
from simulation.scenario.misreporting import MisreportingSettings

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel

_SIDES: tuple[Side, Side] = ("college", "student")  # students see the seats that are announced
_BANDS = 10


class Misreporting(Module):
    """Every draw comes from a stream of its own, so lying changes no cohort and no luck."""

    settings: MisreportingSettings
    _handed_in: Screened

    def __init__(self, model: "AdmissionsModel", settings: MisreportingSettings) -> None:
        super().__init__(model, settings)
        self._colleges, own_strategies = model.founded, model.mechanisms.strategies
        self._defences = Defences(**model.settings.defences.model_dump())
        self._shares = {"college": settings.college_share, "student": settings.student_share}
        self._menus = {
            side: menu(
                side,
                [x for x in own_strategies if x.side == side]
                + getattr(settings, f"{side}_strategies"),
            )
            for side in _SIDES
        }
        self._sides = [side for side in _SIDES if self._shares[side]]
        for side in self._sides:
            if not self._menus[side]:
                raise InputError(f"misreporting.{side}_strategies is empty, so name at least one")
        self._first = 1 if settings.rule == "fixed" else TRUTHFUL
        self._players: dict[Side, dict[int, Player]] = {"college": {}, "student": {}}
        self._willing = _willing_colleges(model, settings.college_share)
        for college in model.colleges:
            college.strategy = self._first if college.name in self._willing else TRUTHFUL
        self._last: LastYear | None = None
        self._played: dict[Side, Ints] = {}
        self._switched: dict[Side, Flags] = {}
        self._caught: dict[Side, Flags] = {}

    def report(self, year: Year) -> None:
        """Those who are willing choose their strategies, and random audits catch some of them."""
        values, own_model = year.values, self.model.mechanisms.values
        per_seat = year.scenario.values.college_model == "per-seat" and own_model is None
        reports = Reports.truthful(Truth(values.believed, per_seat=per_seat))
        self._players["college"] = {
            index: college
            for index, college in enumerate(self._colleges)
            if college.name in self._willing
        }
        if self._shares["student"]:
            self._recruit_students(year)
        for side in self._sides:
            habits = self._strategies(side, year)
            self._reconsider(side, year)
            played = self._played[side] = self._strategies(side, year)
            self._switched[side] = played != habits
            audited = year.random(f"audits of {side}s").random(len(played))
            caught = (played != TRUTHFUL) & (audited < year.scenario.defences.audit_rate)
            self._caught[side] = caught
            for number, strategy in enumerate(self._menus[side], start=1):
                if len(liars := np.flatnonzero((played == number) & ~caught)):
                    reports = reports.playing(strategy, liars)
        learns = year.scenario.quotas.learns
        values.handed_in = self._handed_in = Screened(
            reports, self._defences, values.records, learns
        )
        if values.records and self._last and learns != "nothing":
            claimed = Claimed.of(screen(self._defences, self._last.reports), learns)
            values.records = claimed.entered_in(values.records, per_seat)

    def learn(self, year: Year) -> None:
        """Keep what next year's agents may know, and record this year's lies and audit."""
        rule = AllColumns(year, self.model.colleges).rule(self.model.world.in_force(year.number))
        house, reports = self._handed_in.house_over_the_years(rule), self._handed_in.reports
        admission = year.admission.offers  # as in the replays with which agents compare it
        values = {"student": admission.student_values, "college": admission.college_values}
        payoffs: dict[Side, Floats] = {}
        for side in self._sides:
            lost = self.settings.cost * (self._played[side] != TRUTHFUL)
            payoffs[side] = values[side] * (1 - lost - house.defences.penalty * self._caught[side])
            self._record(side, year)
        if self._sides:
            self._last = LastYear(house, reports, dict(self._played), payoffs)
        if year.number in self.settings.audit_years:
            self._audit(year, house, reports.truth)

    def _recruit_students(self, year: Year) -> None:
        """Each newcomer starts with the strategy of last year's nearest willing student."""
        count = len(year.cohort)
        places = _drawn(year.random("strategic students"), count, self._shares["student"])
        habits = np.full(len(places), self._first)
        if elders := self._players["student"]:
            known = np.array(list(elders))
            nearest = np.searchsorted((known[1:] + known[:-1]) / 2, self._last_place(places, year))
            habits = self._played["student"][known[nearest]]
            for elder in elders.values():
                elder.remove()
        self._players["student"] = {
            place: StrategicStudent(self.model, place, habit)
            for place, habit in zip(places.tolist(), habits.tolist(), strict=True)
        }

    def _reconsider(self, side: Side, year: Year) -> None:
        settings, last, players = self.settings, self._last, self._players[side]
        if last is None or settings.rule == "fixed":
            return
        choices = 1 + len(self._menus[side])
        random = year.random(f"choices of {side}s")
        thinks, tries, lot = random.random((3, len(players)))
        agents = np.array(list(players), dtype=np.int64)
        thinking = (thinks < settings.revision) & self._taking_part(side, year)[agents]
        if side == "college":  # one that has just opened has no last year to learn from
            thinking &= agents < last.reports.truth.count(side)
        agents, tries, lot = agents[thinking], tries[thinking], lot[thinking]
        models = agents if side == "college" else self._last_place(agents, year)
        if settings.rule == "imitation":
            peers = settings.peers if side == "college" else settings.student_peers
            prospects = peers_results(last, side, models, choices, peers)
            trying = tries < settings.experiment
            prospects[trying] = np.arange(choices) == (lot[trying, None] * choices).astype(int)
        else:
            teachers = models[None]
            if side == "student":  # each tenth of the rank list learns from a few of last year's
                count = last.reports.truth.count(side)
                band, lots = (
                    models * _BANDS // count,
                    random.random((settings.student_replays, _BANDS)),
                )
                teachers = ((band + lots[:, band]) * count / _BANDS).astype(np.int64)
            replayed, index = np.unique(teachers.ravel(), return_inverse=True)
            lies = self._menus[side]
            gains = [replayed_gains(last, side, x, lies, settings.cost) for x in replayed.tolist()]
            prospects = np.reshape(gains, (-1, choices))[index.reshape(teachers.shape)].mean(axis=0)
        for agent, own in zip(agents.tolist(), prospects, strict=True):
            players[agent].reconsider(own)

    def _last_place(self, places: Ints, year: Year) -> Ints:
        """The places in last year's cohort, which may have been of another size."""
        return places * len(self._played["student"]) // len(year.cohort)

    def _taking_part(self, side: Side, year: Year) -> Flags:
        return year.colleges.seats > 0 if side == "college" else np.ones(len(year.cohort), bool)

    def _strategies(self, side: Side, year: Year) -> Ints:
        taking_part = self._taking_part(side, year)
        played = np.zeros(len(taking_part), dtype=np.int64)
        played[list(self._players[side])] = [x.strategy for x in self._players[side].values()]
        return played * taking_part

    def _record(self, side: Side, year: Year) -> None:
        names = np.array(["truthful", *(strategy.name for strategy in self._menus[side])])
        played, present = self._played[side], self._taking_part(side, year)
        agents, switched, caught = (
            np.bincount(played[among], minlength=len(names))
            for among in (present, self._switched[side], self._caught[side])
        )
        year.add_rows(
            "adoption",
            {"side": side, "strategy": names, "agents": agents}
            | {"share": agents / max(agents.sum(), 1), "switched": switched, "caught": caught},
        )
        if side == "college":
            colleges = np.array([college.name for college in self._colleges])[present]
            year.add_rows(
                "strategies",
                {"college": colleges, "strategy": names[played[present]]}
                | {"caught": self._caught[side][present]},
            )

    def _audit(self, year: Year, house: ClearingHouse, truth: Truth) -> None:
        settings = self.settings
        plan = AuditPlan(
            self._menus,
            settings.audit_students,
            [i for i, college in enumerate(self._colleges) if college.newest and college.is_open],
            settings.group_share,
            settings.draws,
            settings.cohort_spread,
            settings.audit_colleges,
            settings.audit_search,
        )
        audit = run_audit(truth, house, plan, year.random("audit"))
        audit = audit.named(college=[college.name for college in self._colleges])
        for name, table in vars(audit).items():
            if len(table):
                columns = {column: table[column].to_numpy() for column in table}
                year.add_rows(name, columns)


def _willing_colleges(model: "AdmissionsModel", share: float) -> set[str]:
    """That share of the first colleges, and each later one by a lot of its own."""
    seed, replicate = model.settings.seed, model.replicate
    first = [college.name for college in model.colleges if not college.opens_in]
    drawn = _drawn(stream(seed, replicate, 0, "strategic colleges"), len(first), share)
    return {first[index] for index in drawn} | {
        college.name
        for college in model.colleges[len(first) :]
        if stream(seed, replicate, 0, f"whether {college.name} is strategic").random() < share
    }


def _drawn(random: np.random.Generator, count: int, share: float) -> Ints:
    """A share of the indices, in order. A larger share keeps all those of a smaller one."""
    return np.sort(random.permutation(count)[: round(share * count)])
