"""The search for one agent's best response, beyond the strategies on the menu.

Reports are tried in order of promise until the budget is spent. On a small market that is all of
a student's lists, and every smaller number of a college's seats.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, permutations

import numpy as np

from simulation.incentives.effects import Baseline, Effect
from simulation.incentives.outlook import Report, Strategy
from simulation.incentives.truth import Side
from simulation.matching.toolkit import Floats, reported_market

SEARCH = "search"

_TINY = 1e-3  # a smaller share of a value might count as 0 on the grid
_SCALES = (1.0, _TINY, 1 / _TINY)
_COLLEGE_SCALES = (1.0, 0.5, 0.1, _TINY, 2.0, 1 / _TINY)
_WORK = 10_000_000  # cells of the market that one side's searches may read in all
_OVERHEAD = 2_000  # what any matching costs, in cells
_SEARCHED_CELL, _SEARCHED_OVERHEAD = 50, 6_000  # the same two costs, for a rule that searches
_USUAL_SAMPLE = 20  # agents; a smaller sample gets no more trials each, and so is quicker
_FEWEST, _MOST = 4, 400  # trials for one agent
_MOST_SHOWN = 20  # choices of a list that was found


@dataclass(frozen=True)
class Found:
    """The best report that a search tried, as a strategy; None if none beat the truth."""

    strategy: Strategy | None
    effect: Effect
    said: str


def default_budget(baseline: Baseline, agents: int) -> int:
    """Trials for each of so many agents. Where the rule's own result owes something to chance,
    many trials would find gains by luck, so there are none."""
    truth, round_ = baseline.truth, baseline.round
    if not truth.can_rewrite or (round_.house.searches and not round_.matching.optimal):
        return 0
    cells = truth.count("student") * truth.row_length
    cost = cells + _OVERHEAD
    if round_.house.searches:
        cost = cells * _SEARCHED_CELL + _SEARCHED_OVERHEAD
    agents = max(agents, min(truth.count("student"), _USUAL_SAMPLE))
    return int(np.clip(_WORK // (cost * agents), _FEWEST, _MOST))


def best_response(baseline: Baseline, side: Side, agent: int, budget: int) -> Found:
    """The most gainful of up to `budget` reports. A proven gain beats one that is not."""
    agents = np.array([agent])
    best = Found(None, baseline.truthful(side, agents), "")
    goal = [float(baseline.values[side][agent])]  # a student's search skips what cannot beat it
    if side == "student":
        reports = _student_reports(baseline, agent, goal)
    else:
        reports = _college_reports(baseline, agent)
    for report, said in islice(reports, budget):
        strategy = Strategy(SEARCH, side, lambda _, report=report: report)  # type: ignore[misc]
        effect = baseline.effect(strategy, agents)
        if effect.gains[0] > 0 and (best.strategy is None or _merit(effect) > _merit(best.effect)):
            best = Found(strategy, effect, said)
            if effect.matching.optimal or not baseline.round.house.searches:
                goal[0] = float(effect.values[side][agent])
    return best


def _merit(effect: Effect) -> tuple[bool, float]:
    return effect.matching.optimal, effect.gains[0]


def _student_reports(
    baseline: Baseline, student: int, goal: list[float]
) -> Iterator[tuple[Report, str]]:
    """Her own values, best first, laid on other lists; and rescaled, if the rule reads amounts."""
    truth, alone = baseline.truth, np.array([student])
    true, columns = truth.rows("student", alone)[0], truth.options(alone)[0]
    honest = np.argsort(-true, kind="stable")[: np.count_nonzero(true > 0)].tolist()
    better = [x for x in honest if true[x] > goal[0]]
    # First those that have room or took someone no better than her, and then the nearest.
    worth = reported_market.cells(truth.market, alone, columns[better])[1][0]
    is_open = worth >= baseline.lowest_admitted[columns[better]]
    targets = np.append(np.compress(is_open, better), np.compress(~is_open, better)[::-1])
    amounts = baseline.round.house.rule.reads_amounts
    tried = set()
    for listed, kept in _lists(honest, targets.astype(np.int64).tolist(), amounts):
        if not better or true[better[0]] <= goal[0]:
            return
        if (listed, kept) in tried or true[list(listed)].max() <= goal[0]:
            continue
        tried.add((listed, kept))
        row = _laid_on(true, honest, listed, kept)
        said = "lists " + " ".join(map(str, columns[list(listed[:_MOST_SHOWN])]))
        if kept < len(listed):
            said += f", all but the first {kept} at {_TINY:g} of their value"
        for scale in _SCALES if amounts else _SCALES[:1]:
            yield Report(scale, row[None]), said + _times(scale)


def _lists(
    honest: list[int], targets: list[int], amounts: bool
) -> Iterator[tuple[tuple[int, ...], int]]:
    """Lists, each with the number of its choices that keep their full value."""
    for target in targets if amounts else ():
        yield tuple(honest), honest.index(target) + 1
    lists = chain(
        (own for x in targets for own in ([x, *(y for y in honest if y != x)], [x])),
        (honest[: honest.index(x) + 1] for x in targets),
        ([y for y in honest if y != x] for x in honest if len(honest) > 1),
        (own for length in range(2, len(honest) + 1) for own in permutations(honest, length)),
    )
    for own in islice(lists, _MOST * _MOST):  # most of them may lack every target
        yield tuple(own), len(own)


def _laid_on(true: Floats, honest: list[int], listed: Sequence[int], kept: int) -> Floats:
    """A row that has the values of the listed choices, in the order of the list."""
    values = np.sort(true[list(listed)])[::-1]
    in_order = list(listed) == [x for x in honest if x in listed]
    if not (in_order or np.diff(values).all()):  # equal values would not state the new order
        values = values * np.linspace(1, 0.9, len(values))
    values[kept:] *= _TINY
    row = np.full(len(true), np.nan)
    row[list(listed)] = values
    return row


def _college_reports(baseline: Baseline, college: int) -> Iterator[tuple[Report, str]]:
    """Fewer seats, from just below its intake outwards, at several scales of its values."""
    truth = baseline.truth
    seats = int(truth.seats[college])
    intake = truth.totals(truth.enrolled(baseline.round.matching.assignment))[college]
    claims = np.arange(1, min(seats, truth.count("student")) + 1)
    amounts = baseline.round.house.rule.reads_amounts
    for claimed in claims[np.argsort(abs(claims - intake + 0.75))].tolist():
        for scale in _COLLEGE_SCALES if amounts else _COLLEGE_SCALES[:1]:
            yield Report(scale, seats=claimed), f"offers {claimed} of {seats} seats{_times(scale)}"


def _times(scale: float) -> str:
    return "" if scale == 1 else f", values times {scale:g}"
