import html
import re
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import analysis
from analysis.figures.interactive import bundle
from analysis.figures.labels import number
from analysis.figures.style import colour
from analysis.reports.folder import RUN_SECTIONS
from simulation import load_scenario, run

NAMES = ["=1+1", "<b>x</b>", "$x_1$", r"$\nonsense{$", "சென்னை", "_hidden"]
SMALL = {
    "students.count": 40,
    "colleges.count": 6,
    "colleges.seats": 10,
    "years": 4,
    "replicates": 3,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report") / "awkward"
    listed = [{"name": name, "seats": 10} for name in NAMES]
    settings = {"name": "<i>mine</i>", "students.count": 40, "years": 4, "replicates": 3}
    run(
        load_scenario(
            "baseline", settings | {"colleges": {"listed": listed, "twins": [NAMES[1:3]]}}
        ),
        out,
    )
    analysis.write_report(out)
    return out


def test_the_report_stands_alone_and_leads_with_computed_findings(folder):
    page = (folder / "report.html").read_text(encoding="utf-8").partition("<script")[0]
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert page.index("Findings") < page.index("<table") < page.index("Assumptions</h2>")
    last = analysis.load_results(folder).last_year
    gini = last.groupby("policy")["reputation_gini"].mean().map(number)
    assert f"is {gini['leximin']} under leximin and {gini['gale-shapley']} under Gale" in page


def test_every_figure_is_saved_in_both_formats(folder):
    wanted = {
        "measures",
        "ranks",
        "fill",
        "reputation-quality",
        "leximin-profiles",
        "gains-and-losses",
    }
    for kind in ("png", "svg"):
        assert wanted <= {path.stem for path in (folder / "figures").glob(f"*.{kind}")}


def test_names_stay_text_in_the_page_and_the_figures(folder):
    page = (folder / "report.html").read_text(encoding="utf-8").replace(bundle(), "")
    assert "<b>" not in page and "<i>" not in page and html.escape("<b>x</b>") in page
    for figure in ("ranks", "fill"):
        drawn = ElementTree.parse(folder / "figures" / f"{figure}.svg").findall(".//{*}text")
        assert set(NAMES) <= {"".join(text.itertext()).strip() for text in drawn}


def test_a_plot_draws_the_data_on_the_axes_that_it_is_given(folder):
    years, ax = analysis.load_results(folder).years, Figure().subplots()
    assert analysis.plot_measure(years, "mean_outcome", ax) is ax
    line = next(line for line in ax.lines if line.get_label() == "Leximin")
    means = years[years["policy"] == "leximin"].groupby("year")["mean_outcome"].mean()
    assert line.get_color() == colour("leximin")
    assert list(line.get_ydata()) == pytest.approx(means.tolist())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"students.count": 100}, "Leximin changes nothing against Gale–Shapley."),
        ({"replicates": 1, "years": 1}, "One replicate cannot show"),
        ({"policies": ["leximin"]}, "Only leximin was run"),
        (
            {"policies": ["min-fill", "leximin", "gale-shapley"]},
            "Minimum fill lowers the number of starved",
        ),
        ({"colleges.count": 1, "students.count": 1}, "changes nothing"),
        ({"students.count": 3, "colleges.close_after": 1}, "cover only those still open"),
        ({"matching.compare": False, "colleges.newest_share": 0}, "Leximin lowers"),
        ({"tastes.spread": 0.2}, "not proven optimal"),
        ({"colleges.reputation": [0.5], "reputation.rule": "frozen"}, "This run cannot measure"),
        ({"misreporting.audit_years": [50]}, "ends before the event or audit set for year 50"),
        (
            {"events": [{"kind": "policy", "year": 1, "world": "leximin", "use": "min-fill"}]},
            "The leximin world ends under minimum fill.",
        ),
        (
            {"events": [{"kind": "policy", "year": 2, "use": "min-fill"}]},
            "The Gale–Shapley world uses Gale–Shapley in year 1 and minimum fill in years 2 to",
        ),
    ],
)
def test_edge_cases_get_a_report_that_says_what_happened(tmp_path, settings, expected):
    run(load_scenario("baseline", SMALL | settings), tmp_path / "out")
    results = analysis.load_results(tmp_path / "out")
    sections = [section for build in RUN_SECTIONS if (section := build(results))]
    said = [f"{f.lead} {f.detail}" for s in sections for f in s.findings]
    said += [caution for section in sections for caution in section.cautions]
    assert any(expected in sentence for sentence in said)
    assert not re.search(r"\bnan\b", " ".join(said))
    for chart in (
        block for section in sections for block in section.body if hasattr(block, "panels")
    ):
        for panel in chart.panels:
            panel(Figure().subplots())
