"""The report of `admitsim design`."""
