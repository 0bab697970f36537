"""The `[colleges]` section: generated colleges, or the user's own."""

import hashlib
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from simulation.scenario.section import Seats, Section, Share

_MOST_COLLEGES = 100_000


class ListedCollege(Section):
    name: str = Field(min_length=1)
    """A name that no other college has."""
    seats: Seats
    """Seats each year."""
    reputation: Share | None = None
    """Starting reputation."""
    cutoff: float | None = None
    """Closing mark or rank, which sets the starting order where no reputations are given."""
    quality: Share | None = None
    """True quality. It is drawn where it is not given."""
    region: str | None = None
    """The region whose students count it as home."""
    founded: float | None = None
    """Founding year, which picks out the newest colleges."""


class CollegeFile(Section):
    """The keys that say how to read a table. Loading replaces them with the rows that it read."""

    file: str | None = None
    """A table of your own colleges, relative to this file. It replaces the generated ones."""
    columns: dict[str, str | list[str]] = {}
    """The table's own column names, such as {name = "institute", cutoff = "closing_mark"}."""
    where: dict[str, str | int | float | bool] = {}
    """Read only the rows with these values, such as {year = 2024}."""
    encoding: str | None = None
    """The table's code page, such as "cp1252", if it is not Unicode."""
    decimal: Literal[".", ","] | None = None
    """The table's decimal mark, if its numbers leave that open."""
    sheet: str | None = None
    """The sheet of a workbook to read."""


class Colleges(CollegeFile):
    count: int = Field(20, ge=1, le=_MOST_COLLEGES)
    """How many colleges to generate."""
    seats: Seats = 101
    """Seats at each generated college (on average, if there is a size profile)."""
    size_profile: list[Annotated[float, Field(gt=0)]] = Field([1.0], min_length=1)
    """Relative sizes of generated colleges, at even steps from the first to the last."""
    spare_seats: float | None = Field(None, gt=-1, le=100)
    """If given, seats are rescaled to exceed the first cohort by this share."""
    reputation: list[Share] = Field([0.85, 0.3], min_length=1)
    """Starting reputations, at even steps from the first college to the last."""
    cutoff_is: Literal["mark", "rank"] = "mark"
    """Whether a college's cut-off is a mark (higher is better) or a rank (lower is better)."""
    newest_share: Share = 0.25
    """The share counted as newest: the last founded, or else those that start last."""
    starved_below: Share = 0.1
    """A college is starved when less than this share of its seats is filled."""
    close_after: int = Field(0, ge=0)
    """A college closes after this many starved years in a row; 0 means never."""
    twins: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = []
    """Pairs of names. The second college of a pair is given the quality of the first."""
    source: str | None = None
    """The name of the file that `listed` was read from."""
    source_sha256: str | None = None
    """That file's hash."""
    listed: list[ListedCollege] = Field([], max_length=_MOST_COLLEGES)
    """Your own colleges, written out. They replace the generated ones."""

    @property
    def names(self) -> list[str]:
        width = max(2, len(str(self.count)))
        return [college.name for college in self.listed] or [
            f"College {number:0{width}}" for number in range(1, self.count + 1)
        ]

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        keys = CollegeFile.model_fields
        table = CollegeFile.model_validate({key: data[key] for key in keys if key in data})
        if table.file is None:
            if stray := [key for key in keys if getattr(table, key)]:
                raise ValueError(f"{stray[0]} says how to read colleges.file, which is not set")
            return data
        path = (info.context or {}).get("folder", Path()) / Path(table.file).expanduser()
        return {key: value for key, value in data.items() if key not in keys} | {
            "listed": _rows(path, table),
            "source": path.name,
            "source_sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reputation != sorted(self.reputation, reverse=True):
            raise ValueError("reputation must go from the highest value to the lowest")
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise ValueError(f"two colleges are named {repeated[0]!r}; give each its own name")
        if not (any(college.seats for college in self.listed) if self.listed else self.seats):
            raise ValueError("no college has any seats")
        return self


def _rows(path: Path, table: CollegeFile) -> list[dict[str, Any]]:
    from simulation.files.colleges import read_colleges
    from simulation.files.table import ReadOptions

    options = ReadOptions(encoding=table.encoding, decimal=table.decimal, sheet=table.sheet)
    rows = read_colleges(path, table.columns, table.where, options).to_dict("records")
    return [{key: cell for key, cell in row.items() if cell == cell and cell != ""} for row in rows]
