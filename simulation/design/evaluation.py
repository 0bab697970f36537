"""Simulates one world at a time for a design, and keeps each result so that it can resume."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from simulation.design.aims import Tables
from simulation.design.misreports import Misstating
from simulation.design.space import Levers, baseline_of
from simulation.errors import InputError
from simulation.model import Lever, Mechanisms
from simulation.runs.folder import ResultFolder
from simulation.runs.local import Workers
from simulation.runs.plan import Case, Job, completed
from simulation.scenario import Scenario, load_scenario

Advance = Callable[[], None]  # moves a progress bar on by one trial

_WORLD = "choice"
_PLACE = f"worlds.{_WORLD}.levers.0"  # where the loader's errors put a choice's first lever
_DOUBTED = ("response.", "hierarchy.")  # what the key `doubt` varies
_CORE = ("years", "groups", "levers")  # the tables that aims and descriptions are read from


@dataclass(frozen=True)
class Trial:
    """One replicate of one choice. With no levers it is doing nothing."""

    levers: Levers
    replicate: int
    settings: Mapping[str, Any] = field(default_factory=dict)
    further: tuple[str, ...] = ()  # tables to keep, beside those that the aims need


class Worlds:
    """Makes the scenario in which a choice is the only world beside doing nothing."""

    def __init__(self, scenario: Scenario, mechanisms: Mechanisms) -> None:
        self.baseline = baseline_of(scenario)
        events = [x for x in scenario.events if getattr(x, "world", None) in (None, self.baseline)]
        events = [x.model_copy(update={"world": None}) if x.kind == "policy" else x for x in events]
        self.base = scenario.model_copy(
            update={"policies": [self.baseline], "worlds": {}, "variants": {}, "events": events}
            | {"matching": scenario.matching.model_copy(update={"compare": False})}
        )
        kept = [x for x in mechanisms.modules if issubclass(x, Lever) or x.name in scenario.modules]
        self._plain = {x.name for x in mechanisms.modules if not issubclass(x, Lever)}
        self.mechanisms = replace(mechanisms, modules=[*kept, Misstating], policies={})

    def scenario(self, worlds: Mapping[str, Levers], settings: Mapping[str, Any]) -> Scenario:
        """The base with these settings, and a world for each list of levers."""
        own = {name: {"rule": self.baseline, "levers": levers} for name, levers in worlds.items()}
        scenario = load_scenario(self.base, {**settings, "worlds": own})
        if settings:  # what is given is not drawn again
            drawn = [entry for entry in scenario.uncertain if entry.key not in settings]
            doubt = scenario.doubt and not any(key.startswith(_DOUBTED) for key in settings)
            scenario = scenario.model_copy(update={"uncertain": drawn, "doubt": doubt})
        return completed(scenario, self.mechanisms)

    def fault(self, levers: Levers) -> str:
        """What is wrong with these levers, with "LEVER" for the place of the first; or ""."""
        for lever in levers:
            if isinstance(kind := lever.get("kind"), str) and kind in self._plain:
                return f"LEVER: to be searched, {kind!r} must be a subclass of simulation.Lever"
        try:
            self.scenario({_WORLD: levers}, {})
        except InputError as error:
            text = str(error).splitlines()[0].removeprefix(f"{self.base.name}: ")
            if text.startswith(_PLACE):
                return "LEVER" + text.removeprefix(_PLACE)
            return "LEVER: " + text.replace(f"{_PLACE}.", "")
        return ""


@dataclass(frozen=True)
class Evaluator:
    """Runs trials on the workers."""

    worlds: Worlds
    folder: ResultFolder
    workers: Workers

    def run(self, trials: Sequence[Trial], advance: Advance = lambda: None) -> Iterator[Tables]:
        """Each trial's tables, in order. Only those that the folder lacks are simulated."""
        lacking = {_name(x): x for x in trials if _name(x) not in self.folder.done}
        for _ in range(len(trials) - len(lacking)):
            advance()
        with closing(self.workers(self._job(*x) for x in lacking.items())) as finished:
            for name, part in finished:
                self.folder.add(name, part)
                advance()
        return (self.folder.tables_of(_name(trial)) for trial in trials)

    def _job(self, name: str, trial: Trial) -> Job:
        scenario = self.worlds.scenario({_WORLD: trial.levers}, trial.settings)
        case = Case(scenario, only=(*_CORE, *trial.further))
        return Job(name, case, trial.replicate, self.worlds.mechanisms, (_WORLD,))


def _name(trial: Trial) -> str:
    """It follows from what is simulated, so that no stored result can be taken for another."""
    digest = hashlib.sha256(repr(trial).encode()).digest()
    return f"{int.from_bytes(digest[:12]):029}-{trial.replicate:06}"
