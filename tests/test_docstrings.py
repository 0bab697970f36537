"""Every public callable documents its arguments and its result, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest
from pydantic import BaseModel

import admitsim

MADE_FOR_USERS = ("Outlook",)  # whose constructors are internal


def public():
    """Each public function, class, method and property, by name."""
    for name in admitsim.__all__:
        thing = getattr(admitsim, name)
        if callable(thing):
            yield name, thing
        if inspect.isclass(thing) and not issubclass(thing, BaseModel):
            for member in vars(thing):
                value = getattr(thing, member)
                if not member.startswith("_") and (
                    inspect.isroutine(value) or isinstance(value, property)
                ):
                    yield f"{name}.{member}", value


PUBLIC = dict(public())
CALLABLES = [name for name, thing in PUBLIC.items() if callable(thing)]


def omissions(name, thing):
    """What the docstring leaves out, or lists although there is no such argument."""
    prose, *parts = re.split(r"^(\w+)\n-{4,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    if not prose or prose.startswith(f"{name}("):  # a dataclass makes up the latter
        yield "a summary"
    if not callable(thing):
        return
    examples = doctest.DocTestParser().get_examples(sections.get("Examples", ""))
    is_class = inspect.isclass(thing)
    if not any(is_class or name.split(".")[-1] in example.source for example in examples):
        yield "an example"
    if is_class and (issubclass(thing, BaseModel | Exception) or name in MADE_FOR_USERS):
        return
    # A class may hide an argument from Mesa behind a signature of its own.
    signature = inspect.signature(thing.__init__ if hasattr(thing, "__signature__") else thing)
    if not is_class and signature.return_annotation is not None and "return" not in prose.lower():
        yield "what it returns"
    arguments = [x for x in signature.parameters if x != "self" and not x.startswith("_")]
    if dataclasses.is_dataclass(thing):
        arguments = [x.name for x in dataclasses.fields(thing) if not x.name.startswith("_")]
    parameters, attributes = (
        re.findall(r"\w+", " ".join(re.findall(r"^\S.*(?=\n {4}\S)", sections.get(x, ""), re.M)))
        for x in ("Parameters", "Attributes")
    )
    yield from (f"the argument {x}" for x in arguments if x not in parameters + attributes)
    yield from (f"that {x} is gone" for x in parameters if x not in arguments)


def test_every_public_name_is_documented():
    missing = {name: list(omissions(name, thing)) for name, thing in PUBLIC.items()}
    assert {name: what for name, what in missing.items() if what} == {}


def test_omissions_are_noticed():
    def add(first, second) -> int:
        """Add up.

        Parameters
        ----------
        first, third
            The first and the second.
        """

    expected = ["an example", "what it returns", "the argument second", "that third is gone"]
    assert list(omissions("add", add)) == expected


def run_examples(name, thing, names):
    """Run a docstring's examples, and return the names that they leave."""
    test = doctest.DocTestParser().get_doctest(thing.__doc__ or "", names, name, None, None)
    said = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed = runner.run(test, out=said.append, clear_globs=False).failed
    plt.close("all")
    assert not failed, "".join(said)
    return test.globs


@pytest.fixture(scope="module")
def shared_names(tmp_path_factory):
    """What the examples of `help(admitsim)` define, in a working folder that all share."""
    plt.switch_backend("agg")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("examples"))
        yield run_examples("admitsim", admitsim, {"__name__": "__main__"})


@pytest.mark.parametrize("name", CALLABLES)
def test_the_example_runs(name, shared_names):
    run_examples(name, PUBLIC[name], shared_names)
