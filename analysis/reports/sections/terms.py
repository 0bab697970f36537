"""The terms that a report uses."""

import pandas as pd

from analysis.figures.labels import percent
from analysis.measures.kinds import any_closed
from analysis.measures.results import Results
from analysis.reports.blocks import Section, Table

_TERMS = {
    "Replicate": "One simulated future, with its own students, luck and hidden qualities.",
    "World": "One policy, or one option, in one replicate.",
    "95% interval": "The range within which luck across replicates leaves a mean. It is cut to "
    "what the measure can be, and is left out if the replicates are too few to narrow that.",
    "Clear": "Said of a difference whose 95% interval leaves out 0.",
    "Fill": "The share of a college's seats that are taken.",
    "Reputation": "What students believe of a college. Rank 1 is the best reputation.",
    "Quality": "What a college truly adds to its students, from 0 to 1. They cannot see it.",
    "Value": "What a place is worth at admission, to the student or to the college. It has no "
    "unit, and serves only to compare.",
    "Outcome": "How a student fares afterwards, on a scale of about 0 to 1. As “students' results” "
    "it is told in points out of 100.",
    "Gini": "It is 0 when all reputations are equal, and nears 1 when one college has it all.",
    "Correlation": "How well two orders of the open colleges agree: 1 if they are the same, 0 if "
    "they are unrelated, and −1 if one is the reverse of the other.",
    "Newest colleges": "The last founded or, where that is not known, those that start last.",
    "Stable": "No student prefers a college that admitted someone ranked below her.",
}
_LYING = {
    "Deflation": "A lie that divides every reported value by one number, to seem worse off. The "
    "typical deflation is the geometric mean of that number among those who deflate.",
    "Best response": "Of the lies tried, the one that gains most while others keep to theirs.",
}


def section(results: Results) -> Section:
    line = percent(results.setting("colleges.starved_below"))
    terms = _TERMS | {"Starved": f"Open, and under {line} full. Empty colleges are included."}
    if any_closed(results.with_variants("years")):
        terms["Closed"] = "Shut, or left with no seats. A closed college never counts as cured."
    if results.variants:
        terms["Variant"] = "The scenario, which is called base, with some settings changed."
    if any(name.endswith(("adoption", "incentives")) for name in results.tables):
        terms |= _LYING
    rows = pd.DataFrame(sorted(terms.items()), columns=["Term", "Meaning"])
    return Section("Terms", [Table("What the words in this report mean", rows, folded=True)])
