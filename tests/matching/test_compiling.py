import time
from types import SimpleNamespace

import numba
import pytest
from numba.core import event

from simulation.matching import compile_events as compiling
from simulation.matching.leximin.general.budget import Budget


def compile_one(module):
    """Compile a fresh function, which calls another, as if `module` had defined both."""

    def inner(x):
        return x + 1

    def outer(x):
        return helper(x)

    inner.__module__ = outer.__module__ = module
    helper = numba.njit(inner)
    assert numba.njit(outer)(1) == 2


def test_compiling_does_not_count_against_a_time_limit(monkeypatch):
    now = SimpleNamespace(value=time.monotonic())
    monkeypatch.setattr(compiling, "time", SimpleNamespace(monotonic=lambda: now.value))
    monkeypatch.setattr(compiling.clock, "_lost", 0.0)

    class Slow(event.Listener):
        def on_start(self, _):
            now.value += 100

        on_end = on_start

    budget = Budget(compiling.clock() + 10, 1)
    now.value += 3
    with event.install_listener("numba:compile", Slow()):
        compile_one("elsewhere")
    assert budget.seconds == pytest.approx(7)
    now.value += 8
    assert budget.spent


def test_only_our_outermost_kernels_are_listed_and_only_if_not_quiet(monkeypatch, capsys):
    compile_one("simulation.matching.rules.example")
    monkeypatch.delenv(compiling.QUIET)
    compile_one("a_users_own")
    assert capsys.readouterr() == ("", "")
    compile_one("simulation.matching.rules.example")
    out, err = capsys.readouterr()
    assert out == ""
    assert [line.strip() for line in err.splitlines()] == [
        "Compiling the solvers for their first use. Later runs skip this.",
        "1  rules.example.outer",
    ]
