"""Result tables in; statistics, figures and reports out."""

from analysis.figures.charts import Chart
from analysis.figures.colleges import (
    plot_fill,
    plot_mobility,
    plot_persistence,
    plot_ranks,
    plot_reputation_quality,
)
from analysis.figures.misreporting import plot_adoption, plot_gain_by_rank, plot_harm
from analysis.figures.students import plot_gains, plot_outcome_gains, plot_profiles
from analysis.figures.sweeps import plot_sobol, plot_sweep
from analysis.figures.trends import plot_difference, plot_measure
from analysis.measures.mobility import escape_times, mobility_matrix, rank_persistence
from analysis.measures.results import Results, ResultsError, load_results
from analysis.measures.risk import colleges_at_risk
from analysis.measures.statistics import paired_differences
from analysis.measures.sweeps import sobol_indices, sweep_effects
from analysis.reports.backtest import write_backtest_report
from analysis.reports.blocks import Finding, Section, Table
from analysis.reports.comparison import write_comparison
from analysis.reports.estimate import write_estimate_report
from analysis.reports.folder import write_report
from analysis.reports.office.summary import write_summary
from analysis.reports.sections.options import options_table
from analysis.reports.sections.overview import summary_table
from analysis.reports.summaries import notebook_view
from analysis.reports.sweep import sweep_summary

# Set here, since `Results` lies below the reports and may not import them.
Results._repr_html_ = notebook_view  # type: ignore[attr-defined]

__all__ = [
    "Chart",
    "Finding",
    "Results",
    "ResultsError",
    "Section",
    "Table",
    "colleges_at_risk",
    "escape_times",
    "load_results",
    "mobility_matrix",
    "options_table",
    "paired_differences",
    "plot_adoption",
    "plot_difference",
    "plot_fill",
    "plot_gain_by_rank",
    "plot_gains",
    "plot_harm",
    "plot_measure",
    "plot_mobility",
    "plot_outcome_gains",
    "plot_persistence",
    "plot_profiles",
    "plot_ranks",
    "plot_reputation_quality",
    "plot_sobol",
    "plot_sweep",
    "rank_persistence",
    "sobol_indices",
    "summary_table",
    "sweep_effects",
    "sweep_summary",
    "write_backtest_report",
    "write_comparison",
    "write_estimate_report",
    "write_report",
    "write_summary",
]
