"""Cells and sentences that are computed from estimates."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import pandas as pd

from analysis.figures.labels import called, capital, number, percent, tally, the_world
from analysis.measures.kinds import having, is_rank
from analysis.measures.misreporting import late
from analysis.measures.results import Results, under_own_rule
from analysis.measures.statistics import Estimate, by_replicate, change, estimate, level

_TOO_FEW = "too few replicates"
_SLIGHT = 0.005  # of a measure's level; paired replicates can show effects too small to matter


def under(results: Results, policy: str) -> str:
    """ "Under POLICY"; or "In the POLICY world" if another policy ever matches there."""
    steady = under_own_rule(results)[results.years["policy"] == policy].all()
    return f"Under {called(policy)}" if steady else f"In {the_world(called(policy))}"


def agreeing(verb: str, subjects: Sequence[object]) -> str:
    """ "helps" for one subject, and "help" for several."""
    return f"{verb}s" if len(subjects) == 1 else verb


def listing(words: Iterable[str]) -> str:
    """Words joined by commas and a last "and"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: float, noun: str) -> str:
    """A number with its noun, in the plural unless it is 1."""
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def cell(value: Estimate, *, signed: bool = True, most: int = 99) -> str:
    """An estimate for a table: "+0.12 (0.08 to 0.16)"."""
    if not _varies(value):
        return number(value.mean, signed=signed, most=most)
    if _says_nothing(value):
        return f"{number(value.mean, signed=signed, most=most)} ({_TOO_FEW})"
    ends, more = _ends(value, most)
    return f"{number(value.mean, signed=signed, like=_like(value), more=more, most=most)} ({ends})"


def interval(value: Estimate, most: int = 99) -> str:
    """How far to trust an estimate, to be put in brackets after it."""
    if value.count < 2:
        return "one replicate, so no interval"
    if _says_nothing(value):
        return f"{_TOO_FEW} for an interval"
    return f"95% interval {_ends(value, most)[0]}" if _varies(value) else "in every replicate"


def verdict(gap: Estimate, *, rank: bool = False) -> str:
    """What a paired difference shows, claiming no more than its interval allows.

    A `rank` is said to be nearer to the top or further from it, since 1 is the highest.
    """
    if gap.count == 0:
        return "no comparison is possible"
    if gap.is_zero:
        return "no difference in any replicate"
    if gap.sign == 0:
        lead = "a difference of" if gap.count < 2 else "no clear difference, at"
        like = _like(gap) if _varies(gap) and not gap.vague else None
        return f"{lead} {number(gap.mean, signed=True, like=like)} ({interval(gap)})"
    size = gap.scaled(gap.sign)
    amount = number(size.mean, more=_ends(size)[1] if _varies(size) else 0)
    if rank:
        amount = amount if _varies(size) else tally(size.mean)
        way = "further from the top" if gap.sign > 0 else "nearer the top"
        places = "1 place" if amount == "1" else f"{amount} places"
        return f"{places} {way} ({interval(size)})"
    return f"{'higher' if gap.sign > 0 else 'lower'} by {amount} ({interval(size)})"


def spread(gap: Estimate, *, rank: bool = False, most: int = 99) -> str:
    """What a difference's 95% interval adds to two figures that are both given, if anything."""
    if gap.count < 2 or not _varies(gap):
        return ""
    if _says_nothing(gap):
        return f"{_TOO_FEW} to tell"
    if gap.sign == 0:
        return f"no clear change: {_ends(gap, most)[0]}"
    ends = _ends(gap.scaled(gap.sign), most)[0]
    if rank:
        return f"{ends} places {'further from' if gap.sign > 0 else 'nearer'} the top"
    return f"{'higher' if gap.sign > 0 else 'lower'} by {ends}"


def contrast(subject: str, table: pd.DataFrame, measure: str, policy: str, baseline: str) -> str:
    """ "SUBJECT is X under POLICY and Y under BASELINE (lower by A to B)", paired by replicate.

    X and Y are means over the replicates that have both, so that they differ as the interval says.
    """
    table = having(table, measure)
    own, other = (by_replicate(table[table["policy"] == x], measure) for x in (policy, baseline))
    if len(both := own.dropna().index.intersection(other.dropna().index)):
        own, other = own[both], other[both]
    gap, rank = change(table, measure, policy, baseline), is_rank(measure)
    first, second = number(own.mean()), number(other.mean())
    if gap.is_zero:
        return f"{subject} is {first} under both {called(policy)} and {called(baseline)}."
    text = f"{subject} is {first} under {called(policy)} and {second} under {called(baseline)}"
    if note := spread(gap, rank=rank):
        return f"{text} ({note})."
    # Two figures that differ say it all, unless they rest on one replicate or none.
    return (
        f"{text}." if first != second and gap.count > 1 else f"{text}: {verdict(gap, rank=rank)}."
    )


def lead(subject: str, table: pd.DataFrame, measure: str, policy: str, baseline: str) -> str:
    """ "POLICY raises SUBJECT", or lowers it, or neither, as the paired interval allows."""
    gap, name = change(table, measure, policy, baseline), called(policy)
    if gap.count == 0:
        return f"This run cannot measure what {name} does to {subject}."
    if gap.too_few:
        return f"{cannot_show(gap.count)} what {name} does to {subject}."
    unclear = "does not change" if gap.is_zero else "has no clear effect on"
    verb = {1: "raises", -1: "lowers", 0: unclear}[gap.sign]
    usual = level(table[table["policy"] == baseline], measure).mean
    if gap.sign and max(-gap.low, gap.high) < _SLIGHT * abs(usual):
        verb = f"barely {verb}"
    return f"{capital(name)} {verb} {subject}."


def cannot_show(replicates: int) -> str:
    """The opening of a headline whose figures are unclear for want of replicates."""
    if replicates == 1:
        return "One replicate cannot show"
    return f"{({2: 'Two', 3: 'Three'}).get(replicates, replicates)} replicates are too few to show"


def share_cell(share: Estimate, *, bounded: bool = False, label: str = "") -> str:
    """A share with its interval in brackets. Only a `bounded` one must lie from 0 to 100%."""
    if not _varies(share):
        return percent(share.mean)
    share = share.within(0, 1) if bounded and not share.vague else share
    if _says_nothing(share):
        return f"{percent(share.mean)} ({interval(share) if label else _TOO_FEW})"
    ends, more = _told_apart(share.low, share.high, percent)
    return f"{percent(share.mean, more=more)} ({label}{ends})"


def share_with_interval(share: Estimate) -> str:
    """A share within a sentence, with its interval named."""
    return share_cell(share, bounded=True, label="95% interval ")


def _says_nothing(value: Estimate) -> bool:
    """Whether an interval spans the measure's range, and 0 as well."""
    return value.vague and not value.sign


def _varies(value: Estimate) -> bool:
    """Whether there is an interval wider than float noise."""
    return value.high - value.low > 1e-11


def _ends(value: Estimate, most: int = 99) -> tuple[str, int]:
    """An interval's ends at the mean's precision, and the further decimals that they needed."""
    like = _like(value) or value.mean
    return _told_apart(value.low, value.high, partial(number, like=like, most=most))


def _like(value: Estimate) -> float | None:
    """Where an interval spans 0, its further end. A mean near 0 would ask for idle decimals."""
    return None if value.sign else max(-value.low, value.high)


def _told_apart(low: float, high: float, show: Callable[..., str]) -> tuple[str, int]:
    """An interval's ends, and how many more decimals they needed in order to differ."""
    more = next((more for more in range(3) if show(low, more=more) != show(high, more=more)), 0)
    return f"{show(low, more=more)} to {show(high, more=more)}", more


def shift_sentence(subject: str, before: pd.Series, after: pd.Series) -> tuple[Estimate, str]:
    """A paired change, and the sentence "SUBJECT goes from X to Y: higher by ..."."""
    change = estimate(after - before)
    return change, (
        f"{subject} goes from {number(before.mean())} to {number(after.mean())}: {verdict(change)}."
    )


def late_span(table: pd.DataFrame) -> str:
    """The late years, in words."""
    first, last = late(table)["year"].agg(["min", "max"])
    return f"year {last}" if first == last else f"years {first} to {last}"
