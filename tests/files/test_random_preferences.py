"""A random market reads the same in every form, and a damaged file gives a clear error at worst."""

import json
import random
import re

import pytest

from simulation.errors import InputError
from simulation.files.markets.options import FORMS
from tests.files.market_forms import EITHER_SIDE, STUDENTS_ONLY, instance, lines
from tests.files.preferences import PREFLIB, orders, read, seats_of

WRITERS = EITHER_SIDE | STUDENTS_ONLY
INSTANCES = {"one-to-one": 0, "hospitals-residents": 1, "lower-quotas": 2}
PLAIN = ("choices", "lists", "pairs", "lines", "json", "yaml")  # these never leave a question


def random_market(rng, numbered=False):
    """Everyone lists someone, and is listed back."""
    students = int if numbered else rng.choice((int, "s{}".format, "Zoë{}".format))
    colleges = rng.choice((int, "P{}".format, "学院{}".format))
    colleges = [colleges(number + 1) for number in range(rng.randint(2, 5))]
    wishes = {students(1): rng.sample(colleges, len(colleges))}
    for number in range(rng.randint(1, 6)):
        wishes[students(number + 2)] = rng.sample(colleges, rng.randint(1, len(colleges)))
    priorities = {x: [y for y in wishes if x in wishes[y]] for x in colleges}
    for own in priorities.values():
        rng.shuffle(own)
    return wishes, priorities, {college: rng.randint(0, 4) for college in colleges}


def written(rng, wishes, priorities, seats, forms=None):
    mine, theirs = forms or rng.choices(PLAIN, k=2)
    return [
        WRITERS[mine](wishes, "student", list(priorities)),
        WRITERS[theirs](priorities, "college", list(wishes)),
        rng.choice([lines([("college", "seats"), *seats.items()]), json.dumps(seats)]),
    ]


def as_read(wishes, priorities):
    sides = wishes, priorities
    return tuple({str(x): " > ".join(map(str, y)) for x, y in side.items()} for side in sides)


def test_every_form_has_a_writer():
    assert {*WRITERS, *INSTANCES, "merit"} == set(FORMS)


@pytest.mark.parametrize("form", WRITERS)
def test_any_forms_give_the_same_market(save, form):
    """Named, the forms always do. Detected, they do or else the reader stops."""
    for seed, other in enumerate(EITHER_SIDE):
        rng = random.Random(f"{form} {seed}")
        wishes, priorities, seats = random_market(rng, numbered=form.startswith("preflib"))
        files = written(rng, wishes, priorities, seats, (form, other))
        # Students' numbers down each college's column look just like its ranks of them.
        unclear = [other] if other == "column-lists" and 1 in wishes else []
        unclear += ["preflib-imbued"]
        options = {"ranks_in": "colleges"} if form == "moodle" else {"ranks": True}
        for named in (
            [form, other],
            [x if x in unclear else "auto" for x in (form, other)],
        ):
            try:
                market = read(save, *files, form=named, **options)
            except InputError as error:
                assert "auto" in named, (files, error)
                assert form not in PLAIN or other not in PLAIN, (files, error)
                continue
            assert orders(market) == as_read(wishes, priorities), (files, named)
            assert seats_of(market) == {str(college): count for college, count in seats.items()}


@pytest.mark.parametrize("form", INSTANCES)
def test_a_whole_market_as_lines_of_text(save, form):
    for seed in range(15):
        wishes, priorities, seats = random_market(random.Random(seed))
        seats = {x: count + 1 if INSTANCES[form] else 1 for x, count in seats.items()}
        numbers = {x: [1, count][2 - INSTANCES[form] :] for x, count in seats.items()}
        for named in (form, None):
            market = read(save, instance(wishes, priorities, numbers), form=named)
            assert orders(market) == as_read(wishes, priorities)
            assert list(seats_of(market).values()) == list(seats.values())
            assert f"(form {form})" in market.reading[0]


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
