"""The brief as a Word document, whose headings, captions and table use Word's own styles."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.shared import Inches, Mm, Pt, RGBColor

from analysis.figures.charts import render
from analysis.measures.results import Results
from analysis.reports.blocks import Finding
from analysis.reports.brief.page import brief_parts
from analysis.reports.office.text import storable

_A4, _MARGIN = (210, 297), 18  # millimetres
_TEXT_WIDTH = _A4[0] - 2 * _MARGIN
_FIXED_WIDTHS = {"Rank": 13, "Option": 44}
_FIGURE_INCHES = 6.8
_SIZES = {"Normal": 9.5, "Title": 18, "Heading 1": 13, "Caption": 8.5}  # points
_CELL_SIZE, _SMALL_SIZE = Pt(8), Pt(7.5)


def brief_document(results: Results) -> bytes:
    """The docx file of a run or a sweep. Call this inside `naming(results)`."""
    parts, document = brief_parts(results), _blank()

    def plain(text: str) -> str:
        return storable(parts["plain"](text))

    def section(heading: str, points: Sequence[Finding | str]) -> None:
        if points:
            document.add_heading(heading)
        for point in points:
            paragraph = document.add_paragraph()
            if isinstance(point, Finding):
                paragraph.add_run(plain(point.lead), "Strong")
                paragraph.add_run(f" {plain(point.detail)}")
            else:
                paragraph.add_run(plain(point))

    document.core_properties.title = storable(f"{parts['title']}: brief")
    document.add_paragraph(storable(f"Brief: {parts['title']}. The question:"), "Caption")
    document.add_paragraph(plain(parts["question"]), "Title")
    document.add_paragraph(plain(parts["setting"]))
    section("The answer", parts["answers"])
    document.add_heading("The options, best first")
    _add_options(document, parts["columns"], parts["rows"], plain)
    document.add_paragraph(plain(parts["table_caption"]), "Caption")
    image = render(parts["figure"], ("png",), width=_FIGURE_INCHES)["png"]
    picture = document.add_picture(io.BytesIO(image), width=Inches(_FIGURE_INCHES))
    picture._inline.docPr.set("descr", plain(parts["figure_caption"]))  # for screen readers
    document.paragraphs[-1].paragraph_format.keep_with_next = True
    document.add_paragraph(plain(parts["figure_caption"]), "Caption")
    section("Who is at risk", parts["at_risk"])
    section("Who pays", parts["who_pays"])
    section("What it costs", parts["costs"])
    section("How far to trust it", parts["trust"])
    document.add_paragraph("Made by admitsim. summary.xlsx has every assumption.", "Caption")
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _blank() -> Any:
    """An empty A4 document with the brief's styles."""
    document = docx.Document()
    document.core_properties.author, document.core_properties.comments = "admitsim", ""
    page = document.sections[0]
    page.page_width, page.page_height = map(Mm, _A4)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    for name, size in _SIZES.items():
        style = document.styles[name]
        style.font.name, style.font.size = "Arial", Pt(size)
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(4), 1.0
    document.styles["Heading 1"].paragraph_format.space_before = Pt(10)
    document.styles["Caption"].paragraph_format.space_before = Pt(4)
    document.styles["Caption"].font.bold = False
    document.styles["Caption"].font.color.rgb = RGBColor.from_string("4D5660")
    return document


def _add_options(
    document: Any, columns: list[str], rows: list[dict[str, Any]], plain: Callable[[str], str]
) -> None:
    """The table of options. What an option does, and each interval, go on a smaller line."""
    table = document.add_table(1 + len(rows), len(columns), "Light List Accent 1")
    table.autofit = False
    table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # on every page
    for row in table.rows:
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
    fixed = [_FIXED_WIDTHS[name] for name in columns if name in _FIXED_WIDTHS]
    share = (_TEXT_WIDTH - sum(fixed)) / max(1, len(columns) - len(fixed))
    for name, column in zip(columns, table.columns, strict=True):
        texts = [(storable(name), "")]
        for row in rows:
            if name == "Option":
                texts.append((plain(row["cells"][name]), storable(row["about"])))
            else:
                figure, _, interval = row["cells"][name].partition(" (")
                texts.append((figure, f"({interval}" if interval else ""))
        column.width = Mm(_FIXED_WIDTHS.get(name, share))
        for cell, (main, small) in zip(column.cells, texts, strict=True):
            cell.width, paragraph = column.width, cell.paragraphs[0]
            run = paragraph.add_run(main)
            run.font.size = _CELL_SIZE
            if name == "Option":
                run.bold = True
            else:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if small:
                paragraph.add_run(f"\n{small}").font.size = _SMALL_SIZE
