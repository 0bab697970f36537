from analysis.measures.design import Outcome  # noqa: F401  # MOVED
