"""The planned rules and colleges' own floors, over the years."""

import pytest

from simulation import AdmissionsModel, InputError, Mechanisms, Module, load_scenario

SMALL = {
    "years": 2,
    "students.count": 300,
}
GENERATED = {"colleges.count": 6, "colleges.seats": 70}


def enrolled(policy, settings):
    settings = settings if "colleges.file" in settings else GENERATED | settings
    colleges = AdmissionsModel(load_scenario("baseline", SMALL | settings), policy).run()[
        "colleges"
    ]
    return colleges["enrolled"].tolist()


def test_a_house_that_knows_a_ranked_market_plans_leximin_itself():
    both = {"policies": ["leximin", "leximin-quotas"]}
    assert enrolled("leximin-quotas", both) == enrolled("leximin", both)
    assert enrolled("leximin-quotas", both | {"quotas.error": 0.5}) != enrolled("leximin", both)


def test_the_house_does_not_plan_on_this_years_tastes():
    both = {"policies": ["leximin", "leximin-quotas"], "tastes.spread": 0.3, "years": 1}
    planned, exact = enrolled("leximin-quotas", both), enrolled("leximin", both)
    assert planned != exact
    assert planned[-1] > enrolled("gale-shapley", both)[-1]


def test_the_house_learns_of_a_change_in_demand_a_year_late():
    class Craze(Module):
        name = "craze"

        def form_beliefs(self, year):
            year.appeal.true[-1] *= 3 if year.number > 1 else 1

    def last_college(policy):
        settings = (
            SMALL | GENERATED | {"years": 3, "policies": [policy], "reputation.rule": "frozen"}
        )
        model = AdmissionsModel(
            load_scenario("baseline", settings), policy, 0, Mechanisms(modules=[Craze])
        )
        return model.run()["colleges"]["enrolled"].tolist()[5::6]

    before, after, _ = last_college("leximin")
    assert before < after
    assert last_college("leximin-quotas") == [before, before, after]


def test_a_worlds_floor_share_runs_from_gale_shapley_to_the_quotas():
    worlds = {str(x): {"rule": "leximin-floors", "floor_share": x} for x in (0, 1)}
    assert enrolled("0", {"worlds": worlds}) == enrolled("gale-shapley", {})
    assert enrolled("1", {"worlds": worlds}) == enrolled("leximin", {})


@pytest.mark.parametrize(
    ("policy", "listed", "even"),
    [
        ("min-fill", [200, 30, 70], [200, 50, 50]),
        ("extended-seats", [110, 120, 70], [125, 125, 50]),
    ],
)
def test_floors_from_a_file_replace_the_share_unless_a_world_has_its_own(
    policy, listed, even, tmp_path
):
    file = tmp_path / "colleges.csv"
    file.write_text("name,seats,min_seats\nA,200,\nB,200,10\nC,200,70\n")
    own = {"even": {"rule": policy, "min_fill": 0.25}}
    settings = {"colleges.file": str(file), "years": 1, "policies": [policy], "worlds": own}
    assert enrolled(policy, settings) == listed
    assert enrolled("even", settings) == even


@pytest.mark.parametrize(("cell", "cause"), [("201", "more than"), ("1.5", "whole"), ("-1", "neg")])
def test_a_floor_that_cannot_be_is_refused(cell, cause, tmp_path):
    file = tmp_path / "colleges.csv"
    file.write_text(f"name,seats,min_seats\nA,200,{cell}\n")
    with pytest.raises(InputError, match=cause):
        load_scenario("baseline", {"colleges.file": str(file)})
