"""The report on markets with groups, programmes or reserved seats."""
