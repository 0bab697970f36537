"""Imports run one way."""

import ast
from pathlib import Path

from simulation import matching

ROOT = Path(__file__).parent.parent
LAYERS = [
    *("errors", "extras", "matching", "incentives", "files", "scenario", "model", "calibration"),
    *("analysis", "runs", "design", "explorer", "cli"),
]


def layer(parts):
    """The layer of a module, or None for one outside the layers."""
    name = parts[1] if parts[0] == "simulation" and len(parts) > 1 else parts[0]
    return name if name in LAYERS and parts[0] in ("simulation", "analysis") else None


def imports():
    for file in (*ROOT.glob("simulation/*/**/*.py"), *ROOT.glob("analysis/**/*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    yield file.relative_to(ROOT).parts, (prefix + alias.name).split(".")


def test_a_package_imports_only_from_those_below_it():
    edges = {(layer(own), layer(other)) for own, other in imports() if layer(other)}
    assert ("model", "matching") in edges
    assert [edge for edge in edges if LAYERS.index(edge[0]) < LAYERS.index(edge[1])] == []


def test_analysis_imports_nothing_from_simulation():
    assert ("analysis", "simulation") not in {(own[0], other[0]) for own, other in imports()}


def test_the_layers_of_matching_import_one_way():
    order = [
        *("compiled", "compile_events", "markets", "checks", "deferred_acceptance", "leximin"),
        *("rules", "verification", "toolkit", "__init__"),
    ]
    edges = {
        (own[2].removesuffix(".py"), other[2])
        for own, other in imports()
        if own[1] == "matching" and other[:2] == ["simulation", "matching"]
    }
    assert ("rules", "leximin") in edges
    assert [edge for edge in edges if order.index(edge[0]) < order.index(edge[1])] == []


def test_other_packages_use_only_the_faces_of_matching():
    outside = {
        other[2]
        for own, other in imports()
        if own[1] != "matching" and other[:2] == ["simulation", "matching"] and len(other) > 2
    }
    assert outside - set(matching.__all__) == {"toolkit"}
