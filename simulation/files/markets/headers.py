"""The names that market files give their columns, most telling first."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

from simulation.files.tables.labels import header_key


def _naming(*nouns: str) -> tuple[str, ...]:
    endings = ("", "s", "_id", "_name", "_number", "_no", "_code")
    return tuple(noun + ending for ending in endings for noun in nouns)


def _of_seats(*words: str) -> tuple[str, ...]:
    nouns = ("", "seats", "capacity", "quota", "places", "intake", "students", "size")
    return tuple(word + noun for noun in nouns for word in words)


STUDENT = _naming("student", "applicant", "candidate", "resident", "pupil")
COLLEGE = _naming(
    "college", "school", "university", "institute", "project", "institution", "hospital"
)
COURSE = _naming("programme", "program", "course")  # a college, where no other column is
# These name a row's student or college where no column says which it is.
LABEL = (
    *("name", "full_name", "your_name", "id", "code", "roll_no", "roll_number"),
    *("email", "email_address", "username"),
)
SEATS = (
    *("seats", "capacity", "capacities", "quota", "places", "intake"),
    *_of_seats("max", "maximum", "upper"),
    *_of_seats("total")[1:],
)
CEILING = ("ceiling", "regional_ceiling", "region_ceiling", "district_ceiling", "regional_cap")
SEAT_WORD = r"seats?|places|quota|capacity|intake"
_BESIDE_SEATS = r"\d+|total|available|offered|sanctioned|approved|new|revised|n|no|num|number|of"
_PERHAPS_SEATS = re.compile(
    rf"(?:(?:{_BESIDE_SEATS}) )*(?:{SEAT_WORD})(?: ?(?:{_BESIDE_SEATS}))*|total"
)
ROLES: dict[str, tuple[str, ...]] = {
    "student": STUDENT,
    "college": COLLEGE,
    "choice": (
        *("choices", "preferences", "prefs", "ranking", "list", "preference_list", "priorities"),
        *("choice", "preference"),
    ),
    "rank": (
        *("rank", "ranking", "choice", "preference", "priority", "order", "position"),
        *("choice_number", "choice_no", "choice_rank", "choice_order"),
        *("preference_rank", "preference_order", "priority_rank"),
    ),
    "value": ("value", "utility", "rating"),
    "student_rank": tuple(f"{who}_rank" for who in ("student", "applicant", "resident")),
    "college_rank": tuple(f"{who}_rank" for who in ("college", "school", "project", "hospital")),
    "student_value": ("student_value", "student_values", "student_utility", "u"),
    "college_value": ("college_value", "college_values", "college_utility", "v"),
    "score": (
        *(f"{kind}score" for kind in ("", "exam_", "test_", "entrance_", "merit_", "total_")),
        *("marks", "mark", "total_marks", "points", "gpa", "cgpa", "percentile"),
    ),
    "exam_rank": tuple(f"{kind}_rank" for kind in ("exam", "merit", "overall", "general", "class")),
    "group": ("group", "category", "student_group", "student_category", "community"),
    "category": ("category", "seat_category", "seat_type", "group"),
    "seats": SEATS,
    "min_seats": _of_seats("min", "minimum", "lower"),
    "tie_break": (),
    "ignore": (),
}

_ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth", "thirteenth", "fourteenth", "fifteenth", "sixteenth"),
    *("seventeenth", "eighteenth", "nineteenth", "twentieth"),
)
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NTH = rf"(\d{{1,4}}(?=st|nd|rd|th)|{'|'.join(_ORDINALS)})(?:st|nd|rd|th)?"
_CHOICE = r"(?:choice|preference|pref|wish|pick|rank|priority)"
_CHOICE_NUMBER = tuple(
    map(
        re.compile,
        (
            rf"\b{_NTH} ?(?:\w+ )?(?:{_CHOICE}|option)\b",
            rf"{_CHOICE}s? ?(?:no|nr|number)? ?(\d{{1,4}}|{'|'.join(_CARDINALS)})\b",
            rf"^(\d{{1,4}}) ?{_CHOICE}$",
            rf"^{_NTH}$",
        ),
    )
)
_ABOUT_A_CHOICE = re.compile(r"\b(?:why|reasons?|comments?|explain|motivation|notes?|score)\b")
_REMARK = re.compile(r"\s*(?:[(\[（]\D.*|(?:[:,;]|\s[-–—/])\s*[^\d\s].*|[*?]+)$")
_BRACKETED = re.compile(r"(.+?)\s*\[(.+)\]")


_key = lru_cache(maxsize=10_000)(header_key)


def find(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """Where `header` has any of `names`, in the order of `names`."""
    places: dict[str, list[int]] = {}
    for index, name in enumerate(header):
        places.setdefault(_key(name), []).append(index)
    return [index for name in map(_key, names) for index in places.get(name, ())]


def corner(name: str) -> str:
    """`Student \\ College` heads the students."""
    return re.split(r"[\\/]", name)[0]


def heads_colleges(name: str) -> bool:
    return bool(find([corner(name)], COLLEGE))


def words(name: str) -> str:
    """A header in lower case, with one space for each run of punctuation."""
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def could_be_seats(name: str) -> bool:
    """True for `Seats 2024` and `Sanctioned intake`, but not for `Seats filled`."""
    return _PERHAPS_SEATS.fullmatch(words(name)) is not None


def grid_question(name: str) -> tuple[str, str] | None:
    """The question and the item of a header such as `Rank the projects [Bridge]`."""
    found = _BRACKETED.fullmatch(name)
    return (found[1], found[2].strip()) if found else None


def without_remark(name: str) -> str:
    """`Wahl 3` for `Wahl 3 (Ersatzwunsch)`, `Wahl 3: optional` and `Wahl 3 - falls 2 voll ist`."""
    return _REMARK.sub("", name) or name


def choice_number(name: str) -> int | None:
    """2 for `2nd choice`, `Choice #2` or `What is your second preference?`."""
    question = grid_question(name)
    name = question[1] if question else name
    if _ABOUT_A_CHOICE.search(words(name)):
        return None
    for text, pattern in product(map(words, (without_remark(name), name)), _CHOICE_NUMBER):
        if found := pattern.search(text):
            spelt = found[1]
            if spelt.isdecimal():
                return int(spelt)
            return (_ORDINALS if spelt in _ORDINALS else _CARDINALS).index(spelt) + 1
    return None
