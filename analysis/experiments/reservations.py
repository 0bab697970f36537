"""Reservations: what other rules for reserved seats do to students, groups and weak colleges."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures.trends import plot_intervals
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import change, differences, estimate, estimates
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cannot_show, capital, cell, policy_name
from analysis.seats.gap import Gap, shift
from analysis.sections.settings import changes_text

_MEASURES = {
    "student_welfare": "Mean student value",
    "unplaced": "Unplaced students",
    "mean_outcome": "Mean outcome",
    "weak_fill": "Fill of the weak colleges",
    "gap": "Gap between groups",
}
_WEAK_SHARE = 0.25
_ONLY_SAVE_TIME = ("policies", "matching.compare")  # they change no world that is run


def section(results: Results) -> Section | None:
    stored = set(results.with_variants("years")["variant"])
    changes = {
        name: {key: value for key, value in keys.items() if key not in _ONLY_SAVE_TIME}
        for name, keys in results.variants.items()
        if name in stored
    }
    rules = [
        name
        for name, keys in changes.items()
        if keys and all(k.startswith("reserves.") for k in keys)
    ]
    if not rules or "groups" not in results.tables or not (gap := Gap.of(results.tables["groups"])):
        return None
    rows, baseline = _measured(results, gap), results.policies[0]
    year, usual = rows["year"].max(), rows[rows["policy"] == baseline]
    body: list[Block] = [
        f"{gap.definition} The weak colleges are the quarter with the lowest reputations in year "
        "1; one that closes counts as empty. Each variant runs on the same random numbers as the "
        "scenario, which is called base. Brackets hold 95% intervals.",
        Table(
            "The variants.",
            pd.DataFrame(
                {"Variant": list(changes), "Changes": map(changes_text, changes.values())}
            ),
        ),
    ]
    for moment in sorted({1, year}):
        caption = f"Each less the base in year {moment}, under {policy_name(baseline)}."
        body.append(Table(caption, _changes(usual[usual["year"] == moment], rules)))
    last = rows[rows["year"] == year]
    findings = [
        _finding(usual[usual["year"] == year], name, gap, baseline)
        for name in rules
        if name in set(usual["variant"])
    ]
    if len(results.policies) > 1:
        body.append(
            Chart(
                "reservations",
                f"Each policy less {policy_name(baseline)} in year {year}, in each variant, with "
                "95% intervals.",
                [partial(_plot, last, m, baseline) for m in ("gap", "mean_outcome", "weak_fill")],
                columns=3,
                height=1.2 + 0.34 * len(stored),
                share_y=True,
            )
        )
        body.append(Table("The change in the gap, as numbers.", _gaps(last, baseline)))
    return Section("Reserved seats", body, findings)


def _measured(results: Results, gap: Gap) -> pd.DataFrame:
    """The years table of every variant, with the weak colleges' fill and the gap."""
    world = ["variant", "replicate", "policy"]
    colleges = results.with_variants("colleges")
    start = colleges[(colleges["year"] == 1) & (colleges["seats"] > 0)]
    weak = start[start.groupby(world)["rank"].rank(pct=True) > 1 - _WEAK_SHARE]
    enrolled = colleges.merge(weak[[*world, "college"]]).groupby([*world, "year"])["enrolled"].sum()
    fill = enrolled / weak.groupby(world)["seats"].sum()
    outcome = results.with_variants("groups").pivot(
        index=[*world, "year"], columns="group", values="outcome"
    )
    rows = results.with_variants("years").set_index([*world, "year"])
    rows["weak_fill"] = fill.reindex(rows.index, fill_value=0)
    rows["gap"] = outcome[gap.high] - outcome[gap.low]
    return rows.reset_index()


def _pair(rows: pd.DataFrame, variant: str, measure: str) -> tuple[pd.Series, pd.Series]:
    by_variant = rows.pivot(index="replicate", columns="variant", values=measure)
    both = by_variant.reindex(columns=[BASE, variant]).dropna()
    return both[BASE], both[variant]


def _changes(rows: pd.DataFrame, variants: list[str]) -> pd.DataFrame:
    table = []
    for name in variants:
        cells = {k: cell(change(rows, m, name, BASE, "variant")) for m, k in _MEASURES.items()}
        table.append({"Variant": name} | cells)
    return pd.DataFrame(table)


def _finding(rows: pd.DataFrame, variant: str, gap: Gap, baseline: str) -> Finding:
    opening = (
        f"In year {rows['year'].iloc[0]} under {policy_name(baseline)}, the mean student value"
    )
    students, first = shift(opening, *_pair(rows, variant, "student_welfare"))
    colleges, second = shift("The weak colleges' fill", *_pair(rows, variant, "weak_fill"))
    gaps, cause = _pair(rows, variant, "gap"), f"“{variant}”"
    if students.too_few and not colleges.sign:
        lead = f"{cannot_show(students.count)} what {cause} does."
    else:
        helps = {
            1: "gives students more",
            -1: "gives students less",
            0: "does not clearly change what students get",
        }
        costs = {
            1: "fills the weak colleges further",
            -1: "takes students from the weak colleges",
            0: "has no clear effect on the weak colleges",
        }
        lead = f"The variant {cause} {helps[students.sign]}, and {costs[colleges.sign]}."
    third = f"{gap.verdict('it', *gaps)} {shift('That gap', *gaps)[1]}"
    return Finding(lead, f"{first} {second} {third}")


def _gaps(last: pd.DataFrame, baseline: str) -> pd.DataFrame:
    levels = last[last["policy"] == baseline].groupby("variant", sort=False)["gap"]
    rows = {
        name: {"Variant": name, f"Gap under {policy_name(baseline)}": cell(estimate(gap))}
        for name, gap in levels
    }
    changes = differences(last, "gap", ["variant"], baseline=baseline)
    for (name, policy), own in changes.groupby(["variant", "policy"], sort=False):
        rows[name][capital(policy_name(policy))] = cell(estimate(own["gap"]))
    return pd.DataFrame(rows.values()).fillna("n/a")


def _plot(last: pd.DataFrame, measure: str, baseline: str, ax: Axes) -> None:
    gaps = differences(last, measure, ["variant"], baseline=baseline)
    plot_intervals(estimates(gaps, measure, ["variant", "policy"]), "variant", ax)
    ax.set_title(_MEASURES[measure])
