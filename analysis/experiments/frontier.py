"""Does leximin do better than a plain minimum fill at the same cost to students?"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from analysis.figures import style
from analysis.measures.kinds import CLOSED, FAILING, key_measures, limits
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import estimate
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cell, lead, measure_name, number, percent, verdict

_PLOTTED = ("reputation_gini", "reputation_quality_correlation", "mean_outcome")
_MEASURES = (FAILING, CLOSED, "starved_colleges", *_PLOTTED, "newest_mean_rank")
_KEYS = ["variant", "policy", "replicate"]
_MATCHED = "a minimum fill of the same cost"


def frontier_points(results: Results) -> pd.DataFrame:
    """Per replicate: last-year measures of each floor and of leximin (`floor` NaN), with `cost`.

    Cost is the share of students' value that the policy takes away at admission, against
    Gale–Shapley on the same market, averaged over the years. Gale–Shapley is the floor of 0.
    """
    years = results.with_variants("years")
    last = years.loc[years["year"] == years["year"].max(), [*_KEYS, *_MEASURES]]
    arms = [*floor_arms(results), (BASE, "leximin", np.nan)]
    floors = pd.DataFrame(arms, columns=["variant", "policy", "floor"])
    return last.merge(floors).merge(costs(results)).dropna(subset="cost")


def floor_arms(results: Results) -> list[tuple[str, str, float]]:
    """The variant, the policy and the floor of each world that differs only in its minimum fill."""
    return [(BASE, "gale-shapley", 0.0)] + [
        (variant, "min-fill", results.setting("matching.min_fill", variant))
        for variant in (BASE, *results.variants)
        if set(results.variants.get(variant, ())) <= {"matching.min_fill", "policies"}
    ]


def costs(results: Results) -> pd.DataFrame:
    """The `cost` of each variant's policies in each replicate."""
    years, comparisons = results.with_variants("years"), results.with_variants("comparisons")
    against = comparisons[comparisons["other"] == "gale-shapley"]
    welfare = years.groupby(_KEYS)["student_welfare"].mean()
    change = against.groupby(_KEYS)["value_change"].mean().reindex(welfare.index)
    cost = (-change / (welfare - change)).rename("cost").reset_index()
    cost.loc[cost["policy"] == "gale-shapley", "cost"] = 0.0
    return cost


def at_equal_cost(points: pd.DataFrame) -> pd.DataFrame:
    """Leximin's rows, and rows interpolated between floors at its cost, where floors bracket it."""
    rows = []
    for _, part in points.groupby("replicate"):
        floors = part.dropna(subset="floor").sort_values(["cost", "floor"])
        for leximin in part[part["floor"].isna()].to_dict("records"):
            if floors["cost"].min() <= leximin["cost"] <= floors["cost"].max():
                columns = (*_MEASURES, "floor")
                twin = {m: np.interp(leximin["cost"], floors["cost"], floors[m]) for m in columns}
                rows += [leximin, leximin | twin | {"policy": _MATCHED}]
    return pd.DataFrame(rows)


def section(results: Results) -> Section | None:
    if (
        not {"gale-shapley", "leximin"} <= set(results.policies)
        or "comparisons" not in results.tables
    ):
        return None
    points = frontier_points(results)
    if points["floor"].nunique() < 3 or (matched := at_equal_cost(points)).empty:
        return None
    leximin, floor = (
        matched[matched["policy"] == p].set_index("replicate") for p in ("leximin", _MATCHED)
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
        + "; ".join(f"“{measure_name(m)}”, {verdict(gaps[m])}" for m in _PLOTTED)
        + "."
    )
    headline = lead("the mean outcome", matched, "mean_outcome", "leximin", _MATCHED)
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
            [partial(_plot, points, measure) for measure in _PLOTTED],
            columns=3,
        ),
    ]
    return Section(
        "Leximin against a minimum fill",
        body,
        [Finding(f"{headline.removesuffix('.')}, beside {_MATCHED}.", detail)],
    )


def _plot(points: pd.DataFrame, measure: str, ax: Axes) -> None:
    floors = points.groupby("floor")[["cost", measure]].mean()
    leximin = points.loc[points["floor"].isna(), ["cost", measure]].mean()
    ax.plot(
        floors["cost"], floors[measure], "o-", color=style.colour("min-fill"), label="Minimum fill"
    )
    ax.plot(*leximin, "D", color=style.colour("leximin"), label="Leximin")
    for floor, *point in list(floors.itertuples())[::2]:
        ax.annotate(
            f"{floor:.0%}", (point[0], point[1]), (5, 4), textcoords="offset points", size=8
        )
    ax.margins(0.12)
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=1))
    ax.set(title=measure_name(measure), xlabel="Cost to students")
    ax.legend()
