from analysis.reports.ownership import drafting  # noqa: F401  # MOVED
