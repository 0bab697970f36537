"""The curve of starved colleges against students' loss."""

import pytest

import analysis
import simulation
from analysis.measures.frontier import scale_curves
from analysis.reports.sections import frontier

SMALL = {"replicates": 1, "students.count": 600, "colleges.count": 8, "colleges.seats": 120}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scale")
    variants = simulation.load_scenario("scale").variants
    settings = SMALL | {"years": 1, "tastes.spread": 0.1, "values.college_worth": 1.4}
    simulation.run("baseline", folder, settings=settings | {"variants": variants})
    return analysis.load_results(folder)


def test_each_point_is_its_variants_own_cost_and_starvation(results):
    points = scale_curves(results).set_index(["policy", "setting"])
    years = results.with_variants("years").set_index(["variant", "policy"])
    free = years.loc[("base", "gale-shapley"), "student_welfare"]
    arms = [
        ("a quarter", "leximin", 0.35),
        ("base", "leximin", 1.4),
        ("floor 50%", "min-fill", 0.5),
    ]
    for variant, policy, setting in arms:
        row, point = years.loc[(variant, policy)], points.loc[(policy, setting)]
        assert point["cost"] == pytest.approx(1 - row["student_welfare"] / free, rel=1e-4)
        assert point["starved_colleges"] == row["starved_colleges"]
    leximin = points.loc["leximin"]
    assert leximin["cost"].iloc[0] > leximin["cost"].iloc[-1] > 0
    assert leximin["least_fill"].iloc[0] > leximin["least_fill"].iloc[-1]


def test_the_finding_gives_both_ends_of_the_range(results):
    lead = frontier.scale_section(results).findings[0].lead
    low, high = (float(part.split()[-1]) for part in lead.split("%")[:2])
    assert low > high
    assert lead.index("worth 0.35") < lead.index("worth 22")


def test_a_run_that_does_not_vary_the_scale_has_no_curve(tmp_path):
    simulation.run("baseline", tmp_path, settings=SMALL | {"years": 1, "variants": {"x": {}}})
    assert frontier.scale_section(analysis.load_results(tmp_path)) is None
