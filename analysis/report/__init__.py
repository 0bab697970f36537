from analysis.reports import page  # noqa: F401  # MOVED
