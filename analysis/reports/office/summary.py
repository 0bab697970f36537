"""Write a result folder's `summary.xlsx` and `brief.docx`."""

import os
from pathlib import Path

from analysis.figures.labels import naming
from analysis.measures.results import ResultsError, load_results, user_path
from analysis.reports.page import replace_file

SUMMARY_FILES = ("summary.xlsx", "brief.docx")


def write_summary(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
) -> tuple[Path, Path]:
    """Write `summary.xlsx`, with the main figures as numbers, and `brief.docx`, the brief to edit.

    Returns the paths of the two.

    Parameters
    ----------
    folder
        That of a run or a sweep.
    out
        The folder to write them in. By default, the same one.
    force
        Whether to replace files that exist, which someone may have edited.

    Examples
    --------
    >>> [path.name for path in write_summary("results/small")]
    ['summary.xlsx', 'brief.docx']
    """
    # Their libraries are slow to import, and every report would pay for it.
    from analysis.reports.office.document import brief_document
    from analysis.reports.office.workbook import summary_workbook

    results = load_results(folder)
    if results.manifest["kind"] == "design":
        raise ResultsError(f"{folder}: a design has no brief. Run the option that it found")
    workbook, document = (user_path(out or folder) / name for name in SUMMARY_FILES)
    for path in (workbook, document):
        if path.exists() and not force:
            raise ResultsError(f"{path}: this file exists. Give force=True to replace it")
    with naming(results):
        contents = {workbook: summary_workbook(results), document: brief_document(results)}
    for path, content in contents.items():
        replace_file(path, content)
    return workbook, document
