"""Where each public name lives, found without importing anything heavy."""

import ast
from functools import cache
from importlib.util import find_spec
from pathlib import Path

PACKAGES = (
    *("simulation", "simulation.matching", "simulation.incentives", "simulation.calibration"),
    "analysis",
)
_ROOT = Path(__file__).resolve().parent.parent


@cache
def homes() -> dict[str, str]:
    """The package of each name, read from the packages' own `__all__`."""
    found: dict[str, str] = {}
    for package in PACKAGES:
        source = _ROOT.joinpath(*package.split("."), "__init__.py").read_text(encoding="utf-8")
        for node in ast.parse(source).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
                found |= dict.fromkeys(ast.literal_eval(node.value), package)
    return found


def check_unhidden() -> None:
    """Refuse to go on if Python would find a file of the user's in place of one of our packages."""
    for name in ("simulation", "analysis", "scenarios"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != _ROOT / name:
            raise ImportError(
                f"{spec.origin} hides admitsim's own package {name!r}, which has the same name. "
                "Rename yours, or run Python from another folder"
            )
