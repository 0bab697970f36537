"""Each college's region and the regions' ceilings, from a table with a row per college."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simulation.files.markets import headers
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.table import ReadOptions, read_table

_REGION = ("region", "district", "zone", "area", "prefecture", "county")


def read_regions(
    path: Path, colleges: Sequence[str], options: ReadOptions
) -> tuple[list[str | None], dict[str, int] | None]:
    """The regions in the order of `colleges`, and the ceilings if the table has that column.

    A blank region is none. A region's ceiling may stand in one of its rows or in all.
    """
    table = read_table(path, options, ("college", *_REGION))
    named = headers.find(table.header, _REGION)
    if not named:
        raise table.error(
            f"there is no column 'region' or 'district' among {listing(table.header)}. Add one."
        )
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
    if not (found := headers.find(table.header, headers.CEILING)):
        return regions, None
    ceilings: dict[str, int] = {}
    for row, most in enumerate(table.matrix(found[:1], blanks=True, whole=True)[:, 0]):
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
