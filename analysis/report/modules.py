from analysis.reports.folder import own_sections  # noqa: F401  # MOVED
