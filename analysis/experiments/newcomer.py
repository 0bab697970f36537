"""Newcomer: how long does a college that opens late wait for the rank that it merits?"""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.measures.kinds import CLOSED
from analysis.measures.results import WORLD, Results
from analysis.measures.statistics import estimates
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import called, contrast, number
from analysis.sections.waiting import waiting_sentences, waiting_table

_LAST_RANK = "Its rank in the last year (1 is the top)"


def newcomer_path(colleges: pd.DataFrame, name: str) -> pd.DataFrame:
    """The college's rows, with `merited`: its rank by true quality among the open colleges."""
    merited = colleges.groupby([*WORLD, "year"])["quality"].rank(ascending=False, method="max")
    return colleges.assign(merited=merited)[colleges["college"] == name]


def years_to_merit(path: pd.DataFrame) -> pd.DataFrame:
    """Per replicate and policy, the `years` from opening to the merited rank; NaN for never."""
    arrival = path["year"].where(path["rank"] <= path["merited"]) - path["year"].min()
    return path.assign(years=arrival).groupby(WORLD, sort=False)["years"].min().reset_index()


def section(results: Results) -> Section | None:
    last_year = results.years["year"].max()
    baseline, *others = results.policies
    body: list[Block] = []
    findings = []
    for index, event in enumerate(results.events("open"), start=1):
        name, horizon = event["college"], last_year - event["year"]
        if horizon == 0:
            continue
        path = newcomer_path(results.colleges, name)
        times, shown = years_to_merit(path), _with_closure(path, results.judged_years)
        last = shown[shown["year"] == last_year]
        reached = times.groupby("policy", sort=False)["years"].agg(["count", "size"])
        counts = [
            f"{row['count']} of {row['size']} replicates under {called(str(policy))}"
            for policy, row in reached.iterrows()
        ]
        detail = waiting_sentences("The wait", times, horizon)
        detail += [contrast(_LAST_RANK, last, "rank", p, baseline) for p in others]
        findings.append(
            Finding(
                f"{name} reaches the rank it merits in {', and '.join(counts)}.", " ".join(detail)
            )
        )
        body += [
            f"{name} opens in year {event['year']} with true quality {event['quality']:g}. The "
            "rank it merits is its rank by true quality, on average "
            f"{number(path['merited'].mean())}.",
            Table(
                f"Years until {name} first has the rank it merits.",
                waiting_table(times, horizon, "get there"),
            ),
            Chart(
                f"newcomer-{index}",
                f"The rank of {name} and the share of its seats that it fills."
                + " Once closed, it counts as last and empty." * (len(shown) > len(path)),
                [partial(_plot, shown, "rank"), partial(_plot, shown, "fill")],
            ),
        ]
    return Section("Newcomer", body, findings) if body else None


def _with_closure(path: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """A row for every world and year since it opened, lest only survivors be averaged."""
    sizes = ["open_colleges", CLOSED, "students"]
    rows = years.loc[years["year"] >= path["year"].min(), [*WORLD, "year", *sizes]]
    rows = rows.merge(path, on=[*WORLD, "year"], how="left")
    return rows.fillna({"rank": rows["open_colleges"] + rows[CLOSED], "fill": 0})


def _plot(path: pd.DataFrame, measure: str, ax: Axes) -> None:
    style.policy_bands(ax, estimates(path, measure, ["policy", "year"]), "year")
    ax.set(title=measure.capitalize(), xlabel="Year")
    if measure == "rank":
        ax.plot(path.groupby("year")["merited"].mean(), ":", color="black", label="Merited rank")
        ax.invert_yaxis()
