"""The `[colleges]` section: generated colleges, or the user's own."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from simulation.paths import file_and_sheet, user_path
from simulation.scenario.demand import Deviation, Pull
from simulation.scenario.settings import Seats, Settings, Share, without_unset

_MOST_COLLEGES = 100_000
FILES = ("file", "fields_file")  # the keys that hold a path
_OF_DEMAND = ("segment", "pull", "pull_error", "kind_pull", "enrolled")


class ListedProgramme(Settings):
    name: str = Field(min_length=1)
    """A name that no other programme of its college has."""
    field: str | None = Field(None, min_length=1)
    """The field that it belongs to."""
    appeal: float | None = Field(None, ge=-1, le=1)
    """What it adds to its college's reputation and its field's appeal."""
    seats: dict[Annotated[str, Field(min_length=1)], Seats] = Field(min_length=1)
    """Seats each year by category. Those under "open" are for anyone."""
    segment: str | None = Field(None, min_length=1)
    """The part of the market that it belongs to, if not its college's."""
    pull: Pull | None = None
    """Lasting log demand, on top of its college's."""
    pull_error: Deviation | None = None
    """The standard error of that, with which each replicate draws it."""
    kind_pull: list[Pull] = []
    """What it adds to its college's pull on each of lists.kinds."""
    enrolled: Seats | None = None
    """Last year's students, from which word of mouth counts."""

    @model_serializer(mode="wrap")
    def _dump(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return without_unset(dump(self), *_OF_DEMAND)


class ListedCollege(Settings):
    name: str = Field(min_length=1)
    """A name that no other college has."""
    code: str | None = Field(None, min_length=1)
    """Its code, which levers and events take in place of its name."""
    seats: Seats
    """Seats each year. With programmes it is their total, and may be left out."""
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
    min_seats: Seats | None = None
    """Its floor under min-fill and extended-seats. Once any has one, the others have none."""
    segment: str | None = Field(None, min_length=1)
    """The part of the market that it belongs to, such as state or private."""
    pull: Pull | None = None
    """Lasting log demand that its reputation does not explain."""
    pull_error: Deviation | None = None
    """Without programmes: the standard error of that, with which each replicate draws it."""
    kind_pull: list[Pull] = []
    """What is added to its log demand for each of lists.kinds."""
    enrolled: Seats | None = None
    """Without programmes: last year's students, from which word of mouth counts."""
    programmes: list[ListedProgramme] = []
    """Its programmes. Without any, it has one, whose seats are all open."""

    @model_validator(mode="wrap")
    @classmethod
    def _total(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        if isinstance(data, dict) and data.get("programmes") and "seats" not in data:
            data = data | {"seats": _seats_of(validate(data | {"seats": 0}).programmes)}
        college = validate(data)
        if college.programmes and (total := _seats_of(college.programmes)) != college.seats:
            raise ValueError(
                f"the programmes of {college.name!r} have {total:,} seats, but its total is "
                f"{college.seats:,}. Correct them, or leave the total out"
            )
        if (college.min_seats or 0) > college.seats:
            raise ValueError(
                f"the min_seats of {college.name!r}, {college.min_seats:,}, is more than its "
                f"{college.seats:,} seats. Lower it"
            )
        if repeated := _repeated(programme.name for programme in college.programmes):
            raise ValueError(f"{college.name!r} has two programmes named {repeated[0]!r}")
        return college

    @model_serializer(mode="wrap")
    def _dump(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return without_unset(dump(self), "code", "programmes", "min_seats", *_OF_DEMAND)

    @property
    def main_segment(self) -> str | None:
        """Its own segment, or else the one that has most of its programmes' seats."""
        seats: dict[str | None, int] = {}
        for own in self.programmes:
            seats[own.segment] = seats.get(own.segment, 0) + sum(own.seats.values())
        return self.segment or max(seats, key=seats.__getitem__, default=None)


class CollegeFile(Settings):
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
    categories: list[str] = []
    """The columns of a seat matrix that are categories, if the table leaves that open."""
    open_category: str | None = None
    """The table's name for the seats that anyone may take, if it is not "open"."""
    fields_file: str | None = None
    """A table of each programme's field, relative to this file."""

    @model_serializer(mode="wrap")
    def _dump(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return without_unset(dump(self), "categories", "open_category", "fields_file")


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

    def with_names(self, data: Any, key: str = "") -> Any:
        """Levers or events as they were written, with each college's code replaced by its name."""
        if isinstance(data, dict):
            return {own: self.with_names(value, own) for own, value in data.items()}
        if isinstance(data, list):
            return [self.with_names(value, key) for value in data]
        if key not in ("college", "colleges", "into") or type(data) not in (str, int):
            return data
        given = str(data)
        if any(college.name == given for college in self.listed):
            return given
        return next((college.name for college in self.listed if college.code == given), given)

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
        folders = (info.context or {}).get("folders", {})
        paths = {
            key: folders.get(key, Path()) / user_path(name)
            for key in FILES
            if (name := getattr(table, key)) is not None
        }
        path = paths["file"]
        return {key: value for key, value in data.items() if key not in keys} | {
            "listed": _rows(path, paths.get("fields_file"), table, data.get("cutoff_is")),
            "source": path.name,
            "source_sha256": hashlib.sha256(file_and_sheet(path)[0].read_bytes()).hexdigest(),
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reputation != sorted(self.reputation, reverse=True):
            raise ValueError("reputation must go from the highest value to the lowest")
        if repeated := _repeated(self.names):
            raise ValueError(f"two colleges are named {repeated[0]!r}; give each its own name")
        if repeated := _repeated(college.code for college in self.listed if college.code):
            raise ValueError(f"two colleges have the code {repeated[0]!r}; give each its own")
        if not (any(college.seats for college in self.listed) if self.listed else self.seats):
            raise ValueError("no college has any seats")
        return self


def _seats_of(programmes: list[ListedProgramme]) -> int:
    return sum(sum(programme.seats.values()) for programme in programmes)


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _rows(
    path: Path, fields_file: Path | None, table: CollegeFile, cutoff_is: Any
) -> list[dict[str, Any]]:
    from simulation.files.colleges.categories import MatrixOptions
    from simulation.files.colleges.reader import read_colleges
    from simulation.files.tables.table import ReadOptions

    options = ReadOptions(encoding=table.encoding, decimal=table.decimal, sheet=table.sheet)
    matrix = MatrixOptions(tuple(table.categories), table.open_category, fields_file)
    said = cutoff_is if cutoff_is in ("mark", "rank") else None  # any other is refused later
    colleges = read_colleges(path, table.columns, table.where, options, matrix, said)
    rows = colleges.to_dict("records")
    for row in rows:
        if row.get("min_seats", -1) >= 0:  # blanks have made it a column of floats
            row["min_seats"] = int(row["min_seats"])
    return [{key: cell for key, cell in row.items() if cell == cell and cell != ""} for row in rows]
