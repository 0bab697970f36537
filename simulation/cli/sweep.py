"""`admitsim sweep`: one scenario at many points."""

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
    carry_out,
    default_folder,
    load,
    load_modules,
)
from simulation.cli.terminal import say
from simulation.errors import InputError


def sweep(
    scenario: ScenarioName = "baseline",
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A list (0.5,1,2) or a range (LOW:HIGH, then :STEPS and :log if wanted). "
            "May be repeated.",
        ),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="Draw N points instead of the whole grid.")
    ] = None,
    sobol: Annotated[
        int | None,
        typer.Option(metavar="N", help="Find Sobol indices from N x (keys + 2) points."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The result folder. Default: results/NAME-sweep."),
    ] = None,
    settings: Settings = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    modules: ModuleFiles = None,
) -> None:
    """Map where leximin helps, does nothing and harms. Repeat the command to resume.

    Without --vary there are two maps: spare seats against the scale of colleges' values, and how
    closely reputation starts by following quality against that scale.
    """
    from simulation.runs.sweeps import plan_sweep

    keys: dict[str, str] = {}
    for text in vary or ():
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"--vary {text}: write KEY=VALUES, such as values.college_scale=0.5,1")
        if key in keys:
            raise InputError(f"--vary {key} is given twice; list all its values at once")
        keys[key] = values
    loaded = load(scenario, settings)
    plan = plan_sweep(loaded, keys, sample, sobol, load_modules(modules))
    if loaded.variants:
        say(f"A sweep leaves out the scenario's variants: {', '.join(loaded.variants)}.")
    folder = default_folder(loaded.name, "-sobol" if sobol else "-sweep")
    carry_out(plan, out or folder, jobs, scheduler, force)
