"""The sections of a run's report, each a function from `Results` to a `Section` or None."""
