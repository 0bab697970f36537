"""How many small faults do the tests notice?

    python benchmarks/mutants.py [--seed 2] [--count 200] [--work FOLDER]

It draws a seeded sample of mutmut's mutants, evenly from six areas, and plants one at a time in a
copy of the project. One run of the tests first records which of them reach each line. A mutant then
meets only those, the cheap and varied ones first, until one fails or `--cap` seconds' worth have
passed. The cap can only understate the score. A mutant that hangs a test is killed.

Survivors are printed as diffs. Read them, since some cannot change behaviour. It needs `fork`.
"""

import argparse
import ast
import difflib
import gc
import importlib
import itertools
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import coverage
import libcst as cst
import numba
import pytest
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators
from numba.core import event

_LAYERS = ("measures", "figures", "reports")
# A file belongs to the first area that has it.
AREAS = {
    "levers": ["simulation/model/levers"],
    "model": ["simulation/model"],
    "rules": ["simulation/matching/rules"],
    "fit": ["simulation/calibration"],
    "design": ["simulation/design", *(f"analysis/{x}/design.py" for x in _LAYERS)],
    "brief": ["analysis/reports/brief"],
}
# The tests that bear on those areas. Leaving out the others can only understate the score.
TESTS = [
    *("tests/baselines", "tests/calibration", "tests/design", "tests/model", "tests/scenario"),
    *(f"tests/analysis/test_{x}.py" for x in ("brief", "rules", "seats")),
    *(f"tests/cli/test_{x}.py" for x in ("calibrate", "forecast", "match", "messages")),
    *(f"tests/matching/test_{x}.py" for x in ("alternatives", "planned", "programmes", "tastes")),
    *(f"tests/meaning/test_{x}.py" for x in ("choice", "interventions", "learning", "year")),
    "tests/released/test_stored_levers.py",
]
PYTEST = ["-q", "-k", "not cluster and not test_compil"]
PYTEST += [f"-pno:{x}" for x in ("cacheprovider", "xdist", "anyio", "unraisableexception")]
# These put None for a value, which nearly always crashes and so would flatter the score, or they
# repeat the mutant that wraps a string.
LEFT_OUT = ("assignment", "lambda", "string.lower", "string.upper")
# Imported once, so that no fork has to.
LIBRARIES = (
    *("pandas", "pyarrow.parquet", "scipy.stats", "scipy.optimize", "mesa", "pydantic", "typer"),
    *("matplotlib.figure", "seaborn", "jinja2", "optuna", "ortools.sat.python.cp_model"),
    *("hypothesis.strategies", "rich.progress", "rich.table", "loky", "filelock", "openpyxl"),
    *("pyarrow.dataset", "matplotlib.backends.backend_svg", "matplotlib.backends.backend_agg"),
)
# The same, once the mutants of the rules, which these import, have had their turn.
SHARED = ("simulation.scenario", "simulation.runs.runner")
HANG = 60  # seconds of processor time in one test, which leaves room to compile a mutated kernel
STAGES = (0.05, 0.25, 1.0)  # shares of the cap. Most mutants die before the later ones are loaded.
IMPORT = "(import)"


@dataclass(frozen=True)
class Mutant:
    area: str
    file: str
    line: int
    module: cst.Module
    old: cst.CSTNode
    new: cst.CSTNode

    @property
    def code(self) -> str:
        return self.module.deep_replace(self.old, self.new).code

    @property
    def diff(self) -> str:
        lines = difflib.unified_diff(self.module.code.split("\n"), self.code.split("\n"), n=0)
        return "\n".join(f"  {x[0]} {x[1:].strip()}" for x in list(lines)[3:])


def nodes(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    """All that can be run, which leaves out annotations and lists of names."""
    is_names = isinstance(node, cst.Assign) and getattr(node.targets[0].target, "value", "") in (
        "__all__",
        "__slots__",
    )
    if not (is_names or isinstance(node, cst.Annotation)):
        yield node
        for child in node.children:
            yield from nodes(child)


def changes(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    """Of the mutants of a call's arguments, only those that drop a keyword are kept."""
    for kind, name, operator in mutation_operators:
        if isinstance(node, kind) and name not in LEFT_OUT:
            for new in operator(node):
                if name != "argument.removal" or drops_a_keyword(node, new):
                    yield new


def drops_a_keyword(old: Any, new: Any) -> bool:
    return sum(bool(x.keyword) for x in new.args) < sum(bool(x.keyword) for x in old.args)


def files_of(areas: dict[str, list[str]]) -> dict[str, str]:
    """Each source file's area."""
    found: dict[str, str] = {}
    for area, paths in areas.items():
        for path in map(Path, paths):
            if not path.exists():
                sys.exit(f"the area {area} names {path}, which does not exist")
            for file in sorted(path.rglob("*.py")) or [path]:
                found.setdefault(file.as_posix(), area)
    return found


def sample(files: dict[str, str], count: int, seed: int) -> list[Mutant]:
    pools = defaultdict(list)
    for file, area in files.items():
        wrapper = MetadataWrapper(cst.parse_module(Path(file).read_text(encoding="utf-8")))
        places, module = wrapper.resolve(PositionProvider), wrapper.module
        for node in nodes(module):
            for new in changes(node):
                pools[area].append(Mutant(area, file, places[node].start.line, module, node, new))
    print("Mutants to draw from:", {area: len(pool) for area, pool in pools.items()})
    lots, drawn = random.Random(seed), []
    for place, pool in enumerate(pools.values()):
        drawn += lots.sample(pool, len(range(place, count, len(pools))))
    return drawn


def in_turns(mutants: list[Mutant]) -> list[tuple[int, Mutant]]:
    """With their numbers: the rules first, and then one from each other area in turn."""
    turns: dict[str, Iterator[int]] = defaultdict(itertools.count)
    return sorted(enumerate(mutants), key=lambda x: (x[1].area != "rules", next(turns[x[1].area])))


class Recorder:
    """A pytest plugin that notes the lines and the processor time of each test.

    What a shared fixture reaches counts for every test that uses it.
    """

    def __init__(self, files: list[str]) -> None:
        self.coverage = coverage.Coverage(data_file=None, include=files, config_file=False)
        self.seconds: dict[str, float] = {}
        self.users: dict[str, list[str]] = defaultdict(list)
        self.failed: set[str] = set()
        self.contexts = [IMPORT]

    def within(self, context: str) -> Iterator[None]:
        self.contexts.append(context)
        self.coverage.switch_context(context)
        yield
        self.contexts.pop()
        self.coverage.switch_context(self.contexts[-1])

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: Any) -> Iterator[None]:
        start, compiling = time.process_time(), []
        with event.install_timer("numba:compiler_lock", compiling.append):
            yield from self.within(item.nodeid)
        self.seconds[item.nodeid] = max(time.process_time() - start - sum(compiling), 0)
        self.users[item.nodeid].append(item.nodeid)
        for name in item.fixturenames:
            self.users[f"{item.path}:{name}"].append(item.nodeid)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Iterator[None]:
        if fixturedef.scope == "module":
            yield from self.within(f"{request.path}:{fixturedef.argname}")
        else:
            yield

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.failed:
            self.failed.add(report.nodeid)

    def record(self, tests: list[str], out: Path) -> None:
        self.coverage.start()
        self.coverage.switch_context(IMPORT)
        status = pytest.main([*PYTEST, *tests], plugins=[self])
        self.coverage.stop()
        data, reach = self.coverage.get_data(), {}
        self.users[IMPORT] = [IMPORT]
        for file in data.measured_files():
            reach[Path(file).relative_to(Path.cwd()).as_posix()] = {
                line: sorted({test for x in contexts for test in self.users[x]} - self.failed)
                for line, contexts in data.contexts_by_lineno(file).items()
            }
        if status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            found = {"seconds": self.seconds, "reach": reach, "failed": sorted(self.failed)}
            out.write_text(json.dumps(found), encoding="utf-8")


def reaching(mutant: Mutant, record: dict[str, Any]) -> set[str]:
    """The tests that run the mutant's line.

    Coverage cannot see who uses a constant, a default or a kernel. For those it is the tests that
    run the function, or else the file, or else its folder.
    """
    reach = record["reach"]

    def tests(file: str, first: int = 0, last: int = sys.maxsize) -> set[str]:
        lines = reach.get(file, {})
        return {x for line, own in lines.items() if first <= int(line) <= last for x in own}

    around: list[Any] = [
        node
        for node in ast.walk(ast.parse(mutant.module.code))
        if isinstance(node, ast.stmt) and node.lineno <= mutant.line <= (node.end_lineno or 0)
    ]
    found = tests(mutant.file, mutant.line, mutant.line)
    if around and not found:
        found = tests(mutant.file, around[-1].lineno, around[-1].end_lineno)
    functions = [node for node in around if isinstance(node, ast.FunctionDef)]
    decorators = {ast.unparse(x) for node in functions for x in node.decorator_list}
    if functions and not decorators & {"kernel", "routine", "inlined"}:
        if IMPORT not in found:
            return found
        if mutant.line < functions[0].body[0].lineno:
            return tests(mutant.file, functions[0].lineno, functions[0].end_lineno) - {IMPORT}
    folder = [file for file in reach if Path(file).parent == Path(mutant.file).parent]
    return tests(mutant.file) - {IMPORT} or set().union(*map(tests, folder)) - {IMPORT}


def staged(tests: set[str], seconds: dict[str, float], cap: float) -> list[list[str]]:
    """Cheap tests first, but each further case of one test, or test of one file, counts as dearer.

    The baselines compare everything, so each of them counts as a test of its own, and as cheaper.
    """
    seen: Counter[str] = Counter()
    price = {}
    for test in sorted(tests, key=lambda test: (seconds[test], test)):
        function, file = test.partition("[")[0], test.partition("::")[0]
        seen.update([function, file])
        weight = 0.5 if "baselines" in file else seen[function] * (1 + seen[file] / 10)
        price[test] = (seconds[test] + 0.02) * weight
    stages: list[list[str]] = [[] for _ in STAGES]
    spent = 0.0
    for test in sorted(price, key=price.__getitem__):
        if spent < cap:
            stages[sum(spent >= share * cap for share in STAGES)].append(test)
            spent += seconds[test]
    return [stage for stage in stages if stage]


class Trial:
    """A pytest plugin that runs the chosen tests, and leaves the name of the last in a file."""

    def __init__(self, tests: list[str], last: Path) -> None:
        self.tests, self.last = tests, last
        self.files = list(dict.fromkeys(test.partition("::")[0] for test in tests))

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        items[:] = [item for item in items if item.nodeid in self.tests]

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.last.write_text(nodeid, encoding="utf-8")
        signal.setitimer(signal.ITIMER_PROF, HANG)  # its default action stops a kernel too
        signal.alarm(10 * HANG)


def forked(work: Callable[[], Any], log: Path) -> int:
    """The exit status of `work` in a fork, which is ended with all that it started."""
    sys.stdout.flush()
    gc.freeze()  # or each collection in the fork would copy all of this process's memory
    if not (child := os.fork()):
        status = 1
        try:
            os.setsid()
            with log.open("w") as file:
                os.dup2(file.fileno(), 1)
                os.dup2(file.fileno(), 2)
            status = int(work() or 0)
            sys.stdout.flush()
        finally:
            os._exit(status)
    try:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)


def first_failure(stages: list[list[str]], work: Path) -> str | None:
    last = work / "last-test"
    last.write_text(IMPORT, encoding="utf-8")

    def run() -> int:
        signal.setitimer(signal.ITIMER_PROF, HANG)
        for trial in (Trial(stage, last) for stage in stages):
            if status := pytest.main([*PYTEST, "-x", "--tb=line", *trial.files], plugins=[trial]):
                return status
        return 0

    return last.read_text(encoding="utf-8") if forked(run, work / "trial.log") else None


def rewrite(file: str, code: str) -> None:
    Path(file).write_text(code, encoding="utf-8")
    Path(importlib.util.cache_from_source(file)).unlink(missing_ok=True)


def killer(mutant: Mutant, stages: list[list[str]], work: Path) -> str | None:
    """The test that fails with the mutant."""
    for name in () if mutant.area == "rules" else SHARED:
        importlib.import_module(name)
    if mutant.file.removesuffix(".py").replace("/", ".") in sys.modules:
        sys.exit(f"{mutant.file} is imported before the fork, so a mutant would not reach it")
    kernels = {file: file.read_bytes() for file in Path("simulation").rglob("*.nb[ic]")}
    rewrite(mutant.file, mutant.code)
    try:
        return first_failure(stages, work)
    finally:
        rewrite(mutant.file, mutant.module.code)
        for file, content in kernels.items():
            if not file.exists():  # a mutated kernel has replaced it
                file.write_bytes(content)


def copy_project(tree: Path, to: Path) -> None:
    """The files that git does not ignore, and the compiled kernels."""
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(command, cwd=tree, text=True).splitlines()
    for file in (*(tree / name for name in names), *(tree / "simulation").rglob("*.nb[ic]")):
        if file.is_file():
            (to / file.relative_to(tree)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, to / file.relative_to(tree))


def score(options: argparse.Namespace, work: Path) -> None:
    project, recorded, scored = work / "project", work / "reach.json", work / "verdicts.json"
    if not project.exists():
        copy_project(options.tree.resolve(), project)
    os.chdir(project)
    os.environ["PYTHONPATH"], sys.path[0] = str(project), str(project)
    files = files_of(AREAS | {name: paths for name, *paths in options.area})
    mutants = sample(files, options.count, options.seed)
    os.environ["ADMITSIM_QUIET"] = "1"  # as the tests do
    for name in LIBRARIES:
        importlib.import_module(name)
    numba.njit(lambda: 0)()  # so that Numba has set itself up
    if not recorded.exists():
        forked(lambda: Recorder([*files]).record(options.tests, recorded), work / "reach.log")
    if not recorded.exists():
        sys.exit((work / "reach.log").read_text(encoding="utf-8"))
    record = json.loads(recorded.read_text(encoding="utf-8"))
    print(
        f"{len(record['seconds'])} tests. Left out, since they fail: {record['failed'] or 'none'}"
    )
    verdicts = json.loads(scored.read_text(encoding="utf-8")) if scored.exists() else {}
    drawn, killed = Counter(), Counter()
    for number, mutant in in_turns(mutants):
        if options.only and number not in options.only:
            continue
        tests, name = reaching(mutant, record), f"{options.seed}.{options.count}.{number}"
        stages = staged(tests, record["seconds"], options.cap)
        if name not in verdicts:
            verdicts[name] = killer(mutant, stages, work) if stages else None
            scored.write_text(json.dumps(verdicts, indent=1), encoding="utf-8")
        drawn[mutant.area] += 1
        killed[mutant.area] += bool(verdicts[name])
        if not verdicts[name]:
            met = f"{sum(map(len, stages))} of the {len(tests)} tests that reach it"
            print(f"{number}: {mutant.file}:{mutant.line} survives {met}\n{mutant.diff}")
    killers = [test for test in record["seconds"] if test in verdicts.values()]
    if killers and (test := first_failure([killers], work)):
        sys.exit(f"{test} fails without any mutant:\n{(work / 'trial.log').read_text('utf-8')}")
    for area in drawn:
        print(f"{area:8}{killed[area]:4} of {drawn[area]:3} killed")
    print(f"{'all':8}{killed.total():4} of {drawn.total():3} killed")
    print(f"It took {sum(os.times()[:4]) / 60:.1f} minutes of processor time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    add = parser.add_argument
    add("--seed", type=int, default=2)
    add("--count", type=int, default=200)
    add("--cap", type=float, default=10, help="seconds' worth of tests for one mutant")
    add("--work", type=Path, help="keeps the copy and the verdicts, so that a run can resume")
    add("--tree", type=Path, default=Path(__file__).parent.parent, help="another checkout")
    add("--area", nargs="+", action="append", default=[], help="an area's name and other paths")
    add("--tests", nargs="+", default=TESTS, help="other tests")
    add("--only", nargs="+", type=int, help="the numbers of the mutants to try")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        score(options, (options.work or Path(scratch)).resolve())


if __name__ == "__main__":
    main()
