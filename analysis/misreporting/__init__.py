"""Misreporting: one year's audit, lying over the years, and defences."""
