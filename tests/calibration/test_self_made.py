"""The range of the self-made share holds the truth, and only an outside shock narrows it."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from simulation import AdmissionsModel, InputError, Lever, Mechanisms, load_scenario
from simulation.calibration import calibrate
from simulation.calibration.estimation.self_made import self_made_range
from simulation.calibration.forecasts.counts import count_students
from tests.calibration.synthetic import history_of

MARKET = {"colleges.count": 150, "colleges.seats": 120, "students.count": 12_000}
MARKET |= {"tastes.spread": 0.112, "reputation.evidence": 60, "policies": ["gale-shapley"]}
# Identical colleges, which only the weight of fill in reputation can set apart.
PLACEBO = MARKET | {"colleges.reputation": [0.5], "quality.low": 0.6, "quality.high": 0.6}
UNEQUAL = MARKET | {"colleges.reputation": [0.6, 0.5], "quality.correlation": 0.9}
UNEQUAL |= {"quality.low": 0.5, "quality.high": 0.6, "demand.drift": 0.05, "demand.noise": 0.05}
UNEQUAL |= {"reputation.outcome_weight": 1.0, "reputation.fill_weight": 0.0}
UNEQUAL |= {"outcomes.ability_weight": 0.0, "outcomes.quality_weight": 1.0}  # no gain from intake
STRUCK = [f"College {number:03}" for number in range(4, 151, 4)]


class Aid(Lever):
    """As a scholarship, which needs every student to be matched."""

    name = "aid"

    class Settings(Lever.Settings):
        odds: float = 2.0

    def form_beliefs(self, year):
        year.appeal.true *= np.where(
            self.programmes, self.settings.odds**year.scenario.tastes.spread, 1
        )


LEVERS = {"none": [], "cut": [{"kind": "cut-seats", "share": 0.7}], "aid": [{"kind": "aid"}]}
LEVERS["much aid"] = [{"kind": "aid", "odds": 8.0}]


def admissions(market, lever, years):
    """The last seven years. The lever acts in the four before the last."""
    aim = {"colleges": STRUCK, "start": years - 4, "end": years - 1}
    levers = {"years": years, "worlds.struck.levers": [x | aim for x in LEVERS[lever]]}
    scenario = load_scenario("baseline", market | levers)
    model = AdmissionsModel(scenario, "struck", 0, Mechanisms(modules=[Aid]))
    count_students(model)
    rows = []
    for year in range(1, years + 1):
        model.advance()
        rows += [(year, x.name, x.seats, x.enrolled, x.reputation) for x in model.colleges]
    return pd.DataFrame(
        rows[-7 * 150 :], columns=["year", "college", "seats", "enrolled", "cutoff"]
    )


@cache
def unequal(self_made, lever):
    return admissions(UNEQUAL | {"hierarchy.self_made": self_made}, lever, 10)


def ends(found):
    return found.least, found.most


@pytest.mark.parametrize("self_made", [0.0, 1.0])
def test_a_calm_history_leaves_the_whole_range_even_if_a_shock_is_claimed(self_made, tmp_path):
    history = history_of(unequal(self_made, "none"), tmp_path)
    assert ends(self_made_range(history)) == (0, 1)
    assert ends(self_made_range(history, (6, 9), STRUCK)) == (0, 1)


def test_a_hierarchy_that_feedback_alone_made_is_not_taken_for_lasting_differences(tmp_path):
    table = admissions(PLACEBO, "none", 70)
    fill = table.pivot(index="college", columns="year", values="enrolled") / 120
    assert fill[64].corr(fill[70]) > 0.95
    history = history_of(table, tmp_path)
    fit = calibrate(history, test=False)
    assert fit.parameters["demand.feedback"] < 0.1
    assert (fit.scenario.hierarchy.least, fit.scenario.hierarchy.most) == (0, 1)
    assert self_made_range(history, (66, 69), STRUCK).most == 1
    shocked = history_of(admissions(PLACEBO, "much aid", 70), tmp_path)
    found = self_made_range(shocked, (66, 69), STRUCK)
    assert 0 < found.least < found.most == 1


@pytest.mark.parametrize("lever", ["cut", "aid"])
@pytest.mark.parametrize("self_made", [0.0, 0.5, 1.0])
def test_an_outside_shock_narrows_the_range_around_the_truth(self_made, lever, tmp_path):
    named = ((6, 9), STRUCK) if lever == "aid" else ()
    found = self_made_range(history_of(unequal(self_made, lever), tmp_path), *named)
    assert found.least <= self_made <= found.most
    assert found.most < 0.6 if self_made == 0 else found.least >= 0.4 * self_made


def test_the_scenario_takes_the_lower_end_and_keeps_the_upper(tmp_path):
    hierarchy = calibrate(history_of(unequal(1.0, "cut"), tmp_path), test=False).scenario.hierarchy
    assert 0.3 < hierarchy.self_made == hierarchy.least < hierarchy.most == 1


@pytest.mark.parametrize(
    ("years", "struck", "message"),
    [((6, 9), [], "needs both"), ((6, 10), STRUCK, "one after it"), ((6, 9), ["X"], "'X'")],
)
def test_a_shock_that_cannot_be_measured_is_refused(years, struck, message, tmp_path):
    with pytest.raises(InputError, match=message):
        self_made_range(history_of(unequal(0.0, "none"), tmp_path), years, struck)
