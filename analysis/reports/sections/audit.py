"""One year's audit: who could gain by lying alone, how much, at what risk, and who would pay?"""

from functools import partial

import pandas as pd

from analysis.figures.charts import titled
from analysis.figures.labels import number, percent, policy_name
from analysis.figures.misreporting import plot_gain_by_rank, plot_harm
from analysis.measures.results import Results, under_own_rule
from analysis.measures.statistics import Estimate, by_replicate, estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.tables import grouped_table
from analysis.reports.wording import cell, counted, listing, share_cell, share_with_interval, under

_SIDES = ("student", "college")
_PLACEBO = "placebo"


def section(results: Results) -> Section | None:
    """The first and last audited years, if the run has an audit."""
    if "incentives" not in results.tables:
        return None
    trials = results.tables["incentives"]
    trials = trials.assign(gains=trials["gain"] > 0, loses=trials["gain"] < 0, liar=trials["side"])
    years = sorted({trials["year"].min(), trials["year"].max()})
    shown, first = trials[trials["year"].isin(years)], trials[trials["year"] == years[0]]
    sides = [side for side in _SIDES if side in set(trials["side"])]
    sampled = results.setting("misreporting.audit_colleges") is not None
    colleges = "A sample of colleges" if sampled else "Each college"
    lies = first[first["strategy"] != "truthful"]
    by_strategy = grouped_table(lies, ["policy", "liar", "strategy"], _strategy_cells)
    panels = [
        titled(partial(plot_gain_by_rank, rows, side), f"One {side} lies, year {year}")
        for year, rows in shown.groupby("year")
        for side in sides
    ]
    body: list[Block] = [
        f"{colleges}, and a sample of students spread over the ranks, tries each strategy while "
        "everyone else tells the truth. The matching is made on the reports and judged on true "
        "values. Risk is the chance of a loss when the lie is fixed first and the cohort is then "
        "drawn afresh. Brackets give 95% intervals; a figure without one was the same in every "
        "replicate.",
        Table(
            "Best responses. From the gain onwards, figures are means over those who can gain.",
            grouped_table(shown[shown["best"]], ["policy", "year", "liar"], _response_cells),
        ),
        Chart(
            "gain-by-rank",
            "What the best response gains, by the liar's rank, with 95% bands.",
            panels,
            columns=len(sides),
            height=2.7,
        ),
        Table(f"Each strategy in year {years[0]}.", by_strategy, folded=True),
    ]
    stored = (results.tables.get(name, trials[:0]) for name in ("harms", "coalitions"))
    harms, groups = (table[table["year"] == years[0]] for table in stored)
    if len(harms):
        liars = harms["side"].unique()
        body.append(
            Chart(
                "who-pays-for-a-lie",
                f"Who pays for one profitable lie in year {years[0]}, on average over those lies.",
                [partial(plot_harm, harms, side, victim) for side in liars for victim in _SIDES],
                height=2.7,
            )
        )
    if len(groups):
        caption = f"Groups whose members all tell the same lie, in year {years[0]}."
        table = grouped_table(groups[groups["best"]], ["policy", "side", "group"], _coalition_cells)
        body.append(Table(caption, table.drop(columns="Side")))
    by_policy = first.groupby("policy", sort=False)
    findings = [_finding(str(policy), rows, results) for policy, rows in by_policy]
    findings.sort(key=lambda finding: "no lie" in finding.lead)
    safe = [str(x) for x, rows in by_policy if not rows.loc[rows["best"], "gains"].any()]
    steady = under_own_rule(results).all()
    if steady and len(safe) > 1 and len(findings) > 2:  # the same lies were tried in every world
        lead = f"Under {listing(map(policy_name, safe))} no lie that was tried pays."
        findings[-len(safe) :] = [Finding(lead, findings[-1].detail)]
    return Section("Who could gain by lying", body, findings, _cautions(trials))


def _mean(rows: pd.DataFrame, column: str) -> Estimate:
    """A column's mean, with its interval over replicates."""
    return estimate(by_replicate(rows, column))


def _rise(rows: pd.DataFrame) -> str:
    """The places or seats that one side's liars gain."""
    unit = "places" if (rows["side"] == "student").all() else "seats"
    return f"{cell(_mean(rows, unit))} {unit}" if len(rows) else "n/a"


def _harm(rows: pd.DataFrame) -> dict[str, str]:
    """The students and colleges that a lie harms."""
    return {
        f"{side.capitalize()}s harmed": number(_mean(rows, f"{side}s_harmed").mean)
        for side in _SIDES
    }


def _response_cells(best: pd.DataFrame) -> dict[str, str]:
    """How many can gain by their best response, and what it does for those."""
    gaining = best[best["gains"]]
    return {
        "Can gain": share_cell(_mean(best, "gains"), bounded=True),
        "Gain in value": cell(_mean(gaining, "gain")),
        "Rise": _rise(gaining),
        "Risk": share_cell(_mean(gaining, "risk"), bounded=True),
    } | _harm(gaining)


def _strategy_cells(trials: pd.DataFrame) -> dict[str, str]:
    """How many gain and lose by one lie."""
    return {
        "Gain": percent(trials["gains"].mean()),
        "Lose": percent(trials["loses"].mean()),
        "Risk for those who gain": share_cell(_mean(trials, "risk"), bounded=True),
    }


def _coalition_cells(best: pd.DataFrame) -> dict[str, str]:
    """What a group's best common lie does for its members."""
    return {
        "Usual best strategy": best["strategy"].mode().iloc[0],
        "Members who gain": percent(best["members_gaining"].sum() / best["members"].sum()),
        "Gain each": cell(_mean(best, "gain")),
        "Rise each": _rise(best),
    } | _harm(best)


def _tried(trials: pd.DataFrame, side: str) -> str:
    """The lies that one side tried, since a claim that none pays covers no others."""
    names = trials.loc[trials["side"] == side, "strategy"].unique()
    lies = [name for name in names if name not in ("truthful", _PLACEBO)]
    lies = ["a search for other reports" if name == "search" else name for name in lies]
    said = f"{side.capitalize()}s tried {listing(lies) if lies else 'no lie'}"
    untried = side == "college" and not any(name.startswith("overstate-") for name in lies)
    return f"{said}, but did not overstate their seats." if untried else f"{said}."


def _finding(policy: str, trials: pd.DataFrame, results: Results) -> Finding:
    """Whether lying pays under one policy, for whom, and at whose cost."""
    best = trials[trials["best"]]
    where, year = under(results, policy), best["year"].iloc[0]
    if not best["gains"].any():
        audited = best.groupby("side", sort=False).size() / best["replicate"].nunique()
        who = listing(counted(count, str(side)) for side, count in audited.items())
        detail = f"Each strategy was tried for {who} in each replicate of year {year}."
        tried = (_tried(trials, str(side)) for side in audited.index)
        return Finding(f"{where} no lie that was tried pays.", " ".join([detail, *tried]))
    shares, details = [], []
    for side, rows in best.groupby("side", sort=False):
        shares.append(f"{share_with_interval(_mean(rows, 'gains'))} of {side}s")
        if (gaining := rows[rows["gains"]]).empty:
            details.append(f"No {side} gains. {_tried(trials, str(side))}")
            continue
        mean = gaining.mean(numeric_only=True)
        rise = (
            f"rises {counted(mean['places'], 'place')} on her list"
            if side == "student"
            else f"fills {counted(mean['seats'], 'more seat')}"
        )
        details.append(
            f"Such a {side} {rise} and adds {number(mean['gain'])} to a value of "
            f"{number(mean['truthful_value'])}, at the cost of "
            f"{counted(mean['students_harmed'], 'student')} and "
            f"{counted(mean['colleges_harmed'], 'college')}."
        )
        if gaining["risk"].notna().any():
            details.append(
                f"Fixed before the cohort is known, that lie loses {percent(mean['risk'])} of "
                "the time."
            )
    return Finding(
        f"{where} lying pays.",
        f"In year {year}, {listing(shares)} could gain by lying alone. {' '.join(details)}",
    )


def _cautions(trials: pd.DataFrame) -> list[str]:
    """On the lies that were not tried, unproven trials and the placebo."""
    tried = "only the listed strategies were tried"
    if searchers := [f"{side}s" for side in trials.query("strategy == 'search'")["side"].unique()]:
        tried = f"beyond the listed strategies, {listing(searchers)} made only a limited search"
    caution = f"Gains from lying are lower bounds: {tried}."
    if unproven := (~trials["proven"]).sum():
        caution += (
            f" {counted(unproven, 'trial')} had no proven answer: a search was needed, or the "
            "policy refused the report."
        )
    if len(placebos := trials[trials["strategy"] == _PLACEBO]):
        false = placebos["gains"].sum()
        caution += (
            " As a placebo, a truthful report was matched afresh and judged like a lie. It showed "
            f"a gain in {number(false) if false else 'none'} of {counted(len(placebos), 'trial')}"
        )
        caution += ", so as large a share of other gains may be noise." if false else "."
    return [caution]
