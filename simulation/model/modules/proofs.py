"""How far a searched leximin matching may be from the optimum."""

import math

from simulation.matching import leximin_tuple
from simulation.model.module import Module
from simulation.model.year import Year


class Proofs(Module):
    def record(self, year: Year) -> None:
        matching, value, bound = year.admission.matching, math.nan, math.nan
        if matching.bound is not None:
            values = leximin_tuple(year.values.reported, matching.assignment)
            value, bound = float(values[matching.proven]), matching.bound
        year.measures |= {"lowest_unproven": value, "bound": bound}
