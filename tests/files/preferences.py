"""One small market, and what a market says in a form that is easy to compare."""

import numpy as np

from simulation.errors import naming_flags
from simulation.files.markets.reader import read_market

STUDENTS = "student,choice 1,choice 2,choice 3\nann,B,A,C\nbob,A,C,\ncy,C,,\n"
COLLEGES = "college,choice 1,choice 2,choice 3\nA,bob,ann,\nB,ann,,\nC,cy,ann,bob\n"
SEATS = "college,seats\nA,1\nB,2\nC,3\n"
WISHES = {"ann": "B > A > C", "bob": "A > C", "cy": "C"}
PRIORITIES = {"A": "bob > ann", "B": "ann", "C": "cy > ann > bob"}
BY_MERIT = {"A": "bob > ann", "B": "ann", "C": "bob > cy > ann"}
LONG = "student,college,rank\nann,A,2\nann,B,1\nbob,C,2\nann,C,3\nbob,A,1\ncy,C,1\n"
TABLE = "student,A,B,C\nann,2,1,3\nbob,1,,2\ncy,,,1\n"
LISTS = {"ann": ["B", "A", "C"], "bob": ["A", "C"], "cy": ["C"]}
THEIR_LISTS = {"A": ["bob", "ann"], "B": ["ann"], "C": ["cy", "ann", "bob"]}
PREFLIB = (
    "# DATA TYPE: soi\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: A\n"
    "# ALTERNATIVE NAME 2: B\n# ALTERNATIVE NAME 3: C\n1: 2,1,3\n1: 1,3\n1: 3\n"
)


def headed(header, text=STUDENTS):
    return header + text[text.index("\n") :]


def with_column(name, ann, bob, cy, text=STUDENTS):
    cells = {"student": name, "ann": ann, "bob": bob, "cy": cy}
    return "".join(f"{row},{cells[row.split(',')[0]]}\n" for row in text.splitlines())


def read(save, students, colleges=None, seats=None, suffix="csv", **options):
    texts = {"s": students, "c": colleges, "k": seats}
    paths = [
        text and save(text, f"{name}.{suffix if name == 's' else 'txt'}")
        for name, text in texts.items()
    ]
    with naming_flags():
        return read_market(*paths, **options)


def orders(market):
    """Each side's acceptable partners, best first, as in `A > B = C`."""
    u, v = market.tables()
    return (
        _orders(u, market.students, market.colleges),
        _orders(v.T, market.colleges, market.students),
    )


def _orders(table, owners, partners):
    return {
        owner: " > ".join(
            " = ".join(sorted(partners[index] for index in np.flatnonzero(row == level)))
            for level in np.unique(row[~np.isnan(row)])[::-1]
        )
        for owner, row in zip(owners, table, strict=True)
    }


def seats_of(market):
    return dict(zip(market.colleges, market.capacities.tolist(), strict=True))
