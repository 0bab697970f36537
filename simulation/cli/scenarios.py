"""`admitsim scenarios` and `admitsim new`."""

from pathlib import Path
from typing import Annotated

import typer

from simulation.cli.terminal import say, show_table
from simulation.errors import InputError


def scenarios() -> None:
    """List the built-in scenarios."""
    from simulation.scenario import built_in_scenarios, load_scenario

    rows = [(name, load_scenario(name).description) for name in built_in_scenarios()]
    show_table(["Scenario", "What it is"], rows)


def new(
    file: Annotated[Path, typer.Argument(help="The TOML file to write.")],
    source: Annotated[
        str, typer.Option("--from", metavar="SCENARIO", help="A built-in name or a TOML file.")
    ] = "baseline",
) -> None:
    """Write a commented scenario to edit."""
    from simulation.files.atomic import atomic_write
    from simulation.scenario import load_scenario, scenario_text

    if file.exists():
        raise InputError(f"{file} already exists. Choose another name, or delete it first")
    text = scenario_text(load_scenario(source, {"name": file.stem}))
    with atomic_write(file) as draft:
        draft.write_text(text, encoding="utf-8")
    say(f"Wrote {file}. Edit it, then: admitsim run {file}")
