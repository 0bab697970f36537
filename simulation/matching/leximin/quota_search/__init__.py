"""Leximin over quotas, for tastes, programmes or reserves (see docs/hard-markets.md)."""
