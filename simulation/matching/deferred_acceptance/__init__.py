"""The students' best stable matching under given quotas. Leximin and the rules both build on it."""
