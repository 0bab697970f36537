"""Put a report into a result folder without replacing anything that someone else wrote."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.measures.results import ResultsError

# Lines of "SHA256 NAME". A run reads it too, to clear away the report of results that it replaces.
_RECORD = ".admitsim-report"


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield an empty folder; the files written there then take the last report's place."""
    # Not `tempfile`'s, which only its owner may read: on Windows, files keep that when moved.
    draft = folder / f".admitsim-draft-{secrets.token_hex(4)}"
    draft.mkdir()
    try:
        try:
            yield draft
        except OSError as error:  # a full disk names no file
            error.filename = error.filename or str(folder)
            error.add_note("The tables are stored. Repeat the command to write the report.")
            raise
        new = _digests(draft, [file.relative_to(draft).as_posix() for file in draft.rglob("*")])
        old = _still_ours(folder)
        identical = dict(_digests(folder, list(new)).items() & new.items())
        for file in new.keys() - old.keys() - identical.keys():
            if os.path.lexists(folder / file):
                raise ResultsError(
                    f"{folder / file}: the report needs this name, but the file is not as admitsim "
                    "wrote it, so it is left alone. Move it and repeat the command"
                )
        _record(folder, draft, old, new)  # first, so that a stop midway disowns nothing
        for file in sorted(new):
            (folder / file).parent.mkdir(exist_ok=True)
            (draft / file).replace(folder / file)
        for file in old.keys() - new.keys():
            (folder / file).unlink()
        _record(folder, draft, new)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _still_ours(folder: Path) -> dict[str, str]:
    """The digests of the last report's files that nobody has changed since."""
    record = folder / _RECORD
    lines = record.read_text("utf-8", "replace").splitlines() if record.is_file() else []
    candidates = ["report.html", "brief.html", "whatif.html"]
    candidates += [f"figures/{file.name}" for file in folder.glob("figures/*")]
    found = _digests(folder, candidates)
    return {name: digest for name, digest in found.items() if f"{digest} {name}" in lines}


def _digests(folder: Path, names: list[str]) -> dict[str, str]:
    """The SHA-256 of each of these files that exists."""
    files = {name: folder / name for name in names if (folder / name).is_file()}
    return {name: hashlib.sha256(file.read_bytes()).hexdigest() for name, file in files.items()}


def _record(folder: Path, draft: Path, *reports: dict[str, str]) -> None:
    """Store which files these reports own."""
    lines = {f"{digest} {name}\n" for report in reports for name, digest in report.items()}
    (draft / _RECORD).write_text("".join(sorted(lines)), encoding="utf-8")
    (draft / _RECORD).replace(folder / _RECORD)
