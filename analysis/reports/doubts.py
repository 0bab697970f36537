"""What the advice rests on: the assumptions that were doubted, and what doing nothing assumes."""

import pandas as pd

from analysis.figures.labels import called, capital, money, percent, tally
from analysis.measures.displaced import has_lists
from analysis.measures.doubts import LEAVE, LINE, LINES, MONEY, SELF_MADE, Doubts, Upset
from analysis.measures.options import Ranking, top_colleges
from analysis.measures.results import Results
from analysis.reports.blocks import Finding
from analysis.reports.wording import listing

_DOUBTED = {
    LEAVE: "the share of the displaced who leave",
    SELF_MADE: "how far the hierarchy feeds itself",
    MONEY: "the response to money",
}
_MOST_UPSETS = 2
_TOP = 0.1
_MOVED = 0.01  # a total that changes by a smaller share is taken to stand still


def doubt_findings(ranking: Ranking, doubts: Doubts) -> list[Finding]:
    """How often the first option stays first, and the assumptions that would put another there."""
    first = ranking.options[0].name
    if not ranking.nets.any(axis=None):
        return []
    varied = [f"the line for a weak college ({percent(LINES[0])} to {percent(LINES[-1])} full)"]
    varied += [_DOUBTED[key] for key in doubts.keys]
    sentences = [f"They vary {listing([*varied, 'luck'])}."]
    # Of the lines that upset it, the highest says most, since it is nearest to the one assumed.
    upsets = sorted(doubts.upsets, key=lambda x: -float(x.value) if x.key == LINE else -1)
    told = pd.Series([upset.key for upset in upsets]).drop_duplicates().index[:_MOST_UPSETS]
    sentences += [
        f"{_condition(upsets[at], ranking.currency)}, {called(upsets[at].winner)} comes first."
        for at in told
    ]
    if not upsets:
        sentences.append("No one of these clearly puts another first.")
    share = percent(doubts.keeps_place[first])
    lead = f"{capital(called(first))} stays first in {share} of {doubts.cases:,} plausible cases."
    return [Finding(lead, " ".join(sentences))]


def _condition(upset: Upset, currency: str) -> str:
    """An assumption, as the opening of a sentence."""
    if isinstance(upset.value, str):
        return f"In the variant “{upset.value}”"
    return {
        LINE: f"If only colleges under {percent(upset.value)} full count as weak",
        LEAVE: f"If about {percent(upset.value)} of the displaced leave",
        SELF_MADE: f"If {percent(upset.value)} of the hierarchy feeds itself",
        MONEY: f"If it takes {money(upset.value, currency)} to double a student's odds of coming",
    }[upset.key]


def undoubted(results: Results, doubts: Doubts | None) -> list[str]:
    """That the hierarchy was read in one way only, where another could have been tried."""
    if not doubts or results.setting("doubt") or not results.setting("tastes.spread"):
        return []
    return ["To try both ends of the hierarchy and other responses to money, set doubt = true."]


def doing_nothing(results: Results) -> str:
    """What changes under the first policy, from the first year to the last. It may be nothing."""
    if "colleges" not in results.tables:
        return ""
    usual, last = results.policies[0], results.years["year"].max()
    years = results.years[results.years["policy"] == usual]
    top = top_colleges(results.colleges[results.colleges["policy"] == usual], _TOP)
    ends = years.groupby("year")[["students", "seats", "enrolled"]].mean()
    ends["top"] = top.groupby("year")["seats"].sum() / years["replicate"].nunique()
    start, end = ends.fillna(0).loc[1], ends.fillna(0).loc[last]
    names = {
        "students": "candidates",
        "seats": "all seats",
        "top": "the seats of the best-known tenth of colleges",
        "enrolled": "entrants",
    }
    moved = {
        key: f"{name} {'grow' if end[key] > start[key] else 'fall'} from "
        f"{tally(round(start[key]))} to {tally(round(end[key]))}"
        for key, name in names.items()
        if abs(end[key] - start[key]) > _MOVED * start[key]
    }
    if not moved:
        return ""
    text = f"By year {last} under {called(usual)}, {listing(moved.values())}."
    if "top" in moved and results.setting("supply.growth"):
        text += " Full colleges are assumed to go on adding seats at the same pace."
    if has_lists(results) and "enrolled" in moved:
        text += (
            " Lists are short and do not adapt, so entrants drift as reputations spread: that is "
            "no forecast of enrolment."
        )
    return text
