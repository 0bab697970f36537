"""Classes of students who weigh the columns differently."""

import numpy as np
import pytest

from simulation.matching import Market, Programmes, Tastes
from simulation.matching.markets.reported_market import revalued
from simulation.matching.toolkit import by_class


@pytest.mark.parametrize("programmes", [None, Programmes([0, 0, 1])])
def test_a_class_keeps_its_values_when_another_student_lies(programmes):
    factors = np.linspace(1, 0.5, 5), np.array([0.5, 0.9, 0.7])
    market = Market.from_factors(factors, factors, 2, tastes=Tastes(0.2), programmes=programmes)
    classes, shares = np.array([0, 1, 0, 1, 0]), np.array([[0.5, 1, 1], [1, 0.25, 1]])
    favoured, expected = by_class(market, classes, shares), market.tables()[0] * shares[classes]
    np.testing.assert_allclose(favoured.tables()[0], expected, rtol=1e-4)
    expected[3] = [0.3, 0.2, 0.1]
    said = np.array([3]), expected[[3]], np.arange(3)[None]
    lied = revalued(favoured, np.ones(5), np.ones(3), *said, market.capacities)
    np.testing.assert_allclose(lied.tables()[0], expected, rtol=1e-4)
