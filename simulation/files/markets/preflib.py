"""PrefLib's orders (soc, soi, toc, toi) and categories (cat), in its present and earlier layout."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simulation.errors import InputError
from simulation.files.markets.documents import list_cell, plain_table
from simulation.files.notes import note
from simulation.files.tables.labels import listing, quoted, tidy
from simulation.files.tables.limits import check_size
from simulation.files.tables.table import Table

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
SIGN = re.compile(r"^#\s*(?:NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+)\s*:", re.MULTILINE)

_TIER = r"\d{1,9}|\{(?:\d{1,9}(?:,\d{1,9})*)?\}"
_ORDER = re.compile(rf"(\d{{1,12}}):((?:{_TIER})(?:,(?:{_TIER}))*)?,?")
_NAMED = re.compile(r"(ALTERNATIVE|CATEGORY) NAME (\d{1,9})")
_BYTES_PER_VOTER = 20
_MOST_ALTERNATIVES = 10_000_000


@dataclass(frozen=True)
class Profile:
    """Orders over numbered alternatives. Voters have no names."""

    source: str
    names: dict[int, str]
    orders: list[tuple[int, int, list[list[int]]]]  # the line, how many voters, and their tiers

    @property
    def voters(self) -> int:
        return sum(count for _, count, _ in self.orders)

    def labels(self, by_name: bool) -> list[str]:
        return list(self.names.values()) if by_name else list(map(str, self.names))

    def table(self, owner: str, by_name: bool, voters: Sequence[str] | None = None) -> Table:
        """A row per voter. By default they are called 1, 2, 3 in the order of the file."""
        label = dict(zip(self.names, self.labels(by_name), strict=True))
        cells, lines = [], []
        for line, count, tiers in self.orders:
            cells += [list_cell([label[number] for number in tier] for tier in tiers)] * count
            lines += [line] * count
        names = voters or [str(number + 1) for number in range(len(cells))]
        rows = list(zip(names, cells, strict=True))
        return plain_table(self.source, (owner, "choices"), rows, lines)


def read_preflib(text: str, path: Path) -> Profile:
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if lines and lines[0][1].isdecimal():
        lines = _modernised(lines, path)
    facts, names, categories, orders = {}, {}, [], []
    for number, line in lines:
        if line.startswith("#"):
            name, _, value = (part.strip() for part in line[1:].partition(":"))
            facts[name] = value
            if (named := _NAMED.fullmatch(name)) and named[1] == "CATEGORY":
                categories.append(value)
            elif named:
                names[int(named[2])] = tidy(value) or named[2]
            continue
        order = _ORDER.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line))
        if not order:
            raise InputError(
                f"{path}, line {number}: {quoted(line)} is not an order. Write the number of "
                "voters and then their alternatives, as in '2: 1,{2,3},4'."
            )
        tiers = [re.findall(r"\d+", tier) for tier in re.findall(_TIER, order[2] or "")]
        orders.append((number, int(order[1]), [list(map(int, tier)) for tier in tiers if tier]))
    if facts.get("DATA TYPE", "soi") not in [suffix[1:] for suffix in SUFFIXES]:
        raise InputError(f"{path}: PrefLib's type {quoted(facts['DATA TYPE'])} holds no orders.")
    profile = Profile(str(path), _all_names(names, facts, path), orders)
    _check(profile, facts.get("NUMBER VOTERS", ""), path)
    if categories:
        note(
            f"{path}: the categories {listing(categories)} are read as ranks, best first, and all "
            "as acceptable."
        )
    return profile


def _modernised(lines: list[tuple[int, str]], path: Path) -> list[tuple[int, str]]:
    """The earlier layout: a count, `number,name` for each alternative, totals, and orders."""
    count = int(lines[0][1][:12])
    if len(lines) < count + 2:
        raise InputError(f"{path}: it ends before its {count:,} alternatives do. Copy it again.")
    totals = lines[count + 1]
    return [
        *((n, f"# ALTERNATIVE NAME {x.replace(',', ':', 1)}") for n, x in lines[1 : count + 1]),
        (totals[0], f"# NUMBER VOTERS: {totals[1].partition(',')[0]}"),
        *((n, x.replace(",", ":", 1) if "," in x else f"{x}:") for n, x in lines[count + 2 :]),
    ]


def _all_names(names: dict[int, str], facts: dict[str, str], path: Path) -> dict[int, str]:
    """Alternatives in order of their numbers. Two of one name are told apart by those."""
    stated = facts.get("NUMBER ALTERNATIVES", "")
    count = int(stated[:12]) if stated.isdecimal() else len(names)
    if not 0 < count <= _MOST_ALTERNATIVES or (names and len(names) != count):
        raise InputError(
            f"{path}: it names {len(names):,} alternatives, and its line '# NUMBER ALTERNATIVES' "
            f"gives {stated or 'none'}. Mend its header."
        )
    names = names or {number: str(number) for number in range(1, count + 1)}
    uses = Counter(names.values())
    return {k: name if uses[name] == 1 else f"{name} ({k})" for k, name in sorted(names.items())}


def _check(profile: Profile, stated: str, path: Path) -> None:
    if stated.isdecimal() and stated.lstrip("0") != str(profile.voters).lstrip("0"):
        raise InputError(
            f"{path}: its header gives {stated} voters, but its orders have {profile.voters:,}. "
            "Copy the whole file again, or correct the header."
        )
    size = 0
    for line, count, tiers in profile.orders:
        size += count * _BYTES_PER_VOTER
        for number in (number for tier in tiers for number in tier):
            if number not in profile.names:
                raise InputError(f"{path}, line {line}: the header has no alternative {number}.")
            size += count * (len(profile.names[number]) + 1)
    check_size(path, size)
