"""The error that means "the user can fix this"."""

import difflib
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the remedy.

    Examples
    --------
    >>> try:
    ...     solve(market, "leximim")
    ... except InputError as error:
    ...     print(error)
    unknown policy 'leximim'. Did you mean 'leximin'?
    """


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or else lists them all."""
    known = list(choices)
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(known)}."


def known(word: str, what: str, choices: Collection[str], place: str = "") -> None:
    """Refuse a word that is not one of the choices."""
    if word not in choices:
        raise InputError(f"{place}there is no {what} {word!r}. {suggestion(word, choices)}")
