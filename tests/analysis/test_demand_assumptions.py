"""A report says what was fitted and what was only assumed."""

from analysis.reports.sections.assumptions import demand_paragraphs
from simulation import load_scenario


def test_fitted_and_assumed_settings_are_told_apart():
    assert demand_paragraphs(load_scenario().model_dump()) == []
    text, table = demand_paragraphs(
        load_scenario("portugal", {"demand.feedback": 0.0}).model_dump()
    )
    assert "chance of 7.1% a year" in text
    assert "enrolment" not in text
    basis = table.rows.set_index("Key")["Basis"]
    assert basis["demand.drift"].startswith("Fitted")
    assert basis["quality.correlation"] == "Assumed, and drawn up to 0.25 to either side"
    assert basis["demand.feedback"].startswith("Off")
