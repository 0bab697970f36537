"""Turn a model's arguments, as Mesa's tools pass them, into one scenario."""

import inspect
import os
from typing import Any

import numpy as np

from simulation.errors import InputError
from simulation.scenario import Scenario, load_scenario


class SeedlessSignature:
    """A model class's signature without `seed`, which the class still takes.

    From Mesa 3.4, `batch_run` overwrites `seed` if the signature shows it, and otherwise `rng`.
    """

    def __get__(self, model: object, kind: type[Any]) -> inspect.Signature:
        _, *own = inspect.signature(kind.__init__).parameters.values()
        if any(parameter.name == "rng" for parameter in own):
            own = [parameter for parameter in own if parameter.name != "seed"]
        return inspect.Signature(own)


def scenario_from(
    source: str | os.PathLike[str] | Scenario, seed: Any, rng: Any, settings: dict[str, Any]
) -> Scenario:
    if not isinstance(source, str | os.PathLike | Scenario):
        raise InputError(
            f"the scenario must be a built-in name, a file or a Scenario, not {source!r:.60}"
        )
    if seed is not None and rng is not None:
        raise InputError("give either seed or rng, not both")
    if (given := rng if seed is None else seed) is not None:
        settings = settings | {"seed": _whole_seed(given)}
    return (
        source if isinstance(source, Scenario) and not settings else load_scenario(source, settings)
    )


def _whole_seed(given: Any) -> int:
    if isinstance(given, int | np.integer):
        return int(given)
    try:
        return int(np.random.default_rng(given).integers(2**63))
    except (TypeError, ValueError):
        raise InputError(
            f"a seed must be a whole number or a NumPy generator, not {given!r:.60}"
        ) from None
