"""The values that a replicate draws for its uncertain settings. All its worlds share them."""

from simulation.model.module import Module
from simulation.model.streams import stream
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.uncertain import DOUBT, Uncertain, limits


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
    return _in_turn(scenario, replicate) if scenario.doubt else scenario


def _in_turn(scenario: Scenario, replicate: int) -> Scenario:
    """The scenario with this replicate's end of the hierarchy, and its response to money.

    Any six replicates in a row have each pair once, which so few lots would seldom give.
    """
    hierarchy, response = scenario.hierarchy, scenario.response
    factor = (1, DOUBT, 1 / DOUBT)[replicate % 3]
    sums = {name: getattr(response, name) * factor for name in ("scholarship", "grant")}
    changes = {"response": response.model_copy(update=sums), "doubt": False}
    keys = [f"response.{name}" for name in sums]
    if scenario.tastes.spread:
        end = (hierarchy.least, hierarchy.most)[replicate % 2]
        changes["hierarchy"] = hierarchy.model_copy(update={"self_made": end})
        keys.append("hierarchy.self_made")
    # As entries with no width, they are recorded beside the settings that were drawn.
    drawn = [entry for entry in scenario.uncertain if entry.key not in keys]
    changes["uncertain"] = [*drawn, *(Uncertain(key=key, within=0) for key in keys)]
    return scenario.model_copy(update=changes)


class Draws(Module):
    settings: list[Uncertain]

    def record(self, year: Year) -> None:
        if year.number == 1:
            keys = [entry.key for entry in self.settings]
            paths = (key.split(".") for key in keys)
            values = [getattr(getattr(year.scenario, title), name) for title, name in paths]
            values = [float("nan") if value is None else value for value in values]
            year.add_rows("draws", {"key": keys, "value": values})
