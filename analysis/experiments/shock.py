"""Shock: how long does a jump in reputation last, beside the same world without it?"""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.results import Results
from analysis.sections.waiting import waiting_sentences, waiting_table
from analysis.statistics import differences, estimates
from analysis.wording import percent, policy_name

_FADED = 0.1  # a shock has faded once it stays within this share of its first size


def years_to_fade(gaps: pd.DataFrame, year: int) -> pd.DataFrame:
    """Per replicate and policy, the `years` until a gap in `reputation` has faded for good."""
    world = ["replicate", "policy"]
    after = gaps[gaps["year"] >= year].sort_values("year", kind="stable")
    size = after.groupby(world)["reputation"].transform("first").abs()
    felt = after["year"].where(after["reputation"].abs() > _FADED * size, year - 1)
    last_felt = after.assign(years=felt).groupby(world, sort=False)["years"].max()
    return (last_felt.where(last_felt < after["year"].max()) + 1 - year).reset_index()


def section(results: Results) -> Section | None:
    body: list[Block] = []
    findings, panels = [], []
    for event in results.events("shock"):
        control = results.variant_without(event)
        if control is None:
            continue
        name, year = event["college"], event["year"]
        colleges = results.with_variants("colleges")
        rows = colleges[(colleges["college"] == name) & colleges["variant"].isin(["base", control])]
        gaps = differences(
            rows, "reputation", ["policy", "year"], between="variant", baseline=control
        )
        if not (gaps["year"] >= year).any():  # it had closed
            continue
        times, horizon = years_to_fade(gaps, year), results.years["year"].max() - year
        jump = "rise" if event["change"] > 0 else "fall"
        what = f"{jump} of {abs(event['change']):g} in {name}'s reputation"
        lasting = [
            f"{percent(part['years'].isna().mean())} of replicates under {policy_name(str(policy))}"
            for policy, part in times.groupby("policy", sort=False)
        ]
        findings.append(
            Finding(
                f"A {what} is still felt {horizon} years on in {', and '.join(lasting)}.",
                " ".join(waiting_sentences("The time to fade", times, horizon)),
            )
        )
        body.append(
            Table(
                f"Years until the {what} in year {year} fades.",
                waiting_table(times, horizon, "fade"),
            )
        )
        panels.append(partial(_plot, gaps, name))
    if not body:
        return None
    lead = (
        "Each world is run twice on the same random numbers, with the shock and without. A shock "
        f"has faded once the gap between the two stays within {percent(_FADED)} of its first size."
    )
    chart = Chart("shock", "The college's reputation with the shock, less that without.", panels)
    return Section("Shock", [lead, chart, *body], findings)


def _plot(gaps: pd.DataFrame, name: str, ax: Axes) -> None:
    style.policy_bands(ax, estimates(gaps, "reputation", ["policy", "year"]), "year")
    style.zero_line(ax)
    ax.set(title=style.text(name), xlabel="Year", ylabel="Gap in reputation")
