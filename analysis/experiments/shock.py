"""Shock: how long does a jump in reputation last, beside the same world without it?"""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.measures.results import BASE, WORLD, Results
from analysis.measures.statistics import differences, estimates
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import called, counted, percent
from analysis.sections.waiting import waiting_sentences, waiting_table

_FADED = 0.1  # a shock has faded once it stays within this share of its first size


def years_to_fade(gaps: pd.DataFrame, year: int) -> pd.DataFrame:
    """Per replicate and policy, the `years` until a gap in `reputation` has faded for good."""
    after = gaps[gaps["year"] >= year].sort_values("year", kind="stable")
    size = after.groupby(WORLD)["reputation"].transform("first").abs()
    felt = after["year"].where(after["reputation"].abs() > _FADED * size, year - 1)
    last_felt = after.assign(years=felt).groupby(WORLD, sort=False)["years"].max()
    return (last_felt.where(last_felt < after["year"].max()) + 1 - year).reset_index()


def section(results: Results) -> Section | None:
    body: list[Block] = []
    findings, cautions, panels = [], [], []
    for event in results.events("shock"):
        name, year, control = event["college"], event["year"], results.variant_without(event)
        horizon = results.years["year"].max() - year
        if control is None or horizon == 0:
            continue
        gaps = _gaps(results, name, control)
        struck = gaps.loc[(gaps["year"] == year) & (gaps["reputation"] != 0), WORLD]
        if missed := len(gaps[WORLD].drop_duplicates()) - len(struck):
            cautions.append(
                f"The shock to {name} changed nothing in {counted(missed, 'world')}, where it had "
                "closed or could fall no further. Those are left out of the time to fade."
            )
        if struck.empty:
            continue
        times = years_to_fade(gaps.merge(struck), year)
        jump = "rise" if event["change"] > 0 else "fall"
        what = f"{jump} of {abs(event['change']):g} in {name}'s reputation"
        lasting = [
            f"{percent(part['years'].isna().mean())} of replicates under {called(str(policy))}"
            for policy, part in times.groupby("policy", sort=False)
        ]
        findings.append(
            Finding(
                f"A {what} is still felt {counted(horizon, 'year')} on in "
                f"{', and '.join(lasting)}.",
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
        return Section("Shock", cautions) if cautions else None
    lead = (
        "Each world is run twice on the same random numbers, with the shock and without. A shock "
        f"has faded once the gap between the two stays within {percent(_FADED)} of its first size. "
        "A closed college counts as having no reputation."
    )
    chart = Chart("shock", "The college's reputation with the shock, less that without.", panels)
    return Section("Shock", [lead, chart, *body], findings, cautions)


def _gaps(results: Results, name: str, control: str) -> pd.DataFrame:
    """The college's `reputation` less that in the control, with 0 for one that is not open."""
    years, colleges = results.with_variants("years"), results.with_variants("colleges")
    moments = years.loc[years["variant"].isin([BASE, control]), ["variant", *WORLD, "year"]]
    rows = moments.merge(colleges[colleges["college"] == name], how="left").fillna(
        {"reputation": 0}
    )
    return differences(rows, "reputation", ["policy", "year"], between="variant", baseline=control)


def _plot(gaps: pd.DataFrame, name: str, ax: Axes) -> None:
    style.policy_bands(ax, estimates(gaps, "reputation", ["policy", "year"]), "year")
    style.zero_line(ax)
    ax.set(title=style.text(name), xlabel="Year", ylabel="Gap in reputation")
