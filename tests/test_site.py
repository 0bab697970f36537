"""The site that `make docs` builds."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import admitsim

ROOT = Path(__file__).parent.parent
BROKEN = "[a](no-page.md) [b](glossary.md#no-heading) [c](../no-file.txt) ![d](no-image.png)"


def test_the_site_is_whole_and_only_broken_links_fail_it(tmp_path):
    for module in ("sphinx", "myst_parser", "furo"):
        pytest.importorskip(module, reason="the extra `docs` is not installed")
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for name in ("README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, tmp_path)
    with (tmp_path / "docs" / "tutorial.md").open("a", encoding="utf-8") as page:
        page.write(f"\n{BROKEN}\n")
    (line,) = re.findall(r"sphinx-build (.*)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    command = [sys.executable, "-m", "sphinx", *line.split()]
    built = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert built.returncode == 1
    warnings = re.findall(r"(?:WARNING|ERROR): .*", built.stderr)
    named = [re.findall(r"no-\w+", warning)[:1] for warning in warnings]
    assert sorted(named) == [["no-file"], ["no-heading"], ["no-image"], ["no-page"]], built.stderr

    site = tmp_path / "build" / "site"
    page = (site / "docs" / "api.html").read_text(encoding="utf-8")
    assert [name for name in admitsim.__all__ if f'id="admitsim.{name}"' not in page] == []
    assert not re.search(r'<(script|link|img)[^>]*"(https?:)?//', page)
    assert "blocking_pairs" in (site / "searchindex.js").read_text(encoding="utf-8")
