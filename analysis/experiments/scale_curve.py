"""Starved colleges against students' loss, across the scale's range and across minimum fills."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from analysis.experiments.frontier import costs, floor_arms
from analysis.figures import style
from analysis.measures.results import BASE, Results
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import capital, listing, number, percent, policy_name
from analysis.scale import college_worth

_SCALE_KEYS = {"values.college_worth", "values.college_scale", "policies"}


def curves(results: Results) -> pd.DataFrame:
    """Means over replicates, by `policy` and `setting`: the proportion, or the minimum fill.

    `cost` is as in `frontier`, and the other measures are the last year's.
    """
    arms = floor_arms(results) + [
        (variant, "leximin", college_worth(results, variant).mean())
        for variant in (BASE, *results.variants)
        if set(results.variants.get(variant, ())) <= _SCALE_KEYS
    ]
    keys = ["variant", "policy", "replicate"]
    years, colleges = results.with_variants("years"), results.with_variants("colleges")
    last = years.loc[years["year"] == years["year"].max(), [*keys, "starved_colleges"]]
    seated = colleges[(colleges["year"] == years["year"].max()) & (colleges["seats"] > 0)]
    emptiest = seated.groupby(keys)["fill"].min().rename("least_fill").reset_index()
    points = pd.DataFrame(arms, columns=["variant", "policy", "setting"])
    points = points.merge(last).merge(emptiest).merge(costs(results)).dropna(subset="cost")
    measures = ["cost", "starved_colleges", "least_fill"]
    return points.groupby(["policy", "setting"])[measures].mean().reset_index()


def section(results: Results) -> Section | None:
    if (
        not {"gale-shapley", "leximin"} <= set(results.policies)
        or "variant_comparisons" not in results.tables
    ):
        return None
    points = curves(results)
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
            [
                partial(_plot, points, "starved_colleges", "Starved colleges"),
                partial(_plot, points, "least_fill", "Fill of the emptiest college"),
            ],
        ),
        Table("Means over replicates.", _table(points)),
    ]
    finding = Finding(lead, f"{detail} {_cheapest_cure(points)}".strip())
    return Section("Leximin across the scale", body, [finding])


def _cheapest_cure(points: pd.DataFrame) -> str:
    cured = points[(points["starved_colleges"] < 1) & (points["policy"] != "gale-shapley")]
    least = cured.groupby("policy")["cost"].min()
    if least.empty:
        return ""
    prices = (f"{percent(cost)} under {policy_name(str(name))}" for name, cost in least.items())
    return f"Of the settings tried, the cheapest that starves under one costs {listing(prices)}."


def _label(policy: str, setting: float) -> str:
    return {"leximin": f"{setting:.2g}", "min-fill": f"{setting:.0%}"}.get(policy, "")


def _table(points: pd.DataFrame) -> pd.DataFrame:
    columns = ["Policy", "Worth, or minimum fill", "Cost to students", "Starved colleges"]
    rows = [
        (
            *(capital(policy_name(row["policy"])), _label(row["policy"], row["setting"])),
            *(percent(row["cost"]), number(row["starved_colleges"]), percent(row["least_fill"])),
        )
        for row in points.to_dict("records")
    ]
    return pd.DataFrame(rows, columns=[*columns, "Fill of the emptiest"])


def _plot(points: pd.DataFrame, measure: str, title: str, ax: Axes) -> None:
    for name, line in points.groupby("policy"):
        policy, colour = str(name), style.colour(str(name))
        marker, offset = ("D-", (4, -11)) if policy == "leximin" else ("o-", (4, 5))
        ax.plot(
            line["cost"], line[measure], marker, color=colour, label=capital(policy_name(policy))
        )
        spans = np.ptp(points[["cost", measure]].to_numpy(), axis=0)
        last = np.full(2, np.inf)
        for setting, *point in line[["setting", "cost", measure]].to_numpy():
            if (np.abs(point - last) > 0.06 * spans).any():  # or the labels would overlap
                text, last = _label(policy, setting), np.array(point)
                place = point[0], point[1]
                ax.annotate(text, place, offset, textcoords="offset points", size=8, color=colour)
    ax.margins(0.1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    if measure == "least_fill":
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(title=title, xlabel="Cost to students")
    ax.legend()
