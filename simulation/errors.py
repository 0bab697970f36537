"""The error that means "the user can fix this", and the words that its messages share."""

import difflib
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_FLAGS = {"columns": "column", "settings": "set"}  # those not named as their arguments are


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


def argument(name: str, value: object = None) -> str:
    """An argument as a message should name it: as in Python or, within a command, as a flag.

    Call it when the message is made, and not on import.

    ==================================  ===============================  =====================
    `argument("out")`                   `out`                            --out
    `argument("force", True)`           `force=True`                     --force
    `argument("ranks_in", "students")`  `ranks_in='students'`            --ranks-in students
    `argument("columns", {"a": "B"})`   `columns={'a': 'B'}`             --column a=B
    ==================================  ===============================  =====================
    """
    if not _ON_COMMAND_LINE.get():
        return f"`{name}`" if value is None else f"`{name}={value!r}`"
    flag = f"--{_FLAGS.get(name, name).replace('_', '-')}"
    if value is None or value is True:
        return flag
    words = [f"{a}={b}" for a, b in value.items()] if isinstance(value, Mapping) else [str(value)]
    return " ".join(f"{flag} {_for_a_shell(word)}" for word in words)


def _for_a_shell(word: str) -> str:
    """Double quotes serve in every shell, unless the word has marks that some expand in them."""
    if re.fullmatch(r"[\w=.:/,-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!]', word) else f'"{word}"'


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make `argument` give flags. The command line runs every command within this."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or else lists them all."""
    known = list(choices)
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(known)}."


def known(word: str, what: str, choices: Collection[str], place: str = "") -> None:
    """Refuse a word that is not one of the choices."""
    if word not in choices:
        raise InputError(f"{place}there is no {what} {word!r}. {suggestion(word, choices)}")
