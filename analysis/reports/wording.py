"""Names and numbers as readers see them, and sentences computed from estimates."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from analysis.measures.kinds import having, is_rank
from analysis.measures.statistics import Estimate, change

_POLICY_NAMES = {
    "gale-shapley": "Gale–Shapley",
    "min-fill": "minimum fill",
    "college-proposing": "college-proposing Gale–Shapley",
    "nash-welfare": "Nash welfare",
    "least-envy": "least envy",
    "leximin-quotas": "leximin quotas",
    "leximin-floors": "leximin floors",
    "extended-seats": "extended seats",
}

POLICY_AIMS = {
    "gale-shapley": "lets each student, in order of exam rank, take her best college with room",
    "leximin": "does the most for the worst-off student or college, then for the next, and so on",
    "min-fill": "is Gale–Shapley with students held back to fill a set share of every college",
    "college-proposing": "lets colleges make the offers",
    "nash-welfare": "maximises the product of everyone's values",
    "egalitarian": "looks only at the single worst-off student or college",
    "least-envy": "minimises envy among students and among colleges",
    "leximin-quotas": "is Gale–Shapley with each college held to the size that leximin is expected "
    "to give it",
    "leximin-floors": "is Gale–Shapley with floors taken from the sizes that leximin is expected "
    "to give",
    "extended-seats": "limits how many students may sit above their colleges' floors",
}

MEASURE_NAMES = {
    "empty_colleges": "Empty colleges",
    "starved_colleges": "Starved colleges",
    "closed_colleges": "Closed colleges",
    "failing_colleges": "Starved or closed colleges",
    "top_college_fill": "Fill of the top college",
    "unplaced": "Unplaced students",
    "waste": "Students who prefer a free seat",
    "student_welfare": "Mean student value",
    "student_minimum": "Lowest student value",
    "college_welfare": "Mean college value",
    "college_minimum": "Lowest college value",
    "mean_outcome": "Mean outcome",
    "outcome_top_band": "Outcome of the top tenth",
    "outcome_bottom_band": "Outcome of the bottom tenth",
    "reputation_gini": "Gini of reputation",
    "reputation_start_correlation": "Correlation of reputation with its start",
    "reputation_quality_correlation": "Correlation of reputation with quality",
    "newest_best_rank": "Best rank of the newest colleges",
    "newest_mean_rank": "Mean rank of the newest colleges",
}

_OTHER_NAMES = {
    "cost": "Money spent in the year",
    "deserted_colleges": "Empty or closed colleges",
    "unwanted_seats": "Seats that nobody wants",
    "barred_seats": "Seats that nobody may take",
    "held_back_seats": "Seats held back",
}

_TOO_FEW = "too few replicates"


def policy_name(policy: str) -> str:
    return _POLICY_NAMES.get(policy, policy)


def called(policy: str) -> str:
    """A policy's name within a sentence. One that the user chose is in quotation marks."""
    return policy_name(policy) if policy in POLICY_AIMS else f"“{policy}”"


def under(years: pd.DataFrame, policy: str) -> str:
    """ "Under POLICY"; or "In the POLICY world" if another policy ever matches there."""
    steady = (years.loc[years["policy"] == policy, "policy_in_force"] == policy).all()
    return f"Under {called(policy)}" if steady else f"In the {called(policy)} world"


def measure_name(measure: str) -> str:
    return (MEASURE_NAMES | _OTHER_NAMES).get(measure, measure.replace("_", " ").capitalize())


def capital(text: str) -> str:
    first = 1 + text.startswith("“")
    return text[:first].upper() + text[first:]


def listing(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def tally(count: float) -> str:
    """A mean count of colleges or students."""
    return number(round(count, 1) or count, most=1)


def number(
    value: float, *, signed: bool = False, like: float | None = None, more: int = 0, most: int = 99
) -> str:
    """About three significant digits, with no exponent; or as many decimals as `like` would get.

    There are at `most` so many decimals, unless that would show 0 for what is not.
    """
    if math.isnan(value):
        return "n/a"
    if abs(value) < 5e-13:
        return "0"
    size = abs(value if like is None else like)
    decimals = 0 if size >= 100 else 1 if size >= 3 else 2 if size >= 1 else 3
    if size < 0.01:
        decimals = 1 - math.floor(math.log10(size))
    if like is None and float(value).is_integer():
        decimals = 0
    decimals = min(decimals, most) + more
    if round(value, decimals) == 0:  # an interval's end must show which side of 0 it is on
        return number(value, signed=signed)
    return f"{value:{'+' if signed else ''},.{decimals}f}".replace("-", "−")


def money(amount: float, currency: str = "") -> str:
    """A sum in round figures: "73.6 million rupees"."""
    units = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1, ""))
    size, word = next((unit for unit in units if abs(amount) >= 0.9995 * unit[0]), units[-1])
    return f"{number(float(f'{amount / size:.3g}'))}{word} {currency}".rstrip()


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"


def percent(share: float, *, more: int = 0) -> str:
    if math.isnan(share):
        return "n/a"
    if 0 < abs(share) < 0.0005:
        return "under 0.1%"
    decimals = more + (0 < abs(share) < 0.095)
    return f"{100 * share:.{decimals}f}%".replace("-", "−")


def cell(value: Estimate, *, signed: bool = True, most: int = 99) -> str:
    """An estimate for a table: "+0.12 (0.08 to 0.16)"."""
    if not _varies(value):
        return number(value.mean, signed=signed, most=most)
    if _says_nothing(value):
        return f"{number(value.mean, signed=signed, most=most)} ({_TOO_FEW})"
    ends, more = _ends(value, most)
    return f"{number(value.mean, signed=signed, more=more, most=most)} ({ends})"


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
        return f"{lead} {number(gap.mean, signed=True)} ({interval(gap)})"
    size = gap.scaled(gap.sign)
    amount = number(size.mean, more=_ends(size)[1] if _varies(size) else 0)
    if rank:
        amount = amount if _varies(size) else tally(size.mean)
        way = "further from the top" if gap.sign > 0 else "nearer the top"
        return f"{amount} place{'s' * (amount != '1')} {way} ({interval(size)})"
    return f"{'higher' if gap.sign > 0 else 'lower'} by {amount} ({interval(size)})"


def contrast(subject: str, table: pd.DataFrame, measure: str, policy: str, baseline: str) -> str:
    """ "SUBJECT is X under POLICY and Y under BASELINE: lower by ...", paired by replicate.

    X and Y are means over the replicates that have both, so that they differ as the verdict says.
    """
    table = having(table, measure)
    own, other = (
        table[table["policy"] == x].groupby("replicate")[measure].mean() for x in (policy, baseline)
    )
    if len(both := own.dropna().index.intersection(other.dropna().index)):
        own, other = own[both], other[both]
    gap = verdict(change(table, measure, policy, baseline), rank=is_rank(measure))
    return (
        f"{subject} is {number(own.mean())} under {called(policy)} and "
        f"{number(other.mean())} under {called(baseline)}: {gap}."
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
        return f"{percent(share.mean)} ({_TOO_FEW}{' for an interval' * bool(label)})"
    ends, more = _told_apart(share.low, share.high, percent)
    return f"{percent(share.mean, more=more)} ({label}{ends})"


def share_with_interval(share: Estimate) -> str:
    return share_cell(share, bounded=True, label="95% interval ")


def _says_nothing(value: Estimate) -> bool:
    return value.vague and not value.sign


def _varies(value: Estimate) -> bool:
    return value.high - value.low > 1e-11


def _ends(value: Estimate, most: int = 99) -> tuple[str, int]:
    size = abs(value.mean) if abs(value.mean) > (value.high - value.low) / 20 else value.high
    return _told_apart(value.low, value.high, partial(number, like=size, most=most))


def _told_apart(low: float, high: float, show: Callable[..., str]) -> tuple[str, int]:
    """An interval's ends, and how many more decimals they needed in order to differ."""
    more = next((more for more in range(3) if show(low, more=more) != show(high, more=more)), 0)
    return f"{show(low, more=more)} to {show(high, more=more)}", more
