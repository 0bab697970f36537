"""Tables with variants are never pooled."""

import pytest
from matplotlib.figure import Figure

import analysis
from analysis.measures.frontier import college_worth
from tests.meaning.made_up import tiny_run, write


@pytest.fixture
def results():
    results = tiny_run({"variants.slow": {"reputation.lag": 1}})
    for table, usual, fair in (("years", 1, 3), ("variant_years", 5, 12)):
        write(results.tables[table], unplaced=usual)
        write(results.tables[table], "policy == 'leximin'", unplaced=fair)
    return results


def test_differences_are_taken_within_variants_or_between_them(results):
    years = results.with_variants("years")

    def found(rows, **how):
        table = analysis.paired_differences(rows, "unplaced", **how)
        return table[["variant", "policy", "difference"]].to_numpy().tolist()

    assert found(years) == [["base", "leximin", 2], ["slow", "leximin", 7]]
    between = [["slow", "gale-shapley", 4], ["slow", "leximin", 9]]
    assert found(years, between="variant") == between
    assert found(years[years["policy"] == "gale-shapley"]) == between[:1]
    with pytest.raises(KeyError, match="Did you mean 'unplaced'"):
        analysis.paired_differences(years, "unplace")


def test_each_variant_has_lines_of_its_own(results):
    def drawn(plot):
        ax = plot(results.with_variants("years"), "unplaced", Figure().subplots())
        return {x.get_label(): x.get_ydata()[0] for x in ax.lines if x.get_label()[0] != "_"}

    assert drawn(analysis.plot_measure) == {
        "Gale–Shapley, base": 1,
        "Leximin, base": 3,
        "Gale–Shapley, slow": 5,
        "Leximin, slow": 12,
    }
    assert drawn(analysis.plot_difference) == {"base": 2, "slow": 7}


@pytest.mark.parametrize(
    ("function", "table", "arguments"),
    [
        (analysis.plot_gains, "comparisons", ["leximin"]),
        (analysis.plot_outcome_gains, "bands", []),
        (analysis.plot_profiles, "profiles", []),
        (analysis.plot_reputation_quality, "colleges", ["leximin"]),
        (analysis.mobility_matrix, "colleges", ["leximin"]),
        (analysis.escape_times, "colleges", []),
    ],
)
def test_what_cannot_tell_variants_apart_refuses_them(results, function, table, arguments):
    with pytest.raises(ValueError, match="2 variants, which would be pooled"):
        function(results.with_variants(table), *arguments)


def test_the_help_names_every_measure(results):
    measures = results.years.select_dtypes("number").columns.drop(["replicate", "year"])
    assert [name for name in measures if name not in analysis.plot_measure.__doc__] == []


def test_a_notebook_shows_the_summary_with_names_as_text():
    page = tiny_run({"worlds": {"<b>": {"rule": "min-fill"}}})._repr_html_()
    assert "<td>&lt;b&gt;</td>" in page and "Colleges starved" in page


@pytest.mark.filterwarnings("error")
def test_there_is_no_proportion_where_students_get_nothing(results):
    write(results.years, student_welfare=0.0)
    assert college_worth(results).empty
