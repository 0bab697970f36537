"""Each option's figures against the first policy, and their order."""

from dataclasses import dataclass, replace

import pandas as pd

from analysis.measures.kinds import CLOSED, FAILING, any_closed, final_rows
from analysis.measures.results import Results, named_worlds
from analysis.measures.rules import floor_of, years_in_force
from analysis.measures.statistics import Estimate, change, estimate, level
from analysis.measures.weak_colleges import WEAK_INTAKE, with_weak_intake

_TOP_SHARE = 0.25
POINTS = 100  # outcomes are on a scale of about 0 to 1, and are told in points out of 100
_MOST_DETAILED = 2
_MOST_DRAWN = 4
# A smaller change may be clear, but is no reason to choose an option, and so makes no headline.
_LEAST_STUDENTS = 0.001  # as a share of all entrants
_LEAST_COLLEGES = 0.05  # as a share of those that doing nothing leaves starved, or closed
LEAST_POINTS = 0.05


@dataclass(frozen=True)
class Option:
    """Colleges are counted in the last year. Money and the first three counts cover all years."""

    name: str
    brought: Estimate  # students whom weak colleges gain
    unseated: Estimate  # students who lose a seat, net of any who gain one
    net: Estimate  # see `net_help`
    failing: Estimate  # starved or closed colleges
    closed: Estimate
    failing_change: Estimate
    closed_change: Estimate
    years: list[int]  # those in which it is in force, which the next three are means of
    unplaced_change: Estimate  # students a year
    wanted_change: Estimate  # empty seats a year that someone wants; 0 if there are no lists
    outcome_change: Estimate  # points
    cost: float
    floor: float | None  # if it has one that lifts colleges over the line of starvation by itself
    merges: bool  # merged colleges are no longer counted, which is no cure

    @property
    def unseats_more(self) -> bool:
        """Whether it clearly unseats students, and more than it brings to weak colleges."""
        return self.unseated.sign > 0 and self.unseated.mean > self.brought.mean


@dataclass(frozen=True, eq=False)
class Ranking:
    """The options, best first, with the baseline among them. A sweep's points are averaged."""

    options: list[Option]
    baseline: Option
    last: pd.DataFrame
    currency: str
    nets: pd.DataFrame  # from `net_help`
    least: float  # the fewest students, over the whole run, who are worth a headline
    counts_help: bool  # false for a sweep by an earlier release, which kept no `weak_intake`

    @classmethod
    def of(cls, results: Results) -> "Ranking":
        """Rank a run's or a sweep's policies."""
        years, baseline = results.judged_years, results.policies[0]
        if "colleges" in results.tables:
            years = with_weak_intake(years, results.tables)
        if not (counts_help := WEAK_INTAKE in years):
            years = years.assign(**{WEAK_INTAKE: 0.0})
        last, nets = final_rows(years), net_help(years)
        options = {x: _option(x, results, years, last, nets[x]) for x in results.policies}
        currency = results.scenario.get("currency", "units of money")
        least = max(_LEAST_STUDENTS * totals(years, "enrolled")[baseline].mean(), 0.5)
        ordered = sorted(options.values(), key=_order)
        return cls(ordered, options[baseline], last, currency, nets, least, counts_help)

    @property
    def others(self) -> list[Option]:
        """All but the baseline, best first."""
        return [option for option in self.options if option is not self.baseline]

    @property
    def helping(self) -> list[Option]:
        """Those that clearly bring weak colleges more students than they unseat."""
        if not self.counts_help:
            return [x for x in self.others if self.cures(x) > 0 and x.unseated.mean <= 0]
        return [x for x in self.others if way(x.net, self.least) > 0]

    def cures(self, option: Option) -> int:
        """1 if it leaves fewer colleges starved or closed, by enough to tell of; -1 if more."""
        found = -way(option.failing_change, _LEAST_COLLEGES * self.baseline.failing.mean)
        return min(found, 0) if option.merges else found

    def saves(self, option: Option) -> bool:
        """Whether fewer colleges close under it, by enough to tell of."""
        least = _LEAST_COLLEGES * self.baseline.closed.mean
        return way(option.closed_change, least) < 0 and not option.merges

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
    def span(self) -> str:
        """The years that totals cover."""
        years = self.last["year"].unique()
        return f"over {years[0]} years" if len(years) == 1 and years[0] > 1 else "in all"

    @property
    def has_costs(self) -> bool:
        """Whether any option spends money."""
        return any(option.cost for option in self.options)

    def apart(self, first: Option, second: Option) -> Estimate:
        """The first option's net help, less the second's."""
        return estimate(self.nets[first.name] - self.nets[second.name])

    def futures(self, option: Option, measure: str) -> tuple[float, float]:
        """The least and the most that a count of colleges ends at, in any replicate."""
        counts = self.last.loc[self.last["policy"] == option.name, measure]
        return counts.min(), counts.max()


def totals(years: pd.DataFrame, column: str) -> pd.DataFrame:
    """A column's sum over the years, by replicate (rows) and policy (columns, in their order)."""
    keys = ["replicate", "policy"]
    sums = years.groupby([*keys, "point"] if "point" in years else keys)[column].sum()
    return sums.groupby(keys).mean().unstack()[list(years["policy"].unique())]


def gains(years: pd.DataFrame, column: str) -> pd.DataFrame:
    """The same, less the first policy's."""
    sums = totals(years, column)
    return sums.sub(sums.iloc[:, 0], axis=0)


def net_help(years: pd.DataFrame) -> pd.DataFrame:
    """The students whom each policy brings to weak colleges, less those whom it unseats.

    One that seats more on average gets no credit for that here, since its gain is counted already
    as far as it reaches weak colleges.
    """
    unseated = gains(years, "unplaced")
    unseated.loc[:, unseated.mean() <= 0] = 0
    return gains(years, WEAK_INTAKE) - unseated


def way(gap: Estimate, least: float) -> int:
    """The sign of a change that is clear, and at least so large. Otherwise 0."""
    return gap.sign if abs(gap.mean) >= least else 0


def legible(gap: Estimate, decimals: int) -> Estimate:
    """With 0 for what would be printed as 0. An interval that starts there is then not clear."""
    mean, low, high = (x if round(x, decimals) else 0.0 for x in (gap.mean, gap.low, gap.high))
    return replace(gap, mean=mean, low=low, high=high)


def lever_kinds(results: Results, name: str) -> set[str]:
    """The kinds of an option's levers."""
    return {lever["kind"] for lever in named_worlds(results).get(name, {}).get("levers", ())}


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


def _option(
    name: str, results: Results, years: pd.DataFrame, last: pd.DataFrame, net: pd.Series
) -> Option:
    """One policy's figures, from all years and from the last."""
    baseline, floor = results.policies[0], floor_of(results, name)
    swept = {"matching.min_fill", "colleges.starved_below"} & set(results.tables.get("points", ()))
    lifts = floor and not swept and floor >= results.setting("colleges.starved_below")
    own, end = years[years["policy"] == name], last[last["policy"] == name]
    in_force = years_in_force(results, name)
    acting = years[years["year"].isin(in_force)].assign(wanted=years.get("wanted_seats", 0))
    return Option(
        name,
        brought=legible(estimate(gains(years, WEAK_INTAKE)[name]), 1),
        unseated=legible(estimate(gains(years, "unplaced")[name]), 1),
        net=legible(estimate(net), 1),
        failing=level(end, FAILING),
        closed=level(end, CLOSED),
        failing_change=legible(change(last, FAILING, name, baseline), 1),
        closed_change=legible(change(last, CLOSED, name, baseline), 1),
        years=in_force,
        unplaced_change=legible(change(acting, "unplaced", name, baseline), 1),
        wanted_change=legible(change(acting, "wanted", name, baseline), 1),
        outcome_change=legible(change(acting, "mean_outcome", name, baseline).scaled(POINTS), 2),
        cost=own["cost"].sum() / len(end) if _is_amount(own, "cost") else 0.0,
        floor=floor if lifts else None,
        merges="merge" in lever_kinds(results, name),
    )


def _is_amount(rows: pd.DataFrame, column: str) -> bool:
    """Whether a column holds numbers, not all 0. A user's may have the name and not that."""
    return column in rows and pd.api.types.is_numeric_dtype(rows[column]) and rows[column].any()


def _order(option: Option) -> tuple[float, ...]:
    """The key that sorts the best option first. Rounding keeps float noise from breaking ties."""
    colleges = (option.failing.mean, option.closed.mean)
    figures = (-option.net.mean, *colleges, option.cost, -option.outcome_change.mean)
    return tuple(round(figure, 9) for figure in figures)


def seats_withheld(results: Results, name: str) -> pd.Series:
    """By year: the seats that an option's cuts and freezes keep off offer, if it has any.

    They are set against what the same colleges offer under the first policy, so they include the
    growth that is refused. A sweep has only the seats that were cut.
    """
    kinds, years = lever_kinds(results, name), results.years
    if not kinds & {"cut-seats", "freeze-seats", "close"}:
        return pd.Series(dtype=float)
    if "colleges" not in results.tables:
        return years[years["policy"] == name].groupby("year")["seats_cut"].mean()
    rows = results.colleges.set_index(["replicate", "college", "year"])
    own, usual = (rows[rows["policy"] == x] for x in (name, results.policies[0]))
    lost = usual["seats"].sub(own["seats"], fill_value=0)
    if kinds & {"freeze-seats", "close"}:  # no table says whom these reached
        lost = lost.clip(lower=0)
    else:
        lost = lost.where((own["seats_cut"] > 0).reindex(lost.index, fill_value=False), 0)
    return lost.groupby("year").sum().clip(lower=0) / years["replicate"].nunique()


def top_colleges(colleges: pd.DataFrame, share: float = _TOP_SHARE) -> pd.DataFrame:
    """The rows of the colleges that start in the top share, in every world and year."""
    start = colleges[(colleges["year"] == 1) & (colleges["policy"] == colleges["policy"].iloc[0])]
    top = start[start.groupby("replicate")["rank"].rank(pct=True) <= share]
    columns = ["replicate", "policy", "year", "college", "seats", "enrolled"]
    return colleges[columns].merge(top[["replicate", "college"]])
