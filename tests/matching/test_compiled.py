"""A kernel loaded from disk is the one that today's source would compile to."""

import importlib
import itertools
import os
import pkgutil
import subprocess
import sys

import numba
import pytest

from simulation import matching
from simulation.matching import compiled

HEAD = "from simulation.matching.compiled import kernel, routine\n"
SOURCES = {
    "__init__": "",
    "top": HEAD
    + """
from . import far
from .near import STEPS, TABLE, inner, scaled
@kernel
def total(point):
    return scaled(point.x) + inner() + far.shift() + STEPS[1] + sum([TABLE[i] for i in range(2)])
""",
    "near": HEAD
    + """
import numpy as np
from .far import FACTOR
STEPS = (0, 10)
TABLE = np.array([0, 100])
@routine
def scaled(x, extra=0):
    return x * FACTOR + extra
@kernel
def inner():
    return 1000
""",
    "far": HEAD
    + """
FACTOR = 2
@routine
def shift():
    return 10000
def unused():
    return 5
""",
    "shapes": "from collections import namedtuple\nPoint = namedtuple('Point', 'x y')\n",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "kernels"
    folder.mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield folder
    forget()


def forget():
    for name in [name for name in sys.modules if name.split(".")[0] == "kernels"]:
        del sys.modules[name]


def imported():
    forget()
    importlib.invalidate_caches()
    return importlib.import_module("kernels.top"), importlib.import_module("kernels.shapes")


def answer(modules=None):
    """What a new import of the kernel returns, and whether it came from the disk."""
    top, shapes = modules or imported()
    return top.total(shapes.Point(x=1, y=3)), bool(top.total.stats.cache_hits)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_an_edit_to_anything_that_a_kernel_reaches_takes_effect(package):
    assert answer() == (11112, False)
    for file, old, new, expected in [
        ("near", "x * FACTOR", "x * x * 3 * FACTOR", 11116),  # a routine
        ("far", "FACTOR = 2", "FACTOR = 1", 11113),  # a constant, two files away
        ("far", "10000", "20000", 21113),  # a routine reached through its module
        ("near", "return 1000", "return 2000", 22113),  # another kernel
        ("near", "[0, 100]", "[0, 200]", 22213),  # an array
        ("near", "(0, 10)", "(0, 20)", 22223),  # a tuple
        ("near", "extra=0", "extra=1", 22224),  # a default
        ("shapes", "'x y'", "'y x'", 22224),  # the order of an argument's fields
    ]:
        edit(package / f"{file}.py", old, new)
        assert answer() == (expected, False), new
    kept = list(package.glob("__pycache__/top.total*.nbc"))
    assert len(kept) == 2  # the last version's, one for each order of the fields


def test_other_edits_keep_the_compiled_code_for_other_processes(package):
    answer()
    edit(package / "far.py", "return 5", "return 6")
    edit(package / "near.py", "import numpy", "# A comment moves every line.\nimport numpy")
    program = (
        "from kernels.top import total; from kernels.shapes import Point;"
        "print(total(Point(1, 3)), len(total.stats.cache_hits))"
    )
    path = os.pathsep.join(sys.path)
    environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == ["11112", "1"]


def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_to_the_next(package):
    old = imported()
    edit(package / "far.py", "10000", "20000")
    assert answer(old) == (11112, False)
    assert answer() == (21112, False)


def test_each_type_of_argument_keeps_its_own_code(package):
    for from_disk, x in itertools.product((False, True), (1, 1.5)):
        top, shapes = imported()
        assert top.total(shapes.Point(x, x)) == 11110 + 2 * x
        assert bool(top.total.stats.cache_hits) == from_disk


def test_a_damaged_cache_is_compiled_again(package):
    answer()
    for pattern in ("*.nbc", "*.nbi"):
        for file in package.glob(f"__pycache__/top.{pattern}"):
            file.write_bytes(file.read_bytes()[:40])
        assert answer() == (11112, False)
    assert answer() == (11112, True)


def test_a_full_disk_costs_only_the_cache(package, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(compiled.IndexDataCacheFile, "save", refuse)
    assert answer() == (11112, False)


def test_no_kernel_of_ours_is_named_after_an_address_which_would_never_be_found_again():
    kernels = [
        value
        for module in pkgutil.walk_packages(matching.__path__, "simulation.matching.")
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
    ]
    assert len(kernels) > 10
    assert [k for k in kernels if " at 0x" in repr(compiled._content(k, (), []))] == []
