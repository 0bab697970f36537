"""The report of `admitsim design`: its sections, its findings and its tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from analysis.figures.design import plot_frontier
from analysis.figures.labels import capital, money, number, percent, tally
from analysis.measures.design import Aim, Outcome, can_be_gamed
from analysis.measures.results import Results
from analysis.measures.statistics import estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.cautions import who_leaves
from analysis.reports.wording import cell, counted, listing, verdict


def introduction(results: Results) -> list[str]:
    """What was searched, and how to read the figures."""
    outcome = Outcome(results)
    settings, tried = results.scenario["design"], counted(len(outcome.choices) - 1, "choice")
    how = f"all {tried}" if outcome.record["enumerated"] else tried
    aims = "; ".join(aim.label for aim in outcome.aims if aim.traded)
    limits = [
        f"{aim.label} may change by {number(aim.limit, signed=True)} at worst"
        for aim in outcome.aims
        if aim.limit is not None
    ]
    last = min(settings["last_years"], results.scenario["years"])
    return [
        f"The search tried {how} of at most {counted(settings['most_levers'], 'lever')}, each on "
        f"{counted(settings['replicates'], 'replicate')} of {results.scenario['years']} years. Its "
        f"aims were: {aims}." + (f" Its limits were: {'; '.join(limits)}." if limits else ""),
        "Figures are changes from doing nothing, on the same random numbers. Cost is the mean of "
        f"all years, and the others are means of the last {counted(last, 'year')}. A point is a "
        "hundredth of the scale of outcomes. A college whose seats were cut is judged starved on "
        "the seats that it had.",
    ]


def sections(results: Results) -> list[Section]:
    """The report of a design."""
    outcome = Outcome(results)
    found = [_frontier_section(outcome, [*results.manifest.get("notes", []), *who_leaves(results)])]
    if "assumptions" in outcome.tables:
        found.append(_doubt_section(outcome))
    if "gaming" in outcome.tables:
        found.append(_gaming_section(outcome))
    tried = Table("Every choice, on the search's own seeds.", tried_table(outcome), True)
    return [*found, Section("The search", [tried])]


def _frontier_section(outcome: Outcome, notes: list[str]) -> Section:
    """The finalists, with all the findings and cautions."""
    others = outcome.aims[1:]
    body: list[Block] = []
    if others:
        caption = (
            "The main aim against each of the others. Numbered points are the finalists, with 95% "
            "intervals. One that looks outdone in one panel may be the better in another."
        )
        panels = [partial(plot_frontier, outcome, aim) for aim in others]
        body.append(Chart("frontier", caption, panels, height=4.2, share_y=True))
    if len(outcome.finalists):
        fresh = counted(outcome.scenario["replicates"], "fresh replicate")
        luck = _by_aim(outcome, _both_stages)
        body += [
            Table(f"The finalists on {fresh}, with 95% intervals.", finalists_table(outcome)),
            Table(f"Luck: each change in the search → on {fresh}.", luck),
        ]
    cautions = [*notes]
    if not outcome.record["enumerated"]:
        cautions.append(
            "These are the best choices that were found. Nothing proves that none is better."
        )
    if all(aim.name not in ("failing", "help") for aim in outcome.aims):
        cautions.append(
            "No aim or limit counts the colleges that are starved or closed, so a choice may gain "
            "by closing them or by letting them empty."
        )
    return Section("The frontier", body, findings(outcome), cautions)


def _doubt_section(outcome: Outcome) -> Section:
    """The finalists under other assumptions."""
    ranges = outcome.record["ranges"]
    shown = pd.DataFrame({"Key": list(ranges), "Plausible values": map(_range, ranges.values())})
    draws = counted(len(outcome.tables["assumptions"]), "draw")
    changes = _by_aim(outcome, _over_draws)
    body = [
        Table(f"Each change over {draws}, with a fresh seed for each.", changes),
        Table("What was drawn. To choose other ranges, set design.assumptions.", shown),
    ]
    return Section("Other assumptions", body)


def _range(values: object) -> str:
    """An assumption's values, from a list or from "LOW:HIGH:log"."""
    if isinstance(values, list):
        return listing(map(str, values))
    low, _, rest = str(values).partition(":")
    if not rest:
        return listing(low.split(","))
    ends = (f"{float(end):,.10g}" for end in (low, rest.partition(":")[0]))
    return " to ".join(ends) + (", evenly in logs" if rest.endswith("log") else "")


def _gaming_section(outcome: Outcome) -> Section:
    """Every move and lie that was tried against the finalists."""
    lies = []
    if "lies" in outcome.tables:
        caption = (
            "Lies told by one student or college at a time, in a rule's first year. To deflate or "
            "inflate is to scale one's values; cut-to-first lists only the first choice, and "
            "drop-under-50 leaves out colleges under half full. The placebo is the truth."
        )
        lies.append(Table(caption, lies_table(outcome), True))
    return Section(
        "Gaming",
        [
            "Levers and floors go by seats on record. So one college at a time puts other seats on "
            "record from year 1, and the run is repeated. Students count only as far as it has "
            "room for them, and less any that the same move would bring under doing nothing. A "
            "move pays if in every replicate it brings students for 2% of the college's seats, or "
            "2% more money for it and its students.",
            Table("Every try, as the mean of its replicates.", gaming_table(outcome), True),
            *lies,
        ],
    )


def findings(outcome: Outcome) -> list[Finding]:
    """The best choice, and how it stands up to luck, other assumptions and gaming."""
    finalists = outcome.finalists
    if finalists.empty:
        return [_nothing_found(outcome)]
    found = [_answer(outcome), _luck(outcome)]
    if "unseats_more" in finalists and finalists["unseats_more"].any():
        found.insert(1, _unseating(finalists[finalists["unseats_more"]]))
    if "assumptions" in outcome.tables:
        found.append(_doubt(outcome))
    if "gaming" in outcome.tables:
        found.append(_gaming(outcome))
    return found


def _nothing_found(outcome: Outcome) -> Finding:
    """Why there is no finalist."""
    tried = outcome.choices.drop(0)
    allowed = int(tried["allowed_in_search"].sum())
    if not allowed:
        return Finding(
            "No choice kept within the limits.",
            f"The search tried {counted(len(tried), 'choice')}. Each of design.limits is the worst "
            "change from doing nothing that is allowed, so loosen one, or offer other levers.",
        )
    return Finding(
        "No choice was better than doing nothing.",
        f"Of {counted(len(tried), 'choice')} tried, {allowed:,} kept within the limits, and none "
        "of those improved any aim.",
    )


def _answer(outcome: Outcome) -> Finding:
    """The chosen finalist, and what it does to each aim."""
    main, chosen = outcome.aims[0], outcome.finalists.query("chosen")
    if chosen.empty and len(outcome.finalists.query("helps and on_frontier")):
        return Finding(
            "No choice can be advised.",
            "Each that clearly improves the main aim unseats more students than it brings to weak "
            "colleges. To search for one that does not, make “help” the main aim.",
        )
    if chosen.empty:
        return Finding(
            f"No choice within the limits clearly improves the main aim, {main.label}.",
            f"That is on {counted(outcome.scenario['replicates'], 'fresh replicate')}. More of "
            "them, or more runs, may find one that does.",
        )
    best = next(chosen.itertuples())
    effects = (_effect(outcome, best.choice, aim) for aim in outcome.aims)
    return Finding(
        f"Of the choices that clearly help, {best.name} does most for the main aim.",
        f"It is {best.description}. Here it is beside doing nothing, on fresh seeds. "
        + " ".join([*effects, *_cheaper(outcome, best.choice)]),
    )


def _effect(outcome: Outcome, choice: int, aim: Aim) -> str:
    """What a choice does to one aim, as a sentence."""
    own, change = outcome.level(choice, aim), verdict(outcome.change(choice, aim))
    if aim.name == "cost":
        return f"It costs {money(own, outcome.scenario['currency'])} a year."
    if aim.name == "help":  # only its change means anything
        return f"{capital(aim.label)}, a year: {change}."
    return f"{capital(aim.label)}: {number(own)} against {number(outcome.level(0, aim))}, {change}."


def _unseating(finalists: pd.DataFrame) -> Finding:
    """The finalists that are never chosen, since they unseat more students than they bring."""
    figures = (
        f"{x.name} unseats {tally(x.unseated)} and brings {tally(x.brought)}"
        for x in finalists.itertuples()
    )
    return Finding(
        f"More students lose a seat than come to weak colleges under {listing(finalists['name'])}.",
        f"Such a choice is never advised. In a mean year, {'; '.join(figures)}.",
    )


def _cheaper(outcome: Outcome, best: int) -> list[str]:
    """The cheapest other choice that helps, if it is not clearly behind in the main aim."""
    main, cost = outcome.aims[0], next((x for x in outcome.aims if x.name == "cost"), None)
    if cost is None:
        return []
    scores = outcome.changes("fresh")[main.name] * main.sign
    rivals = [
        (price, other.name)
        for other in outcome.finalists.query("helps and allowed").itertuples()
        if not getattr(other, "unseats_more", False)
        and (price := outcome.level(other.choice, cost)) < outcome.level(best, cost)
        and estimate(scores[other.choice] - scores[best]).sign <= 0
    ]
    if not rivals:
        return []
    price, name = min(rivals)
    yearly = f"{money(price, outcome.scenario['currency'])} a year" if price else "no money"
    return [f"But {name} is not clearly behind it in the main aim, and costs {yearly}."]


def _luck(outcome: Outcome) -> Finding:
    """How much of the finalists' gain lasts on fresh seeds."""
    finalists, main = outcome.finalists, outcome.aims[0]
    kept = int(finalists["on_frontier"].sum())
    searched, fresh = (
        sum(outcome.change(choice, main, stage).mean for choice in finalists["choice"])
        / len(finalists)
        for stage in ("search", "fresh")
    )
    return Finding(
        f"On fresh seeds, {kept} of {counted(len(finalists), 'finalist')} "
        f"{'stays' if kept == 1 else 'stay'} on the frontier.",
        f"Their mean change in the main aim was {number(searched, signed=True)} in the search, "
        f"which favours the lucky, and is {number(fresh, signed=True)} on fresh seeds. A choice is "
        "on the frontier if it keeps the limits, and no other is as good in every aim and better "
        "in one.",
    )


def _doubt(outcome: Outcome) -> Finding:
    """How often each finalist beats doing nothing under other assumptions."""
    first, *others = _chosen_first(outcome)
    detail = "That is, it improves the main aim and keeps the limits."
    if "unseats_more" in outcome.finalists:
        detail = f"{detail[:-1]}, and unseats no more students than it brings to weak colleges."
    if rest := [f"{percent(x.beats_nothing)} for {x.name}" for x in others]:
        detail += f" The share is {listing(rest)}."
    return Finding(
        f"{capital(first.name)} beats doing nothing in {percent(first.beats_nothing)} of "
        f"{counted(len(outcome.tables['assumptions']), 'draw')} of plausible assumptions.",
        detail,
    )


def _gaming(outcome: Outcome) -> Finding:
    """Which finalists can be gamed, and what was tried."""
    gamed = [x for x in _chosen_first(outcome) if can_be_gamed(outcome, x.choice)]
    tried = (
        f"The audit took {counted(outcome.gaming['college'].nunique(), 'college')}, one at a time. "
        f"Each {' or '.join(sorted(outcome.gaming['manoeuvre'].unique()))}."
    )
    if "lies" in outcome.tables:
        tried += " Under a rule other than Gale–Shapley, some also lied about values or choices."
    if not gamed:
        return Finding("No way to game a finalist was found.", f"{tried} Other ways may pay.")
    examples = [_example(outcome, choice) for choice in gamed]
    return Finding(
        f"{capital(listing(choice.name for choice in gamed))} can be gamed.",
        " ".join([*examples, tried]),
    )


def _example(outcome: Outcome, choice: Any) -> str:
    """The best move against a choice, and who gains by lying under it."""
    ways = []
    for best in outcome.paying(choice.choice).head(1).itertuples():
        gains = [counted(round(best.students), "student")] if round(best.students) > 0 else []
        if best.money > 0:
            gains.append(f"{number(best.money)} {outcome.scenario['currency']}")
        ways.append(f"{best.college} gains {listing(gains)} a year if it {best.manoeuvre}")
    if liars := [f"{n} of {counted(of, side)}" for side, n, of in outcome.liars(choice.choice)]:
        ways.append(f"{listing(liars)} can gain by lying")
    return f"Under {choice.name}, {', and '.join(ways)}."


def _chosen_first(outcome: Outcome) -> list[Any]:
    """The finalists' rows, starting with the chosen one."""
    return sorted(outcome.finalists.itertuples(), key=lambda choice: not choice.chosen)


def finalists_table(outcome: Outcome) -> pd.DataFrame:
    """Each finalist's levers, changes and standing."""
    rows = []
    for choice in outcome.finalists.itertuples():
        row = {"Choice": capital(choice.name), "Levers": capital(choice.description)}
        row |= {capital(x.label): _change(outcome, choice.choice, x) for x in outcome.aims}
        if "unseated" in outcome.finalists and outcome.finalists["unseated"].any():
            row["Brought to weak colleges, a year"] = _signed(choice.brought)
            row["Lose a seat, a year"] = _signed(choice.unseated)
        standing = "on the frontier" if choice.on_frontier else "outdone"
        row["On fresh seeds"] = standing if choice.allowed else "past a limit"
        if "assumptions" in outcome.tables:
            row["Beats doing nothing in"] = percent(choice.beats_nothing)
        if "gaming" in outcome.tables:
            row["Gaming"] = "pays" if can_be_gamed(outcome, choice.choice) else "none found"
        rows.append(row)
    return pd.DataFrame(rows)


def _change(outcome: Outcome, choice: int, aim: Aim) -> str:
    """A change on fresh seeds with its interval, and for cost in round sums."""
    change = outcome.change(choice, aim)
    if aim.name != "cost" or not change.low < change.high:
        return cell(change)
    return f"{money(change.mean)} ({money(max(change.low, 0))} to {money(change.high)})"


def _by_aim(outcome: Outcome, text: Callable[[Outcome, int, Aim], str]) -> pd.DataFrame:
    """A row per finalist, and a cell of `text` for each aim."""
    return pd.DataFrame(
        {"Choice": capital(choice.name)}
        | {capital(aim.label): text(outcome, choice.choice, aim) for aim in outcome.aims}
        for choice in outcome.finalists.itertuples()
    )


def _both_stages(outcome: Outcome, choice: int, aim: Aim) -> str:
    """A change in the search, and on fresh seeds."""
    return " → ".join(_signed(outcome.change(choice, aim, x).mean) for x in ("search", "fresh"))


def _over_draws(outcome: Outcome, choice: int, aim: Aim) -> str:
    """The range of a change under other assumptions, and how often it is for the better."""
    own = outcome.changes("assumptions").loc[choice, aim.name]
    low, high = _signed(own.min()), _signed(own.max())
    span, better = low if low == high else f"{low} to {high}", (own * aim.sign < 0).mean()
    return span if aim.name == "cost" else f"{span}; better in {percent(better)}"


def gaming_table(outcome: Outcome) -> pd.DataFrame:
    """What each college gains by each move."""
    tries = outcome.finalists[["choice", "name"]].merge(outcome.gaming)
    return pd.DataFrame(
        {
            "Choice": tries["name"].map(capital),
            "College": tries["college"],
            "What it does": tries["manoeuvre"].map(capital),
            "More students a year": tries["students"].round(1).map(_signed),
            f"More {outcome.scenario['currency']} a year": tries["money"].round().map(_signed),
            "Pays": tries["pays"].map({True: "yes", False: "no"}),
        }
    )


def lies_table(outcome: Outcome) -> pd.DataFrame:
    """How many gain by each lie."""
    lies = outcome.finalists[["choice", "name"]].merge(outcome.tables["lies"])
    lies = lies[lies["strategy"] != "truthful"].assign(pays=lambda rows: rows["gain"] > 0)
    counts = lies.groupby(["name", "year", "side", "strategy"])["pays"].agg(["sum", "size"])
    rows = [
        (capital(name), year, capital(side), lie, f"{gaining} of {tried}")
        for (name, year, side, lie), gaining, tried in counts.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Choice", "Year", "Side", "Lie", "Who gains"])


def tried_table(outcome: Outcome) -> pd.DataFrame:
    """Every choice's changes in the search, best first in the main aim."""
    means = outcome.changes("search").groupby("choice").mean().drop(0)
    order = (means[outcome.aims[0].name] * outcome.aims[0].sign).sort_values(kind="stable").index
    columns = {capital(aim.label): means[aim.name].map(_signed) for aim in outcome.aims}
    return pd.DataFrame({"Levers": outcome.choices["description"].map(capital)} | columns).loc[
        order
    ]


def _signed(value: float) -> str:
    """A change, with its sign."""
    return number(value, signed=True)
