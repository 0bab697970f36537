"""Several rules side by side: their help to weak colleges, its cost, and what lying leaves."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from analysis.figures import style
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, estimate, estimates
from analysis.misreporting import worlds
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import capital, cell, listing, percent, policy_name, share_cell
from analysis.sections.assumptions import setting_text

_WEAKEST = 0.2  # the share of colleges, by fill in that year
_INTACT = 0.1  # help that changes by no more than this share is left as it was
_SIDES = ("college", "student")


@dataclass(frozen=True, eq=False)
class _World:
    """One rule in one variant, in the late years. Each series has a value per replicate."""

    means: pd.DataFrame
    usual: pd.DataFrame  # the same for the first rule, with truthful reports

    @property
    def help(self) -> pd.Series:
        return self.change("weakest_fill")

    @property
    def cost(self) -> pd.Series:
        return -self.change("student_welfare") / self.usual["student_welfare"]

    def change(self, measure: str) -> pd.Series:
        return self.means[measure] - self.usual[measure]

    def mean(self, measure: str) -> Estimate:
        return estimate(self.means[measure])


Worlds = dict[tuple[str, str], _World]  # by variant and rule


def yearly(results: Results) -> pd.DataFrame:
    """The `years` table with its variants, `weakest_fill`, and the share of each side that lies."""
    keys = ["variant", "policy", "replicate", "year"]
    colleges = results.with_variants("colleges").dropna(subset="fill")
    fills = colleges.groupby(keys)["fill"]
    weakest = fills.rank(method="first") <= np.ceil(fills.transform("size") * _WEAKEST)
    fill = colleges[weakest].groupby(keys)["fill"].mean().rename("weakest_fill")
    lying = worlds.lying(results.with_variants("adoption"))
    shares = lying.pivot_table("lying", keys, "side").reindex(columns=_SIDES).add_suffix("s_lying")
    years = results.with_variants("years").join(fill, on=keys).join(shares, on=keys)
    return years.fillna(dict.fromkeys(shares, 0)).assign(out=years["unplaced"] / years["students"])


def section(results: Results) -> Section | None:
    twin, rules = worlds.truthful_twin(results), results.policies
    if twin is None or len(rules) < 3 or "adoption" not in results.tables:
        return None
    years = yearly(results)
    late = worlds.late(years).groupby(["variant", "policy", "replicate"], sort=False)
    means = late.mean(numeric_only=True)
    stored = set(means.index.droplevel("replicate"))
    if not all((twin, rule) in stored for rule in rules):
        return None
    by_world = {
        key: rows.droplevel([0, 1]) for key, rows in means.groupby(level=[0, 1], sort=False)
    }
    found: Worlds = {key: _World(x, by_world[twin, rules[0]]) for key, x in by_world.items()}
    span, usual = worlds.late_span(years), policy_name(rules[0])
    body: list[Block] = [
        f"The weakest colleges are the {percent(_WEAKEST)} with the lowest fill in each year. A "
        f"rule's help is the fill that it adds to theirs, and its cost is the share of students' "
        f"mean value that it takes away. Both are against {usual} with truthful reports, in "
        f"{span}. Help over 100% is more levelling than the truthful rule gives. "
        + _menus(results),
        Chart(
            "rules",
            f"Each rule in {span}, with 95% intervals.",
            [partial(_plot, found, rules, twin, x) for x in _PANELS],
            columns=3,
            height=1.1 + 0.45 * len(rules),
            share_y=True,
        ),
        Table("When everyone tells the truth.", _table(found, [(twin, x) for x in rules])),
        Table("Once they have learnt to lie.", _table(found, [(BASE, x) for x in rules], twin)),
        Chart(
            "rules-over-the-years",
            "The fill of the weakest colleges over the years, with 95% bands.",
            [partial(_plot_years, years, *x) for x in ((twin, "Truthful"), (BASE, "With lying"))],
            share_y=True,
        ),
    ]
    findings = [_fates(found, rules, twin, span)]
    if others := _other_houses(results, found, twin):
        table = _table(found, others, twin)
        table.insert(1, "Variant", [variant for variant, _ in others])
        settings = "; ".join(f"“{x}” sets {_settings(results, x)}" for x in dict(others))
        body += [
            f"The house may know less, or believe more. {settings}.",
            Table("With lying.", table),
        ]
        findings.append(_what_is_left(found, others))
    return Section("Which rule survives lying", body, findings)


def _menus(results: Results) -> str:
    return " ".join(
        f"{side.capitalize()}s may try {listing(lies)}."
        for side in _SIDES
        if results.setting(f"misreporting.{side}_share")
        and (lies := results.setting(f"misreporting.{side}_strategies"))
    )


def _left(found: Worlds, variant: str, rule: str, twin: str) -> Estimate:
    return worlds.ratio(found[variant, rule].help, found[twin, rule].help)


def _table(found: Worlds, keys: list[tuple[str, str]], twin: str | None = None) -> pd.DataFrame:
    rows = []
    for variant, rule in keys:
        world = found[variant, rule]
        row = {
            "Rule": capital(policy_name(rule)),
            "Weakest colleges' fill": share_cell(world.mean("weakest_fill"), bounded=True),
            "Help left": share_cell(_left(found, variant, rule, twin)) if twin else None,
            "Cost to students": share_cell(estimate(world.cost)),
            "Change in mean outcome": cell(estimate(world.change("mean_outcome"))),
            "Unplaced": percent(world.mean("out").mean),
        }
        for side in _SIDES if twin else ():
            row[f"{side.capitalize()}s who lie"] = percent(world.mean(f"{side}s_lying").mean)
        rows.append({name: text for name, text in row.items() if text is not None})
    return pd.DataFrame(rows)


def _fate(left: Estimate, lying: _World) -> str:
    """What lying does to a rule, with a gap for its name."""
    if not lying.means[["colleges_lying", "students_lying"]].any(axis=None):
        return "does not arise under {}"
    if left.low >= 1 - _INTACT and left.high <= 1 + _INTACT:
        return "leaves the help of {} intact"
    if left.high < 1:
        return "undoes most of the help of {}" if left.high < 0.5 else "weakens the help of {}"
    if left.low > 1:
        return "exaggerates the levelling of {}"
    return "has no clear effect on the help of {}"


def _fill(world: _World) -> str:
    return percent(world.mean("weakest_fill").mean)


def _fates(found: Worlds, rules: list[str], twin: str, span: str) -> Finding:
    fates: dict[str, list[str]] = {}
    details = [
        f"In {span} the weakest colleges' fill is {_fill(found[twin, rules[0]])} under "
        f"{policy_name(rules[0])}."
    ]
    for rule in rules[1:]:
        left, truthful, lying = _left(found, BASE, rule, twin), found[twin, rule], found[BASE, rule]
        fates.setdefault(_fate(left, lying), []).append(policy_name(rule))
        details.append(
            f"{capital(policy_name(rule))} brings it to {_fill(truthful)} at a cost to students of "
            f"{percent(truthful.cost.mean())}"
        )
        if lying.help.equals(truthful.help) and lying.cost.equals(truthful.cost):
            details[-1] += ", whether or not agents may lie."
            continue
        details[-1] += f"; with lying, to {_fill(lying)} at a cost of {percent(lying.cost.mean())}"
        details[-1] += f", which is {share_cell(left)} of that help." if left.count else "."
    clauses = [fate.format(listing(names)) for fate, names in fates.items()]
    return Finding(f"Lying {'; it '.join(clauses)}.", " ".join(details))


def _other_houses(results: Results, found: Worlds, twin: str) -> list[tuple[str, str]]:
    """The worlds of planned rules in the variants that change only how the house plans."""
    variants = [x for x in worlds.changing_only(results, "quotas.")[1:] if _settings(results, x)]
    return [
        (variant, rule)
        for variant in variants
        for rule in results.policies
        if (variant, rule) in found
        and (results.setting(f"worlds.{rule}.rule") or rule).startswith("leximin-")
    ]


def _settings(results: Results, variant: str) -> str:
    keys = results.variants[variant].items()
    return ", ".join(f"{k} = {setting_text(value)}" for k, value in keys if k.startswith("quotas."))


def _what_is_left(found: Worlds, others: list[tuple[str, str]]) -> Finding:
    details, dearer = [], []
    for variant, rule in others:
        world, base = found[variant, rule], found[BASE, rule]
        details.append(
            f"With “{variant}”, {policy_name(rule)} brings the weakest colleges to {_fill(world)} "
            f"at a cost of {percent(world.cost.mean())} instead of {percent(base.cost.mean())}, "
            f"and {percent(world.mean('colleges_lying').mean)} of colleges lie."
        )
        if estimate(world.cost - base.cost).sign > 0:
            dearer.append(f"“{variant}”")
    lead = "No other house that was tried clearly costs students more."
    if dearer:
        lead = f"Planned sizes cost students more with {listing(dict.fromkeys(dearer))}."
    return Finding(lead, " ".join(details))


_COST = "Cost to students"
_PANELS = {
    "Fill of the weakest colleges": lambda world: world.means["weakest_fill"],
    _COST: lambda world: world.cost,
    "Colleges that lie": lambda world: world.means["colleges_lying"],
}


def _plot(found: Worlds, rules: list[str], twin: str, title: str, ax: Axes) -> None:
    for row, rule in enumerate(rules):
        hue = style.colour(rule)
        for variant, shift, face in ((twin, -0.14, "white"), (BASE, 0.14, hue)):
            value = estimate(_PANELS[title](found[variant, rule]))
            ends = np.clip([value.low, value.high], -np.inf if title == _COST else 0, 1)
            ax.hlines(row + shift, *ends, color=hue, linewidth=1.2)
            ax.plot(value.mean, row + shift, "o", color=hue, mfc=face, markersize=7)
    for label, face in (("Truthful", "white"), ("Once they have learnt to lie", "black")):
        ax.plot([], [], "o", color="black", mfc=face, label=label)
    ax.set_yticks(range(len(rules)), [style.text(capital(policy_name(x)), 28) for x in rules])
    ax.set(title=title, ylim=(len(rules) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=5)
    ax.legend()


def _plot_years(years: pd.DataFrame, variant: str, title: str, ax: Axes) -> None:
    rows = years[years["variant"] == variant]
    style.policy_bands(ax, estimates(rows, "weakest_fill", ["policy", "year"]), "year")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(title=title, xlabel="Year")
