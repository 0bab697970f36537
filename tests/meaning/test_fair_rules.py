"""The README's findings on rules hold in the first years of their study, but not in its placebo."""

import numpy as np
import pytest

from simulation import AdmissionsModel, load_scenario

TRUTHFUL = {"misreporting.college_share": 0.0, "misreporting.student_share": 0.0}
OUTSIDE = {"lists.outside_value": 0.8}
COMPLETE = {"lists.fits": [], "lists.leave": 0.0, "lists.lengths": [0.0] * 19 + [1.0]}
COMPLETE |= {"lists.listing": [0.54], "students.count": 1000}


def help_and_loss(world, settings, years=1):
    """Students gained by the emptiest fifth of colleges, and seats lost, in the last year."""
    found = []
    for name, own in (("gale-shapley", TRUTHFUL), (world, {})):
        scenario = load_scenario("fair-rules", {"variants": {}} | settings | own)
        model = AdmissionsModel(scenario, name)
        found.append([model.advance() for _ in range(years)][-1])
    usual, other = found
    weakest = np.argsort(usual.filled / usual.programmes.seats)[:4]
    gain = other.filled - usual.filled
    return gain[weakest].sum(), -gain.sum()


def test_where_no_seat_counts_as_nothing_leximin_does_next_to_nothing():
    assert np.abs(help_and_loss("leximin", TRUTHFUL)).max() < 10


@pytest.mark.parametrize(
    ("world", "settings"), [("leximin", OUTSIDE), ("minimum fill at any price", {})]
)
def test_more_help_unseats_far_more_than_it_brings(world, settings):
    gained, lost = help_and_loss(world, TRUTHFUL | settings)
    assert lost > 3 * gained > 0


def test_with_complete_lists_leximin_helps_and_unseats_nobody():
    gained, lost = help_and_loss("leximin", TRUTHFUL | COMPLETE)
    assert gained > 20
    assert lost == 0


def test_lying_takes_most_of_leximins_help():
    market = OUTSIDE | {"lists.leave": 0.25, "students.count": 1000}
    honest, lying = (help_and_loss("leximin", market | x, 5)[0] for x in (TRUTHFUL, {}))
    assert lying < honest / 2
