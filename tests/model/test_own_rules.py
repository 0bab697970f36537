"""A user's rule in worlds, levers, events and the audit, and regional caps in a scenario."""

import numpy as np
import pytest

from simulation import AdmissionsModel, InputError, Mechanisms, load_scenario, run
from simulation.incentives import audit
from simulation.matching import Market, solve

SMALL = {"students.count": 60, "colleges.count": 4, "colleges.seats": 20, "tastes.regions": 2}
SMALL |= {"years": 3, "replicates": 1, "policies": ["gale-shapley"], "tastes.spread": 0.3}


def tightening(market, context):
    """Each year the first region's colleges may take `step` fewer."""
    first = np.array(context.regions) == "Region 1"
    quotas = market.capacities - first * context.settings["step"] * context.year
    return solve(market.with_quotas(quotas.clip(min=0)), "gale-shapley")


MINE = Mechanisms(policies={"tightening": tightening})


def fullest(colleges, policy):
    rows = colleges[(colleges["policy"] == policy) & (colleges["region"] == "Region 1")]
    return rows.groupby("year")["enrolled"].max().tolist()


def test_a_world_a_lever_and_an_event_name_it_with_their_own_settings():
    spell = {"kind": "rule", "use": "tightening", "start": 2, "end": 2, "settings": {"step": 9}}
    worlds = {"all along": {"rule": "tightening", "settings": {"step": 6}}}
    worlds["spell"] = {"levers": [spell]}
    event = {"kind": "policy", "year": 3, "use": "tightening", "world": "gale-shapley"}
    settings = SMALL | {"worlds": worlds, "events": [event | {"settings": {"step": 5}}]}
    colleges = run(load_scenario("baseline", settings), mechanisms=MINE)["colleges"]
    assert set(colleges["policy"]) == {"gale-shapley", "all along", "spell"}
    assert fullest(colleges, "all along") == [14, 8, 2]
    assert fullest(colleges, "spell") == [20, 2, 20]
    assert fullest(colleges, "gale-shapley") == [20, 20, 5]


def test_it_sees_the_regions_of_colleges_that_have_yet_to_open_or_have_split():
    seen = []

    def watching(market, context):
        seen.append(context.regions)
        assert len(context.regions) == market.n_colleges
        return solve(market, "gale-shapley")

    opening = {"kind": "open", "year": 2, "college": "New", "seats": 9, "quality": 0.5}
    lies = {"audit_years": [1], "college_strategies": ["split"], "audit_students": 0}
    settings = SMALL | {"events": [opening | {"region": "Far"}], "misreporting": lies}
    mine = Mechanisms(policies={"mine": watching})
    AdmissionsModel("baseline", "mine", 0, mine, **settings).step()
    assert {regions[-1] for regions in seen} == {"Far", "Region 1", "Region 2"}


def test_a_released_function_keeps_its_defaults_and_a_name_that_is_now_built_in():
    def boston(market, most=7):
        return solve(market.with_quotas(most), "gale-shapley")

    mine = Mechanisms(policies={"boston": boston})
    colleges = run("baseline", settings=SMALL, mechanisms=mine)["colleges"]
    assert fullest(colleges, "boston") == [7, 7, 7]
    world = AdmissionsModel("baseline", "boston", **SMALL, worlds={"boston": {"rule": "min-fill"}})
    assert set(world.run()["years"]["policy_in_force"]) == {"min-fill"}


def test_a_rule_that_nobody_gave_is_refused():
    with pytest.raises(InputError, match=r"worlds.x.rule: there is no policy 'mine'.*--module"):
        run("baseline", settings=SMALL | {"worlds.x.rule": "mine"})
    with pytest.raises(InputError, match="Did you mean 'boston'"):
        load_scenario("baseline", {"worlds.x.rule": "bostn"})


def test_the_audit_takes_a_function():
    def last_choice_first(market, context):
        u, v = market.tables()
        assert (context.regions, context.settings) == (("a", "b"), {"x": 1})
        return solve(Market(1 / u, v, market.capacities), "gale-shapley")

    market = Market([[2, 1]], [[1, 1]], 1)
    found = audit(market, last_choice_first, regions=["a", "b"], settings={"x": 1})
    assert found.summary().set_index("side")["can_gain"]["student"] == 1
    with pytest.raises(InputError, match="would ignore them"):
        audit(market, "boston", settings={"x": 1})


def test_ceilings_hold_by_name_or_as_a_share_and_in_a_spell():
    spell = {"kind": "rule", "use": "regional-caps", "start": 3, "ceilings": {"Region 1": 3}}
    worlds = {"named": {"rule": "regional-caps", "ceilings": {"Region 1": 11}, "levers": [spell]}}
    settings = {"policies": ["regional-caps"], "matching.ceilings": 0.5, "worlds": worlds}
    colleges = run("baseline", settings=SMALL | settings)["colleges"]
    enrolled = colleges.groupby(["policy", "region", "year"])["enrolled"].sum()
    assert enrolled["regional-caps"].tolist() == [20] * 6
    assert enrolled["named"].tolist() == [11, 11, 3, 40, 40, 40]


def test_ceilings_need_regions_that_exist():
    capped = {"policies": ["regional-caps"]}
    with pytest.raises(InputError, match="regional-caps needs regions"):
        load_scenario("baseline", capped)
    with pytest.raises(InputError, match="there is no region 'North'"):
        load_scenario("baseline", SMALL | capped | {"matching.ceilings": {"North": 5}})


def test_a_missing_setting_is_named_and_any_other_fault_keeps_its_traceback():
    def forgiving(market, context):
        try:
            return context.settings["step"]
        except KeyError:
            return {}["a fault of its own"]

    market = Market([[2, 1]], [[1, 1]], 1)
    with pytest.raises(InputError, match="needs the setting 'step', and was given 'stp'"):
        audit(market, tightening, settings={"stp": 1})
    with pytest.raises(InputError, match=r"'tightening' needs the setting 'step'.*world, lever"):
        run("baseline", settings=SMALL, mechanisms=MINE)
    with pytest.raises(KeyError, match="a fault of its own"):
        audit(market, forgiving)
