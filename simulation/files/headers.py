"""The names that market files give their columns, most telling first."""

from collections.abc import Sequence

from simulation.files.labels import header_key


def _naming(*nouns: str) -> tuple[str, ...]:
    return tuple(noun + ending for ending in ("", "s", "_id", "_name") for noun in nouns)


STUDENT = _naming("student", "applicant", "candidate")
COLLEGE = _naming("college", "school", "university", "institute", "project")
SEATS = ("seats", "capacity", "capacities", "quota", "places", "intake")
PAIRS = {
    "student": STUDENT,
    "college": COLLEGE,
    "student_value": ("student_value", "student_values", "student_utility", "u"),
    "college_value": ("college_value", "college_values", "college_utility", "v"),
}


def find(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """Where `header` has any of `names`, in the order of `names`."""
    keys = [header_key(name) for name in header]
    return [
        index for name in map(header_key, names) for index, key in enumerate(keys) if key == name
    ]


def first(header: Sequence[str], names: Sequence[str]) -> int | None:
    return next(iter(find(header, names)), None)
