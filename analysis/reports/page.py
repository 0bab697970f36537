"""Lay sections out as one HTML page, and write it with its figures."""

import base64
import os
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from analysis.figures.charts import render
from analysis.reports.blocks import Chart, Section, Table
from analysis.reports.cores import map_on_cores


def write_page(
    path: Path,
    title: str,
    introduction: Sequence[str],
    sections: Sequence[Section],
    figures: Path | None = None,
    jobs: int | None = 1,
) -> Path:
    """Write the page to `path`, and each chart as PNG and SVG into `figures` if that is given."""
    embedded = {}
    charts = [block for part in sections for block in part.body if isinstance(block, Chart)]
    for chart, images in zip(charts, map_on_cores(render, charts, jobs), strict=True):
        embedded[chart.name] = base64.b64encode(images["svg"]).decode()
        if figures:
            for kind, content in images.items():
                _replace(figures / f"{chart.name}.{kind}", content)
    page = fill_template(
        __package__,
        "page.html",
        {},
        title=title,
        introduction=introduction,
        findings=[finding for part in sections for finding in part.findings],
        cautions=[caution for part in sections for caution in part.cautions],
        sections=[part for part in sections if part.body],
        images=embedded,
        sorting=any(isinstance(x, Table) and x.sortable for part in sections for x in part.body),
    )
    _replace(path, page.encode())
    return path


def fill_template(
    package: str, name: str, filters: dict[str, Callable[..., str]], **parts: Any
) -> str:
    """One of a package's templates, filled in. All text is escaped."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= filters
    environment.tests |= {
        "chart": lambda block: isinstance(block, Chart),
        "table": lambda block: isinstance(block, Table),
    }
    template = resources.files(package).joinpath(name).read_text(encoding="utf-8")
    return environment.from_string(template).render(**parts)


def _replace(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
