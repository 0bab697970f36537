"""Each option's figures against the first policy, and their order."""

from dataclasses import dataclass

import pandas as pd

from analysis.measures.kinds import CLOSED, FAILING, any_closed, final_rows
from analysis.measures.results import Results, named_worlds
from analysis.measures.rules import floor_of
from analysis.measures.statistics import Estimate, change, level

_TOP_SHARE = 0.25
POINTS = 100  # outcomes are on a scale of about 0 to 1, and are told in points out of 100
_MOST_DETAILED = 2
_MOST_DRAWN = 4


@dataclass(frozen=True)
class Option:
    """Colleges are counted in the last year. Students and money cover all the years."""

    name: str
    failing: Estimate  # starved or closed colleges
    closed: float
    failing_change: Estimate
    closed_change: Estimate
    unplaced_change: Estimate  # students a year
    outcome_change: Estimate  # points
    cost: float
    seats_cut: float
    floor: float | None  # if it has one that lifts colleges over the line of starvation by itself


@dataclass(frozen=True, eq=False)
class Ranking:
    """The options, best first, with the baseline among them. A sweep's points are averaged."""

    options: list[Option]
    baseline: Option
    last: pd.DataFrame
    currency: str

    @classmethod
    def of(cls, results: Results) -> "Ranking":
        """Rank a run's or a sweep's policies."""
        years, baseline = results.judged_years, results.policies[0]
        last = final_rows(years)
        options = {name: _option(name, results, years, last) for name in results.policies}
        currency = results.scenario.get("currency", "units of money")
        return cls(sorted(options.values(), key=_order), options[baseline], last, currency)

    @property
    def others(self) -> list[Option]:
        """All but the baseline, best first."""
        return [option for option in self.options if option is not self.baseline]

    @property
    def helping(self) -> list[Option]:
        """Those that clearly leave fewer colleges starved or closed."""
        return [option for option in self.others if option.failing_change.sign < 0]

    @property
    def state(self) -> str:
        """What the counted colleges are."""
        return "starved or closed" if any_closed(self.last) else "starved"

    @property
    def when(self) -> str:
        """When they are counted. A sweep's points may end in different years."""
        years = self.last["year"].unique()
        return f"in year {years[0]}" if len(years) == 1 else "in the last year"

    @property
    def has_costs(self) -> bool:
        """Whether any option spends money."""
        return any(option.cost for option in self.options)

    def apart(self, first: Option, second: Option) -> Estimate:
        """The first option's starved or closed colleges, less the second's."""
        return change(self.last, FAILING, first.name, second.name)


def is_ranked(results: Results) -> bool:
    """Whether reports rank the policies as options, as well as or instead of telling of each."""
    named = any(name in named_worlds(results) for name in results.policies[1:])
    return named or len(results.policies) > _MOST_DETAILED + 1


def detailed(results: Results) -> list[str]:
    """The policies that get findings of their own. More would make the list too long to read."""
    others = results.policies[1:]
    plain = [name for name in others if name not in named_worlds(results)]
    return plain if len(plain) <= _MOST_DETAILED and len(others) <= _MOST_DETAILED + 1 else []


def drawn(results: Results) -> list[str]:
    """The policies that get a panel each in a figure: the first, and the best of the others."""
    if len(results.policies) <= _MOST_DRAWN:
        return results.policies
    best = [option.name for option in Ranking.of(results).others[: _MOST_DRAWN - 1]]
    return [results.policies[0], *best]


def _option(name: str, results: Results, years: pd.DataFrame, last: pd.DataFrame) -> Option:
    """One policy's figures, from all years and from the last."""
    baseline, floor = results.policies[0], floor_of(results, name)
    swept = {"matching.min_fill", "colleges.starved_below"} & set(results.tables.get("points", ()))
    lifts = floor and not swept and floor >= results.setting("colleges.starved_below")
    own, end = years[years["policy"] == name], last[last["policy"] == name]
    return Option(
        name,
        failing=level(end, FAILING),
        closed=level(end, CLOSED).mean,
        failing_change=change(last, FAILING, name, baseline),
        closed_change=change(last, CLOSED, name, baseline),
        unplaced_change=change(years, "unplaced", name, baseline),
        outcome_change=change(years, "mean_outcome", name, baseline).scaled(POINTS),
        cost=own["cost"].sum() / len(end) if _is_amount(own, "cost") else 0.0,
        seats_cut=end["seats_cut"].mean() if _is_amount(end, "seats_cut") else 0.0,
        floor=floor if lifts else None,
    )


def _is_amount(rows: pd.DataFrame, column: str) -> bool:
    """Whether a column holds numbers, not all 0. A user's may have the name and not that."""
    return column in rows and pd.api.types.is_numeric_dtype(rows[column]) and rows[column].any()


def _order(option: Option) -> tuple[float, ...]:
    """The key that sorts the best option first. Rounding keeps float noise from breaking ties."""
    figures = (option.failing.mean, option.closed, option.cost, -option.outcome_change.mean)
    return tuple(round(figure, 9) for figure in figures)


def cost_per_college(option: Option) -> float:
    """The money spent for each college that is saved."""
    return option.cost / -option.failing_change.mean


def top_intake(colleges: pd.DataFrame) -> pd.DataFrame:
    """Per world, the yearly intake of the colleges that start in the top quarter."""
    keys = ["replicate", "policy"]
    start = colleges[(colleges["year"] == 1) & (colleges["policy"] == colleges["policy"].iloc[0])]
    top = start[start.groupby("replicate")["rank"].rank(pct=True) <= _TOP_SHARE]
    rows = colleges[[*keys, "college", "enrolled"]].merge(top[["replicate", "college"]])
    return (rows.groupby(keys)["enrolled"].sum() / colleges["year"].max()).reset_index()
