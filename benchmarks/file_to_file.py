"""Time `admitsim match` from file to file: a million students with twenty choices each.

    python benchmarks/file_to_file.py [WORD] [STUDENTS]     # only the forms whose name has WORD

Each command runs in a fresh process, after one on a small market that compiles the solver. Time
and peak memory are those of the whole process. The target is 30 s and 4 GB.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

CHOICES, COLLEGES = 20, 3500


@dataclass(frozen=True)
class Cohort:
    students: pa.Array
    colleges: pa.Array
    choices: np.ndarray  # a row per student, best first
    score: np.ndarray

    @classmethod
    def of(cls, count: int) -> "Cohort":
        """Some colleges are far more popular than others."""
        rng = np.random.default_rng(0)
        first = (COLLEGES * rng.random((count, 1)) ** 2).astype(int)
        steps = rng.integers(1, COLLEGES // CHOICES, (count, CHOICES)).cumsum(axis=1)
        return cls(
            pa.array([f"S{number:07}" for number in rng.permutation(count)]),
            pa.array([f"C{number:04}" for number in range(COLLEGES)]),
            rng.permuted((first + steps) % COLLEGES, axis=1),
            rng.normal(500, 80, count).round(2),
        )

    def columns(self) -> dict[str, pa.Array]:
        chosen = {f"choice {k + 1}": self.colleges.take(x) for k, x in enumerate(self.choices.T)}
        return {"student": self.students, **chosen}

    def rows(self) -> dict[str, pa.Array]:
        student = np.repeat(np.arange(len(self.score)), CHOICES)
        college = self.colleges.take(self.choices.ravel())
        return {"student": self.students.take(student), "college": college}

    def priorities(self) -> np.ndarray:
        """Per row, the college's own rank of the student: her score, with noise."""
        college = self.choices.ravel()
        noisy = np.repeat(self.score, CHOICES) + np.random.default_rng(1).normal(
            0, 40, len(college)
        )
        order = np.lexsort((-noisy, college))
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order)) - np.searchsorted(college[order], college[order]) + 1
        return ranks


def _write(name: str, columns: dict[str, object]) -> str:
    pyarrow.csv.write_csv(pa.table(columns), name, pyarrow.csv.WriteOptions(quoting_style="none"))
    return name


def choice_columns(cohort: Cohort) -> list[str]:
    merit = {"student": cohort.students, "score": cohort.score}
    merit = pa.table(merit).sort_by([("score", "descending")]).to_pydict()
    return [_write("students.csv", cohort.columns()), _write("merit.csv", merit)]


def reserved_seats(cohort: Cohort) -> list[str]:
    count = len(cohort.score)
    groups = np.random.default_rng(2).choice(["open", "BC", "SC"], count, p=[0.4, 0.4, 0.2])
    shares = {"open": 0.5, "BC": 0.3, "SC": 0.2}
    seats = {name: np.full(COLLEGES, int(x * count / COLLEGES) + 1) for name, x in shares.items()}
    _write("seats.csv", {"college": cohort.colleges, **seats})
    return [_write("students.csv", cohort.columns() | {"score": cohort.score, "group": groups})]


def colleges_rows(cohort: Cohort) -> list[str]:
    theirs = cohort.rows() | {"rank": cohort.priorities()}
    return [_write("students.csv", cohort.columns()), _write("colleges.csv", theirs)]


def both_ranks(cohort: Cohort) -> list[str]:
    own = np.tile(np.arange(CHOICES) + 1, len(cohort.score))
    ranks = {"student_rank": own, "college_rank": cohort.priorities()}
    return [_write("pairs.csv", cohort.rows() | ranks)]


def two_long_files(cohort: Cohort) -> list[str]:
    own = np.tile(np.arange(CHOICES) + 1, len(cohort.score))
    return [_write("long.csv", cohort.rows() | {"rank": own}), colleges_rows(cohort)[1]]


def dict_of_lists(cohort: Cohort) -> list[str]:
    lists = np.array(cohort.colleges.to_pylist(), dtype=object)[cohort.choices].tolist()
    content = dict(zip(cohort.students.to_pylist(), lists, strict=True))
    Path("students.json").write_text(json.dumps(content), encoding="utf-8")
    return ["students.json", choice_columns(cohort)[1]]


def _texts(cohort: Cohort, separator: str, numbered: bool = False) -> list[str]:
    names = map(str, range(1, COLLEGES + 1)) if numbered else cohort.colleges.to_pylist()
    chosen = np.array(list(names), dtype=object)[cohort.choices].tolist()
    return [separator.join(row) for row in chosen]


def _write_lines(name: str, lines: Iterable[str]) -> str:
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def lists_in_cells(cohort: Cohort) -> list[str]:
    columns = {"student": cohort.students, "choices": _texts(cohort, ";"), "score": cohort.score}
    return [_write("students.csv", columns)]


def no_header(cohort: Cohort) -> list[str]:
    rows = zip(cohort.students.to_pylist(), _texts(cohort, ","), strict=True)
    return [_write_lines("bare.csv", map(",".join, rows)), choice_columns(cohort)[1]]


def tiers_and_lottery(cohort: Cohort) -> list[str]:
    lottery = np.random.default_rng(3).permutation(len(cohort.score))
    columns = cohort.columns() | {"exam_rank": cohort.score // 200 + 2, "lottery": lottery}
    return [_write("students.csv", columns), "--tie-break=lottery"]


def survey(cohort: Cohort) -> list[str]:
    """A question for each choice. Rankings of thousands of items are not asked."""
    texts = ["Response ID", "Start Date", "Your name", *list(cohort.columns())[1:]]
    codes = ["ResponseId", "StartDate", *(f"Q{number}" for number in range(CHOICES + 1))]
    rows = enumerate(zip(cohort.students.to_pylist(), _texts(cohort, ","), strict=True))
    lines = (f"R_{number},2025-09-01 09:00:00,{name},{own}" for number, (name, own) in rows)
    name = _write_lines("survey.csv", [",".join(codes), ",".join(texts), *lines])
    return [name, choice_columns(cohort)[1]]


def preflib(cohort: Cohort) -> list[str]:
    names = enumerate(cohort.colleges.to_pylist(), start=1)
    lines = [f"# ALTERNATIVE NAME {number}: {name}" for number, name in names]
    return [_write_lines("students.soi", lines + [f"1: {x}" for x in _texts(cohort, ",", True)])]


def hospitals_residents(cohort: Cohort) -> list[str]:
    count, college = len(cohort.score), cohort.choices.ravel()
    ranked = np.lexsort((cohort.priorities(), college)) // CHOICES + 1
    lists = np.split(ranked, np.cumsum(np.bincount(college, minlength=COLLEGES))[:-1])
    lines = [f"{count} {COLLEGES}"]
    lines += [f"{number} {own}" for number, own in enumerate(_texts(cohort, " "), start=1)]
    for name, own in zip(cohort.colleges.to_pylist(), lists, strict=True):
        lines.append(f"{name} 1 {' '.join(map(str, own.tolist()))}")
    return [_write_lines("market.txt", lines)]


def yaml_lists(cohort: Cohort) -> list[str]:
    rows = zip(cohort.students.to_pylist(), _texts(cohort, ", "), strict=True)
    name = _write_lines("students.yaml", (f"{student}: [{own}]" for student, own in rows))
    return [name, choice_columns(cohort)[1]]


FORMS: dict[str, Callable[[Cohort], list[str]]] = {
    "Choice columns and a merit list": choice_columns,
    "Choice columns with score and group, and reserved seats": reserved_seats,
    "Choice columns, and colleges' ranks in long rows": colleges_rows,
    "Long rows with both sides' ranks": both_ranks,
    "Long rows in a file for each side": two_long_files,
    "JSON lists and a merit list": dict_of_lists,
    "Lists in cells, with a score": lists_in_cells,
    "Rows without a header, and a merit list": no_header,
    "Choice columns with tiers and a lottery": tiers_and_lottery,
    "A Qualtrics export and a merit list": survey,
    "PrefLib's orders": preflib,
    "Both sides as lines of text": hospitals_residents,
    "YAML lists and a merit list": yaml_lists,
}


def prepare(form: str, count: int, folder: str) -> list[str]:
    os.chdir(folder)
    cohort = Cohort.of(count)
    seats = np.full(COLLEGES, count // COLLEGES + 1)
    _write("seats.csv", {"college": cohort.colleges, "seats": seats})
    return FORMS[form](cohort)


def measure(form: str, count: int) -> tuple[float, float, float, float]:
    """Megabytes read, seconds on the clock and on the processor, and peak gigabytes."""
    with tempfile.TemporaryDirectory() as folder:
        # A child starts from its parent's peak memory, so the files are made elsewhere.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            files = pool.submit(prepare, form, count, folder).result()
        command = [sys.executable, "-c", "from simulation.cli import main; main()", "match", *files]
        command += ["--capacities", "seats.csv", "--policy", "gale-shapley", "--out", "out.csv"]
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        assert status == 0
        assert Path(folder, "out.csv").read_bytes().count(b"\n") == count + 1
        size = sum(Path(folder, name).stat().st_size for name in files if name[0] != "-")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return size / 1e6, seconds, usage.ru_utime + usage.ru_stime, peak / 1e9


def main(word: str = "", students: str = "1000000") -> None:
    print("| Files | Size | Time | CPU time | Peak memory |\n| --- | --- | --- | --- | --- |")
    for form in (name for name in FORMS if word in name):
        measure(form, 5000)
        size, seconds, cpu, peak = measure(form, int(students))
        print(
            f"| {form} | {size:.0f} MB | {seconds:.1f} s | {cpu:.1f} s | {peak:.1f} GB |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
