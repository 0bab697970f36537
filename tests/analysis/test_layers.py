"""`analysis` has three layers, and no file imports itself by way of others."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import analysis

ROOT = Path(analysis.__file__).parent
LAYERS = ["measures", "figures", "reports"]
PLOTTING = {"matplotlib", "seaborn"}
SOURCES = {
    ".".join(file.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for file in ROOT.rglob("*.py")
}


def imported(text):
    """The modules that a file imports anywhere, even inside a function."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would escape these tests"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in SOURCES else node.module


IMPORTS = {name: set(imported(file.read_text("utf-8"))) for name, file in SOURCES.items()}


def layer(module):
    """The package's own face is above all three. A file outside them has no layer, and fails."""
    return len(LAYERS) if module == "analysis" else LAYERS.index(module.split(".")[1])


def test_no_file_imports_from_a_layer_above_its_own():
    edges = [(own, x) for own in IMPORTS for x in IMPORTS[own] if x.split(".")[0] == "analysis"]
    assert {(2, 1), (2, 0), (1, 0)} <= {(layer(own), layer(other)) for own, other in edges}
    assert [(own, other) for own, other in edges if layer(own) < layer(other)] == []


def test_there_is_no_circle():
    TopologicalSorter(IMPORTS).prepare()
    with pytest.raises(CycleError):
        TopologicalSorter(IMPORTS | {"analysis.measures.kinds": {"analysis"}}).prepare()


def test_only_figures_import_the_plotting_libraries():
    plotting = [own for own in IMPORTS if PLOTTING & {x.split(".")[0] for x in IMPORTS[own]}]
    assert {layer(module) for module in plotting} == {LAYERS.index("figures")}
