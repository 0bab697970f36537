"""Damage files and read them: `python -m tests.files.fuzzing FOLDER KINDS FIRST_SEED COUNT`.

It prints each outcome. It runs alone, under a cap, because a fault may end or hang the process.
"""

import logging
import re
import sys
from pathlib import Path
from random import Random

from simulation.errors import InputError
from tests.files.books import with_part
from tests.files.forms import random_form, read_back

MEMORY = 3 * 2**30
PARTS = {"xlsx": "xl/sheet.xml", "ods": "content.xml"}
NUMBERS = (b"0", b"-1", b"1048576", b"4294967295", b"1e999", b"nan", b"", b"9" * 30)
PIECES = (b'"', b"\n", b",", b";", b"\0", b"\xff", b"=", b"(1)", b"Total", b"_xD800_", b"1e+999")
TEXT_EDITS = [(rb"\d+", NUMBERS), (rb"\w+", (*PIECES, b"")), (rb"[^\n]*\n", (b"",))]
XML_EDITS = [  # these leave the XML well formed, so that the damage reaches the reader
    (rb'(?<=[>"A-H])\d+(?=[<":])', NUMBERS),
    (rb"(?<=>)[^<]+", PIECES[:4] + PIECES[6:]),
    (rb"<(c|row|v|[\w:-]+-(?:cell|row))\b[^<]*[^/]>.*?</\1>|<mergeCell .*?/>", (b"",)),
    (rb' [\w:-]+="[^"]*"', (b"",)),
]


def scrambled(random, data):
    start = random.choice([found.start() for found in re.finditer(rb"[^\0\xff]", data)])
    end = min(len(data), start + random.choice([1, 1, 2, 4]))
    noise = random.choice([random.randbytes(end - start), b"\xff" * (end - start)])
    return data[:start] + noise + data[end:]


def edited(random, text, edits):
    for _ in range(random.randint(1, 3)):
        pattern, choices = random.choice(edits)
        if places := list(re.finditer(pattern, text)):
            found = random.choice(places)
            new = random.choice([*choices, found.group() * 2])
            text = text[: found.start()] + new + text[found.end() :]
    return text


def damaged(random, kind, data):
    """The damaged file, and whether its format can show the damage. If it cannot, the file is
    simply another table, and the outcome is not known."""
    way = random.choice(["cut", "scramble", "edit", "edit"])
    if way == "cut":
        return data[: random.randrange(len(data))], kind != "csv"
    if way == "edit" and kind == "csv":
        return edited(random, data, TEXT_EDITS), False
    if way == "edit" and kind in PARTS:
        return with_part(data, PARTS[kind], lambda text: edited(random, text, XML_EDITS)), False
    return scrambled(random, data), kind in PARTS  # zip has checksums for all of its content


def outcome(path, kind, seed):
    random = Random(seed)
    form = random_form(random, kind)
    data, shows = damaged(random, kind, form.content)
    path.write_bytes(data)
    try:
        rows = read_back(path, form)
    except InputError as error:
        return "refused" if str(error).startswith(str(path)) else f"unclear: {error}"
    return "right" if rows == form.expected else "wrong" if shows else "changed"


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    logging.disable()
    folder, kinds, first, count = sys.argv[1:]
    for kind in kinds.split(","):
        for seed in range(int(first), int(first) + int(count)):
            print(kind, seed, end=" ", flush=True)
            print(outcome(Path(folder) / f"table.{kind}", kind, seed))
