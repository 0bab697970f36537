"""A result folder, as one run writes it.

The manifest names each file before that file is written, and every write is atomic. So wherever
the process stops, the folder tells our files from other people's and the run can go on.
"""

import json
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from simulation.errors import InputError, argument
from simulation.files.atomic import PARTIAL_SUFFIX, atomic_write, check_writable
from simulation.runs import parts
from simulation.runs.lock import locked, may_be_locked
from simulation.runs.manifest import EarlierRun, describe, earlier_run, sha256
from simulation.runs.plan import Plan
from simulation.scenario import scenario_text

MANIFEST = "manifest.json"
SCENARIO = "scenario.toml"
_PARTS = ".admitsim-jobs"
_PAGES = ("report.html", "brief.html", "whatif.html")  # the last is a sweep's
_REPORT_RECORD = ".admitsim-report"  # lines of "SHA256 NAME", kept by whatever writes the report
_REPORT_DRAFTS = ".admitsim-draft-*"
_ALWAYS_WRITTEN = ("years.parquet", "colleges.parquet")


class ResultFolder:
    """Use `claim` to get one."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self.path = path
        self.plan = plan
        self.done: set[str] = set()
        self._manifest = describe(plan)
        self._first_files = {SCENARIO: scenario_text(plan.scenario).encode()} | {
            f"{name}.parquet": parts.parquet_bytes(table) for name, table in plan.tables.items()
        }

    @property
    def complete(self) -> bool:
        return bool(self._manifest["complete"])

    def add(self, name: str, part: bytes) -> None:
        with atomic_write(self.path / _PARTS / f"{name}.zip") as partial:
            partial.write_bytes(part)
        self.done.add(name)

    def tables_of(self, job: str) -> dict[str, pd.DataFrame]:
        """The tables of one job that is done."""
        return parts.tables(self.path / _PARTS / f"{job}.zip")

    def finish(self) -> None:
        """Join the jobs' parts into tables."""
        stored = self._stored_parts()
        schemas = parts.schemas(stored)
        self._finish(schemas, lambda name, file: parts.join(stored, name, schemas[name], file))

    def finish_with(self, contents: Mapping[str, bytes]) -> None:
        """Keep these files, which were made from however many jobs, in place of their parts."""
        self._manifest["jobs_total"] = len(self.done)
        self._finish(contents, lambda name, file: file.write_bytes(contents[name]))

    def _finish(self, names: Collection[str], write: Callable[[str, Path], object]) -> None:
        files = self._manifest["files"]
        for name in {*names} - files.keys():
            self._check_free(name)
        files |= dict.fromkeys(names)
        self._save()
        for name in names:
            with atomic_write(self.path / name) as partial:
                write(name, partial)
            files[name] = sha256(self.path / name)
        self._remove_report()  # of the unfinished run
        self._save(complete=True)
        self._remove_parts()

    def tables(self) -> dict[str, pd.DataFrame]:
        files = (self.path / name for name in self._manifest["files"])
        return {file.stem: pd.read_parquet(file) for file in files if file.suffix == ".parquet"}

    def _inspect(self, force: bool) -> EarlierRun | None:
        """Refuse a folder that this run may not write, or else return the run that it holds."""
        earlier = earlier_run(self.path / MANIFEST, self._manifest)
        ours = earlier.files if earlier else {}
        at_stake = earlier and not force and (earlier.complete or self._stored_parts())
        if earlier is None:
            self._check_free(MANIFEST)
        elif at_stake and earlier.mismatch:
            raise InputError(
                f"{self.path}: it holds {earlier.mismatch}. Choose another {argument('out')}, or "
                f"add {argument('force', True)} to replace them"
            )
        for name in {*self._first_files, *_ALWAYS_WRITTEN} - ours.keys():
            self._check_free(name)
        for name in _PAGES if self.plan.kind == "sweep" else _PAGES[:-1]:
            if self.path / name not in self._report_files():
                self._check_free(name)
        if not (self.path / "figures").is_dir():
            self._check_free("figures")
        # People edit the stored scenario to run it again, and then it is theirs.
        scenario = self.path / SCENARIO
        if scenario.is_file() and sha256(scenario) != ours[SCENARIO] and not self._holds(SCENARIO):
            self._check_free(SCENARIO)
        for name, digest in ours.items():
            file = self.path / name
            if at_stake and digest and file.is_file() and sha256(file) != digest:
                raise InputError(
                    f"{file}: it is damaged, or was changed after the run wrote it. Move it away, "
                    f"or add {argument('force', True)} to replace it"
                )
        return earlier

    def _check_free(self, name: str) -> None:
        if os.path.lexists(self.path / name):
            raise InputError(
                f"{self.path / name}: results need this name, but the file is not as admitsim "
                f"wrote it, so not even {argument('force', True)} replaces it. Move it, or choose "
                f"another {argument('out')}"
            )

    def _open(self, earlier: EarlierRun | None, force: bool) -> None:
        """Take up what the folder holds of this run, and clear away what it holds of another."""
        files = earlier.files if earlier else {}
        if earlier and not earlier.mismatch:
            tables = files.keys() - self._first_files.keys()
            if not earlier.complete:
                self.done = {part.stem for part in self._stored_parts() if parts.is_sound(part)}
                self._manifest["files"] = files
            elif not force and all((self.path / name).is_file() for name in tables):
                self._manifest = earlier.manifest
        if not self.done:
            self._remove_parts()
        if not (self.done or self.complete):
            self._remove_report()
            for name in files.keys() - {SCENARIO}:
                (self.path / name).unlink(missing_ok=True)
            if not self._holds(SCENARIO):
                (self.path / SCENARIO).unlink(missing_ok=True)
            self._manifest["files"] = {}
        for name in (MANIFEST, *files):
            for leftover in self.path.glob(f".{name[:40]}.*{PARTIAL_SUFFIX}"):
                leftover.unlink()
        for leftover in self.path.glob(_REPORT_DRAFTS):
            shutil.rmtree(leftover, ignore_errors=True)
        self._manifest["files"] |= {name: sha256(x) for name, x in self._first_files.items()}
        if not self.complete:
            self._save()
        for name, content in self._first_files.items():
            if not self._holds(name):
                with atomic_write(self.path / name) as partial:
                    partial.write_bytes(content)

    def _holds(self, name: str) -> bool:
        file = self.path / name
        return file.is_file() and file.read_bytes() == self._first_files[name]

    def _save(self, *, complete: bool = False) -> None:
        manifest = self._manifest | {"complete": complete, "jobs_done": len(self.done)}
        text = json.dumps(manifest, indent=1, ensure_ascii=False)
        with atomic_write(self.path / MANIFEST) as partial:
            partial.write_text(text + "\n", encoding="utf-8")
        self._manifest = manifest

    def _report_files(self) -> list[Path]:
        """The report and its figures, as far as they are unchanged since they were written."""
        record = self.path / _REPORT_RECORD
        lines = record.read_text("utf-8", "replace").splitlines() if record.is_file() else []
        return [
            file
            for file in (*(self.path / name for name in _PAGES), *self.path.glob("figures/*"))
            if file.is_file()
            and f"{sha256(file)} {file.relative_to(self.path).as_posix()}" in lines
        ]

    def _remove_report(self) -> None:
        for file in self._report_files():
            file.unlink()

    def _stored_parts(self) -> list[Path]:
        return sorted((self.path / _PARTS).glob("[0-9]*-[0-9]*.zip"))

    def _remove_parts(self) -> None:
        for file in (*self._stored_parts(), *(self.path / _PARTS).glob(f".*{PARTIAL_SUFFIX}")):
            file.unlink()
        with suppress(OSError):
            (self.path / _PARTS).rmdir()


@contextmanager
def claim(path: Path, plan: Plan, force: bool) -> Iterator[ResultFolder]:
    """Hold the folder for one run."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: this is a file. Give {argument('out')} a folder")
    check_writable(path / MANIFEST)
    folder = ResultFolder(path, plan)
    if not may_be_locked(path):
        folder._inspect(force)  # a refusal should leave nothing behind, not even the lock
    path.mkdir(parents=True, exist_ok=True)
    with locked(path):
        folder._open(folder._inspect(force), force)
        try:
            yield folder
        finally:
            if not folder.complete:
                with suppress(OSError):  # the count is a courtesy: readers count the parts
                    folder._save()
