"""The model behind the explorer: two policies' worlds that step together."""

import weakref
from typing import Any

import mesa
import pandas as pd

from simulation.errors import InputError
from simulation.model import AdmissionsModel, Mechanisms
from simulation.model.colleges import starting_seats
from simulation.model.model import joined
from simulation.model.modules.reputation import RULES
from simulation.model.worlds import world_names
from simulation.scenario import Scenario, load_scenario

_LIARS = {
    "nobody": (0.0, 0.0),
    "all colleges": (1.0, 0.0),
    "5% of students": (0.0, 0.05),
    "all colleges and 5% of students": (1.0, 0.05),
}
_AS_GIVEN = "as in the scenario"


def controls(base: Scenario, option: str | None = None) -> dict[str, dict[str, Any]]:
    """Mesa's description of each control, set to where the scenario stands.

    If several worlds can be set beside the first, the choice among them is at `option`.
    """
    options = world_names(base, Mechanisms())[1:]
    choice = {"type": "Select", "label": "Option", "values": options}
    first = {"option": choice | {"value": option or options[0]}} if len(options) > 1 else {}
    spare = round(100 * (starting_seats(base).sum() / base.students.count - 1))
    scale = base.values.college_scale
    shares = (base.misreporting.college_share, base.misreporting.student_share)
    liars = next((name for name, given in _LIARS.items() if given == shares), _AS_GIVEN)
    return first | {
        "spare_seats": {"type": "SliderInt", "label": "Spare seats (%)", "value": spare}
        | {"min": min(-50, spare), "max": max(100, spare), "step": 1},
        "college_scale": {"type": "SliderFloat", "label": "College scale", "value": scale}
        | {"min": min(0.1, scale), "max": max(3.0, scale), "step": 0.05},
        "rule": {"type": "Select", "label": "Reputation rule", "value": base.reputation.rule}
        | {"values": list(RULES)},
        "liars": {"type": "Select", "label": "Who may misreport", "value": liars}
        | {"values": list(dict.fromkeys([liars, *_LIARS]))},
        "lot": {"type": "InputText", "label": "Seed", "value": str(base.seed)},
    }


def adjusted(base: Scenario, chosen: dict[str, Any]) -> Scenario:
    """The scenario with the controls that were moved. The others leave it exactly as it is."""
    start = controls(base)
    settings: dict[str, Any] = {}
    for name, value in chosen.items():
        if value == start[name]["value"]:
            continue
        match name:
            case "spare_seats":
                settings["colleges.spare_seats"] = value / 100
            case "college_scale":
                settings["values"] = {"college_model": "per-seat", "college_scale": round(value, 3)}
            case "rule":
                settings["reputation.rule"] = value
            case "liars":
                keys = ("college_share", "student_share")
                settings["misreporting"] = dict(zip(keys, _LIARS[value], strict=True))
            case "lot":
                if not str(value).strip().isdecimal():
                    raise InputError(
                        f"the seed must be a whole number of at least 0, not {value!r}"
                    )
                settings["seed"] = int(value)
    return load_scenario(base, settings)


class SideBySide(mesa.Model):
    """The first replicate of a scenario's first policy, and of the chosen `option`.

    The controls arrive as keywords. The seed's is `lot`, since Mesa keeps `seed` for itself.
    """

    def __init__(self, base: Scenario, **kwargs: Any) -> None:
        super().__init__(rng=0)
        self.problem = ""
        kwargs.pop("scenario", None)  # Mesa 3.5 adds one of its own on a reset
        option = kwargs.pop("option", None)
        try:
            self.settings = adjusted(base, kwargs)
        except InputError as error:
            self.settings, self.problem = base, str(error)
        baseline, *options = world_names(self.settings, Mechanisms())
        self.policies = [baseline, *([option] if option in options else options[:1])]
        self.worlds = [AdmissionsModel(self.settings, policy) for policy in self.policies]
        for world in self.worlds:  # a reset or a closed page drops the pair without a word
            weakref.finalize(self, world.close)
        self.tables: dict[str, pd.DataFrame] = {}

    @property
    def year(self) -> int:
        """The year that both worlds have reached."""
        return self.worlds[0].year

    @property
    def has_levers(self) -> bool:
        """Whether the option is more than a rule, which the same-year comparison cannot show."""
        world = self.settings.worlds.get(self.policies[-1])
        return bool(world and world.levers)

    def step(self) -> None:
        """Run a year in both worlds, unless the run has ended or a control is wrong."""
        if self.problem or self.year == self.settings.years:
            self.running = False
            return
        for world in self.worlds:
            world.step()
        self.running = self.worlds[0].running
        self.tables = joined([world.tables() for world in self.worlds])
