"""Where OR-Tools cannot be installed, the search stands in and nothing is called proven."""

import sys

import numpy as np
import pytest

from simulation import InputError
from simulation.matching import Market, solve
from simulation.matching.leximin import solvers


def test_the_default_searches_and_cp_sat_is_refused(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "ortools", None)
    monkeypatch.setattr(solvers, "_can_prove", solvers._can_prove.__wrapped__)
    random = np.random.default_rng(1)
    market = Market(*(random.integers(1, 9, (12, 4)) for _ in range(2)))
    found = solve(market, "leximin")
    assert (found.algorithm, found.optimal) == ("search", False)
    assert "CP-SAT needs OR-Tools" in caplog.text
    with pytest.raises(InputError, match="pip install ortools"):
        solve(market, "leximin", algorithm="cp-sat")
