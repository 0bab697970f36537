"""`export --summary`, read back with the libraries that a colleague's programs resemble."""

import html
import re

import docx
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from admitsim import ResultsError, load_results, load_scenario, run, write_summary
from analysis.figures.labels import naming
from analysis.reports.brief.page import write_brief
from analysis.reports.office.text import storable
from simulation.cli import app
from simulation.errors import InputError

CODES = {"Old": "0012", "<b>New</b> & co": "1E5", "=1+1": "=A1"}
GRANT = "=grants"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("summary") / "run"
    listed = [
        {"name": name, "code": code, "seats": 40, "reputation": 0.9 - 0.3 * x, "region": region}
        for x, ((name, code), region) in enumerate(zip(CODES.items(), "NN@", strict=True))
    ]
    settings = {"years": 3, "replicates": 3, "students.count": 80, "colleges.listed": listed}
    settings["worlds"] = {GRANT: {"levers": [{"kind": "grant", "amount": 1000}]}}
    run(load_scenario("baseline", settings), folder, jobs=1)
    assert "brief.docx" in export(folder).output
    return folder


def export(folder, *options):
    arguments = ["export", str(folder), "--summary", *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def sheet(folder, name):
    heading, *rows = openpyxl.load_workbook(folder / "summary.xlsx")[name].values
    return pd.DataFrame(rows, columns=heading)


def test_the_figures_are_numbers_that_agree_with_the_tables(folder):
    years = load_results(folder).years
    starved = years.query("year == 3").groupby("policy")["starved_colleges"].mean()
    change = starved["leximin"] - starved["gale-shapley"]
    ranking = sheet(folder, "Ranking").set_index("Option")
    assert ranking.loc["Leximin", "Change in them"] == pytest.approx(change) and change < 0
    assert ranking.loc[GRANT, "Cost in units of money"] == 3 * 3 * 1000
    means = sheet(folder, "Yearly means").query("Option == 'Leximin'")
    expected = years.query("policy == 'leximin'").groupby("year")["mean_outcome"].mean()
    assert means["Mean outcome"].tolist() == pytest.approx(expected.tolist())
    assert sheet(folder, "Assumptions").set_index("Key").loc["students.count", "Value"] == 80


def test_colleges_have_their_codes_and_no_name_is_a_formula(folder):
    risks = sheet(folder, "Colleges at risk")
    assert dict(zip(risks["College"], risks["Code"], strict=True)) == CODES
    assert risks.loc[0, ["College", "Region", "Chance: starved"]].tolist() == ["=1+1", "@", 1]
    assert sheet(folder, "Regions at risk").loc[0, ["Region", "Starved"]].tolist() == ["@", 1]
    book = openpyxl.load_workbook(folder / "summary.xlsx")
    assert not [cell for page in book for row in page for cell in row if cell.data_type == "f"]
    assert book["Colleges at risk"]["E2"].number_format == "0%"
    assert storable("a\x07\tb") == "a\N{REPLACEMENT CHARACTER}\tb"


def test_the_document_says_all_that_the_page_says(folder, tmp_path):
    results = load_results(folder)
    with naming(results):
        write_brief(tmp_path / "brief.html", results)
    page = (tmp_path / "brief.html").read_text(encoding="utf-8")
    document = docx.Document(folder / "brief.docx")
    written = [" ".join(paragraph.text.split()) for paragraph in document.paragraphs]
    found = re.findall(r"<(h1|h2|p)>(.*?)</\1>", page, re.DOTALL)
    said = [" ".join(html.unescape(re.sub("<[^>]*>", "", text)).split()) for _, text in found]
    assert len(said) > 10 and [text for text in said if text not in written] == []
    [table] = document.tables
    options = [cell.text.partition("\n")[0] for cell in table.columns[1].cells]
    assert sorted(options) == [GRANT, "Leximin", "Option", "Today's rule"]
    assert len(document.inline_shapes) == 1


def test_an_edited_brief_is_replaced_only_by_force(folder, tmp_path):
    (tmp_path / "brief.docx").write_text("mine")
    with pytest.raises(InputError, match="this file exists"):
        export(folder, "--out", str(tmp_path))
    with pytest.raises(ResultsError, match="force=True"):
        write_summary(folder, tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    export(folder, "--out", str(tmp_path), "--force")
    assert docx.Document(tmp_path / "brief.docx").tables


@pytest.mark.parametrize("options", [("--format", "csv"), ("--out", "one.xlsx")])
def test_options_of_the_tables_are_refused(folder, options):
    with pytest.raises(InputError, match="--summary writes"):
        export(folder, *options)
