"""Leximin beside minimum fills: at the same cost to students, and across the scale's range."""

from functools import partial

import numpy as np
import pandas as pd

from analysis.figures.experiments import plot_cost_curves, setting_label
from analysis.figures.labels import measure_name, number, percent, policy_name, policy_title
from analysis.measures.frontier import (
    BOUGHT,
    MATCHED,
    at_equal_cost,
    floor_curves,
    frontier_points,
    scale_curves,
)
from analysis.measures.kinds import key_measures, limits
from analysis.measures.results import Results
from analysis.measures.statistics import estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cell, lead, listing, verdict

_BOTH = {"gale-shapley", "leximin"}


def section(results: Results) -> Section | None:
    """Leximin against the minimum fill of equal cost, where floors bracket it."""
    if not _BOTH.issubset(results.policies) or "comparisons" not in results.tables:
        return None
    points = frontier_points(results)
    if points["floor"].nunique() < 3 or (matched := at_equal_cost(points)).empty:
        return None
    leximin, floor = (
        matched[matched["policy"] == p].set_index("replicate") for p in ("leximin", MATCHED)
    )
    measures = [*key_measures(points), "newest_mean_rank"]
    spans = {m: np.ptp(limits(results.last_year, m)) for m in measures}
    gaps = {m: estimate(leximin[m] - floor[m]).within(-spans[m], spans[m]) for m in measures}
    rows = [
        (measure_name(m), number(leximin[m].mean()), number(floor[m].mean()), cell(gap))
        for m, gap in gaps.items()
    ]
    detail = (
        f"Leximin costs students {percent(leximin['cost'].mean())} of their value at admission, as "
        f"does a minimum fill of about {percent(floor['floor'].mean())}. Against that rule: "
        + "; ".join(f"“{measure_name(m)}”, {verdict(gaps[m])}" for m in BOUGHT)
        + "."
    )
    headline = lead("the mean outcome", matched, "mean_outcome", "leximin", MATCHED)
    body: list[Block] = [
        "Cost is the share of students' value that a policy takes away at admission, against "
        "Gale–Shapley on the same market, over all years. In each replicate the minimum fills are "
        f"interpolated to leximin's cost; they bracket it in {len(leximin)} of "
        f"{points['replicate'].nunique()} replicates, and only those count.",
        Table(
            "The last year, at equal cost.",
            pd.DataFrame(
                rows, columns=["Measure", "Leximin", "Minimum fill", "Difference (95% interval)"]
            ),
        ),
        Chart(
            "frontier",
            "What each cost buys by the last year, on average. Labels give the minimum fill.",
            [partial(plot_cost_curves, floor_curves(points), measure) for measure in BOUGHT],
            columns=3,
        ),
    ]
    return Section(
        "Leximin against a minimum fill",
        body,
        [Finding(f"{headline.removesuffix('.')}, beside {MATCHED}.", detail)],
    )


def scale_section(results: Results) -> Section | None:
    """Leximin's cost and effect, where variants give it three scales or more."""
    if not _BOTH.issubset(results.policies) or "variant_comparisons" not in results.tables:
        return None
    points = scale_curves(results)
    leximin, free = (points[points["policy"] == p] for p in ("leximin", "gale-shapley"))
    if len(leximin) < 3:
        return None
    low, high = leximin.iloc[0], leximin.iloc[-1]
    lead = (
        f"Leximin costs students {percent(low['cost'])} of their value where a full college is "
        f"worth {number(low['setting'])} average students, and {percent(high['cost'])} where it is "
        f"worth {number(high['setting'])}."
    )
    detail = (
        f"It then leaves {number(low['starved_colleges'])} and {number(high['starved_colleges'])} "
        f"colleges starved, against {number(free['starved_colleges'].mean())} under Gale–Shapley."
    )
    body: list[Block] = [
        "Leximin is run with a full college worth different numbers of average students. Cost is "
        "the share of students' value that a policy takes away at admission, against Gale–Shapley "
        "on the same market, over all years. The other measures are the last year's.",
        Chart(
            "scale-curve",
            "What each cost buys. Labels give a full college's worth, or the minimum fill.",
            [partial(plot_cost_curves, points, m) for m in ("starved_colleges", "least_fill")],
        ),
        Table("Means over replicates.", _table(points)),
    ]
    finding = Finding(lead, f"{detail} {_cheapest_cure(points)}".strip())
    return Section("Leximin across the scale", body, [finding])


def _cheapest_cure(points: pd.DataFrame) -> str:
    """The least that each rule costs to end starvation, if any does."""
    cured = points[(points["starved_colleges"] < 1) & (points["policy"] != "gale-shapley")]
    least = cured.groupby("policy")["cost"].min()
    if least.empty:
        return ""
    prices = (f"{percent(cost)} under {policy_name(str(name))}" for name, cost in least.items())
    return f"Of the settings tried, the cheapest that starves under one costs {listing(prices)}."


def _table(points: pd.DataFrame) -> pd.DataFrame:
    """The curves' points."""
    table = {
        "Policy": points["policy"].map(policy_title),
        "Worth, or minimum fill": map(setting_label, points["policy"], points["setting"]),
        "Cost to students": points["cost"].map(percent),
        "Starved colleges": points["starved_colleges"].map(number),
        "Fill of the emptiest": points["least_fill"].map(percent),
    }
    return pd.DataFrame(table)
