"""The `admitsim` command. Commands import their work late, so that `--help` answers at once."""

import io
import sys
from typing import Annotated

import typer

from simulation.cli.audit import audit
from simulation.cli.calibrate import calibrate
from simulation.cli.command import as_command
from simulation.cli.design import design
from simulation.cli.estimate import estimate
from simulation.cli.explore import explore
from simulation.cli.export import export
from simulation.cli.forecast import backtest, forecast
from simulation.cli.market_options import NamingRules
from simulation.cli.match import match
from simulation.cli.reports import compare, report
from simulation.cli.run import explained, run
from simulation.cli.scenarios import new, scenarios
from simulation.cli.sweep import sweep
from simulation.cli.terminal import complain
from simulation.cli.verify import verify
from simulation.errors import InputError
from simulation.garbage import collect_seldom

app = typer.Typer(
    help="Ask what an admissions rule does to colleges and students over decades.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _say_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"admitsim {version('admitsim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_say_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


for command in (
    *(run, sweep, design, estimate, calibrate, forecast, backtest, scenarios, new, report),
    *(compare, explore, match, verify, audit, export),
):
    app.command(cls=NamingRules)(as_command(command))


def main() -> None:
    """Run the command line: status 2 and no traceback for anything that the user can fix."""
    collect_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a name's script
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except ValueError as error:
        if not isinstance(error, InputError):
            from analysis.measures.results import ResultsError

            if not isinstance(error, ResultsError):
                raise
        complain(explained(str(error), error))
        raise SystemExit(2) from None
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(explained(f"{place}{error.strerror or error}", error))
        raise SystemExit(2) from None
    except MemoryError:
        complain("there is not enough memory. Use a smaller market, or a larger machine.")
        raise SystemExit(2) from None
