"""What the brief says, and its page. Every part has a limit, so that it fits on two pages."""

import base64
import re
from functools import partial
from pathlib import Path
from typing import Any

from analysis.figures import style
from analysis.figures.charts import render
from analysis.figures.labels import called, capital, percent, policy_title, shortened, tally
from analysis.figures.shares import plot_options
from analysis.measures.doubts import Doubts
from analysis.measures.options import Option, Ranking
from analysis.measures.results import Results, named_worlds
from analysis.measures.risk import NO_REGION, colleges_at_risk, regions_at_risk
from analysis.measures.rules import known_rules
from analysis.measures.sweeps import HARMS, HELPS, verdict_counts
from analysis.reports.blocks import Chart, Finding
from analysis.reports.brief.costs import costs, who_pays
from analysis.reports.brief.trust import trust
from analysis.reports.page import fill_template
from analysis.reports.sections.options import (
    answers,
    figure_caption,
    order_rule,
    ranked_table,
    standing,
    table_caption,
)
from analysis.reports.sections.risk import caveat
from analysis.reports.settings import (
    deciding_settings,
    happenings,
    market_size,
    schedule,
    world_summary,
)
from analysis.reports.wording import counted, listing

_MOST_OPTIONS = 10
_MOST_AT_RISK = 4
_TYPE_SIZE = 10.0
_ROOM = 5800  # the letters that fit at that size in a wide font, such as DejaVu Sans
_ROW = 150  # the room that an option takes in the table and the figure, besides its letters
_TODAY = "today's rule"


def brief_parts(results: Results) -> dict[str, Any]:
    """All that the brief says, as text, lists of text or of `Finding`s, and a `Chart` as `figure`.

    Each of the `rows` has its `cells` by column, a line `about` it, and whether it is the `usual`
    one. Call this inside `naming(results)`, and pass what is shown through `plain`.
    """
    ranking = Ranking.of(results)
    shown, doubts = _shown(ranking), Doubts.of(results, ranking)
    table = ranked_table(ranking, doubts).iloc[[ranking.options.index(x) for x in shown]]
    caption = ""
    if ranking.others:
        # The figure has the counts of colleges, and "Who pays" the yearly figures of seats.
        yearly = ["With no seat", "Wanted seats left empty"]
        table = table.drop(
            columns=[f"Colleges {ranking.state}", "Closed", *yearly], errors="ignore"
        ).rename(columns={"Change": f"Change in colleges {ranking.state}"})
        caption = f"{order_rule(ranking)} {table_caption(ranking)}"
    else:
        table = table.filter(regex="^(Option|Colleges|Closed|Cost)")
    if ranking.others and "points" in results.tables:
        counts = verdict_counts(results, "starved_colleges")[[HELPS, HARMS]].itertuples()
        tallies = {name: f"{helps}, {harms}" for name, helps, harms in counts}
        table["Settings with fewer, more"] = [tallies.get(x.name, "") for x in shown]
    if hidden := len(ranking.options) - len(shown):
        caption += f" The full report has {counted(hidden, 'more option')}."
    labels = [(style.text(_plain(policy_title(x.name)), 36), x) for x in shown]
    panel = partial(plot_options, labels, ranking.baseline)
    return {
        "title": shortened(results.scenario["name"], 80),
        "plain": partial(_plain, names=results.policies),
        "question": _question(results, ranking),
        "setting": _setting(results, ranking),
        "answers": _answers(ranking, doubts),
        "columns": list(table.columns),
        "rows": [
            {"cells": row, "about": _about(results, x.name), "usual": x is ranking.baseline}
            for x, row in zip(shown, table.to_dict("records"), strict=True)
        ],
        "table_caption": caption,
        "figure_caption": figure_caption(ranking),
        "figure": Chart("brief", "", [panel], height=0.7 + 0.18 * len(shown)),
        "at_risk": _at_risk(results, ranking),
        "who_pays": who_pays(results, ranking),
        "costs": costs(results, ranking),
        "trust": trust(results, ranking, doubts),
    }


def write_brief(path: Path, results: Results) -> None:
    """Write the brief of a run or a sweep, in type that fits it on two pages."""
    parts = brief_parts(results)
    chart = parts["figure"]
    for name, inches in (("figure", 7.4), ("narrow_figure", 3.9)):
        parts[name] = base64.b64encode(render(chart, ("svg",), width=inches)["svg"]).decode()
    page = partial(fill_template, __package__, "page.html", {"plain": parts.pop("plain")}, **parts)
    path.write_bytes(page(size=_type_size(page(size=0), len(parts["rows"]))).encode())


def _type_size(page: str, rows: int) -> float:
    """In points: smaller for a brief with much to say, since the room is in its square."""
    letters = len(re.sub(r"<[^>]*>|&\w*#?\d*;", "", page.partition("<body>")[2]))
    return round(min(_TYPE_SIZE, _TYPE_SIZE * (_ROOM / (letters + _ROW * rows)) ** 0.5), 1)


def _plain(text: str, names: list[str] | None = None) -> str:
    """With Gale–Shapley called today's rule, and long names of options cut short."""
    for name in names or ():
        for form in (name, capital(name)):
            text = text.replace(form, shortened(form, 40))
    text = re.sub(r"([Cc]ollege-proposing) Gale–Shapley", r"\1 rule", text)
    text = re.sub(r"(^|(?<=[.?] ))Gale[–-]Shapley", capital(_TODAY), text)
    return re.sub(r"Gale[–-]Shapley", _TODAY, text)


def _shown(ranking: Ranking) -> list[Option]:
    """The best options that there is room for, and the baseline."""
    best = ranking.others[: _MOST_OPTIONS - 1]
    return [option for option in ranking.options if option in best or option is ranking.baseline]


def _question(results: Results, ranking: Ranking) -> str:
    """The scenario's own, if its description opens with one."""
    if asked := re.match(r"[^.?]{10,160}\?", results.scenario["description"]):
        return asked.group()
    if not ranking.others:
        return f"What becomes of the colleges under {called(ranking.baseline.name)}?"
    subject = called(ranking.others[0].name) if len(ranking.others) == 1 else "another option"
    usual = called(ranking.baseline.name)
    return f"Would {subject} do more for weak colleges than {usual}, and at what cost?"


def _setting(results: Results, ranking: Ranking) -> str:
    """The market or the swept keys, and the deciding settings."""
    text = f"The simulation follows {market_size(results)}."
    if "points" in results.tables:
        keys = dict.fromkeys(key for keys in results.manifest["sweep"]["maps"] for key in keys)
        varied = listing(keys) if len(keys) <= 3 else counted(len(keys), "assumption")
        points = counted(ranking.last["point"].nunique(), "setting")
        text = f"The figures are averages over {points} of {varied}."
    events = shortened(" ".join(happenings(results)), 200)
    return " ".join([text, *deciding_settings(results), events])


def _answers(ranking: Ranking, doubts: Doubts | None) -> list[Finding]:
    """The ranking's findings, or what a lone policy leaves."""
    if not ranking.others:
        usual = ranking.baseline
        lead = f"{capital(ranking.when)}, {called(usual.name)} leaves {standing(ranking, usual)}."
        return [Finding(lead, "No other option was run, so nothing is compared.")]
    return answers(ranking, doubts)


def _about(results: Results, name: str) -> str:
    """What an option does, in one line."""
    if name in named_worlds(results):
        text = world_summary(results, name)
    elif not results.ends_in_force(name):
        text = schedule(results, name).partition(" world uses ")[2]
    else:
        rule = known_rules(results).get(name)
        text = (rule.plain_aim or rule.aim.removeprefix("is ")) if rule else ""
    return shortened(_plain(capital(text)), 125)


def _at_risk(results: Results, ranking: Ranking) -> list[str]:
    """The colleges and regions most at risk, if any are."""
    if "colleges" not in results.tables or not ranking.baseline.failing.mean:
        return []
    risks = colleges_at_risk(results).query("at_risk > 0")
    if risks.empty:
        return []
    named = [
        f"{shortened(row['college'], 48)} ({percent(row['at_risk'])})"
        for row in risks.head(_MOST_AT_RISK).to_dict("records")
    ]
    likely = int((risks["at_risk"] >= 0.5).sum())
    text = (
        f"Under {called(ranking.baseline.name)}, {counted(likely, 'college')} "
        f"{'has' if likely == 1 else 'have'} at least an even chance of being {ranking.state} "
        f"{ranking.when}. The first in the full report's list: {listing(named)}."
    )
    if len(regions := regions_at_risk(results)) > 1:
        known = regions[(regions["at_risk"] > 0) & (regions["region"] != NO_REGION)]
        worst = known.head(_MOST_AT_RISK).to_dict("records")
        counts = (
            f"{shortened(x['region'], 24)} ({tally(x['at_risk'])} of {tally(x['colleges'])})"
            for x in worst
        )
        text += f" The regions with the most: {listing(counts)}." if worst else ""
    return [f"{text} {caveat(results)}"]
