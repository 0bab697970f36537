"""The report's sections from users' own modules."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from analysis.measures.results import Results, ResultsError
from analysis.report.blocks import Chart, Section
from analysis.reports.wording import listing


def own_sections(results: Results, modules: Sequence[Any]) -> list[Section]:
    given, used = {module.name: module for module in modules}, results.modules
    if strangers := [name for name in given if name not in used]:
        raise ResultsError(f"these results were made without the module {strangers[0]!r}")
    sections = []
    for name, module in given.items():
        section = module.section(results)
        if not isinstance(section, Section | None):
            raise ResultsError(f"the module {name!r}: section must return a Section, or None")
        if section:
            sections.append(replace(section, body=[_filed(name, x) for x in section.body]))
    if missing := [f"“{name}”" for name in used if name not in given]:
        caution = (
            f"The run used modules of the user's own, {listing(missing)}, whose sections are not "
            "in this report. To add them, give their file to `admitsim report --module`."
        )
        sections.append(Section("", cautions=[caution]))
    return sections


def _filed(module: str, block: Any) -> Any:
    """A chart gets a file name that is safe, and that none of the report's own charts has."""
    if not isinstance(block, Chart):
        return block
    return replace(block, name=re.sub(r"[^\w-]", "-", f"module-{module}-{block.name}"))
