"""What `audit` prints and writes."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from simulation.cli.terminal import say, show_table
from simulation.files.markets.named_market import NamedMarket
from simulation.files.output import write_table, write_workbook
from simulation.incentives import Audit
from simulation.incentives.best_response import SEARCH
from simulation.incentives.strategies import FURTHER, PLACEBO
from simulation.incentives.truth import SIDES
from simulation.matching.toolkit import RULES

_LARGEST_SHOWN = 3  # per policy and side


def show(audits: Mapping[str, Audit]) -> None:
    tables = _tables(audits)
    say("One liar at a time. Gain, risk and harm are means over those who can gain.")
    show_table(
        ("policy", "side", "audited", "can gain", "proven", "gain", "rise", "risk", "harms"),
        (
            (
                *(row.policy, row.side, row.audited),
                *(_share(row.can_gain), _share(row.proven_to_gain), _number(row.gain)),
                *(_rise(row), _share(row.risk), _harm(row)),
            )
            for row in tables["summary"].itertuples()
        ),
    )
    trials = tables["incentives"]
    gaining = trials.query("best and gain > 0").sort_values("gain", ascending=False, kind="stable")
    largest = gaining.groupby(["policy", "side"]).head(_LARGEST_SHOWN)
    _show_lies("The largest gains", "name", largest)
    _show_lies(
        "Groups that gain, per member", "group", tables["coalitions"].query("best and gain > 0")
    )
    say()
    say("These are lower bounds: not every lie was tried. Risk is the chance of a")
    say("loss when the lie is fixed before the cohort is known.")
    _say_tried(trials)
    if planned := [x for x in audits if x in RULES and "sizes" in RULES[x].parameters]:
        say(f"Under {' and '.join(planned)}, sizes were planned on the true values and kept fixed.")
    if unproven := int((~trials["proven"]).sum()):
        say(
            f"{unproven:,} of {int((trials['strategy'] != 'truthful').sum()):,} trials are not "
            "proven: they rest on a search, or the policy refused the report. A change counts only "
            "if it is well beyond what the search gives by chance, so small gains are missed."
        )


def _say_tried(trials: pd.DataFrame) -> None:
    for side in SIDES:
        names = trials.loc[trials["side"] == side, "strategy"].unique().tolist()
        if lies := [name for name in names if name not in ("truthful", PLACEBO, SEARCH)]:
            kinds = {name.rstrip("0123456789.") for name in lies}
            others = [name for name in FURTHER[side] if name.rstrip("0123456789") not in kinds]
            untried = f" --{side}-strategy can also try {', '.join(others)}." if others else ""
            further = ", and searched further" if SEARCH in names else ""
            say(f"{side.capitalize()}s tried {', '.join(lies)}{further}.{untried}")
    if len(placebos := trials[trials["strategy"] == PLACEBO]):
        say(
            "A truthful report, matched afresh as a placebo, showed a gain in "
            f"{(placebos['gain'] > 0).sum():,} of {len(placebos):,} trials."
        )


def write(path: Path, audits: Mapping[str, Audit]) -> None:
    tables = _tables(audits)
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, tables)
    else:
        write_table(path, tables["incentives"])


def facts_of(audits: Mapping[str, Audit], market: NamedMarket) -> dict[str, object]:
    records: dict[str, object] = {
        name: table.astype(object).where(table.notna(), None).to_dict("records")
        for name, table in _tables(audits).items()
    }
    records["reading"] = market.reading
    if market.stated.converted:
        records["conversion"] = market.conversion
    if market.warnings:
        records["warnings"] = market.warnings
    return records


def _tables(audits: Mapping[str, Audit]) -> dict[str, pd.DataFrame]:
    """Each table with all policies' rows."""
    parts = {policy: {"summary": x.summary()} | vars(x) for policy, x in audits.items()}
    return {
        name: pd.concat({policy: part[name] for policy, part in parts.items()}, names=["policy"])
        .reset_index(level="policy")
        .reset_index(drop=True)
        for name in next(iter(parts.values()))
    }


def _show_lies(title: str, who: str, rows: pd.DataFrame) -> None:
    if rows.empty:
        return
    say()
    say(title)
    show_table(
        ("policy", "side", who, "strategy", "from", "gain", "rise", "proven", "harms"),
        (
            (
                *(row.policy, row.side, getattr(row, who), row.strategy),
                *(_number(row.truthful_value), _number(row.gain), _rise(row)),
                *("yes" if row.proven else "no", _harm(row)),
            )
            for row in rows.itertuples()
        ),
    )


def _rise(row: pd.Series) -> str:
    size, unit = (row.places, "place") if row.side == "student" else (row.seats, "seat")
    return "-" if pd.isna(size) else _counted(round(size, 1), unit, "+")


def _harm(row: pd.Series) -> str:
    if pd.isna(row.students_harmed):
        return "-"
    harmed = {"student": row.students_harmed, "college": row.colleges_harmed}
    return ", ".join(_counted(round(count), side) for side, count in harmed.items())


def _counted(count: float, noun: str, sign: str = "") -> str:
    return f"{count:{sign},.10g} {noun}{'' if abs(count) == 1 else 's'}"


def _number(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def _share(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.1%}"
