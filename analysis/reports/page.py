"""Lay sections out as one HTML page, and write it with its figures."""

import base64
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from analysis.figures.charts import render
from analysis.figures.interactive import bundle
from analysis.reports.blocks import Chart, Opening, Section, Table
from analysis.reports.cores import map_on_cores

_STILL_WIDTH = 4.6  # inches, so that its labels can be read on a phone
_WITH_INTERVAL = re.compile(r"(.*\d\S*) (\([^()]* to [^()]*\))")


def write_page(
    path: Path,
    title: str,
    introduction: Sequence[str],
    sections: Sequence[Section],
    figures: Path | None = None,
    jobs: int | None = 1,
    opening: Opening | None = None,
) -> Path:
    """Write the page to `path`, and each chart as PNG and SVG into `figures` if that is given."""
    still = opening.still if opening else None
    charts = [block for part in sections for block in part.body if isinstance(block, Chart)]
    charts += [still] if still else []

    def images_of(chart: Chart) -> dict[str, bytes]:
        return render(chart, width=_STILL_WIDTH) if chart is still else render(chart)

    embedded = {}
    for chart, images in zip(charts, map_on_cores(images_of, charts, jobs), strict=True):
        embedded[chart.name] = base64.b64encode(images["svg"]).decode()
        if figures:
            for kind, content in images.items():
                replace_file(figures / f"{chart.name}.{kind}", content)
    page = fill_template(
        __package__,
        "page.html",
        {},
        title=title,
        opening=opening,
        introduction=introduction,
        findings=[finding for part in sections for finding in part.findings],
        cautions=[caution for part in sections for caution in part.cautions],
        sections=[part for part in sections if part.body],
        images=embedded,
    )
    replace_file(path, page.encode())
    return path


def fill_template(
    package: str, name: str, filters: dict[str, Callable[..., str]], **parts: Any
) -> str:
    """One of a package's templates, filled in. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["chart_library"] = bundle
    environment.filters |= filters | {"cell": _cell}
    environment.tests |= {
        "chart": lambda block: isinstance(block, Chart),
        "table": lambda block: isinstance(block, Table),
    }
    return environment.get_template(name).render(**parts)


def _cell(content: object) -> object:
    """A table's cell, in which an interval stays on one line."""
    found = _WITH_INTERVAL.fullmatch(str(content))
    return Markup("{} <small>{}</small>").format(*found.groups()) if found else content


def replace_file(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
