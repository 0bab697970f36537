"""Each college's region and the regions' ceilings, from a table with a row per college."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import market_in
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.table import Table, read_table

_REGION = ("region", "district", "zone", "area", "prefecture", "county")


def has_regions(path: Path, options: MarketOptions) -> bool:
    """Whether a file of seats, which need not be a table, has a column of regions."""
    with suppress(InputError):
        return bool(headers.find(_table(path, options).header, _REGION))
    return False


def read_with_regions(
    path: Path,
    files: tuple[Path, Path | None, Path | None],
    options: MarketOptions,
    *,
    capped: bool,
) -> tuple[NamedMarket, list[str | None], dict[str, int] | None]:
    """The market, its colleges' regions and, if `capped`, any ceilings. `path` may be in `files`.

    A blank region is none. A region's ceiling may stand in one of its rows or in all.
    """
    table = _table(path, options)
    named = headers.find(table.header, _REGION)
    if not named:
        raise table.error(
            f"there is no column 'region' or 'district' among {listing(table.header)}. Add one."
        )
    found = headers.find(table.header, headers.CEILING)[:1] if capped else []
    taken = {table.grid.source: [table.header[x] for x in (named[0], *found)]}
    market = market_in(*files, options, taken=taken)
    return market, *_regions(table, market.colleges, named, found)


def _table(path: Path, options: MarketOptions) -> Table:
    return read_table(path, options, ("college", *_REGION))


def _regions(
    table: Table, colleges: Sequence[str], named: list[int], found: list[int]
) -> tuple[list[str | None], dict[str, int] | None]:
    """`named` starts with the column of regions, and `found` has that of ceilings, if any."""
    others = [x for x in range(len(table.header)) if x != named[0]]
    likely = headers.find(table.header, (*headers.COLLEGE, *headers.LABEL)) or others or named
    label = max(likely, key=lambda x: (locate(colleges, table.text(x)) >= 0).sum())
    labels, region = table.labels(label), table.groups(named[0])
    rows = locate(colleges, labels)
    if (rows < 0).any():
        raise table.error(
            f"{quoted(colleges[int(rows.argmin())])} has no row. Add one, with a blank region "
            "if it is in none."
        )
    first: dict[str, str] = {}
    differs = [first.setdefault(x, own) != own for x, own in zip(labels, region, strict=True)]
    table.refuse(np.array(differs), named[0], "differs from this college's earlier row.")
    regions = [region[row] or None for row in rows]
    if not found:
        return regions, None
    ceilings: dict[str, int] = {}
    for row, most in enumerate(table.matrix(found, blanks=True, whole=True)[:, 0]):
        if np.isnan(most):
            continue
        if not region[row]:
            raise table.error("a ceiling needs a region. Name one.", row, found[0])
        if ceilings.setdefault(region[row], round(most)) != round(most):
            raise table.error(
                f"an earlier row gives {quoted(region[row])} the ceiling "
                f"{ceilings[region[row]]:,}. Make the rows agree.",
                *(row, found[0]),
            )
    return regions, {name: most for name, most in ceilings.items() if name in regions}
