"""What the explorer's server answers. The page holds the settings, and sends them each time."""

import threading
from dataclasses import asdict
from typing import Any

from pydantic import BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from analysis.reports.page import fill_template
from simulation.errors import InputError, known
from simulation.explorer.controls import adjusted, controls, title
from simulation.explorer.panels import MEASURES, panels
from simulation.explorer.worlds import SideBySide
from simulation.model import Mechanisms
from simulation.model.worlds import world_names
from simulation.scenario import Scenario, scenario_text

_RUNS_KEPT = 3  # so that going back to a setting, or a second tab, need not start again
_SECONDS = 0.5  # between two pictures on the way to a far year
_BAD_INPUT = 422


class Asked(BaseModel):
    """The page's state, which is also in its address."""

    chosen: dict[str, str] = {}
    year: int = Field(0, ge=0)
    measure: str = "failing_colleges"


class Workbench:
    """A scenario, and the last few runs of it. One request at a time may step them."""

    def __init__(self, base: Scenario) -> None:
        self.base = base
        self._runs: dict[str, SideBySide] = {}
        self._turn = threading.Lock()

    def view(self, asked: Asked) -> dict[str, Any]:
        """The controls, and the year that was asked for or one on the way; or else a `problem`."""
        view = {"controls": [asdict(control) for control in controls(self.base, asked.chosen)]}
        try:
            known(asked.measure, "measure", MEASURES)
            with self._turn:
                return view | self._run(adjusted(self.base, asked.chosen), asked)
        except InputError as error:
            return view | {"problem": str(error)}

    def _run(self, scenario: Scenario, asked: Asked) -> dict[str, Any]:
        """A run is out of the store while it steps, so one that fails midway is not kept."""
        key = scenario.model_dump_json()
        run = self._runs.pop(key, None) or SideBySide(scenario)
        run.run_towards(asked.year, _SECONDS)
        self._runs = dict([*self._runs.items(), (key, run)][-_RUNS_KEPT:])
        year = min(asked.year, run.year)
        return {"year": year} | (panels(run.results(year), asked.measure) if year else {})


def application(base: Scenario) -> Starlette:
    """The page, its views, and the scenario to download."""
    workbench, today = Workbench(base), title(world_names(base, Mechanisms())[0])
    html = fill_template(
        __package__, "page.html", {}, scenario=base, today=today, measures=MEASURES
    )

    async def page(request: Request) -> Response:
        return HTMLResponse(html)

    async def view(request: Request) -> Response:
        asked = Asked.model_validate_json(await request.body())
        return JSONResponse(await run_in_threadpool(workbench.view, asked))

    async def download(request: Request) -> Response:
        asked = Asked.model_validate_json(await request.body())
        return PlainTextResponse(scenario_text(adjusted(base, asked.chosen)))

    async def refuse(request: Request, error: Exception) -> Response:
        damaged = "The page's address is damaged. Press “Restore the settings”."
        return PlainTextResponse(
            str(error) if isinstance(error, InputError) else damaged, _BAD_INPUT
        )

    routes = [
        Route("/", page),
        Route("/view", view, methods=["POST"]),
        Route("/scenario", download, methods=["POST"]),
    ]
    return Starlette(
        routes=routes, exception_handlers={InputError: refuse, ValidationError: refuse}
    )
