"""What a run assumed about demand, the colleges' answer to it, and what is uncertain."""

from typing import Any

import pandas as pd

from analysis.report.blocks import Table

_SHIFTS = ("noise", "drift", "college_shift", "field_shift", "segment_shift")


def paragraphs(scenario: dict[str, Any]) -> list[str | Table]:
    """Nothing for a scenario that has none of these, as one from an older release."""
    demand = scenario.get("demand", {}) if scenario["tastes"]["spread"] else {}
    supply, resize = scenario.get("supply", {}), scenario["tastes"].get("resize_weight")
    evidence, feedback = scenario["reputation"].get("evidence"), demand.get("feedback")
    sentences = [
        any(demand.get(key) for key in _SHIFTS) and "Demand wanders from year to year by chance.",
        feedback and f"Demand goes as last year's enrolment to the power {feedback:g}.",
        demand
        and resize is not None
        and f"Demand follows a change in seats to the power {resize:g}.",
        demand.get("segment_bonus") and "Each segment of the market has students of its own.",
        supply.get("growth") and "Fuller programmes gain seats, and emptier ones lose them.",
        supply.get("close_empty")
        and f"An empty programme closes with a chance of {supply['close_empty']:.1%} a year.",
        supply.get("opening") and "New programmes open.",
        evidence and f"A reputation takes half of its step with {evidence:g} graduates.",
    ]
    text = " ".join(str(sentence) for sentence in sentences if sentence)
    blocks: list[str | Table] = [text] if text else []
    if rows := [_drawn(scenario, entry) for entry in scenario.get("uncertain", [])]:
        table = pd.DataFrame(rows, columns=["Key", "Value", "Basis"])
        blocks.append(Table("Each replicate draws these settings for itself.", table))
    return blocks


def _drawn(scenario: dict[str, Any], entry: dict[str, Any]) -> tuple[str, str, str]:
    section, name = entry["key"].split(".")
    value = scenario[section].get(name) or 0
    if not value:
        basis = "Off, and so not drawn"
    elif entry.get("within") is None:
        basis = f"Fitted, with a standard error of {entry['error']:g}"
    else:
        basis = f"Assumed, and drawn up to {entry['within']:g} to either side"
    return entry["key"], f"{value:g}", basis
