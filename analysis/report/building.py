"""Which sections a stored run's report has."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from analysis import levers
from analysis.brief.building import write_brief
from analysis.experiments import (
    ablation,
    frontier,
    newcomer,
    reservations,
    scale_curve,
    shock,
    twins,
    withdrawal,
)
from analysis.measures.results import Results, load_results
from analysis.misreporting import audit, defences, rules, spread
from analysis.options import section as options
from analysis.paths import user_path
from analysis.report.blocks import Section
from analysis.report.modules import own_sections
from analysis.report.ownership import drafting
from analysis.report.page import write_page
from analysis.reports.design import sections as design
from analysis.seats import fields, groups, vacancies
from analysis.sections import assumptions, hierarchy, overview, risk, students, terms, variants
from analysis.sweeps import sections as sweeps

# Each gives a section, or None where the run has nothing for it.
RUN_SECTIONS: tuple[Callable[[Results], Section | None], ...] = (
    reservations.section,
    twins.section,
    newcomer.section,
    shock.section,
    withdrawal.section,
    ablation.section,
    scale_curve.section,
    frontier.section,
    rules.section,
    defences.section,
    spread.section,
    audit.section,
    options.section,
    overview.section,
    levers.section,
    students.section,
    groups.section,
    fields.section,
    vacancies.section,
    risk.section,
    hierarchy.section,
    variants.section,
    terms.section,
    assumptions.section,
)


def write_report(
    folder: str | os.PathLike[str], *, modules: Sequence[Any] = (), jobs: int | None = 1
) -> Path:
    """Write `report.html`, `brief.html` and `figures/` from the results stored in `folder`.

    Returns the report's path.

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
    if results.manifest["kind"] == "sweep":
        sections = sweeps.sections(results)
        introduction = sweeps.introduction(results)
    elif results.manifest["kind"] == "design":
        sections, introduction = design.sections(results), design.introduction(results)
    else:
        sections = own_sections(results, modules)
        sections += [section for build in RUN_SECTIONS if (section := build(results))]
        introduction = [results.scenario["description"], *overview.introduction(results)]
    title = results.scenario["name"]
    with drafting(path) as draft:
        write_page(draft / "report.html", title, introduction, sections, draft / "figures", jobs)
        if results.manifest["kind"] != "design":
            write_brief(draft / "brief.html", results)
    return path / "report.html"
