"""The gap between the groups that do best and worst in the exam."""

from dataclasses import dataclass

import pandas as pd

from analysis.measures.statistics import Estimate, estimate
from analysis.reports.wording import cannot_show, capital, number, verdict

_NO_CATEGORY = "open"


def group_name(group: str) -> str:
    return "the open group" if group == _NO_CATEGORY else f"group {group}"


@dataclass(frozen=True)
class Gap:
    high: str  # the group with the best mean exam rank
    low: str

    @classmethod
    def of(cls, groups: pd.DataFrame) -> "Gap | None":
        exam = groups.groupby("group", sort=False)["achievement"].mean().dropna().sort_values()
        return cls(exam.index[-1], exam.index[0]) if len(exam) > 1 else None

    @property
    def definition(self) -> str:
        return (
            f"The gap is the mean outcome of {group_name(self.high)}, who do best in the exam, "
            f"less that of {group_name(self.low)}, who do worst."
        ) + " The open group is everyone who is in no other." * (
            _NO_CATEGORY in (self.high, self.low)
        )

    def by_replicate(self, rows: pd.DataFrame) -> pd.Series:
        """From the rows of the `groups` table for one world and year."""
        outcome = rows.pivot(index="replicate", columns="group", values="outcome")
        outcome = outcome.reindex(columns=[self.high, self.low])
        return outcome[self.high] - outcome[self.low]

    def verdict(self, cause: str, before: pd.Series, after: pd.Series) -> str:
        """What a change does to the gap. Only a clear gap that keeps its side can narrow."""
        was, change = estimate(before), estimate(after - before)
        between = f"the gap in outcomes between {group_name(self.high)} and {group_name(self.low)}"
        if change.too_few:
            return f"{cannot_show(change.count)} what {cause} does to {between}."
        if not change.sign:
            return f"{capital(cause)} has no clear effect on {between}."
        if not was.sign or was.sign * after.mean() < 0:
            gainer = group_name(self.high if change.sign > 0 else self.low)
            return f"{capital(cause)} moves {between} in favour of {gainer}."
        return f"{capital(cause)} {'widens' if change.sign == was.sign else 'narrows'} {between}."


def shift(subject: str, before: pd.Series, after: pd.Series) -> tuple[Estimate, str]:
    """A paired change, and the sentence "SUBJECT goes from X to Y: higher by ..."."""
    change = estimate(after - before)
    return change, (
        f"{subject} goes from {number(before.mean())} to {number(after.mean())}: {verdict(change)}."
    )
