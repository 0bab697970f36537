"""Follow colleges and programmes across years and files, however they are spelt."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import islice

import numpy as np
import pandas as pd

from simulation.files.notes import note
from simulation.files.tables.labels import quoted

KEYS = ("college", "programme", "category")

Place = tuple[str, ...]  # a college, or a college and its programme

# Accents, which capitals often go without; footnote marks; and zeros that pad a code of letters.
_IGNORED = re.compile(r"[\u0300-\u036f*†‡]|^0+(?=[a-z])")
_WORDS_AND_NUMBERS = re.compile(r"0*(\d+)|([^\d\s.,'’_‐-―-]+)")
_CODE = re.compile(r"\D{0,3}(?:\d+\D{1,4})+")  # all codes look alike
_SHOWN = 5
_MOST_COMPARED = 200  # new names in a year that are compared with those that are gone


def name_key(label: str) -> str:
    """A name without its case, accents, spacing, stops, dashes and leading zeros.

    Numbers stay apart, so `1.1` is not `11`.
    """
    text = unicodedata.normalize("NFKD", label.rstrip("¹²³") or label).upper().casefold()
    parts = _WORDS_AND_NUMBERS.findall(_IGNORED.sub("", text))
    return "".join(word or f"{number} " for number, word in parts) or label


def spelt_alike(rows: pd.DataFrame, source: str, known: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with one spelling of each name: that in `known`, or else the commonest.

    Two spellings stay apart if they would then have the same row in some year, as `07` and `7` may.
    """
    names = rows.filter(["year", *KEYS])
    if known is not None:
        places = known.filter(KEYS[:2]).drop_duplicates().assign(year=-1)
        places = places.reindex(columns=names.columns, fill_value="")
        names = pd.concat([names, places], ignore_index=True)
    weights = pd.Series(np.where(names.index < len(rows), 1, len(names)))
    keys = names.assign(**{name: _keys(names[name]) for name in names.columns[1:]})
    for name in names.columns[1:]:
        spelt = names[name]
        owner = [keys[name], keys["college"]] if name == "programme" else [keys[name]]
        clash = spelt.groupby([keys[other] for other in keys]).transform("nunique") > 1
        apart = clash.groupby(owner).transform("any")
        uses = weights.groupby([*owner, spelt]).transform("sum")
        usual = spelt.to_numpy()[uses.groupby(owner).transform("idxmax")]
        keys[name] = spelt.where(apart, usual)
        pairs = pd.DataFrame({"spelt": spelt, "usual": usual})[spelt != usual]
        for kept, some in pairs[pairs.index < len(rows)].groupby(apart):
            _note_spellings(source, name, some.drop_duplicates(), bool(kept))
    return rows.assign(**keys.iloc[: len(rows), 1:])


def _keys(labels: pd.Series) -> pd.Series:
    return labels.map({label: name_key(label) for label in labels.unique()})


def _note_spellings(source: str, name: str, pairs: pd.DataFrame, apart: bool) -> None:
    spelt, usual = map(quoted, pairs.iloc[0])
    more = f" The same goes for {len(pairs) - 1:,} more." if len(pairs) > 1 else ""
    if apart:
        note(f"{source}: the {name} {spelt} is kept apart from {usual}, as a year has both.{more}")
    else:
        note(f"{source}: the {name} {spelt} is taken to be {usual}.{more}")


def places_of(rows: pd.DataFrame) -> set[Place]:
    """The colleges or programmes of these rows, without those that are known to have no seats."""
    if "seats" in rows:
        rows = rows[rows["seats"] > 0]
    return set(rows.filter(KEYS[:2]).itertuples(index=False, name=None))


def note_turnover(source: str, when: str, steps: Iterable[tuple[set[Place], set[Place]]]) -> None:
    """Count the places that come and go in these steps, since a new spelling looks like both."""
    steps = [(before, after) for before, after in steps if before != after]
    if not steps:
        return
    new = sum(len(after - before) for before, after in steps)
    gone = sum(len(before - after) for before, after in steps)
    kind = KEYS[len(min(steps[0][0] | steps[0][1])) - 1]
    near = list(islice((pair for step in steps for pair in _near_names(*step)), _SHOWN))
    advice = f" If these are the same, spell them alike: {'; '.join(near)}." if near else ""
    note(f"{source}: {kind}s {when}: {new:,} new and {gone:,} gone.{advice}")


def _near_names(before: set[Place], after: set[Place]) -> Iterator[str]:
    """Each new college that is nearly one that is gone, and then the same for programmes."""
    for depth in (1, 2):
        was, now = ({x[:depth] for x in side if len(x) >= depth} for side in (before, after))
        gone: dict[Place, dict[str, str]] = defaultdict(dict)
        for place in sorted(was - now):
            if not _CODE.fullmatch(key := name_key(place[-1])):
                gone[_kin(place)][key] = place[-1]
        comparable = (place for place in sorted(now - was) if _kin(place) in gone)
        for place in islice(comparable, _MOST_COMPARED):
            others = gone[_kin(place)]
            for close in get_close_matches(name_key(place[-1]), others, n=1, cutoff=0.7):
                where = f" at {quoted(place[0])}" if depth == 2 else ""
                yield f"{quoted(place[-1])} and {quoted(others[close])}{where}"


def _kin(place: Place) -> Place:
    """What near names must share: their college, and the numbers in them."""
    return (*place[:-1], *re.findall(r"\d+", name_key(place[-1])))
