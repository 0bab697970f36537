"""Find, read, change and validate scenarios."""

import os
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from simulation.errors import InputError, suggestion
from simulation.files.tables.text import read_text
from simulation.paths import user_path
from simulation.scenario.colleges import FILES
from simulation.scenario.keys import explain, flatten, parse_toml, with_settings
from simulation.scenario.schema import FORMAT, Scenario

BASE = "base"  # what result tables call the scenario itself, beside its variants
_MOST_BASES = 100
_BACKSLASH = "Write paths with forward slashes, or in 'single quotes'."
_SHARED_BY_VARIANTS = ("variants", "seed", "years", "replicates", "colleges.file")


def built_in_scenarios() -> dict[str, Path]:
    """The file of each built-in scenario, by name."""
    folder = Path(str(resources.files("scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_scenario(
    source: str | os.PathLike[str] | Scenario = "baseline",
    settings: Mapping[str, Any] | None = None,
) -> Scenario:
    """Return a checked `Scenario`. A college file is read at once, so the result stands alone.

    Parameters
    ----------
    source
        A built-in name, a TOML file or a loaded scenario. A file's paths are relative to it.
    settings
        Dotted scenario keys to change. Paths in them are relative to the working folder.

    Examples
    --------
    >>> load_scenario("baseline", {"students.count": 900}).students.count
    900
    """
    if isinstance(source, Scenario):
        data, place, folder = source.model_dump(), source.name, Path()
    else:
        path = _locate(os.fspath(source))
        data, place, folder = {"name": path.stem} | _based(path), os.fspath(source), path.parent
    flat = flatten(settings or {})
    scenario = _validate(data, flat, place, folder)
    variants_of(scenario, place)
    return scenario


def variants_of(scenario: Scenario, place: str = "") -> dict[str, Scenario]:
    """Each of a scenario's variants as a scenario of its own."""
    variants = {}
    for name, changes in scenario.variants.items():
        where, flat = f"{place or scenario.name}, variant {name!r}", flatten(changes)
        if name == BASE:
            raise InputError(f"{where}: that name stands for the scenario itself; choose another")
        for key in flat:
            if key in _SHARED_BY_VARIANTS or key.startswith("variants."):
                raise InputError(f"{where}: a variant cannot change {key}")
        variants[name] = _validate(scenario.model_dump(exclude={"variants"}), flat, where, Path())
    return variants


def _validate(data: dict[str, Any], settings: dict[str, Any], place: str, folder: Path) -> Scenario:
    folders = {key: folder for key in FILES if f"colleges.{key}" not in settings}
    try:
        scenario = Scenario.model_validate(
            with_settings(data, settings), context={"folders": folders}
        )
    except ValidationError as error:
        raise explain(error, place) from None
    for key in ("colleges.count", "colleges.seats", "colleges.size_profile"):
        if key in settings and scenario.colleges.listed:
            raise InputError(
                f"{place}: {key} is for generated colleges, and this scenario has its own. "
                "To rescale their seats, set colleges.spare_seats"
            )
    return scenario


def _locate(source: str) -> Path:
    built_in = built_in_scenarios()
    if source in built_in:
        return built_in[source]
    path = user_path(source)
    if not path.is_file():
        hint = "" if path.suffix else f" {suggestion(source, built_in)}"
        raise InputError(f"{source}: there is no such scenario file or built-in scenario.{hint}")
    return path


def _based(path: Path, below: tuple[Path, ...] = ()) -> dict[str, Any]:
    """A file's keys, laid over those of the scenario that its `based_on` names."""
    data = _read(path)
    if (base := data.pop("based_on", None)) is None:
        return data
    if not isinstance(base, str):
        raise InputError(f"{path}: based_on is {base!r:.60}, but should name a scenario, in quotes")
    try:
        source = built_in_scenarios().get(base) or _locate(str(path.parent / user_path(base)))
    except InputError as error:
        raise InputError(f"{path}: based_on: {error}") from None
    if source.resolve() in (below := (*below, path.resolve())):
        raise InputError(f"{path}: based_on leads round in a circle, back to {source}")
    if len(below) > _MOST_BASES:
        raise InputError(f"{below[0]}: based_on leads through over {_MOST_BASES} files")
    inherited = _based(source, below)
    for key in ("name", "description"):
        inherited.pop(key, None)
    colleges = inherited.get("colleges")
    for key in FILES:
        if isinstance(colleges, dict) and isinstance(colleges.get(key), str):
            colleges[key] = str((source.parent / user_path(colleges[key])).absolute())
    return _laid_over(inherited, data)


def _laid_over(base: Any, own: Any) -> Any:
    """Tables are merged key by key. Anything else, a list too, is replaced."""
    if not (isinstance(base, dict) and isinstance(own, dict) and own):
        return own
    return base | {key: _laid_over(base.get(key), value) for key, value in own.items()}


def _read(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        data = parse_toml(text, str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.{_hint(text, error)}") from None
    if not data:
        raise InputError(f"{path}: the file sets no key. `admitsim new FILE` writes one to edit")
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path}: the file has scenario format {version}, and this admitsim reads up to "
            f"format {FORMAT}. Upgrade admitsim"
        )
    flat = flatten(data)
    for key in FILES:
        if isinstance(file := flat.get(f"colleges.{key}"), str) and set(file) & set("\b\t\n\f\r"):
            raise InputError(f"{path}: colleges.{key} is {file!r}. {_BACKSLASH}")
    return data


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The remedy for what editors and keyboards commonly do to the line at fault."""
    number = str(error).rpartition("at line ")[2].partition(",")[0]
    line = text.split("\n")[int(number) - 1] if number.isdecimal() else ""
    if any(mark in line for mark in "“”‘’"):
        return ' Use straight quotes ("), not curly ones.'
    if "\\" in line:
        return f" {_BACKSLASH}"
    if not line.replace("\t", " ").isprintable():
        return " The line holds an invisible character, such as a no-break space; retype it."
    return f" The line is: {line.strip()}" if line else ""
