"""`admitsim report` and `admitsim compare`."""

from pathlib import Path
from typing import Annotated

import typer

from simulation.cli.run import ModuleFiles, load_modules
from simulation.cli.terminal import say
from simulation.errors import InputError

_OUR_MARK = b"<title>Comparison of runs \xc2\xb7 admitsim</title>"


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    modules: ModuleFiles = None,
) -> None:
    """Rebuild a report and its figures from stored results."""
    from analysis import write_report

    own = load_modules(modules)
    say(f"Report: {write_report(folder, modules=own.modules if own else (), jobs=None)}")


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Result folders.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("results/comparison.html"),
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier comparison.")] = False,
) -> None:
    """Write one report across stored runs."""
    from analysis import write_comparison

    if out.is_dir() or not out.suffix:
        out /= "comparison.html"
    if out.exists() and _OUR_MARK not in out.read_bytes():
        raise InputError(f"{out} is not a comparison that admitsim wrote. Choose another --out")
    if out.exists() and not force:
        raise InputError(f"{out} holds an earlier comparison. Add --force, or choose another --out")
    say(f"Report: {write_comparison(folders, out)}")
