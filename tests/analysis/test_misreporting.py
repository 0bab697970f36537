"""The report's sections on misreporting, from small runs of the built-in scenarios."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from analysis import Results
from analysis.figures.charts import Chart, draw
from analysis.measures.misreporting import studied_worlds, truthful_twin
from analysis.measures.statistics import ratio
from analysis.reports.sections import audit, misreporting
from simulation import load_scenario, run
from simulation.scenario import scenario_text

SMALL = {
    **{"years": 4, "replicates": 2, "students.count": 60, "colleges.count": 5},
    **{"colleges.seats": 16, "misreporting.audit_students": 6, "misreporting.revision": 0.5},
}


def results(name, **settings):
    scenario = load_scenario(name, SMALL | settings)
    return Results(run(scenario), tomllib.loads(scenario_text(scenario)))


def drawn(section):
    """The names of the charts, each of whose panels must show something."""
    charts = [block for block in section.body if isinstance(block, Chart)]
    for chart in charts:
        assert all(ax.has_data() for ax in draw(chart).axes)
    return [chart.name for chart in charts]


def test_the_audit_says_who_gains():
    stored = results("misreporting", **{"misreporting.draws": 1})
    section = audit.section(stored)
    assert [finding.lead for finding in section.findings] == [
        "Under leximin lying pays.",
        "Under Gale–Shapley no lie that was tried pays.",
    ]
    best = stored.tables["incentives"].query("best and policy == 'leximin' and side == 'college'")
    assert f"{(best['gain'] > 0).mean():.0%} of colleges" in section.findings[0].detail
    assert drawn(section) == ["gain-by-rank", "who-pays-for-a-lie"]
    assert misreporting.spread_section(stored) is misreporting.defences_section(stored) is None


def test_the_arms_race_is_set_beside_its_truthful_twin():
    stored = results("arms-race")
    assert truthful_twin(stored) == "truthful"
    assert studied_worlds(stored, "truthful")["truthful"].kept("college_minimum").mean == 1
    section = misreporting.spread_section(stored)
    assert drawn(section) == ["adoption", "strategy-mix", "adoption-by-variant", "beside-the-truth"]
    assert "Under Gale–Shapley, 0% of colleges and 0% of students lie" in section.findings[0].detail
    assert audit.section(stored) is None


def test_lying_with_no_twin_says_how_to_get_one():
    keys = {"misreporting.college_share": 0.4, "misreporting.rule": "fixed", "replicates": 1}
    section = misreporting.spread_section(results("baseline", **keys))
    assert "add a variant" in section.body[-1]
    assert section.findings[0].detail.startswith("Of all colleges, 40% lie in year 1 and 40% in")


def test_the_defences_are_traded_off():
    section = misreporting.defences_section(results("defences"))
    assert drawn(section) == ["defence-trade-off"]
    assert "“house values, full lists”" in section.findings[0].lead
    rows = section.body[2].rows.set_index("Defence")
    assert rows.loc["base"].tolist()[:2] == ["100%", "100%"]
    assert rows.loc["house values, full lists"].tolist() == ["0%", "0%", "100%", "100%", "0"]


def test_a_ratios_interval_covers_the_truth_and_needs_a_clear_whole():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(300):
        whole = pd.Series(rng.normal(10, 1, 8))
        share = ratio(whole / 2 + rng.normal(0, 1, 8), whole)
        covered += share.low <= 0.5 <= share.high
    assert covered / 300 == pytest.approx(0.95, abs=0.03)
    assert ratio(pd.Series([1, 1]), pd.Series([1, -1])).count == 0
