"""The short comparison that the terminal and notebooks show."""

import pandas as pd

from analysis.figures.labels import naming
from analysis.measures.displaced import losses
from analysis.measures.options import is_ranked
from analysis.measures.results import Results
from analysis.reports.sections import rules
from analysis.reports.sections.displaced import loss_sentence
from analysis.reports.sections.options import options_table
from analysis.reports.sections.overview import summary_table
from analysis.reports.sweep import sweep_summary
from analysis.reports.wording import interval


def summaries(results: Results) -> list[pd.DataFrame]:
    """The tables that suit these results: verdicts, help and costs, a ranking, or pairs."""
    if "points" in results.tables:
        return [sweep_summary(results)]
    with naming(results):
        if at_equal_help := rules.tables(results):
            return at_equal_help
    if is_ranked(results):
        return [options_table(results)]
    return [summary_table(results, policies=pair) for pair in results.policy_pairs]


def unplaced_sentences(results: Results) -> list[str]:
    """A sentence for each policy that leaves more students without a seat than Gale-Shapley."""
    with naming(results):
        return [f"{loss_sentence(x)} ({interval(x.students, 0)})." for x in losses(results)]


def notebook_view(results: Results) -> str | None:
    """The same as HTML, or None for results that have no years."""
    tables = summaries(results) if "years" in results.tables else []
    return "".join(table.to_html(index=False, escape=True) for table in tables) or None
