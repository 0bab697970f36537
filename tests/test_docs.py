"""The docs' examples run, their links lead somewhere, and the references are complete."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import typer.main
from typer.testing import CliRunner

from analysis import load_results
from analysis.reports.folder import own_sections
from simulation import load_scenario, run
from simulation.cli import app
from simulation.scenario import built_in_scenarios
from simulation.scenario.keys import EVENT_KINDS, walk
from simulation.scenario.toml_text import toml_value

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# A block is saved as a file when the line that leads into it ends with "`NAME.EXT`:".
BLOCK = re.compile(r"(?:`([\w-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```", re.S | re.M)


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def commands(block):
    lines = (shlex.split(line, comments=True) for line in block.replace("\\\n", " ").splitlines())
    return [words[1:] for words in lines if words[:1] == ["admitsim"]]


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    """Python runs everywhere. Commands run in the tutorials, and elsewhere must name real flags."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    shutil.copytree(ROOT / "scenarios" / "sample", "scenarios/sample")
    namespace = {}
    for name, language, block in BLOCK.findall(text_of(page)):
        if name and language in ("text", "toml", "csv", "python"):
            Path(name).write_text(block, encoding="utf-8")
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        for words in commands(block) if language == "sh" else ():
            if page.name in ("tutorial.md", "estimate.md"):
                quick = []
                if words[0] == "run":
                    quick = ["--set", "replicates=2", "--set", "years=8", "--jobs", "1"]
                assert CliRunner().invoke(app, words + quick, catch_exceptions=False).exit_code == 0
            command = typer.main.get_command(app).commands[words[0]]
            known = {
                flag for option in command.params for flag in option.opts + option.secondary_opts
            }
            assert {word for word in words if word.startswith("--")} <= known
    plt.close("all")


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [p.name for p in PAGES[1:] if f"docs/{p.name}" not in text_of(PAGES[0])] == []


def key_rows():
    defaults = type(load_scenario())()
    for key, value, help_text in walk(defaults):
        shown = "" if value in (None, "", [], {}) else f"`{toml_value(value)}`"
        yield f"| `{key}` | {shown} | {help_text} |"


def test_the_scenario_reference_is_complete():
    reference = text_of("scenarios.md")
    assert [row for row in key_rows() if row not in reference] == []
    names = [*built_in_scenarios(), *EVENT_KINDS]
    names += [key for kind in EVENT_KINDS.values() for key in kind.model_fields]
    assert [name for name in names if f"`{name}`" not in reference] == []


def test_the_result_reference_is_complete():
    tables = run("reservations", settings={"years": 1, "replicates": 1, "students.count": 100})
    names = [column for table in tables.values() for column in table.columns]
    assert [name for name in names if f"`{name}`" not in text_of("results.md")] == []


def test_a_module_in_one_file_reaches_workers_tables_and_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, _, block in BLOCK.findall(text_of("extending.md")):
        if name:
            Path(name).write_text(block, encoding="utf-8")
    with_a_rule, words = commands(
        "".join(b for _, kind, b in BLOCK.findall(text_of("extending.md")) if kind == "sh")
    )
    quick = ["--set", "years=2", "--set", "replicates=2", "--jobs", "2", "--out", "out"]
    words += with_a_rule[2:]
    assert CliRunner().invoke(app, words + quick, catch_exceptions=False).exit_code == 0
    results = load_results("out")
    assert set(results.years["policy_in_force"]) == {"gale-shapley", "leximin", "phased"}
    assert results.scenario["modules"] == {"rumours": {"weight": 0.8, "noise": 0.1}}
    assert len(results.tables["rumours"]) == 3 * 2 * 2 * 4
    assert ">Rumours</h2>" in Path("out/report.html").read_text(encoding="utf-8")
    assert "whose sections are not in this report" in own_sections(results, ())[0].cautions[0]
