"""The admissions rules, and the registry that describes them."""
