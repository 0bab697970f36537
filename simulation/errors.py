"""The error that means "the user can fix this"."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the remedy."""
