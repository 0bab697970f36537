"""Carry out a design in a result folder."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import pandas as pd

from simulation.design.aims import Aims
from simulation.design.evaluation import Evaluator, Worlds
from simulation.design.robustness import drawn_assumptions, plausible_ranges
from simulation.design.search import BATCH, optimiser
from simulation.design.space import Levers, Space
from simulation.design.stages import Stages
from simulation.model import Mechanisms
from simulation.runs.folder import ResultFolder
from simulation.runs.limits import choose_workers
from simulation.runs.parts import parquet_bytes
from simulation.runs.plan import Case, Plan, completed
from simulation.runs.runner import claimed, workers_on
from simulation.scenario import Scenario, load_scenario, scenario_text
from simulation.scenario.design import DesignSettings

FRONTIER = "frontier.toml"


def design_options(
    scenario: str | os.PathLike[str] | Scenario = "ministry",
    out: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    mechanisms: Mechanisms | None = None,
    force: bool = False,
    progress: bool = False,
) -> dict[str, pd.DataFrame]:
    """Search the levers of a scenario's `[design]` for the best trade-offs among its aims.

    Returns the tables `choices`, `finalists`, `scores`, `assumptions`, `gaming` and `lies`.

    Parameters
    ----------
    scenario, settings, jobs, scheduler, mechanisms, force, progress
        As in `run`.
    out
        As in `run`. The frontier is also written there, as a scenario.

    Examples
    --------
    >>> design = {"aims": ["failing", "outcome"], "replicates": 1, "draws": 0, "audited": 0}
    >>> design["levers"] = [{"kind": "rule", "use": "min-fill"}]
    >>> found = design_options(small, settings={"years": 1, "design": design})
    >>> len(found["choices"])
    2
    """
    loaded = load_scenario(scenario, settings)
    with designed(loaded, mechanisms, out, jobs, scheduler, force, progress) as folder:
        return folder.tables()


@contextmanager
def designed(
    scenario: Scenario,
    mechanisms: Mechanisms | None,
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    progress: bool,
) -> Iterator[ResultFolder]:
    """Do what `out` lacks, and yield the finished folder while it is still locked."""
    scenario = completed(scenario, mechanisms).model_copy(update={"variants": {}})
    worlds, aims = Worlds(scenario, mechanisms or Mechanisms()), Aims(scenario)
    space = Space(scenario, worlds.fault)
    ranges = plausible_ranges(scenario, space)
    draws = drawn_assumptions(worlds.base, ranges)
    record = {
        "optuna": optimiser().__version__,
        "aims": [asdict(aim) for aim in aims.all],
        "ranges": ranges,
        "enumerated": space.everything(scenario.design.runs) is not None,
    }
    batch = Plan("design", scenario, [Case(worlds.base)] * BATCH)
    count = choose_workers(batch, jobs, remote=scheduler is not None)
    plan = Plan("design", scenario, [Case(scenario)], mechanisms, record)
    with claimed(plan, out, scheduler, force) as (folder, client):
        if not folder.complete:
            with workers_on(client, count) as workers:
                stages = Stages(Evaluator(worlds, folder, workers), space, aims, progress)
                tables = stages.carry_out(draws)
            files = {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}
            best = tables["finalists"].query("on_frontier")
            if options := {x.name: stages.choices[x.choice] for x in best.itertuples()}:
                files[FRONTIER] = scenario_text(_frontier(worlds, options)).encode()
            folder.finish_with(files)
        yield folder


def _frontier(worlds: Worlds, options: dict[str, Levers]) -> Scenario:
    """A scenario with a world for each finalist on the frontier, which `run` can repeat."""
    question = "How do the best choices that the search found compare with doing nothing?"
    scenario = worlds.scenario(options, {"name": f"{worlds.base.name}-frontier"})
    return scenario.model_copy(update={"description": question, "design": DesignSettings()})
