"""The values that a replicate draws for its uncertain settings. All its worlds share them."""

from simulation.model.module import Module
from simulation.model.streams import stream
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.uncertain import Uncertain, limits


def with_draws(scenario: Scenario, replicate: int) -> Scenario:
    for entry in scenario.uncertain:
        title, name = entry.key.split(".")
        section = getattr(scenario, title)
        if centre := getattr(section, name):
            random = stream(scenario.seed, replicate, 0, f"draw of {entry.key}")
            change = (entry.error or 0) * random.normal()
            change += (entry.within or 0) * random.uniform(-1, 1)
            if entry.events:
                change = centre * (random.gamma(entry.events) / entry.events - 1)
            low, high = limits(section, name)
            drawn = section.model_copy(update={name: min(max(centre + change, low), high)})
            scenario = scenario.model_copy(update={title: drawn})
    return scenario


class Draws(Module):
    settings: list[Uncertain]

    def record(self, year: Year) -> None:
        if year.number == 1:
            keys = [entry.key for entry in self.settings]
            paths = (key.split(".") for key in keys)
            values = [getattr(getattr(year.scenario, title), name) for title, name in paths]
            values = [float("nan") if value is None else value for value in values]
            year.add_rows("draws", {"key": keys, "value": values})
