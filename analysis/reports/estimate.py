"""The report of an estimate: how well the fitted model repeats the year that it was fitted to."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Protocol

import pandas as pd

from analysis.figures.charts import Chart, Panel
from analysis.figures.estimate import SOURCES, plot_pairs, plot_shares
from analysis.measures.results import user_path
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.page import write_page
from analysis.reports.wording import counted

_CLOSE_FILL, _CLOSE_LEAVE, _CLOSE_PLACES = 0.05, 0.08, 0.2  # errors, as shares, that still serve
_ROWS = {
    "candidates": ("Candidates", "{:,.0f}"),
    "placed": ("Placed", "{:,.0f}"),
    "length": ("Choices on a list", "{:.1f}"),
    "first_choice": ("Of the placed, at their first choice", "{:.1%}"),
    "top_three": ("At one of their first three", "{:.1%}"),
    "top_five": ("At one of their first five", "{:.1%}"),
    "moved": ("Students whom the seat cut moves", "{:,.0f}"),
    "leave": ("Of that number, end with no seat", "{:.0%}"),
}
_SHARES = {
    "lengths": ("Lengths of list", "Choices (20 stands for more too)"),
    "choices": ("Choices received", "Place on her list"),
    "unplaced": ("The unplaced", "Tenth of the rank list"),
}


class Checked(Protocol):
    """What `simulation.calibration.estimate` returns."""

    @property
    def source(self) -> str: ...
    @property
    def summary(self) -> pd.DataFrame: ...
    @property
    def programmes(self) -> pd.DataFrame: ...
    @property
    def shares(self) -> pd.DataFrame: ...
    @property
    def trials(self) -> pd.DataFrame: ...
    @property
    def notes(self) -> Sequence[str]: ...


def write_estimate_report(estimate: Checked, path: str | os.PathLike[str]) -> Path:
    """Write an estimate's check as one HTML page, and return its path.

    Parameters
    ----------
    estimate
        What `simulation.calibration.estimate` returned.
    path
        The file to write.

    Examples
    --------
    >>> write_estimate_report(estimate(choices, capacities=seats), "check.html").name
    'check.html'
    """
    introduction = [
        "The model was run on the written scenario, and its first year is set beside the real one. "
        "It was fitted to that same year, so this is a check and no forecast."
    ]
    sections = [_market(estimate), _cut(estimate), _kinds(estimate)]
    return write_page(user_path(path), f"Estimate from {estimate.source}", introduction, sections)


def check_table(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary as text, with a column for each source."""
    table = {"": [label for label, _ in _ROWS.values()]}
    for row in summary.to_dict("records"):
        name = SOURCES.get(row["source"], f"With {row['source']}")
        table[name] = [
            form.format(row[x]) if row[x] == row[x] else "" for x, (_, form) in _ROWS.items()
        ]
    return pd.DataFrame(table)


def findings(estimate: Checked) -> list[Finding]:
    """The verdicts on the real year, on the seat cut and on the kinds."""
    rows = estimate.summary.set_index("source")
    return [_on_market(rows), _on_cut(rows), _on_kinds(estimate.trials)]


def _like_the_model(rows: pd.DataFrame) -> str:
    """The real source in which colleges rank students as the model's do."""
    return "one lottery" if "one lottery" in rows.index else "real"


def _on_market(rows: pd.DataFrame) -> Finding:
    fill, cutoff = rows["fill_error"]["real"], rows["cutoff_error"][_like_the_model(rows)]
    verdict = "repeats" if fill <= _CLOSE_FILL else "does not closely repeat"
    detail = (
        f"It misses a programme's fill by {100 * fill:.1f} points and its cut-off by "
        f"{cutoff:.1%} of the rank list, on average over seats."
    )
    return Finding(f"The model {verdict} the real enrolments.", detail)


def _on_cut(rows: pd.DataFrame) -> Finding:
    def leave(source: str) -> str:
        share, error = rows["leave"][source], rows["leave_error"][source]
        if not error >= 0.0025:
            return f"{share:.0%}"
        return f"{share:.0%} ({max(share - 2 * error, 0):.0%} to {min(share + 2 * error, 1):.0%})"

    if not rows["moved"]["model"] > 0:
        return Finding(
            "The seat cut moves nobody.",
            "The most wanted colleges have seats to spare, or too few to cut.",
        )
    detail = (
        "With a fifth fewer seats at the quarter of colleges that have most first choices, "
        f"{leave('model')} of those who are moved end with no seat in the model"
    )
    assumed = rows["leave"].drop(["real", "one lottery"], errors="ignore").dropna()
    if len(assumed) > 1:
        detail += f", within a range from {assumed.min():.0%} to {assumed.max():.0%}"
    if not rows["moved"]["real"] > 0:
        return Finding("The effect of a seat cut cannot be checked on these files.", f"{detail}.")
    misplaced, gap = rows["misplaced"]["real"], rows["leave"]["model"] - rows["leave"]["real"]
    detail += (
        f", and {leave('real')} on the real lists. The model misplaces {misplaced:.0%} of them"
    )
    if rows["moved"].get("one lottery", 0) > 0:
        detail += f", or {rows['misplaced']['one lottery']:.0%} if one lottery replaces priorities"
    close = misplaced <= _CLOSE_PLACES and abs(gap) <= _CLOSE_LEAVE
    verdict = "much as" if close else "otherwise than"
    return Finding(f"A seat cut moves students {verdict} it would on the real lists.", f"{detail}.")


def _on_kinds(trials: pd.DataFrame) -> Finding:
    best, first = trials[trials["chosen"]].iloc[0], trials.iloc[0]
    lead = f"The model has {counted(best['kinds'], 'kind')} of student{_and(best['model'])}."
    if len(trials) == 1:
        return Finding(lead, "There are too few students to tell kinds apart.")
    if best["kinds"] == 1:
        return Finding(lead, "More kinds were not clearly better at predicting held-out students.")
    return Finding(
        lead,
        f"The log-likelihood of a held-out student is {best['held_out']:.2f}, against "
        f"{first['held_out']:.2f} with one kind.",
    )


def _and(model: str) -> str:
    return f", {model}" if model else ""


def _by_source(estimate: Checked) -> dict[str, pd.DataFrame]:
    rows = estimate.programmes[estimate.programmes["seats"] > 0]
    rows = rows.assign(fill=rows["enrolled"] / rows["seats"])
    return {str(source): own.reset_index() for source, own in rows.groupby("source")}


def _market(estimate: Checked) -> Section:
    rows, own = estimate.summary.set_index("source"), _by_source(estimate)
    real, ordered, model = own["real"], own[_like_the_model(rows)], own["model"]
    pairs: list[Panel] = [
        partial(plot_pairs, real["fill"], model["fill"], "Fill", shares=True),
        partial(plot_pairs, ordered["cutoff"], model["cutoff"], "Cut-off", shares=True),
    ]
    lines: list[Panel] = [
        partial(plot_shares, estimate.shares[estimate.shares["of"] == name], *labels)
        for name, labels in _SHARES.items()
    ]
    caption = (
        "A dot for each programme. A cut-off is the share of the rank list that met it, and is "
        "100% where seats were left."
    )
    if ordered is not real:
        caption += " The real cut-offs are those of the real lists under one lottery."
    body: list[Block] = [
        Table(
            "Where chance plays a part, the figures are means over repeated admissions.",
            check_table(estimate.summary),
        ),
        Chart("programmes", caption, pairs, height=3.8),
        Chart("students", "Shares of the lists, the placed and the candidates.", lines, 3, 2.9),
    ]
    return Section("The real year and the model's", body, [_on_market(rows)], estimate.notes)


def _cut(estimate: Checked) -> Section:
    finding, own = _on_cut(estimate.summary.set_index("source")), _by_source(estimate)
    model, panels = own["model"], []
    for source, title in (
        ("real", "With the real priorities"),
        ("one lottery", "With one lottery"),
    ):
        if source in own and own[source]["change"].notna().all():
            real, fitted = (rows["change"][~model["cut"]] for rows in (own[source], model))
            panels.append(partial(plot_pairs, real, fitted, title, shares=False))
    caption = (
        "The students that each other college gains when the most wanted quarter lose a fifth of "
        "their seats. The misplaced are half the sum of these errors and that in the number who "
        "leave. Brackets in the finding are 95% intervals over the repeated admissions."
    )
    body = [Chart("cut", caption, panels, columns=len(panels), height=3.8)] if panels else []
    return Section("A seat cut", body, [finding])


def _kinds(estimate: Checked) -> Section:
    trials = estimate.trials
    table = {
        "Kinds": trials["kinds"].map(str) + trials["model"].map(_and),
        "Log-likelihood": trials["held_out"].map("{:.3f}".format),
        "": trials["chosen"].map({True: "chosen", False: ""}),
    }
    caption = (
        "Each model was fitted to four fifths of the students, and scored on each of the rest."
    )
    return Section("Kinds of student", [Table(caption, pd.DataFrame(table))], [_on_kinds(trials)])
