from analysis.figures.design import plot_frontier  # noqa: F401  # MOVED
