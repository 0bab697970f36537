"""The largest files that are read, checked before reading them."""

from pathlib import Path

import psutil

from simulation.errors import InputError

MAX_BYTES = 2_000_000_000  # Arrow counts the text of a column in 32 bits
MEMORY_PER_BYTE = 15  # the bytes, the text, its cells and their numbers coexist


def check_size(path: Path, size: int) -> None:
    """Refuse a file whose content, `size` bytes when unpacked, is too large to read."""
    remedy = "Leave out the columns and rows that are not needed, or list only acceptable pairs."
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: it holds about {size / 1e9:.1f} GB of cells, and the limit is "
            f"{MAX_BYTES / 1e9:.0f} GB. {remedy}"
        )
    needed, free = size * MEMORY_PER_BYTE, psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"{path}: reading it needs about {needed / 1e9:.1f} GB of memory, and "
            f"{free / 1e9:.1f} GB is free. {remedy}"
        )
