"""Estimate how students choose, from their ranked lists or from their allotments."""
