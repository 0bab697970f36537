"""Results and reports are as stored. After a change that is meant, run `make baselines`."""

import difflib
import io
import os
from itertools import zip_longest
from pathlib import Path

import pandas as pd
import pytest

import analysis
from tests.baselines.cases import CASES
from tests.baselines.forecasts import FORECASTS
from tests.baselines.sentences import sentences, skip_figures
from tests.baselines.studies import STUDIES, words_and_numbers
from tests.baselines.summaries import moved, summarise

STORED = Path(__file__).parent / "stored"
RENEW = os.environ.get("ADMITSIM_RENEW_BASELINES") == "1"


def stored(name, found):
    if RENEW:
        (STORED / name).write_text(found, encoding="utf-8", newline="\n")
    return (STORED / name).read_text(encoding="utf-8")


def pages(name):
    """The stored file for each of a case's pages."""
    found = {f"{name}.txt": "report.html"} if CASES[name].report else {}
    return found | ({f"{name}-brief.txt": "brief.html"} if CASES[name].brief else {})


@pytest.mark.parametrize("name", CASES)
def test_results_are_as_stored(name, tmp_path, monkeypatch):
    case = CASES[name]
    found = summarise(case.run(tmp_path))
    changes = moved(stored(f"{name}.csv", found), found)
    if case.report:
        skip_figures(monkeypatch)
        analysis.write_report(tmp_path)
    for file, page in pages(name).items():
        said = sentences((tmp_path / page).read_text(encoding="utf-8"))
        lines = stored(file, said).splitlines(), said.splitlines()
        changes += difflib.unified_diff(*lines, f"stored {page}", f"{page} now", n=0, lineterm="")
    if changes:
        heading = f"{name} has moved. If that is meant, run `make baselines` and read the diff."
        pytest.fail("\n".join([heading, *changes]), pytrace=False)


@pytest.mark.parametrize("name", FORECASTS)
def test_fits_and_forecasts_are_as_stored(name, tmp_path):
    found = FORECASTS[name].run(tmp_path).to_csv(index=False, float_format="%.6g")
    tables = (pd.read_csv(io.StringIO(text)) for text in (found, stored(f"{name}.csv", found)))
    # An optimiser's last digits depend on the platform.
    pd.testing.assert_frame_equal(*tables, rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("name", STUDIES)
def test_studies_are_as_stored(name, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    found = STUDIES[name](tmp_path)
    for was, now in zip_longest(stored(f"{name}.txt", found).split("\n"), found.split("\n")):
        words, numbers = words_and_numbers(was or "")
        # A fit rounds to three decimals, and the last of those may depend on the platform.
        close = pytest.approx(numbers, rel=1e-3, abs=1.1e-3)
        assert words_and_numbers(now or "") == (words, close), f"was: {was}\nnow: {now}"


def test_every_stored_file_has_a_case():
    files = {f"{name}.csv" for name in CASES | FORECASTS}.union(*map(pages, CASES))
    assert {path.name for path in STORED.iterdir()} == files | {f"{x}.txt" for x in STUDIES}


@pytest.mark.parametrize(
    ("column", "cells", "expected"),
    [
        ("fill", [0.5, 0.2, 0.4 + 1e-7], "years.fill (p), year 2: was"),
        ("fill", [0.5, 0.4, 0.2], "years.fill (p), year 2: was"),
        ("fill", [0.5, 0.2, None], "years.fill (p), blanks: was 0, is 1"),
        ("name", ["a", "c", "b"], "years.name (p), year 2: was"),
        ("extra", [1, 2, 3], "years.extra (p) is new"),
    ],
)
def test_a_moved_cell_is_named(column, cells, expected):
    table = pd.DataFrame(
        {"policy": "p", "year": [1, 2, 2], "fill": [0.5, 0.2, 0.4], "name": list("abc")}
    )
    (change,) = moved(*(summarise({"years": x}) for x in (table, table.assign(**{column: cells}))))
    assert change.startswith(expected)
