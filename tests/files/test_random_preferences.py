"""A random market reads the same in every form, and a damaged file gives a clear error at worst."""

import json
import random
import re

import pytest
import yaml

from simulation.errors import InputError
from tests.files.preferences import PREFLIB, orders, read, seats_of


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def in_columns(lists, owner, other):
    width = max(map(len, lists.values()))
    header = [owner, *(f"choice {number + 1}" for number in range(width))]
    return lines([header, *([x, *own, *[""] * (width - len(own))] for x, own in lists.items())])


def in_rows(lists, owner, other):
    rows = [(x, y, rank) for x, own in lists.items() for rank, y in enumerate(own, start=1)]
    return lines([(owner, other, "rank"), *sorted(rows, key=lambda row: str(row[1]))], ";")


def in_cells(lists, owner, other):
    return lines([(owner, "choices"), *((x, " ".join(map(str, y))) for x, y in lists.items())])


def in_lines(lists, owner, other):
    return lines(([f"{x}:", *own] for x, own in lists.items()), " ")


def in_json(lists, owner, other):
    return json.dumps(lists, indent=1)


def in_yaml(lists, owner, other):
    return yaml.safe_dump(lists, allow_unicode=True)


FORMS = (in_columns, in_rows, in_cells, in_lines, in_json, in_yaml)


def random_market(rng):
    """Everyone lists someone, and is listed back."""
    students = rng.choice((int, "s{}".format, "Zoë{}".format))
    colleges = rng.choice((int, "P{}".format, "学院{}".format))
    colleges = [colleges(number + 1) for number in range(rng.randint(2, 5))]
    wishes = {students(1): rng.sample(colleges, len(colleges))}
    for number in range(rng.randint(1, 6)):
        wishes[students(number + 2)] = rng.sample(colleges, rng.randint(1, len(colleges)))
    priorities = {x: [y for y in wishes if x in wishes[y]] for x in colleges}
    for own in priorities.values():
        rng.shuffle(own)
    return wishes, priorities, {college: rng.randint(0, 4) for college in colleges}


def written(rng, wishes, priorities, seats):
    return [
        rng.choice(FORMS)(wishes, "student", "college"),
        rng.choice(FORMS)(priorities, "college", "student"),
        rng.choice([lines([("college", "seats"), *seats.items()]), json.dumps(seats)]),
    ]


def test_any_forms_give_the_same_market(save):
    for seed in range(80):
        rng = random.Random(seed)
        *sides, seats = market = random_market(rng)
        files = written(rng, *market)
        market = read(save, *files)
        expected = [{str(x): " > ".join(map(str, y)) for x, y in side.items()} for side in sides]
        assert list(orders(market)) == expected, files
        assert seats_of(market) == {str(college): count for college, count in seats.items()}


def test_damage_gives_a_market_or_a_clear_error(save):
    pieces = [*',\n()[]{}: "0²', "", "-1", "9" * 30, "rank", "score", "college", "choice 1"]
    refused = 0
    for seed in range(100):
        rng = random.Random(seed)
        files = written(rng, *random_market(rng)) if seed % 5 else [PREFLIB]
        index = rng.randrange(len(files))
        words = re.findall(r"\w+|\W", files[index])
        words[rng.randrange(len(words))] = rng.choice(pieces)
        files[index] = "".join(words)
        try:
            read(save, *files)
        except InputError as error:
            assert re.search(r"[sck]\.(csv|txt)", str(error))
            refused += 1
    assert 30 < refused < 100


def test_many_labels_are_checked_as_a_few_are(save):
    """From ten thousand labels on, quicker ways are tried first."""
    names = [f"s{number}" for number in range(12_000)]
    form = lines([("student", "choice 1"), *((name, "A") for name in names)])
    merit = lines([("student", "score"), *((x, 2 * i) for i, x in list(enumerate(names))[::-1])])
    for text in (merit, merit.replace("s7,", "S7,")):
        scores = read(save, form, text).tables()[1][:, 0]
        assert scores.tolist() == list(range(0, 24_000, 2))
    with pytest.raises(InputError, match=r"row 12002.*'S7' is nearly 's7'"):
        read(save, form + "S7,A\n", merit)
