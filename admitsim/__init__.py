"""Ask what an admissions rule does to colleges and students over decades.

Every public name of `simulation` and `analysis` is here, and is imported on first use.

Examples
--------
A run and a plot take two lines.

>>> from admitsim import *
>>> tables = run("baseline", settings={"years": 6, "replicates": 2})
>>> ax = plot_measure(tables["years"], "starved_colleges")

The examples of the other names start from these. In `market`, three students all prefer college 0,
and each college has three seats. The scenario `small` has four colleges.

>>> market = Market([[9, 8], [7, 6], [5, 4]], [[3, 3], [2, 2], [1, 1]], capacities=3)
>>> sizes = {"years": 6, "replicates": 2, "students.count": 120, "colleges.count": 4}
>>> small = load_scenario("baseline", sizes | {"colleges.seats": 50})
>>> tables = run(small, "results/small")
>>> results = load_results("results/small")

Those of fits and forecasts use `history`, which is three years of five made-up colleges.

>>> import pandas as pd
>>> rows = {"year": sorted([2021, 2022, 2023] * 5), "college": list("ABCDE") * 3, "seats": 50}
>>> rows["enrolled"] = [50, 44, 30, 20, 6, 50, 41, 31, 21, 7, 50, 40, 30, 25, 5]
>>> rows["cutoff"] = [90, 70, 60, 40, 20] * 3
>>> pd.DataFrame(rows).to_csv("admissions.csv", index=False)
>>> history = read_history("admissions.csv")

Those of estimates use the made-up sample that comes with the package.

>>> from importlib.resources import files
>>> choices, seats = (files("scenarios") / "sample" / x for x in ("choices.csv", "seats.csv"))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from admitsim._names import check_unhidden, homes

if TYPE_CHECKING:
    from analysis import *  # noqa: F403
    from simulation import *  # noqa: F403
    from simulation.calibration import *  # noqa: F403
    from simulation.incentives import *  # noqa: F403
    from simulation.matching import *  # noqa: F403
else:
    check_unhidden()
    __all__ = sorted(homes())

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("admitsim")
        if name not in homes():
            close = import_module("difflib").get_close_matches(name, __all__, n=1)
            hint = f". Did you mean {close[0]!r}?" if close else ""
            raise AttributeError(f"module 'admitsim' has no attribute {name!r}{hint}")
        check_unhidden()
        return getattr(import_module(homes()[name]), name)

    def __dir__() -> list[str]:
        return __all__
