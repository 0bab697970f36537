"""The hierarchy of colleges: who moves, who fills, and whether reputation finds quality."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from analysis.figures.charts import Chart, Panel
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
from analysis.reports.blocks import Block, Section, Table
from analysis.reports.sections.events import waiting_table


def section(results: Results) -> Section:
    colleges = results.colleges
    policies = drawn(results)
    columns = 3 if len(policies) == 3 else 2

    def per_policy(plot: Callable[..., object]) -> list[Panel]:
        return [partial(plot, colleges, policy, None) for policy in policies]

    body: list[Block] = [
        Chart(
            "ranks",
            "Each college's rank over the years, in the first replicate. Coloured lines are the "
            "newest colleges (a sample of them, where there are many).",
            per_policy(plot_ranks),
            columns,
            height=4.2,
        ),
        Chart(
            "fill",
            "The share of each college's seats that is filled, in the first replicate. Pale is "
            "empty; dark grey is not open.",
            per_policy(plot_fill),
            columns,
            height=4.2,
        ),
        Chart(
            "reputation-quality",
            "Reputation against true quality: a dot for each college in each replicate. Dots at "
            "the lower right are good colleges that nobody knows to be good.",
            per_policy(plot_reputation_quality),
            columns,
            share_y=True,
        ),
    ]
    if len(policies) < len(results.policies):
        body.insert(0, "The panels show the first policy and the options that rank highest.")
    if colleges["year"].max() > 1 and colleges["rank"].max() >= 5:
        body += _mobility(colleges, policies)
    return Section("The hierarchy", body)


def _mobility(colleges: pd.DataFrame, policies: list[str]) -> list[Chart | Table]:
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
