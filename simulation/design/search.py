"""The search: Optuna's tree-structured Parzen estimator, asked for a batch at a time.

Batches are of one size whatever the number of workers, and are told in order. So the search depends
only on its seed and on the scores, and replaying it over stored scores resumes it.
"""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from simulation.design.aims import Aims
from simulation.design.space import Levers, Space, key
from simulation.extras import require
from simulation.matching.toolkit import Floats

BATCH = 8  # it keeps a laptop's cores busy, and leaves six guided batches in the default 60 runs
_RANDOM_START = 2 * BATCH  # the estimator needs some good choices and some bad ones to compare
# These count proposals in a row that are faulty or not new.
_VARY_AFTER = 1  # asked again with no new scores, the estimator mostly proposes the same
_DRAW_AFTER = 40  # by then most neighbours of the best choices have been tried
_STOP_AFTER = 300  # were one choice in fifty still new, so many lots would miss it once in 400
_SEEDS = 2**32  # Optuna's samplers take no larger seed

Evaluate = Callable[[Sequence[Levers]], Floats]  # a row of mean changes for each choice


def optimiser() -> Any:
    """Optuna, which comes with the extra `design`."""
    return require("optuna", "design")


def search(space: Space, aims: Aims, evaluate: Evaluate, runs: int, seed: int) -> None:
    """Call `evaluate` with at most `runs` different choices, a batch at a time.

    If the space has no more than that, all are tried. Otherwise:

    1. The first two batches are drawn by lot.
    2. The estimator splits the choices so far into the better and the worse, by their aims and
       limits, and proposes parameters that are common among the better and rare among the worse.
    3. If a proposal is faulty or not new, a choice on the frontier is taken instead, with one of
       its parameters drawn again. If those run out too, whole choices are drawn by lot.
    4. The batch is evaluated, and the estimator is told its scores.

    It stops early if the lots find nothing new. It proves nothing of untried choices.
    """
    if (everything := space.everything(runs)) is not None:
        evaluate(everything)
        return
    optuna = optimiser()
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        _Search(space, aims, seed % _SEEDS).run(evaluate, runs)
    finally:
        optuna.logging.set_verbosity(verbosity)


class _Search:
    def __init__(self, space: Space, aims: Aims, seed: int) -> None:
        self._space, self._aims, optuna = space, aims, optimiser()
        self._by_lot = optuna.samplers.RandomSampler(seed)
        self._guided = optuna.samplers.TPESampler(
            n_startup_trials=_RANDOM_START, seed=seed, multivariate=False
        )
        self._study = optuna.create_study(directions=["minimize" for x in aims.all if x.traded])
        self._failed = optuna.trial.TrialState.FAIL
        self._random = np.random.default_rng(seed)
        self._known = {key([])}
        self._told: list[tuple[dict[str, Any], Floats]] = []

    def run(self, evaluate: Evaluate, runs: int) -> None:
        while batch := self._batch(min(BATCH, runs)):
            trials, choices = zip(*batch, strict=True)
            for trial, changes in zip(trials, evaluate(choices), strict=True):
                self._tell(trial, changes)
            runs -= len(batch)

    def _batch(self, size: int) -> list[tuple[Any, Levers]]:
        """Up to `size` new choices, each after its Optuna trial."""
        batch: list[tuple[Any, Levers]] = []
        misses, best = 0, self._best()
        while len(batch) < size and misses < _STOP_AFTER:
            self._study.sampler = self._guided if misses < _VARY_AFTER else self._by_lot
            if _VARY_AFTER <= misses < _DRAW_AFTER and best:
                self._study.enqueue_trial(self._but_one(best))
            trial = self._study.ask()
            levers = self._space.suggested(trial)
            if levers is None or key(levers) in self._known:
                self._study.tell(trial, state=self._failed)
                misses += 1
            else:
                self._known.add(key(levers))
                batch.append((trial, levers))
                misses = 0
        return batch

    def _best(self) -> list[dict[str, Any]]:
        """The parameters of the trials on the frontier so far."""
        if not self._told:
            return []
        parameters, changes = zip(*self._told, strict=True)
        return list(compress(parameters, self._aims.frontier(np.array(changes))))

    def _but_one(self, best: list[dict[str, Any]]) -> dict[str, Any]:
        """One of them, with one parameter left for the sampler to draw."""
        parameters = dict(best[self._random.integers(len(best))])
        del parameters[list(parameters)[self._random.integers(len(parameters))]]
        return parameters

    def _tell(self, trial: Any, changes: Floats) -> None:
        """Give the estimator a choice's losses, and how far it is past each limit."""
        if np.isnan(changes).any():
            self._study.tell(trial, state=self._failed)
            return
        self._told.append((trial.params, changes))
        for index, excess in enumerate(self._aims.excess(changes).tolist()):
            trial.set_constraint(str(index), excess)
        self._study.tell(trial, self._aims.losses(changes).tolist())


def spread_out(losses: Floats, simplicity: Sequence[int], count: int) -> list[int]:
    """Rows of a frontier: the best for each aim in turn, and then the furthest from those taken.

    Of equal rows only the one with the least `simplicity` is taken.
    """
    order = np.lexsort((simplicity, *losses.T[::-1]))
    order = order[np.sort(np.unique(losses[order], axis=0, return_index=True)[1])]
    if len(order) <= count:
        return order.tolist()
    span = np.ptp(losses, axis=0)
    places = losses[order] / np.where(span > 0, span, 1)
    taken = list(dict.fromkeys(places.argmin(axis=0).tolist()))[:count]
    while len(taken) < count:
        nearest = np.linalg.norm(places[:, None] - places[taken], axis=2).min(axis=1)
        taken.append(int(nearest.argmax()))
    return order[sorted(taken)].tolist()
