"""What a design found, in sentences."""

from typing import Any

from analysis.figures.labels import capital, money, number, percent
from analysis.measures.design import Outcome, can_be_gamed
from analysis.measures.statistics import estimate
from analysis.reports.blocks import Finding
from analysis.reports.wording import counted, listing, verdict


def findings(outcome: Outcome) -> list[Finding]:
    finalists = outcome.finalists
    if finalists.empty:
        return [_nothing_found(outcome)]
    found = [_answer(outcome), _luck(outcome)]
    if "assumptions" in outcome.tables:
        found.append(_doubt(outcome))
    if outcome.gaming is not None:
        found.append(_gaming(outcome))
    return found


def _nothing_found(outcome: Outcome) -> Finding:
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
    main, chosen = outcome.aims[0], outcome.finalists.query("chosen")
    if chosen.empty:
        return Finding(
            f"No choice within the limits clearly improves the main aim, {main.label}.",
            f"That is on {counted(outcome.scenario['replicates'], 'fresh replicate')}. More of "
            "them, or more runs, may find one that does.",
        )
    best, currency = next(chosen.itertuples()), outcome.scenario["currency"]
    effects = (
        f"{capital(aim.label)}: {number(outcome.level(best.choice, aim))} against "
        f"{number(outcome.level(0, aim))}, {verdict(outcome.change(best.choice, aim))}."
        if aim.name != "cost"
        else f"It costs {money(outcome.level(best.choice, aim), currency)} a year."
        for aim in outcome.aims
    )
    return Finding(
        f"Of the choices that clearly help, {best.name} does most for the main aim.",
        f"It is {best.description}. Here it is beside doing nothing, on fresh seeds. "
        + " ".join([*effects, *_cheaper(outcome, best.choice)]),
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
        if (price := outcome.level(other.choice, cost)) < outcome.level(best, cost)
        and estimate(scores[other.choice] - scores[best]).sign <= 0
    ]
    if not rivals:
        return []
    price, name = min(rivals)
    yearly = f"{money(price, outcome.scenario['currency'])} a year" if price else "no money"
    return [f"But {name} is not clearly behind it in the main aim, and costs {yearly}."]


def _luck(outcome: Outcome) -> Finding:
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
    first, *others = _chosen_first(outcome)
    detail = "That is, it improves the main aim and keeps the limits."
    if rest := [f"{percent(x.beats_nothing)} for {x.name}" for x in others]:
        detail += f" The share is {listing(rest)}."
    return Finding(
        f"{capital(first.name)} beats doing nothing in {percent(first.beats_nothing)} of "
        f"{counted(len(outcome.tables['assumptions']), 'draw')} of plausible assumptions.",
        detail,
    )


def _gaming(outcome: Outcome) -> Finding:
    assert outcome.gaming is not None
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
    return sorted(outcome.finalists.itertuples(), key=lambda choice: not choice.chosen)
