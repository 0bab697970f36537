"""Policies, and the algorithms that find their matchings."""
