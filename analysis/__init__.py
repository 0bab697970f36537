"""Result tables in; statistics, figures and reports out."""

from analysis.figures.colleges import plot_fill, plot_ranks, plot_reputation_quality
from analysis.figures.mobility import plot_mobility, plot_persistence
from analysis.figures.students import plot_gains, plot_outcome_gains, plot_profiles
from analysis.figures.trends import plot_difference, plot_measure
from analysis.measures.results import Results, ResultsError, load_results
from analysis.measures.risk import colleges_at_risk
from analysis.measures.statistics import paired_differences
from analysis.misreporting.figures import plot_adoption, plot_gain_by_rank, plot_harm
from analysis.mobility import escape_times, mobility_matrix, rank_persistence
from analysis.options.section import options_table
from analysis.report.blocks import Chart, Finding, Section, Table
from analysis.report.building import write_report
from analysis.report.comparison import write_comparison
from analysis.reports.backtest import write_backtest_report
from analysis.sections.overview import summary_table
from analysis.sweeps.effects import sweep_effects
from analysis.sweeps.figures import plot_sobol, plot_sweep
from analysis.sweeps.sections import sweep_summary
from analysis.sweeps.sobol import sobol_indices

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
    "write_report",
]
