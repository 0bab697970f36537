"""Fit a mixture of rank-ordered logits to lists, in time that goes with the choices listed.

A student of kind k picks each choice from the programmes that she has not yet listed, in proportion
to her kind's weights, and her kind also has its own lengths of list. The fit is by expectation and
maximisation, with the step for the weights from Hunter (Annals of Statistics, 2004).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simulation.calibration.preferences.observed import (
    MOST_WEIGHTS,
    NOT_CONVERGED,
    Kinds,
    held_out,
    is_better,
    knot_weights,
)
from simulation.matching.toolkit import Flags, Floats, Ints, kernel
from simulation.model.lists import Lists

# Each kind is credited with a few lists and choices like everyone's, so that none fits its noise.
_PRIOR_CHOICES, _PRIOR_LISTS = 5.0, 10.0
_KNOTS = 5  # at which shares may differ by rank
_MOST_KINDS = 128
_LISTS_PER_KIND = 25  # on average, or there are too few to tell more kinds apart
_TRIAL_CHOICES = 2_000_000  # the number of kinds is chosen on a sample of about this size
_WORK = 1e10  # choices times kinds that one fit may pass over
_SETTLED, _UNSETTLED = 1e-4, 2e-3  # the gain of a step, in log-likelihood for each choice
_LEAST_REACH = 0.02  # a choice that no rule today comes down to may matter under another


class Sample(NamedTuple):
    """Some lists, none of them empty, in rank order."""

    first: Ints
    length: Ints
    programme: np.ndarray

    def take(self, chosen: Flags) -> "Sample":
        return Sample(self.first[chosen], self.length[chosen], self.programme)


class _Counts(NamedTuple):
    """What is expected of each kind, given the lists. The last axis is by kind."""

    listed: Floats  # how often it listed each programme
    exposure: Floats  # how often it would have, for each unit of the programme's weight
    members: Floats  # at each knot
    lengths: Floats
    scores: Floats  # not by kind: the log-likelihood of each list


@dataclass(frozen=True, eq=False)
class Mixture:
    """The arrays are those of `Kinds`."""

    weights: Floats
    shares: Floats
    lengths: Floats
    usual: Floats  # the weights towards which each kind's are drawn
    gain: float = np.inf  # of the last step, for each choice

    @classmethod
    def even(cls, offered: Flags, longest: int) -> "Mixture":
        """One kind, which likes alike all programmes that are offered."""
        weights = (offered[:, None] + 1e-12) / offered.sum()
        return cls(weights, np.ones((1, 1)), np.full((longest, 1), 1 / longest), weights)

    @property
    def kinds(self) -> int:
        return self.weights.shape[1]

    def counts(self, sample: Sample, reach: Floats | None = None) -> _Counts:
        tables = (self.weights, self.weights, self.shares, self.lengths)
        counts = _Counts(*(np.zeros(x.shape) for x in tables), np.zeros(len(sample.first)))  # type: ignore[call-arg]
        above, lean = knot_weights(len(sample.first), len(self.shares))
        reach = np.ones(len(self.lengths)) if reach is None else reach
        _expect(sample, above, lean, self.weights, self.shares, self.lengths, reach, counts)
        return counts

    def fitted(
        self,
        sample: Sample,
        steps: int = 200,
        settled: float = _SETTLED,
        reach: Floats | None = None,
    ) -> "Mixture":
        """After so many steps, or once a step gains less than `settled` for each choice."""
        choices, mixture, score = sample.length.sum(), self, -np.inf
        for _ in range(min(steps, max(2, int(_WORK / choices / self.kinds)))):
            counts = mixture.counts(sample, reach)
            before, score = score, counts.scores.sum() / choices
            weights = counts.listed + _PRIOR_CHOICES * self.usual
            weights /= counts.exposure + _PRIOR_CHOICES
            shares = _drawn_to_the_mean(counts.members.T).T
            lengths = _drawn_to_the_mean(counts.lengths)
            weights /= weights.sum(axis=0)
            mixture = Mixture(weights, shares.copy(), lengths, self.usual, abs(score - before))
            if mixture.gain < settled:
                break
        return mixture

    def split(self, random: np.random.Generator) -> "Mixture":
        """Each kind as two, which differ a little."""
        weights = np.tile(self.weights, 2)
        weights *= random.lognormal(0, 0.5, weights.shape)
        shares, lengths = np.tile(self.shares, 2) / 2, np.tile(self.lengths, 2)
        usual = self.weights if self.kinds == 1 else self.usual
        return Mixture(weights / weights.sum(axis=0), shares, lengths, usual)


def fit_lists(lists: Lists, offered: Flags, ranked: bool, reach: Floats) -> Kinds:
    """The mixture that best predicts held-out lists, fitted to them all.

    No mixture is exact, and a long list has many choices that decide nothing. So in the last steps
    each place on a list counts by its `reach`: how often admissions come down to it.
    """
    listing = lists.lengths > 0
    sample = Sample(lists.start[:-1], lists.lengths, lists.programme).take(listing)
    mixture, trials = _choose(sample, offered, ranked)
    mixture = mixture.fitted(sample)
    notes = [NOT_CONVERGED] if mixture.gain > _UNSETTLED else []
    mixture = mixture.fitted(sample, 3, 0, reach.clip(min=_LEAST_REACH))
    order = np.argsort(-mixture.shares.mean(axis=0), kind="stable")
    return Kinds(
        [f"kind {number + 1}" for number in range(mixture.kinds)],
        mixture.weights[:, order],
        mixture.shares[:, order],
        mixture.lengths[:, order],
        np.array([listing.mean()]),
        trials,
        tuple(notes),
    )


def _choose(sample: Sample, offered: Flags, ranked: bool) -> tuple[Mixture, pd.DataFrame]:
    """Double the kinds while that helps, and let their shares differ by rank once that does."""
    random, longest = np.random.default_rng(0), sample.length.max()
    sample = sample.take(random.random(len(sample.first)) * sample.length.sum() < _TRIAL_CHOICES)
    held = held_out(len(sample.first))
    known, unseen = sample.take(~held), sample.take(held)
    most = min(_MOST_KINDS, MOST_WEIGHTS // len(offered), len(held) // _LISTS_PER_KIND)
    mixture = Mixture.even(offered, longest).fitted(known)
    tried = [(mixture, mixture.counts(unseen).scores)]
    best, scores = tried[0]
    while 2 * mixture.kinds <= most and mixture.kinds < 4 * best.kinds:
        mixture = mixture.split(random).fitted(known, 20, 0).fitted(known)
        own = mixture.counts(unseen).scores
        if ranked and len(mixture.shares) == 1:
            varying = replace(mixture, shares=mixture.shares.repeat(_KNOTS, axis=0)).fitted(known)
            if is_better(theirs := varying.counts(unseen).scores, own, 2):
                mixture, own = varying, theirs
        tried.append((mixture, own))
        if is_better(own, scores, 1):
            best, scores = mixture, own
    rows = [
        ("by rank" if len(x.shares) > 1 else "", x.kinds, own.sum(), x is best) for x, own in tried
    ]
    trials = pd.DataFrame(rows, columns=["model", "kinds", "held_out", "chosen"])
    trials["held_out"] /= max(held.sum(), 1)
    return best, trials


def _drawn_to_the_mean(counts: Floats) -> Floats:
    """Each column as shares, with a few more counts that are like those of all columns."""
    counts = counts + _PRIOR_LISTS * counts.sum(axis=1, keepdims=True) / counts.sum() + 1e-3
    return counts / counts.sum(axis=0)


@kernel
def _expect(
    sample: Sample,
    above: Ints,
    lean: Floats,
    weights: Floats,
    shares: Floats,
    lengths: Floats,
    reach: Floats,
    counts: _Counts,
) -> None:
    """Add each list to the counts of each kind, by the chance that its student is of that kind.

    A programme is exposed at every choice until it is listed. So all get the exposure of the whole
    list, once at the end, and only those on the list have the later part of it taken off.
    """
    kinds = weights.shape[1]
    prior, chance, rest, later = np.empty(kinds), np.empty(kinds), np.empty(kinds), np.empty(kinds)
    per_weight, whole = np.empty(lengths.shape), np.zeros(kinds)
    for student, first in enumerate(sample.first):
        length, upper, weight = sample.length[student], above[student], lean[student]
        lower, total = min(upper + 1, len(shares) - 1), 1.0
        for k in range(kinds):
            prior[k] = (1 - weight) * shares[upper, k] + weight * shares[lower, k]
            chance[k], rest[k], later[k] = prior[k] * lengths[length - 1, k], 1, 0
        for place in range(length):
            programme = sample.programme[first + place]
            for k in range(kinds):
                per_weight[place, k] = np.reciprocal(max(rest[k], 1e-12))
                chance[k] *= weights[programme, k] * per_weight[place, k]
                rest[k] -= weights[programme, k]
            if place % 8 == 7 or place == length - 1:  # often enough that nothing underflows
                total = chance.sum()
                counts.scores[student] += np.log(total)
                chance *= 1 / total
        for k in range(kinds):
            counts.lengths[length - 1, k] += chance[k]
            at_lower = chance[k] * weight * shares[lower, k] * np.reciprocal(prior[k])
            counts.members[lower, k] += at_lower
            counts.members[upper, k] += chance[k] - at_lower
        for place in range(length - 1, -1, -1):
            programme, counted = sample.programme[first + place], reach[place]
            for k in range(kinds):
                counts.listed[programme, k] += counted * chance[k]
                counts.exposure[programme, k] -= later[k]
                later[k] += counted * chance[k] * per_weight[place, k]
        whole += later
    for programme in range(len(weights)):
        for k in range(kinds):
            counts.exposure[programme, k] += whole[k]
