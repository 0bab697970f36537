"""`admitsim run`, and what `sweep` and `design` share with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulation.cli.terminal import complain, say, show_table

if TYPE_CHECKING:
    from simulation.model import Mechanisms
    from simulation.runs.plan import Plan
    from simulation.scenario import Scenario

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in name or a TOML file.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key. May be repeated."),
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes. Default: all cores, if memory allows."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
]
ModuleFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--module",
        metavar="FILE",
        help="A Python file with your own modules or rules. May be repeated.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace other results in the folder.")]

_INTERRUPTED = 130


def run(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The result folder. Default: results/NAME.")
    ] = None,
    settings: Settings = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    modules: ModuleFiles = None,
) -> None:
    """Simulate a scenario and write its tables and report. Repeat the command to resume."""
    from simulation.runs.plan import plan_run

    loaded = load(scenario, settings)
    plan = plan_run(loaded, load_modules(modules))
    carry_out(plan, out or default_folder(loaded.name), jobs, scheduler, force)


def load(source: str, settings: list[str] | None) -> "Scenario":
    from simulation.scenario import load_scenario
    from simulation.scenario.keys import parse_setting

    return load_scenario(source, dict(map(parse_setting, settings or ())))


def load_modules(files: list[Path] | None) -> "Mechanisms | None":
    if not files:
        return None
    from simulation.runs.users_code import mechanisms_in

    return mechanisms_in(files)


def default_folder(name: str, suffix: str = "") -> Path:
    """A folder inside results/, whatever the scenario is called."""
    kept = (c if c.isprintable() and c not in '<>:"/\\|?* ' else "-" for c in name[:60])
    return Path("results", ("".join(kept).strip(".-") or "scenario") + suffix)


def explained(message: str, error: BaseException) -> str:
    """`message`, then what the runner noted on `error` about the work that is kept."""
    return "\n".join([message, *getattr(error, "__notes__", ())])


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        complain(explained("interrupted", interrupt))
        raise typer.Exit(_INTERRUPTED) from None


def say_notes(manifest: dict[str, Any]) -> None:
    for note in manifest.get("notes", ()):
        say(f"Note: {note}")


def carry_out(
    plan: "Plan", out: Path, jobs: int | None, scheduler: str | None, force: bool
) -> None:
    from simulation.runs.runner import carried_out

    work = carried_out(
        plan,
        out,
        jobs,
        scheduler,
        force,
        progress=True,
        meanwhile=lambda: import_module("analysis"),
    )
    with interruptible(), work as folder:
        import analysis
        from analysis.reports.summaries import summaries, unplaced_sentences

        report = analysis.write_report(
            folder.path, modules=plan.mechanisms.modules if plan.mechanisms else (), jobs=jobs
        )
        results = analysis.load_results(folder.path)
    for summary in summaries(results):
        show_table(list(summary.columns), summary.itertuples(index=False))
        say()
    for sentence in unplaced_sentences(results):
        say(sentence)
    say_notes(results.manifest)
    if plan.kind == "sweep":
        say(f"What if: {report.with_name('whatif.html')}")
    say(f"Brief: {report.with_name('brief.html')}")
    say(f"Report: {report}")
