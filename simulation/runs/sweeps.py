"""Sweeps: one scenario at many points."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from simulation.errors import InputError, argument
from simulation.extras import require
from simulation.runs.axes import Axis, label, latin_hypercube, parse_axis
from simulation.runs.limits import check_job_count
from simulation.runs.plan import Case, Plan, completed, count_worlds
from simulation.runs.runner import Tables, carried_out
from simulation.scenario import Scenario, load_scenario

if TYPE_CHECKING:
    from simulation.model import Mechanisms

Vary = Mapping[str, str | Iterable[Any]]

_SCALES = "0.25,0.5,0.75,1,2,4"
_STANDARD_MAPS: list[Vary] = [
    {"colleges.spare_seats": "0,0.1,0.25,0.5,1", "values.college_scale": _SCALES},
    {"quality.correlation": "0:1:5", "values.college_scale": _SCALES},
]
_STANDARD_RANGES = {
    "colleges.spare_seats": "0:1",
    "values.college_scale": "0.25:4:log",
    "quality.correlation": "0:1",
    "reputation.memory": "0.5:0.95",
    "outcomes.noise": "0:0.3",
}


def sweep(
    scenario: str | os.PathLike[str] | Scenario = "baseline",
    out: str | os.PathLike[str] | None = None,
    *,
    vary: Vary | None = None,
    sample: int | None = None,
    sobol: int | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    mechanisms: "Mechanisms | None" = None,
    force: bool = False,
    progress: bool = False,
) -> dict[str, pd.DataFrame]:
    """Simulate every replicate of a scenario at many points; return `points` and `years`.

    The scenario's variants are left out.

    Parameters
    ----------
    scenario, out, settings, jobs, scheduler, mechanisms, force, progress
        As in `run`.
    vary
        For each dotted key, a list of values or a range such as "0:1", "0:1:11" or "0.25:4:log".
        By default, the standard maps or, for a sample, the standard ranges.
    sample
        Draw this many points in a Latin hypercube, instead of taking the whole grid.
    sobol
        Draw Saltelli's design for Sobol indices: this power of 2, times (keys + 2) points.

    Examples
    --------
    >>> swept = sweep(small, vary={"values.college_scale": "0.5:2:4"}, settings={"years": 1})
    >>> swept["points"]["values.college_scale"].tolist()
    [0.5, 1.0, 1.5, 2.0]
    """
    plan = plan_sweep(load_scenario(scenario, settings), vary, sample, sobol, mechanisms)
    with carried_out(plan, out, jobs, scheduler, force, progress) as folder:
        return Tables(folder.tables())


def plan_sweep(
    scenario: Scenario,
    vary: Vary | None = None,
    sample: int | None = None,
    sobol: int | None = None,
    mechanisms: "Mechanisms | None" = None,
) -> Plan:
    if sample is not None and sobol is not None:
        raise InputError(
            f"{argument('sample')} and {argument('sobol')} are two ways to draw points; "
            "give only one"
        )
    if count_worlds(scenario, mechanisms) < 2:
        raise InputError(f"{scenario.name}: a sweep compares policies, so it needs at least two")
    method = "sobol" if sobol is not None else "sample" if sample is not None else "grid"
    size = sample or sobol or 0
    scenario = completed(scenario, mechanisms).model_copy(update={"variants": {}})
    maps = [
        {key: parse_axis(scenario, key, values) for key, values in keys.items()}
        for keys in ([vary] if vary else _STANDARD_MAPS if method == "grid" else [_STANDARD_RANGES])
    ]
    cases: list[Case] = []
    rows = []
    for number, axes in enumerate(maps, start=1):
        for values in _points(scenario, list(axes.values()), method, size):
            settings = dict(zip(axes, values, strict=True))
            rows.append(
                {"point": len(cases), "map": number} | {k: label(x) for k, x in settings.items()}
            )
            cases.append(Case(scenario, settings, {"point": len(cases)}, only=("years",)))
    design = {
        "method": method,
        "size": size,
        "points": len(cases),
        "maps": [{key: str(axis) for key, axis in axes.items()} for axes in maps],
    }
    points = pd.DataFrame(rows)
    mixed = [key for key in points if points[key].dtype == object]
    points[mixed] = points[mixed].astype(str)
    return Plan("sweep", scenario, cases, mechanisms, design, {"points": points})


def _points(
    scenario: Scenario, axes: list[Axis], method: str, size: int
) -> Iterable[Iterable[Any]]:
    if method == "grid":
        levels = [axis.grid() for axis in axes]
        check_job_count(math.prod(map(len, levels)), scenario.replicates)
        return product(*levels)
    if size < 2:
        raise InputError(f"{argument(method)} must be at least 2")
    if method == "sample":
        check_job_count(size, scenario.replicates)
        return latin_hypercube(axes, size, scenario.seed)
    if size.bit_count() != 1:
        raise InputError(
            f"{argument('sobol')} must be a power of 2, such as {2 ** size.bit_length()}"
        )
    if len(axes) < 2:
        raise InputError("Sobol indices share an effect among keys, so vary at least two")
    check_job_count(size * (len(axes) + 2), scenario.replicates)
    names = [str(index) for index in range(len(axes))]
    problem = {"num_vars": len(axes), "names": names, "bounds": [[0, 1]] * len(axes)}
    saltelli = require("SALib.sample.sobol", "sensitivity")
    shares = saltelli.sample(problem, size, calc_second_order=False, seed=scenario.seed)
    return ([axis.at(x) for axis, x in zip(axes, row, strict=True)] for row in shares.tolist())
