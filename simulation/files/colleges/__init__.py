"""Tables of colleges, their seats and their cut-offs."""
