"""Why seats are empty, and the fill of each category."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.figures.trends import plot_measure
from analysis.measures.results import Results
from analysis.measures.statistics import estimate
from analysis.options.ranking import drawn
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import number, percent, policy_name, share_with_interval
from analysis.seats.fill import REASONS, fill_table, totals

_SHADES = {"unwanted": "#cfd3d9", "barred": "#332288", "held_back": "#E69F00"}


def section(results: Results) -> Section | None:
    if "programmes" not in results.tables:
        return None
    sums, year = totals(results, "category"), results.years["year"].max()
    body: list[Block] = [
        "An empty seat is one that nobody wants if no student prefers its programme to what she "
        "has. It is one that nobody may take if the only students who prefer it are outside its "
        "category. It is held back if a student who may take it prefers it. One such student is "
        "enough for all of a category's empty seats there, so the last two counts are more than "
        "the students who would come.",
        Chart(
            "empty-seats",
            "Empty seats by cause: the mean over replicates, inside its 95% interval.",
            [partial(plot_measure, results.years, f"{reason}_seats") for reason in REASONS],
            columns=3,
            height=2.7,
            share_y=True,
        ),
    ]
    if sums["category"].nunique() == 1:
        return Section("Empty seats", body)
    last = sums[sums["year"] == year]
    body += [
        Table(
            "The share of seats filled (95% intervals). A released seat counts for the category "
            "that gave it up.",
            fill_table(results, sums, "category"),
        ),
        Chart(
            "empty-by-category",
            f"Empty seats in year {year}, as a share of each category's seats.",
            [partial(_plot, last, policy) for policy in drawn(results)],
            columns=3,
            height=1.3 + 0.28 * sums["category"].nunique(),
            share_y=True,
        ),
    ]
    return Section("Empty seats", body, _findings(results))


def _findings(results: Results) -> list[Finding]:
    years, baseline = results.years, results.policies[0]
    first = years[(years["year"] == 1) & (years["policy"] == baseline)]
    empty = first["seats"] - first["enrolled"]
    if not empty.any():
        return []
    barred, unwanted = (first[f"{reason}_seats"] / empty for reason in ("barred", "unwanted"))
    return [
        Finding(
            f"Of the empty seats, {percent(barred.mean())} are wanted only by students who may "
            "not take them.",
            f"In year 1, {number(empty.mean())} seats are empty under {policy_name(baseline)}. "
            f"Nobody wants {share_with_interval(estimate(unwanted))} of them, and "
            f"{share_with_interval(estimate(barred))} are reserved for groups that do not "
            "want them.",
        )
    ]


def _plot(last: pd.DataFrame, policy: str, ax: Axes) -> None:
    sums = last.groupby(["policy", "category"], sort=False).sum(numeric_only=True)
    shares = sums[list(REASONS)].div(sums["seats"], axis=0)
    own = shares[shares.index.get_level_values("policy") == policy].droplevel("policy")
    names, left = [style.text(name, 24) for name in own.index], own.cumsum(axis=1) - own
    for reason, label in REASONS.items():
        ax.barh(names, own[reason], left=left[reason], color=_SHADES[reason], label=label)
    ax.set(title=style.policy_label(policy), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlim(0, max(0.01, 1.03 * shares.sum(axis=1).max()))
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.yaxis.grid(False)
    ax.legend()
