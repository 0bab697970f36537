"""Whether numbers are ranks, and ranks without their gaps."""

from collections.abc import Mapping

import numpy as np

from simulation.errors import InputError, argument
from simulation.files.markets.options import MarketOptions, column_as
from simulation.files.markets.sides import Kind, Merit, Numbers
from simulation.files.notes import note, warn

_LISTS_JUDGED = 200
_MOST = 0.75  # of the lists: a few slips do not hide that the rest are rankings


def dense_ranks(owner: np.ndarray, number: np.ndarray) -> np.ndarray:
    """Per entry, 1 + how many distinct lower numbers its owner has: 1, 1, 4 become 1, 1, 2."""
    if not len(number):
        return np.zeros(0, dtype=np.int32)
    steps = number.astype(np.int64)
    if (steps != number).any() or steps.min() < 0 or steps.max() >= 2**31:
        steps = np.unique(number, return_inverse=True)[1]
    # Each owner gets a stretch of one number line, on which the numbers in use are counted.
    longest = np.zeros(int(owner.max()) + 1, dtype=np.int64)
    np.maximum.at(longest, owner, steps)
    ends = np.cumsum(longest + 1)
    starts = ends - longest - 1
    steps += starts[owner]
    if ends[-1] <= 4 * len(steps):
        used = np.zeros(ends[-1] + 1, dtype=np.int32)
        used[1:][steps] = 1
        np.cumsum(used, out=used)
        return used[1:][steps] - used[starts][owner]
    order = sorting_order(steps)
    steps = steps[order]
    counted = np.zeros(len(steps) + 1, dtype=np.int32)
    np.cumsum(np.diff(steps, prepend=-1) != 0, out=counted[1:])
    ranks = np.empty(len(steps), dtype=np.int32)
    ranks[order] = counted[1:]
    return ranks - counted[np.searchsorted(steps, starts)][owner]


def sorting_order(keys: np.ndarray) -> np.ndarray:
    """A stable argsort of whole numbers of at least 0, and much faster for small ones."""
    bits = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64)
    packed <<= bits
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def first_lists(owner: np.ndarray, number: np.ndarray) -> list[np.ndarray]:
    """The numbers of the first few owners."""
    few = owner < _LISTS_JUDGED
    owner, number = owner[few], number[few]
    order = np.argsort(owner, kind="stable")
    return np.split(number[order], np.flatnonzero(np.diff(owner[order])) + 1)


def look_like_ranks(lists: np.ndarray | list[np.ndarray]) -> bool:
    """Whether most lists that hold an order run 1, 2, 3, perhaps with ties."""
    given = (np.sort(numbers[~np.isnan(numbers)]) for numbers in lists[:_LISTS_JUDGED])
    verdicts = [_is_ranking(numbers) for numbers in given if numbers.any() and set(numbers) != {1}]
    return bool(verdicts) and np.mean(verdicts).item() >= _MOST


def _is_ranking(numbers: np.ndarray) -> bool:
    if len(numbers) > 2 and np.array_equal(numbers, np.arange(len(numbers))):
        return True
    distinct, counts = np.unique(numbers[numbers > 0], return_counts=True)
    ahead = np.cumsum(counts) - counts
    conventions = (np.arange(len(distinct)) + 1, ahead + 1, ahead + (counts + 1) / 2)
    return any(np.array_equal(distinct, ranks) for ranks in conventions)


class Judge:
    """Says whether unnamed numbers are ranks or values, and keeps the warnings that it gives."""

    def __init__(self, options: MarketOptions) -> None:
        self.options = options
        self.warnings: list[str] = []
        self._heeded = False  # whether what the user said of the numbers has settled any

    def kind(self, lists: np.ndarray | list[np.ndarray], side: str, where: str) -> Kind:
        said = self.options.says_ranks(side)
        self._heeded |= self.options.ranks_in in (None, f"{side}s")
        if said is None and look_like_ranks(lists):
            self.warn(
                f"{where}: the {side}s' numbers look like ranks, but were read as values, where "
                f"higher is better. If 1 is best, add {argument('ranks', True)}. If they are "
                f"values, add {argument('values', True)}."
            )
        if said and self.options.ranks_in is None and not _reach_the_top(lists):
            other = "colleges" if side == "student" else "students"
            self.warn(
                f"{where}: the {side}s' numbers do not look like ranks, but were read as ranks, "
                f"where lower is better. If higher is better there, use "
                f"{argument('ranks_in', other)}."
            )
        return "rank" if said else "value"

    def check_flags(self, numbers: Mapping[str, Numbers]) -> None:
        """Say so if the flag on ranks or values has met only numbers that show their own kind.

        `numbers` has each side that gave any.
        """
        name = next((x for x in ("ranks", "values", "ranks_in") if getattr(self.options, x)), None)
        if name is None or self._heeded:
            return
        flag, for_ranks = argument(name, getattr(self.options, name)), name != "values"
        meant = {x: y for x, y in numbers.items() if self.options.ranks_in in (None, f"{x}s")}
        if any((found.kind == "rank") == for_ranks for found in meant.values()):
            return
        if not meant:
            note(f"{flag} changes nothing, as there are no numbers for it to speak of.")
        for side, found in meant.items():
            role = f"{side}_rank" if for_ranks else f"{side}_value"
            if isinstance(found, Merit):
                role = "exam_rank" if for_ranks else "score"
            text = (
                f"{found.students.source}: the {side}s' numbers are {found.kind}s, where "
                f"{'higher' if for_ranks else 'lower'} is better, against {flag}. Leave that out"
            )
            text += (
                f" or, if it is right, add {column_as(role, found.column)}."
                if found.column
                else "."
            )
            aimed = side == "student" or name == "ranks_in"
            agree = (
                look_like_ranks([found.number]) if for_ranks else not _reach_the_top([found.number])
            )
            if aimed and agree:  # the numbers bear the flag out, so the header is what is wrong
                raise InputError(text)
            if aimed or not self.warnings:
                self.warn(text)

    def check_score(self, scores: np.ndarray, where: str, remedy: str) -> None:
        places = len(scores) > 2 and np.array_equal(np.sort(scores), np.arange(len(scores)) + 1)
        if places and not self.options.values:
            self.warn(
                f"{where}: these scores look like ranks, but a higher score is better, with "
                f"{argument('ranks', True)} too. If 1 is best, add {remedy}. If not, add "
                f"{argument('values', True)}."
            )

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            warn(f"{text}")
            self.warnings.append(text)


def _reach_the_top(lists: np.ndarray | list[np.ndarray]) -> bool:
    """Whether the numbers are whole or halves, and someone is first."""
    numbers = np.concatenate(list(lists[:_LISTS_JUDGED]))
    numbers = numbers[numbers > 0]
    return not len(numbers) or (not (numbers % 0.5).any() and 1 <= numbers.min() < 2)


def settle_zeros(owner: np.ndarray, ranks: np.ndarray, where: str, in_table: bool) -> np.ndarray:
    """Which entries are ranks. A 0 is the top of every list, or else it means "not ranked"."""
    zero = ranks == 0
    if not zero.any():
        return ~zero
    zeros = np.bincount(owner[zero], minlength=owner.max() + 1)[np.bincount(owner) > 0]
    if (zeros == 1).all() and not in_table:
        note(f"{where}: every list starts at 0, so 0 is read as the best rank.")
        return np.ones_like(zero)
    if zeros.all() and np.mean(zeros == 1) > 0.5:
        raise InputError(
            f"{where}: a rank of 0 could be the best, or mean 'not ranked'. Count ranks from 1, "
            "and leave a pair blank if it is unacceptable."
        )
    note(f"{where}: 1 is the best rank, so 0 is read as 'not ranked'.")
    return ~zero
