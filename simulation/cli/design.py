"""`admitsim design`: search levers for the best trade-offs."""

from pathlib import Path
from typing import Annotated

import typer

from simulation.cli.run import (
    Force,
    Jobs,
    ModuleFiles,
    ScenarioName,
    Scheduler,
    Settings,
    default_folder,
    interruptible,
    load,
    load_modules,
    say_notes,
)
from simulation.cli.terminal import say, show_table


def design(
    scenario: ScenarioName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The result folder. Default: results/NAME-design."),
    ] = None,
    settings: Settings = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    modules: ModuleFiles = None,
) -> None:
    """Search levers and their parameters for the best trade-offs. Repeat the command to resume.

    The scenario's [design] section gives the aims, the limits and the budget of runs. The best
    choices are scored again on fresh seeds, tried under other assumptions and audited for gaming.
    """
    import analysis
    from analysis.measures.design import Outcome
    from analysis.reports.design import finalists_table, findings
    from simulation.design.options import FRONTIER, designed

    loaded, own = load(scenario, settings), load_modules(modules)
    out = out or default_folder(loaded.name, "-design")
    with interruptible(), designed(loaded, own, out, jobs, scheduler, force, True) as folder:
        report = analysis.write_report(folder.path, jobs=jobs)
        results = analysis.load_results(folder.path)
    outcome = Outcome(results)
    if len(table := finalists_table(outcome)):
        for name, levers in zip(table["Choice"], table.pop("Levers"), strict=True):
            say(f"{name}: {levers}.")
        say("\nChanges from doing nothing, with 95% intervals:")
        show_table(list(table.columns), table.itertuples(index=False))
    for finding in findings(outcome):
        say(f"\n{finding.lead} {finding.detail}")
    say()
    say_notes(results.manifest)
    say(f"Report: {report}")
    if FRONTIER in results.manifest["files"]:
        say(f"The frontier as a scenario, to run for its brief: {folder.path / FRONTIER}")
