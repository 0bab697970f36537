"""Read a market's factors back, so that a market derived from it needs no table either."""

from simulation.matching.compiled import Floats
from simulation.matching.markets import grid
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.market import Market

FactorPair = tuple[Floats, Floats]


def factors_of(market: Market) -> tuple[FactorPair, FactorPair] | None:
    """The first two arguments of `Market.from_factors`, or None for a market of another form."""
    form = market._form
    if not isinstance(form, Factors):
        return None
    first = form.digits // 2
    second = form.digits - first
    return (
        (grid.unsnap(form.u_student, first), grid.unsnap(form.u_college, second)),
        (grid.unsnap(form.v_student, first), grid.unsnap(form.v_college, second)),
    )
