"""The search: Optuna's tree-structured Parzen estimator, asked for a batch at a time.

Batches are of one size whatever the number of workers, and are told in order. So the search depends
only on its seed and on the scores, and replaying it over stored scores resumes it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simulation.design.aims import Aims
from simulation.design.space import Levers, Space, key
from simulation.extras import require
from simulation.matching.toolkit import Floats

BATCH = 8
_RANDOM_START = 2 * BATCH
# After so many proposals in a row that are not new, it varies one of the best choices instead; then
# it draws by lot; and then it stops.
_VARY_AFTER, _DRAW_AFTER, _STOP_AFTER = 1, 40, 300

Evaluate = Callable[[Sequence[Levers]], Floats]  # a row of mean changes for each choice


def optimiser() -> Any:
    return require("optuna", "design")


def search(
    space: Space, aims: Aims, evaluate: Evaluate, runs: int, seed: int, *, blind: bool = False
) -> tuple[list[Levers], Floats]:
    """At most `runs` different choices, and their changes. A `blind` search draws them by lot."""
    if (everything := space.everything(runs)) is not None:
        return everything, evaluate(everything)
    optuna = optimiser()
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return _Search(space, aims, seed % 2**32, blind).run(evaluate, runs)
    finally:
        optuna.logging.set_verbosity(verbosity)


class _Search:
    def __init__(self, space: Space, aims: Aims, seed: int, blind: bool) -> None:
        self._space, self._aims, self._optuna = space, aims, optimiser()
        samplers = self._optuna.samplers
        self._by_lot = samplers.RandomSampler(seed)
        self._guided = (
            self._by_lot
            if blind
            else samplers.TPESampler(n_startup_trials=_RANDOM_START, seed=seed, multivariate=False)
        )
        self._known = {key([]): np.zeros(len(aims.all))}
        self._told: list[tuple[dict[str, Any], Floats]] = []
        self._random = np.random.default_rng(seed)
        directions = ["minimize"] * sum(aim.traded for aim in aims.all)
        self._study = self._optuna.create_study(directions=directions)

    def run(self, evaluate: Evaluate, runs: int) -> tuple[list[Levers], Floats]:
        tried: list[Levers] = []
        while batch := self._batch(min(BATCH, runs - len(tried))):
            choices = [levers for _, levers in batch.values()]
            for (name, (trial, _)), changes in zip(batch.items(), evaluate(choices), strict=True):
                self._known[name] = changes
                self._tell(trial, changes)
            tried += choices
        changes = np.array([self._known[key(levers)] for levers in tried])
        return tried, changes.reshape(len(tried), len(self._aims.all))

    def _batch(self, size: int) -> dict[str, tuple[Any, Levers]]:
        batch: dict[str, tuple[Any, Levers]] = {}
        misses, best = 0, self._best()
        while len(batch) < size and misses < _STOP_AFTER:
            self._study.sampler = self._guided if misses < _VARY_AFTER else self._by_lot
            if _VARY_AFTER <= misses < _DRAW_AFTER and best:
                self._study.enqueue_trial(self._but_one(best))
            trial = self._study.ask()
            levers = self._space.suggested(trial)
            if levers is None or key(levers) in batch or key(levers) in self._known:
                self._study.tell(trial, state=self._optuna.trial.TrialState.FAIL)
                misses += 1
            else:
                batch[key(levers)], misses = (trial, levers), 0
        return batch

    def _best(self) -> list[dict[str, Any]]:
        """The parameters of the trials on the frontier so far."""
        if self._guided is self._by_lot or not self._told:
            return []
        on_frontier = self._aims.frontier(np.array([changes for _, changes in self._told]))
        return [self._told[index][0] for index in np.flatnonzero(on_frontier)]

    def _but_one(self, best: list[dict[str, Any]]) -> dict[str, Any]:
        """One of them, with one parameter left for the sampler to draw."""
        parameters = dict(best[self._random.integers(len(best))])
        del parameters[list(parameters)[self._random.integers(len(parameters))]]
        return parameters

    def _tell(self, trial: Any, changes: Floats) -> None:
        if np.isnan(changes).any():
            self._study.tell(trial, state=self._optuna.trial.TrialState.FAIL)
            return
        self._told.append((trial.params, changes))
        limits = [aim.limit for aim in self._aims.all if aim.limit is not None]
        for index, (limit, excess) in enumerate(
            zip(limits, self._aims.excess(changes), strict=True)
        ):
            trial.set_constraint(str(index), float(excess / (abs(limit) or 1)))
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
