"""A design's tables, as text."""

import pandas as pd

from analysis.figures.labels import capital, money, number, percent
from analysis.measures.design import Aim, Outcome, can_be_gamed
from analysis.reports.wording import cell


def finalists_table(outcome: Outcome) -> pd.DataFrame:
    rows = []
    for choice in outcome.finalists.itertuples():
        row = {"Choice": capital(choice.name), "Levers": capital(choice.description)}
        row |= {capital(x.label): _change(outcome, choice.choice, x) for x in outcome.aims}
        standing = "on the frontier" if choice.on_frontier else "outdone"
        row["On fresh seeds"] = standing if choice.allowed else "past a limit"
        if "assumptions" in outcome.tables:
            row["Beats doing nothing in"] = percent(choice.beats_nothing)
        if outcome.gaming is not None:
            row["Gaming"] = "pays" if can_be_gamed(outcome, choice.choice) else "none found"
        rows.append(row)
    return pd.DataFrame(rows)


def _change(outcome: Outcome, choice: int, aim: Aim) -> str:
    change = outcome.change(choice, aim)
    if aim.name != "cost" or not change.low < change.high:
        return cell(change)
    return f"{money(change.mean)} ({money(max(change.low, 0))} to {money(change.high)})"


def luck_table(outcome: Outcome) -> pd.DataFrame:
    rows = [
        {"Choice": capital(choice.name)}
        | {
            capital(aim.label): " → ".join(
                number(outcome.change(choice.choice, aim, stage).mean, signed=True)
                for stage in ("search", "fresh")
            )
            for aim in outcome.aims
        }
        for choice in outcome.finalists.itertuples()
    ]
    return pd.DataFrame(rows)


def doubt_table(outcome: Outcome) -> pd.DataFrame:
    changes, rows = outcome.changes("assumptions"), []
    for choice in outcome.finalists.itertuples():
        row = {"Choice": capital(choice.name)}
        for aim in outcome.aims:
            own = changes.loc[choice.choice, aim.name]
            low, high = (number(end, signed=True) for end in (own.min(), own.max()))
            span, better = low if low == high else f"{low} to {high}", (own * aim.sign < 0).mean()
            row[capital(aim.label)] = (
                span if aim.name == "cost" else f"{span}; better in {percent(better)}"
            )
        rows.append(row)
    return pd.DataFrame(rows)


def gaming_table(outcome: Outcome) -> pd.DataFrame:
    assert outcome.gaming is not None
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
    lies = outcome.finalists[["choice", "name"]].merge(outcome.tables["lies"])
    lies = lies[lies["strategy"] != "truthful"].assign(pays=lambda rows: rows["gain"] > 0)
    counts = lies.groupby(["name", "year", "side", "strategy"])["pays"].agg(["sum", "size"])
    rows = [
        (capital(name), year, capital(side), lie, f"{gaining} of {tried}")
        for (name, year, side, lie), gaining, tried in counts.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Choice", "Year", "Side", "Lie", "Who gains"])


def tried_table(outcome: Outcome) -> pd.DataFrame:
    means = outcome.changes("search").groupby("choice").mean().drop(0)
    order = (means[outcome.aims[0].name] * outcome.aims[0].sign).sort_values(kind="stable").index
    columns = {capital(aim.label): means[aim.name].map(_signed) for aim in outcome.aims}
    return pd.DataFrame({"Levers": outcome.choices["description"].map(capital)} | columns).loc[
        order
    ]


def _signed(value: float) -> str:
    return number(value, signed=True)
