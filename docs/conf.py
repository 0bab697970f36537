"""Sphinx's settings for `make docs`. The site is the README, these pages and the docstrings."""

import inspect
import re
from pathlib import Path
from typing import Any

from pygments.lexers import TextLexer

import admitsim
from admitsim._names import homes

project = html_title = "admitsim"
release = admitsim.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build", "results"]

myst_heading_anchors = 6  # the anchors that GitHub gives, so that one link serves both
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_use_param = False  # which would repeat a description that several arguments share
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = html_show_sourcelink = html_copy_source = False

TITLES = {
    "simulation": "Scenarios, runs and the model",
    "simulation.matching": "Markets and solvers",
    "simulation.incentives": "Misreporting",
    "simulation.calibration": "Fitting real data",
    "analysis": "Results, plots and reports",
}


def sidebar(readme: str) -> str:
    """The README's table of pages, as a toctree for each of its bold rows."""
    parts = re.split(r"^\| \*\*(.+?)\*\* \|.*$", readme, flags=re.M)
    trees = []
    for caption, rows in zip(parts[1::2], parts[2::2], strict=True):
        pages = re.findall(r"^\| \[(.+?)\]\((docs/[^)#]+)\)", rows, flags=re.M)
        entries = "".join(f"{title} <{path}>\n" for title, path in pages)
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}```\n")
    return "".join(trees)


def entry(name: str) -> str:
    thing = getattr(admitsim, name)
    if not callable(thing):
        return f".. py:data:: {name}\n\n   ``{thing!r}``\n"
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n"
    if issubclass(thing, admitsim.Settings):  # the scenario reference lists their keys
        return f".. autoclass:: {name}()\n"
    methods = [x for x in vars(thing) if x[0] != "_" and _is_method_or_property(getattr(thing, x))]
    if not methods:
        return f".. autoclass:: {name}\n"
    return f".. autoclass:: {name}\n   :members: {', '.join(methods)}\n"


def _is_method_or_property(member: Any) -> bool:
    return inspect.isroutine(member) or isinstance(member, property)


def reference() -> str:
    """Every public name, under the title of its package."""
    text = "\n```{eval-rst}\n.. automodule:: admitsim\n```\n"
    for package in dict.fromkeys(homes().values()):
        entries = "\n".join(entry(name) for name, home in homes().items() if home == package)
        text += f"\n## {TITLES[package]}\n\n```{{eval-rst}}\n{entries}```\n"
    return text


def complete_page(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += sidebar(source[0])
    elif name == "docs/api":
        source[0] += reference()


def write_index(app: Any, error: Exception | None) -> None:
    page = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
    if error is None:
        Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete_page)
    app.connect("build-finished", write_index)
