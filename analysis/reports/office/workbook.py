"""The summary workbook: a table on each sheet, whose figures are numbers with a format."""

import io
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from analysis.figures.labels import MEASURE_NAMES, called, measure_name, policy_title
from analysis.measures.options import Ranking
from analysis.measures.results import Results
from analysis.measures.risk import college_codes, colleges_at_risk, regions_at_risk
from analysis.reports.office.text import storable
from analysis.reports.sections.options import order_rule, table_caption
from analysis.reports.sections.risk import caveat
from analysis.reports.settings import deciding_settings, market_size, setting_text

_WHOLE, _TENTHS, _FINE, _SHARE = "#,##0", "#,##0.0", "#,##0.000", "0%"
_CHANGE, _FINE_CHANGE = "+#,##0.0;-#,##0.0;0", "+0.00;-0.00;0"
_YEARLY = ("students", "seats", "enrolled", "fill", "cost", *MEASURE_NAMES)
_NARROWEST, _WIDEST = 13, 70  # columns, in letters
_LINE = 15  # points
_MOST_LINES = 27  # Excel allows a row 409 points
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits


@dataclass(frozen=True)
class _Column:
    """A heading, the cells under it, and their number format."""

    heading: str
    cells: Iterable[Any]
    format: str = "General"


def summary_workbook(results: Results) -> bytes:
    """The xlsx file of a run or a sweep. Call this inside `naming(results)`."""
    ranking = Ranking.of(results)
    sheets = {"Ranking": _ranking(ranking)}
    if "colleges" in results.tables:
        sheets["Colleges at risk"] = _colleges(results, ranking)
        if len(regions := regions_at_risk(results)):
            sheets["Regions at risk"] = _regions(regions, ranking)
    sheets["Yearly means"] = _yearly_means(results)
    sheets["Assumptions"] = _assumptions(results)
    sheets["Notes"] = _notes(results, ranking)
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "admitsim"
    for title, columns in sheets.items():
        _fill(book.create_sheet(title), columns)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _ranking(ranking: Ranking) -> list[_Column]:
    """The options, best first. Each change has the ends of its interval beside it."""
    options = ranking.options

    def with_interval(heading: str, figure: str, form: str = _CHANGE) -> list[_Column]:
        gaps = [None if x is ranking.baseline else getattr(x, figure) for x in options]
        ends = {"mean": heading, "low": f"{heading}: low", "high": f"{heading}: high"}
        return [
            _Column(title, [getattr(gap, end) if gap else None for gap in gaps], form)
            for end, title in ends.items()
        ]

    columns = [
        _Column("Option", [policy_title(x.name) for x in options]),
        _Column("Rank", range(1, len(options) + 1)),
    ]
    if ranking.counts_help:
        columns += with_interval("Brought to weak colleges", "brought")
    return [
        *columns,
        *with_interval("Lose a seat", "unseated"),
        _Column(f"Colleges {ranking.state}", [x.failing.mean for x in options], _TENTHS),
        *with_interval("Change in them", "failing_change"),
        _Column("Closed", [x.closed.mean for x in options], _TENTHS),
        *with_interval("Students' results", "outcome_change", _FINE_CHANGE),
        _Column(f"Cost in {ranking.currency}", [x.cost for x in options], _WHOLE),
    ]


def _colleges(results: Results, ranking: Ranking) -> list[_Column]:
    """Every college, those most at risk first, and its chance under each option."""
    risks = colleges_at_risk(results)
    names = risks["college"]
    columns = [_Column("College", names)]
    if codes := college_codes(results):
        columns.append(_Column("Code", names.map(codes), "@"))
    # Generated regions are drawn afresh in each replicate, so no college has one of its own.
    if risks["region"].notna().any() and not results.setting("tastes.regions"):
        columns.append(_Column("Region", risks["region"]))
    columns += [
        _Column("Seats", risks["seats"], _WHOLE),
        _Column("Fill at first", risks["first_fill"], _SHARE),
        _Column("Fill at the end", risks["last_fill"], _SHARE),
        _Column(f"Chance: {ranking.state}", risks["at_risk"], _SHARE),
        _Column("Chance: closed", risks["closed"], _SHARE),
    ]
    for option in ranking.others:
        chances = colleges_at_risk(results, option.name).set_index("college")["at_risk"]
        heading = f"Chance: {ranking.state} under {called(option.name)}"
        columns.append(_Column(heading, names.map(chances), _SHARE))
    return columns


def _regions(regions: pd.DataFrame, ranking: Ranking) -> list[_Column]:
    """The table of `regions_at_risk`."""
    return [
        _Column("Region", regions["region"]),
        _Column("Colleges", regions["colleges"], _TENTHS),
        _Column(ranking.state.capitalize(), regions["at_risk"], _TENTHS),
        _Column("As a share", regions["at_risk"] / regions["colleges"], _SHARE),
        _Column("Their seats at first", regions["seats_at_risk"], _WHOLE),
        _Column("Closed", regions["closed"], _TENTHS),
    ]


def _yearly_means(results: Results) -> list[_Column]:
    """A row per option and year."""
    years = results.judged_years
    measures = [x for x in _YEARLY if x in years and pd.api.types.is_numeric_dtype(years[x])]
    means = years.groupby(["policy", "year"], sort=False)[measures].mean().reset_index()
    columns = [_Column("Option", means["policy"].map(policy_title)), _Column("Year", means["year"])]
    for measure in measures:
        size = means[measure].abs().max()
        if measure.endswith("fill"):
            form = "0.0%"
        elif size >= 1000:
            form = _WHOLE
        else:
            form = _TENTHS if size > 3 or measure.endswith("_colleges") else _FINE
        columns.append(_Column(measure_name(measure), means[measure], form))
    return columns


def _assumptions(results: Results) -> list[_Column]:
    """Every setting of the scenario."""
    rows = results.manifest.get("assumptions", [])

    def shown(value: Any) -> Any:
        is_number = type(value) in (int, float) and abs(value) < _LARGEST_EXACT
        return value if is_number else setting_text(value)

    return [
        _Column("Key", [row["key"] for row in rows]),
        _Column("Value", [shown(row["value"]) for row in rows]),
        _Column("Meaning", [row["help"] for row in rows]),
    ]


def _notes(results: Results, ranking: Ranking) -> list[_Column]:
    """What a reader needs to know of each sheet."""
    means = "Means over the replicates, which are simulated futures."
    if "points" in results.tables:
        means += " All the points of the sweep are averaged."
    notes = {
        "Scenario": f"{results.scenario['name']}: {market_size(results)}.",
        "Terms": " ".join(deciding_settings(results)),
        "Ranking": f"{order_rule(ranking)} {table_caption(ranking)}",
        "Intervals": "“Low” and “high” are the ends of a 95% interval. One replicate gives none.",
    }
    if "colleges" in results.tables:
        usual = f"{ranking.when} under {called(ranking.baseline.name)}"
        notes["At risk"] = f"Counted {usual}, unless a heading says otherwise. {caveat(results)}"
    notes["Yearly means"] = means
    return [_Column("About", notes), _Column("Note", notes.values())]


def _fill(sheet: Any, columns: list[_Column]) -> None:
    """Write a table whose headings and first column stay in view, on screen and on paper."""
    lines: dict[int, int] = {}  # by row, since not every program fits a row to its text
    for place, column in enumerate(columns, start=1):
        values = [None if pd.isna(value) else value for value in column.cells]
        longest = max((len(x) for x in values if isinstance(x, str)), default=0)
        width = min(max(_NARROWEST, longest), _WIDEST)
        sheet.column_dimensions[get_column_letter(place)].width = width + 3
        alignment = Alignment("left" if longest else "right", "top", wrap_text=True)
        for row, value in enumerate([column.heading, *values], start=1):
            cell = sheet.cell(row, place, storable(value) if isinstance(value, str) else value)
            cell.number_format, cell.alignment = column.format, alignment
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl would make a formula of "=1+1"
                lines[row] = max(lines.get(row, 1), math.ceil(len(value) / width))
    for cell in sheet[1]:
        cell.font, cell.fill = (
            Font("Calibri", 11, bold=True),
            PatternFill("solid", fgColor="DDE5EC"),
        )
    lines[1] += 1  # the filter's button covers a corner
    for row, count in lines.items():
        sheet.row_dimensions[row].height = _LINE * min(count, _MOST_LINES)
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
