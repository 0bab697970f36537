"""Seats that stay empty at programmes which turn students away, in a table without categories.

They are reserved for groups who did not claim them, so they are no sign of weak demand.
"""

from dataclasses import replace

import numpy as np

from simulation.calibration.history.coming_seats import Coming
from simulation.calibration.history.panel import FULL, Panel, positions
from simulation.matching.toolkit import Ints

_NEARLY_FULL = 0.75
_FEWEST = 20  # nearly full programmes, from which a table can tell
_STAYS = 0.85  # the chance that an unclaimed seat is unclaimed again
_LUMPS = 0.5  # the shape of the gamma law of newly unclaimed seats, which most programmes escape
_OF_CHANGE = 0.5  # the share of a change in all empty seats that falls on these


def without_unclaimed(panel: Panel) -> tuple[Panel, Ints]:
    """The panel without such seats, and how many those are by year and programme.

    A table has them if its nearly full programmes are both too many and too selective to be short
    of students: over twice as many as the half full, and a quarter of them with a cut-off above
    that of a quarter of the full ones.
    """
    fill, place = panel.fill, panel.place
    nearly, full = (fill >= _NEARLY_FULL) & (fill < FULL), (fill >= FULL) & ~np.isnan(place)
    half = (fill >= 0.5) & (fill < _NEARLY_FULL)
    if (
        len(panel.categories) > 1
        or nearly.sum() < max(_FEWEST, 2 * half.sum())
        or not full.any()
        or (place[nearly] > np.quantile(place[full], 0.25)).mean() < 0.25
    ):
        return panel, np.zeros_like(panel.seats)
    reserved = (fill >= _NEARLY_FULL) | (half & (place > 0.5))
    unclaimed = (panel.seats - panel.enrolled) * reserved
    return replace(panel, seats_by_category=(panel.seats - unclaimed)[..., None]), unclaimed


def draw_claimed(panel: Panel, unclaimed: Ints, coming: Coming, intakes: Ints, seed: int) -> Ints:
    """For each intake, the coming seats less those that nobody will claim.

    Their number follows that of all empty seats, but does not more than double.
    """
    if not unclaimed[-1].any():
        return np.broadcast_to(coming.seats, (len(intakes), *coming.seats.shape))
    seats, before = coming.seats[:, 0], panel.seats[-1] + unclaimed[-1]
    usual = unclaimed[-1].sum() / before.sum()
    shares = np.append(np.where(before, unclaimed[-1] / before.clip(min=1), usual), usual)
    same = np.rint(seats * shares[positions(panel.programmes, coming.programmes)]).astype(np.int64)
    change = panel.enrolled[-1].sum() / before.sum() - intakes / seats.sum()
    rate = ((1 - _STAYS) * usual + _OF_CHANGE * change).clip(0, (2 - _STAYS) * usual)
    random, shape = np.random.default_rng(seed), (len(intakes), len(seats))
    new = random.poisson(rate[:, None] * seats * random.gamma(_LUMPS, 1 / _LUMPS, shape))
    return (seats - random.binomial(same, _STAYS, shape) - new).clip(min=0)[..., None]
