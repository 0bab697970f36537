"""Tables of past admissions and of coming seats."""
