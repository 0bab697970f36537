"""The short comparison that the terminal and notebooks show."""

import pandas as pd

from analysis.figures.labels import called, capital, naming
from analysis.measures.options import Ranking, is_ranked
from analysis.measures.results import Results
from analysis.reports.sections.options import options_table
from analysis.reports.sections.overview import summary_table
from analysis.reports.sweep import sweep_summary
from analysis.reports.wording import cell


def summaries(results: Results) -> list[pd.DataFrame]:
    """The tables that suit these results: verdicts, a ranking, or pairs of policies."""
    if "points" in results.tables:
        return [sweep_summary(results)]
    if is_ranked(results):
        return [options_table(results)]
    return [summary_table(results, policies=pair) for pair in results.policy_pairs]


def unplaced_sentences(results: Results) -> list[str]:
    """A sentence for each policy that leaves more students without a seat than the first does."""
    with naming(results):
        ranking = Ranking.of(results)
        return [
            f"{capital(called(option.name))} leaves more students unplaced than "
            f"{called(ranking.baseline.name)}: {cell(option.unplaced_change, most=1)} a year "
            "while it is in force."
            for option in ranking.others
            if round(option.unplaced_change.mean, 1) > 0
        ]


def notebook_view(results: Results) -> str | None:
    """The same as HTML, or None for results that have no years."""
    tables = summaries(results) if "years" in results.tables else []
    return "".join(table.to_html(index=False, escape=True) for table in tables) or None
