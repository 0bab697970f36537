"""The hierarchy of colleges: who moves, who fills, and whether reputation finds quality."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from analysis.figures.charts import Panel
from analysis.figures.colleges import (
    plot_fill,
    plot_mobility,
    plot_persistence,
    plot_ranks,
    plot_reputation_quality,
)
from analysis.measures.mobility import escape_times
from analysis.measures.options import drawn
from analysis.measures.results import Results
from analysis.reports.blocks import Block, Chart, Section, Table
from analysis.reports.sections.experiments import waiting_table

_CAPTIONS = {
    "ranks": "Each college's rank over the years, in the first replicate. Coloured lines are the "
    "newest colleges (a sample of them, where there are many).",
    "fill": "The share of each college's seats that is filled, in the first replicate. Pale is "
    "empty; dark grey is not open.",
    "reputation-quality": "Reputation against true quality: a dot for each college in each "
    "replicate. Dots at the lower right are good colleges that nobody knows to be good.",
}


def section(results: Results) -> Section:
    """Ranks, fills and quality, with a panel per policy."""
    colleges, policies = results.colleges, drawn(results)

    def chart(name: str, plot: Callable[..., object], **layout: Any) -> Chart:
        panels = [partial(plot, colleges, policy, None) for policy in policies]
        return Chart(name, _CAPTIONS[name], panels, 3 if len(policies) == 3 else 2, **layout)

    body: list[Block] = [
        chart("ranks", plot_ranks, height=4.2),
        chart("fill", plot_fill, height=4.2),
        chart("reputation-quality", plot_reputation_quality, share_y=True),
    ]
    if len(policies) < len(results.policies):
        body.insert(0, "The panels show the first policy and the options that rank highest.")
    if colleges["year"].max() > 1 and colleges["rank"].max() >= 5:
        body += _mobility(colleges, policies)
    return Section("The hierarchy", body)


def _mobility(colleges: pd.DataFrame, policies: list[str]) -> list[Chart | Table]:
    """How far colleges move, and how long the last fifth take to escape."""
    panels: list[Panel] = [partial(plot_mobility, colleges, policy) for policy in policies]
    return [
        Chart(
            "mobility",
            "How closely ranks some years apart agree; and the percentage of each starting fifth "
            "of colleges (1 is the top) that ends in each fifth.",
            [partial(plot_persistence, colleges), *panels],
            columns=2 if len(policies) == 3 else 3,
            height=3,
        ),
        Table(
            "Escape from the bottom, for colleges that start in the last fifth.",
            waiting_table(escape_times(colleges), colleges["year"].max() - 1, "escape"),
        ),
    ]
