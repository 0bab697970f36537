"""The short comparison that the terminal and notebooks show."""

import pandas as pd

from analysis.measures.results import Results
from analysis.options.ranking import is_ranked
from analysis.options.section import options_table
from analysis.sections.overview import summary_table
from analysis.sweeps.sections import sweep_summary


def summaries(results: Results) -> list[pd.DataFrame]:
    if "points" in results.tables:
        return [sweep_summary(results)]
    if is_ranked(results):
        return [options_table(results)]
    return [summary_table(results, policies=pair) for pair in results.policy_pairs]
