"""The merged cells, errors and uncalculated formulas of an xls workbook.

The container is described in Microsoft's [MS-CFB], and the records in [MS-XLS].
"""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from simulation.files.tables.cells import uncalculated
from simulation.files.tables.workbook.sheets import Marks

_FORMULA, _END, _PASSWORD, _AUTHOR, _SHEET = 0x06, 0x0A, 0x2F, 0x5C, 0x85
_MERGED, _BOOLEAN_OR_ERROR, _BEGIN = 0xE5, 0x205, 0x809
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_EMPTY_TEXT = b"\x17\0"  # the token for "" in a formula
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain


def marks(data: bytes) -> list[Marks]:
    """For each sheet of any kind, in order."""
    stream = _workbook_stream(data)
    records = list(_records(stream, 0))
    if any(kind == _PASSWORD for kind, _ in records):
        raise ValueError("it is encrypted")
    # LibreOffice asks for every formula to be calculated again, even with its result stored.
    calculated = any(
        kind == _AUTHOR and body[1:].lstrip(b"\0")[:4] == b"Calc" for kind, body in records
    )
    starts = [unpack_from("<I", body)[0] for kind, body in records if kind == _SHEET]
    found = [Marks() for _ in starts]
    stand_ins = []
    for its, start in zip(found, starts, strict=True):
        for kind, body in _records(stream, start):
            if kind == _MERGED:
                for top, bottom, left, right in iter_unpack("<4H", body[2:]):
                    its.merged.add((top + 1, left + 1, bottom + 1, right + 1))
            elif kind == _BOOLEAN_OR_ERROR and body[7]:
                its.faults[_place(body)] = _ERRORS.get(body[6], "#NUM!")
            elif kind == _FORMULA and _stands_in(body):
                stand_ins.append((its, _place(body)))
            elif kind == _FORMULA:
                calculated = True
                if body[12:14] == b"\xff\xff" and body[6] == 2:
                    its.faults[_place(body)] = _ERRORS.get(body[8], "#NUM!")
    for its, place in () if calculated else stand_ins:
        its.faults[place] = uncalculated()
    return found


def _place(cell: bytes) -> tuple[int, int]:
    row, column = unpack_from("<2H", cell)
    return row + 1, column + 1


def _stands_in(formula: bytes) -> bool:
    """Whether the result is what programs that cannot calculate store: empty text that the
    formula does not hold, or 0 with a request to calculate."""
    result, request = formula[6:14], formula[14] & 3
    if result[6:] == b"\xff\xff":
        return result[0] == 3 and _EMPTY_TEXT not in formula[22:]
    return not any(result) and request > 0


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record of the part at `offset`, without any charts in it."""
    depth = 0
    while offset + 4 <= len(stream):
        kind, size = unpack_from("<2H", stream, offset)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size
    raise ValueError("a sheet is cut short")


def _workbook_stream(data: bytes) -> bytes:
    if len(data) < 512 or data[30] not in (9, 12):
        raise ValueError("it does not begin as xls does")
    size = 1 << data[30]
    sectors = _cut(data[size:], size)
    count, directory, _, small, small_start, _, more = unpack_from("<7I", data, 44)
    listed = _numbers(data[76:512])
    while more <= _LAST_SECTOR and len(listed) < min(count, len(sectors)):
        *further, more = _numbers(_sector(sectors, more))
        listed += further
    following = _numbers(b"".join(_sector(sectors, index) for index in listed[:count]))
    entries = _cut(_chain(sectors, following, directory), 128)
    for wanted in ("workbook", "book"):
        for entry in entries:
            if entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower() == wanted:
                start, length = unpack_from("<2I", entry, 116)
                if length < small:  # short streams share one long one, in sectors of 64 bytes
                    shared = _chain(sectors, following, unpack_from("<I", entries[0], 116)[0])
                    following = _numbers(_chain(sectors, following, small_start))
                    sectors = _cut(shared, 64)
                return _chain(sectors, following, start)[:length]
    raise ValueError("it holds no xls sheets")


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(unpack_from(f"<{len(data) // 4}I", data))


def _sector(sectors: Sequence[bytes], index: int) -> bytes:
    if index >= len(sectors):
        raise ValueError("it is cut short")
    return sectors[index]


def _chain(sectors: Sequence[bytes], following: Sequence[int], index: int) -> bytes:
    parts: list[bytes] = []
    while index <= _LAST_SECTOR:
        if len(parts) > len(sectors) or index >= len(following):
            raise ValueError("its sectors are out of order")
        parts.append(_sector(sectors, index))
        index = following[index]
    return b"".join(parts)
