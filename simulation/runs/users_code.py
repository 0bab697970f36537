"""The user's own mechanisms: load them, tell their versions apart, and pack them for a cluster."""

import hashlib
import io
import runpy
import sys
import sysconfig
import traceback
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

import cloudpickle

from simulation.errors import InputError

if TYPE_CHECKING:
    from simulation.model import Mechanisms

_NAME = "admitsim_modules"  # it cannot be imported, so its classes reach workers with their code
_LIBRARIES = (
    *(str(Path(__file__).parents[2] / package) for package in ("simulation", "analysis")),
    sysconfig.get_path("stdlib"),
    "<frozen",
)


def mechanisms_in(files: Sequence[Path]) -> "Mechanisms":
    """Runs each file, and takes its dict `POLICIES` and its named subclasses of `Module`."""
    from simulation.model import Mechanisms, Module

    modules: list[type[Module]] = []
    policies: dict[str, Any] = {}
    for file in files:
        if not file.is_file():
            raise InputError(f"{file}: there is no such file")
        try:
            defined = runpy.run_path(str(file), run_name=_NAME)
        except Exception as error:  # the user's code may raise anything
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(file)]
            raise InputError(
                f"{file}{''.join(lines[-1:])}: {type(error).__name__}: {error}"
            ) from error
        classes = [x for x in defined.values() if isinstance(x, type)]
        found = [x for x in classes if issubclass(x, Module) and x.name]
        rules = defined["POLICIES"] if isinstance(defined.get("POLICIES"), dict) else {}
        if not (found or rules):
            raise InputError(
                f"{file}: it defines no subclass of simulation.Module with a `name`, and no rules, "
                'as in POLICIES = {"mine": my_function}'
            )
        for name, rule in rules.items():
            if name in policies or not (isinstance(name, str) and callable(rule)):
                raise InputError(f"{file}: POLICIES[{name!r}] needs a function and a new name")
        policies |= rules
        modules += dict.fromkeys(found)
    return Mechanisms(policies=policies, modules=modules)


def custom_parts(mechanisms: "Mechanisms | None") -> dict[str, Any]:
    """The user's mechanisms by role, such as "reputation" or "policies.lottery"."""
    parts: dict[str, Any] = {}
    for field in fields(mechanisms) if mechanisms else ():
        value = getattr(mechanisms, field.name)
        if field.name == "modules":
            value = {module.name: module for module in value}
        if hasattr(value, "items"):
            parts |= {f"{field.name}.{name}": part for name, part in value.items()}
        elif value:
            parts[field.name] = value
    return parts


def digest(role: str, mechanism: Any) -> str:
    """A hash of a mechanism's code and of the values that it refers to, but not of its place."""
    sink = io.BytesIO()
    try:
        _Describer(sink).dump(mechanism)
    except Exception as error:  # pickling runs the user's code, which may raise anything
        raise InputError(
            f"the mechanism {role} cannot be pickled ({error}), so it can neither be recorded nor "
            "sent to workers. Open files, locks and the like inside the function"
        ) from error
    return hashlib.sha256(sink.getvalue()).hexdigest()


def packed(mechanisms: "Mechanisms | None") -> bytes:
    """A pickle that carries the code of the user's modules, which other machines cannot import."""
    if mechanisms is None:
        return cloudpickle.dumps(None)
    carried = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__name__ == name and name not in carried
        if (_users_file(module) or "").endswith(".py")
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(mechanisms)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Describer(cloudpickle.Pickler):
    """Pickles the user's functions, classes and modules by content. Nothing loads the result."""

    def reducer_override(self, value: Any) -> Any:
        content = _content(value)
        # As state, the content is written after the value is memoised, so it may refer back to it.
        return super().reducer_override(value) if content is None else (object, (), content)


def _content(value: Any) -> list[Any] | None:
    if isinstance(value, CodeType):
        constants = [
            sorted(map(repr, c)) if isinstance(c, frozenset) else c for c in value.co_consts
        ]
        return [value.co_code, " ".join(value.co_names), constants]
    if not isinstance(value, FunctionType | type | ModuleType):
        compiled = getattr(value, "py_func", None)  # numba pickles a random id with a function
        return [compiled] if isinstance(compiled, FunctionType) else None
    file = _users_file(value)
    if file is None:
        return None
    if isinstance(value, ModuleType):
        return [Path(file).read_bytes()]
    if isinstance(value, type):
        members = {name: x for name, x in vars(value).items() if _is_behaviour(name, x)}
        return [value.__name__, value.__bases__, members]
    used = [value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__]
    closure = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]


def _users_file(value: FunctionType | type | ModuleType) -> str | None:
    """Where the user wrote `value` ("" in a notebook), or None if it is a library's."""
    if isinstance(value, FunctionType):
        file = value.__code__.co_filename
        if value.__closure__ or value.__name__ == "<lambda>":
            return file
    else:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        file = getattr(module, "__file__", None) or ""
        if module is not value and value.__module__ == "__main__":
            return ""  # the user's, even where a library's launcher is the main file
        if not file and (module is value or getattr(module, "__name__", "__main__") != "__main__"):
            return None
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return None if installed or file.startswith(_LIBRARIES) else file


def _is_behaviour(name: str, member: Any) -> bool:
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))


def _names(code: CodeType) -> list[str]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c))
    return [*code.co_names, *inner]
