"""The public surface is exactly what `surface.txt` lists. Lines may be added, but never removed."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer.main

from admitsim._names import PACKAGES
from simulation import Scenario, Settings
from simulation.cli import app
from simulation.scenario.keys import ENTRIES, EVENT_KINDS, walk

NOT_CONSTRUCTED_BY_USERS = (
    *("Audit", "Calibration", "History", "Measures", "Outlook", "Record", "Scenario", "Year"),
    "Settings",
)


def arguments(name, function):
    """A line for each, so that a new optional argument only adds a line."""
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters, start=1):
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**{parameter.name})"
            continue
        need = "required" if parameter.default is parameter.empty else "optional"
        yield f"{name}({parameter.name}) {where} {need}"


def members(name, kind):
    made_by_us = issubclass(kind, Exception) or kind.__name__ in NOT_CONSTRUCTED_BY_USERS
    yield from [name] if made_by_us else arguments(name, kind.__init__)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{x.name}" for x in dataclasses.fields(kind) if x.name[0] != "_")
    for member in () if issubclass(kind, Settings) else vars(kind):
        if not member.startswith("_") and member != "observables":  # Mesa 3.5 adds that one
            value = getattr(kind, member)
            label = f"{name}.{member}"
            yield from arguments(label, value) if callable(value) else [label]


def surface():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, label = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(thing):
                yield from members(label, thing)
            else:
                yield from arguments(label, thing) if callable(thing) else [label]
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"admitsim {name} {flag}" for option in command.params for flag in option.opts)
    yield from (f"key {key}" for key, _, _ in walk(Scenario()))
    for entry, kind in (ENTRIES | EVENT_KINDS).items():
        yield from (f"key of {entry}: {key}" for key in kind.model_fields)


def test_the_public_surface_is_the_listed_one():
    listed = (Path(__file__).parent / "surface.txt").read_text(encoding="utf-8").splitlines()
    found = set(surface())
    eased = {x for x in listed if x.replace(" required", " optional") in found}
    assert found | eased == set(listed)
