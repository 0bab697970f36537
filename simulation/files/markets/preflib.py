"""PrefLib's orders (soc, soi, toc, toi) and categories (cat), in its present and earlier layout."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simulation.errors import InputError
from simulation.files.markets.documents import AFTER_RANK, list_cell, plain_table
from simulation.files.markets.options import form_for
from simulation.files.markets.ranks import Judge
from simulation.files.notes import note
from simulation.files.tables.labels import listing, quoted, tidy
from simulation.files.tables.limits import check_size
from simulation.files.tables.table import Table

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
SIGN = re.compile(r"^#\s*(?:NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+)\s*:", re.MULTILINE)

_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")
_TIER = rf"{_NUMBER.pattern}|\{{(?:(?:{_NUMBER.pattern})(?:,(?:{_NUMBER.pattern}))*)?\}}"
_PADDING = re.compile(r"\s+(?=[:,{}])|(?<=[:,{}])\s+|(?<![0-9])0+(?=[0-9])")
_ORDER = re.compile(rf"(\d{{1,12}}): ?((?:{_TIER})(?:,(?:{_TIER}))*)?,?")
_NAMED = re.compile(r"(ALTERNATIVE|CATEGORY) NAME (\d{1,9})")
_BRACES = str.maketrans("", "", "{}")
_BYTES_PER_VOTER = 20
_MOST_ALTERNATIVES = 10_000_000


@dataclass(frozen=True)
class Profile:
    """Orders over numbered alternatives. Voters have no names."""

    source: str
    names: dict[int, str]
    orders: list[tuple[int, int, str]]  # the line, how many voters, and their order: `1,{2,3}`
    layout: str

    @property
    def voters(self) -> int:
        return sum(count for _, count, _ in self.orders)

    def labels(self, by_name: bool) -> list[str]:
        return list(self.names.values()) if by_name else list(map(str, self.names))

    def table(self, owner: str, by_name: bool, voters: Sequence[str] | None = None) -> Table:
        """A row per voter. By default they are called 1, 2, 3 in the order of the file."""
        label = dict(zip(map(str, self.names), self.labels(by_name), strict=True)).__getitem__
        cells, lines = [], []
        for line, count, order in self.orders:
            if "{" in order or not order:
                tiers = (_NUMBER.findall(tier) for tier in re.findall(_TIER, order))
                cell = list_cell(map(label, tier) for tier in tiers if tier)
            else:  # the quick way, without ties
                cell = AFTER_RANK.join(map(label, order.split(","))) + AFTER_RANK
            cells += [cell] * count
            lines += [line] * count
        names = voters or [str(number + 1) for number in range(len(cells))]
        rows = list(zip(names, cells, strict=True))
        return plain_table(self.source, (owner, "choices"), rows, lines, self.layout)

    def check_voters(self, side: str, voters: Sequence[str], judge: Judge) -> None:
        """Another file speaks of these `voters`, who are taken in the order of the lines.

        PrefLib lists each order once, the commonest first, and so loses the order of any names.
        """
        lines, counts, orders = zip(*self.orders, strict=True)
        if len(orders) == 1 or (most := max(counts)) == 1:
            return
        text = (
            f"{self.source}, line {lines[counts.index(most)]}: PrefLib merges equal orders, so it "
            f"is not known which {most:,} {side}s share this one."
        )
        remedy = (
            f"To say who is who, give each {side} a line that begins with its name, or with '1:' "
            f"in the {side}s' own order."
        )
        merged = len(set(orders)) == len(orders) and list(counts) == sorted(counts, reverse=True)
        if merged and any(name != str(number) for number, name in enumerate(voters, start=1)):
            raise InputError(f"{text} {remedy}")
        judge.warn(f"{text} The lines are read as the {side}s in turn. {remedy}")


def read_preflib(text: str, path: Path, part: str, form: str | None) -> Profile:
    """With the `form` "preflib-imbued", a last tie holds the alternatives that were not ranked."""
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
        order = _ORDER.fullmatch(line) or _ORDER.fullmatch(_PADDING.sub("", line))
        if not order:
            raise InputError(
                f"{path}, line {number}: {quoted(line)} is not an order. Write the number of "
                "voters and then their alternatives, as in '2: 1,{2,3},4'."
            )
        orders.append((number, int(order[1]), order[2] or ""))
    if facts.get("DATA TYPE", "soi") not in [suffix[1:] for suffix in SUFFIXES]:
        raise InputError(f"{path}: PrefLib's type {quoted(facts['DATA TYPE'])} holds no orders.")
    imbued = form == "preflib-imbued"
    if imbued:
        orders = _without_last_ties(orders, path)
    elif _may_be_imbued(facts, path) and any(order.endswith("}") for *_, order in orders):
        note(
            f"{path}: an order's last tie may be the unranked, which PrefLib adds at the bottom of "
            f"an imbued file. Here they are acceptable. If they are not, add "
            f"{form_for(part, 'preflib-imbued')}, or give the file's soi or toi."
        )
    layout = "preflib-imbued" if imbued else "preflib"
    profile = Profile(str(path), _all_names(names, facts, path), orders, layout)
    _check(profile, facts.get("NUMBER VOTERS", ""), path)
    if categories:
        note(
            f"{path}: the categories {listing(categories)} are read as ranks, best first, and all "
            "as acceptable."
        )
    return profile


def _may_be_imbued(facts: dict[str, str], path: Path) -> bool:
    """The earlier layout does not say how a file was made."""
    complete = facts.get("DATA TYPE", path.suffix.lower()[1:]) == "toc"
    return facts.get("MODIFICATION TYPE", "imbued" if complete else "").lower() == "imbued"


def _without_last_ties(
    orders: list[tuple[int, int, str]], path: Path
) -> list[tuple[int, int, str]]:
    if whole := sum(count for _, count, order in orders if not order.endswith("}")):
        note(
            f"{path}: {whole:,} orders end in no tie, and are kept whole. One unranked alternative "
            "looks like a last choice, so only the file's soi or toi can tell them apart."
        )
    return [
        (line, count, order.rpartition("{")[0].rstrip(",") if order.endswith("}") else order)
        for line, count, order in orders
    ]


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
    size, known = 0, set(map(str, profile.names)) | {""}
    name_bytes = sum(map(len, profile.names.values())) // len(profile.names) + 1
    for line, count, order in profile.orders:
        numbers = order.translate(_BRACES).split(",")
        if not known.issuperset(numbers):
            number = next(number for number in numbers if number not in known)
            raise InputError(f"{path}, line {line}: the header has no alternative {number}.")
        size += count * (_BYTES_PER_VOTER + len(numbers) * name_bytes)
    check_size(path, size)
