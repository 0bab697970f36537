"""When two spellings name the same student, college or column."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_WHOLE_FLOAT = re.compile(r"(\d+)[.,]0{1,2}")
_DEFUSED = re.compile(r"^'(?=[=+@-])")  # how a CSV file keeps "=1+1" from being a formula
_MANY = 10_000  # from here on, Arrow is worth its start
_NEAR_AMONG = 50_000  # looking for a near miss among more labels takes too long
_PADDED_NUMBER = re.compile(r"0+(\d+)")


def tidy(text: str) -> str:
    """A label as it is shown: accents composed, and one plain space between words."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def key(label: str) -> str:
    """Labels with one key are always the same: `1.0` is `1`, but `007` is not `7`."""
    whole = _WHOLE_FLOAT.fullmatch(label)
    return whole.group(1) if whole else label


def are_plain(labels: pa.Array) -> bool:
    """A quick test that `tidy` and `key` would change none of many labels."""
    doubtful = r"[^ -~]|^ | $|  |^\d+[.,]0{1,2}$"
    return not pc.any(pc.match_substring_regex(labels, doubtful)).as_py()


def loose_key(label: str) -> str:
    """A key that also survives a spreadsheet: letter case and leading zeros do not count."""
    text = key(tidy(unicodedata.normalize("NFKC", label))).casefold()
    text = _DEFUSED.sub("", text)
    padded = _PADDED_NUMBER.fullmatch(text)
    return padded.group(1) if padded else text


def header_key(name: str) -> str:
    """`College Name` is `college_name`, and `Cut-off` is `cutoff`."""
    return re.sub(r"[\s_-]|:$", "", loose_key(name))


def locate(labels: Sequence[str], known: Sequence[str]) -> np.ndarray:
    """The index of each label in `known`, or -1.

    A loose match counts only if it leaves no choice: one known label fits, and `labels` spells
    that label in no other way.
    """
    if len(known) > _MANY:
        same = pc.index_in(pa.array(labels, pa.string()), value_set=pa.array(known, pa.string()))
        if not same.null_count:
            return same.to_numpy().astype(np.int64)
    index = {key(label): position for position, label in enumerate(known)}
    found = np.array([index.get(key(label), -1) for label in labels], dtype=np.int64)
    if (found < 0).any():
        fits: dict[str, list[int]] = {}
        for position, label in enumerate(known):
            fits.setdefault(loose_key(label), []).append(position)
        spellings = Counter(loose_key(label) for label in {key(label) for label in labels})
        for position in np.flatnonzero(found < 0).tolist():
            loose = loose_key(labels[position])
            if len(fits.get(loose, ())) == 1 and spellings[loose] == 1:
                found[position] = fits[loose][0]
    return found


def shape(label: str) -> str:
    """A label without its letter case, its width or a final full stop."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def look_alikes(labels: Sequence[str]) -> tuple[int, int] | None:
    """The first two labels of one shape."""
    if len(labels) > _MANY and pc.all(pc.string_is_ascii(cells := pa.array(labels))).as_py():
        shapes = pc.ascii_rtrim(pc.ascii_lower(cells), ".")
        if len(shapes.unique()) == len(labels):
            return None
    seen: dict[str, int] = {}
    for index, label in enumerate(labels):
        if (first := seen.setdefault(shape(label), index)) != index:
            return first, index
    return None


def near_label(label: str, known: Iterable[str]) -> str:
    """` Did you mean 'x'?`, or nothing if no known label is close."""
    by_key = {loose_key(other): other for other in islice(known, _NEAR_AMONG)}
    close = difflib.get_close_matches(loose_key(label), by_key, n=1, cutoff=0.75)
    return f" Did you mean {by_key[close[0]]!r}?" if close else ""


def listing(labels: Sequence[str], limit: int = 20) -> str:
    """The first few labels, quoted, for a message."""
    shown = ", ".join(quoted(label) for label in labels[:limit])
    return shown if len(labels) <= limit else f"{shown} and {len(labels) - limit:,} more"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 120 else f"{text[:117]}...")
