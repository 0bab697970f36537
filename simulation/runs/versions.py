"""The versions that decide a run's tables. Results of different versions are never mixed."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGES = ("admitsim", "mesa", "numba", "numpy", "ortools", "pandas", "pyarrow", "scipy")
_ROOT = Path(__file__).parent.parent
_NOT_THE_MODEL = ("cli", "explorer", "files", "runs")


@cache
def versions() -> dict[str, str]:
    """Python, the packages that compute, and the model's source, which a checkout can change."""
    source = hashlib.sha256()
    for name in sorted(file.relative_to(_ROOT).parts for file in _ROOT.glob("*/**/*.py")):
        if name[0] not in _NOT_THE_MODEL:
            source.update(_ROOT.joinpath(*name).read_bytes().replace(b"\r\n", b"\n"))
    return {
        "python": ".".join(platform.python_version_tuple()[:2]),
        **{package: _version(package) for package in _PACKAGES},
        "admitsim-source": source.hexdigest()[:12],
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def differences(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """Such as "numpy 2.0.1 there, 2.1.0 here"; empty if there are none."""
    return "; ".join(
        f"{name} {theirs.get(name, 'absent')} there, {version} here"
        for name, version in ours.items()
        if theirs.get(name) != version
    )
