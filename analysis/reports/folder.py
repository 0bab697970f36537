"""The report of a result folder: which sections it has, with those of users' own modules."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.figures.labels import naming
from analysis.measures.results import Results, ResultsError, load_results, user_path
from analysis.reports import design, sweep
from analysis.reports.blocks import Chart, Opening, Section
from analysis.reports.brief.page import write_brief
from analysis.reports.opening import opening
from analysis.reports.ownership import drafting
from analysis.reports.page import write_page
from analysis.reports.sections import (
    assumptions,
    audit,
    displaced,
    experiments,
    frontier,
    groups,
    hierarchy,
    levers,
    misreporting,
    options,
    overview,
    risk,
    rules,
    seats,
    students,
    variants,
)
from analysis.reports.whatif import write_whatif
from analysis.reports.wording import listing

# Each gives a section, or None where the run has nothing for it.
RUN_SECTIONS: tuple[Callable[[Results], Section | None], ...] = (
    displaced.section,
    groups.reservations_section,
    experiments.twins_section,
    experiments.newcomer_section,
    experiments.shock_section,
    experiments.withdrawal_section,
    variants.ablation_section,
    frontier.scale_section,
    frontier.section,
    rules.section,
    misreporting.defences_section,
    misreporting.spread_section,
    audit.section,
    options.section,
    overview.section,
    levers.section,
    students.section,
    groups.section,
    seats.fields_section,
    seats.vacancies_section,
    risk.section,
    hierarchy.section,
    variants.section,
    assumptions.terms_section,
    assumptions.section,
)


def write_report(
    folder: str | os.PathLike[str], *, modules: Sequence[Any] = (), jobs: int | None = 1
) -> Path:
    """Write `report.html`, `brief.html` and `figures/` from the results stored in `folder`.

    A sweep also gets `whatif.html`. Returns the report's path.

    Parameters
    ----------
    folder
        That of a run or a sweep.
    modules
        Your own subclasses of `simulation.Module`, whose sections then come first.
    jobs
        The most processes that draw figures on Linux. None means one for each core.

    Examples
    --------
    >>> write_report("results/small").name
    'report.html'
    """
    path = user_path(folder)
    results = load_results(path)
    kind, title = results.manifest["kind"], results.scenario["name"]
    with naming(results):
        first_screen = None
        if kind == "sweep":
            sections, introduction = sweep.sections(results), sweep.introduction(results)
            first_screen = sweep.opening(results, sections)
        elif kind == "design":
            sections, introduction = design.sections(results), design.introduction(results)
        else:
            sections, first_screen = run_report(results, modules)
            introduction = overview.introduction(results)
        with drafting(path) as draft:
            page = draft / "report.html"
            write_page(page, title, introduction, sections, draft / "figures", jobs, first_screen)
            if kind != "design":
                write_brief(draft / "brief.html", results)
            if kind == "sweep":
                write_whatif(draft / "whatif.html", results)
    return path / "report.html"


def run_report(results: Results, modules: Sequence[Any] = ()) -> tuple[list[Section], Opening]:
    """A run's sections, and an opening with its first finding and any loss of seats."""
    built = {build: section for build in RUN_SECTIONS if (section := build(results))}
    sections = [*own_sections(results, modules), *built.values()]
    losses = built.get(displaced.section, Section(""))
    answering = next(x for x in sections if x.findings and x is not losses)
    yearly = any(answering is built.get(part.section) for part in (options, overview))
    charts = (block for block in answering.body if isinstance(block, Chart))
    answers = [answering.findings[0], *losses.findings[:1]]
    return sections, opening(results, answers, None if yearly else next(charts, None))


def own_sections(results: Results, modules: Sequence[Any]) -> list[Section]:
    """The sections of the user's modules, and a caution for any that was not given."""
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
