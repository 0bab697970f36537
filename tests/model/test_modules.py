"""Users' own modules, named worlds, and the three kinds of value."""

import numpy as np
import pandas as pd
import pytest

from simulation import AdmissionsModel, InputError, Mechanisms, Module, Settings, load_scenario, run
from simulation.matching import Market, Tastes
from simulation.model.model import simulate

SMALL = {"years": 3, "replicates": 1, "students.count": 60, "colleges.count": 6}
SMALL |= {"colleges.seats": 15}
PHASES = ["offer_seats", "sit_exam", "form_beliefs", "report", "match", "study", "learn", "record"]


def tables(*modules, settings=None, **parts):
    scenario = load_scenario("baseline", SMALL | (settings or {}))
    return simulate(scenario, 0, Mechanisms(modules=modules, **parts))


def module(**phases):
    return type("Own", (Module,), {"name": "own"} | phases)


def first_year(result, column, policy="gale-shapley", table="colleges"):
    rows = result[table]
    return rows.loc[(rows["year"] == 1) & (rows["policy"] == policy), column].tolist()


class Subsidy(Module):
    name = "subsidy"

    class Settings(Settings):
        boost: float = 10.0

    def form_beliefs(self, year):
        year.appeal.true[-1] *= self.settings.boost

    def record(self, year):
        year.add_rows(
            "subsidies", {"boost": self.settings.boost, "college": year.colleges.name[-2:]}
        )
        year.measures["subsidyed"] = year.admission.enrolled[-1]


def test_the_phases_come_in_their_order_and_an_idle_module_changes_nothing():
    seen = []
    spy = module(**{p: lambda self, year, p=p: seen.append((year.number, p)) for p in PHASES})
    result = tables(spy, settings={"policies": ["leximin"]})
    assert seen == [(year, phase) for year in (1, 2, 3) for phase in PHASES]
    for name, table in tables(settings={"policies": ["leximin"]}).items():
        pd.testing.assert_frame_equal(result[name], table)


def test_a_mechanism_that_is_off_is_absent():
    def modules(settings):
        model = AdmissionsModel(load_scenario("baseline", settings))
        return {type(module).__name__ for module in model.modules}

    assert modules({}) == {"Reputations", "Bands"}
    assert modules({"misreporting.college_share": 0.1}) - modules({}) == {"Misreporting"}


def test_a_belief_moves_students_but_is_not_counted_as_value():
    def boosted(kind):
        def form_beliefs(self, year):
            getattr(year.appeal, kind)[-1] *= 10

        return tables(module(form_beliefs=form_beliefs))

    plain, rumour, subsidy = tables(), boosted("believed"), boosted("true")
    assert first_year(plain, "enrolled") == [15, 15, 15, 15, 0, 0]
    assert (
        first_year(rumour, "enrolled") == first_year(subsidy, "enrolled") == [15, 15, 15, 0, 0, 15]
    )
    welfare = [first_year(x, "student_welfare", table="years") for x in (rumour, plain, subsidy)]
    assert welfare[0] < welfare[1] < welfare[2]


def test_rules_match_on_what_is_reported_and_are_judged_on_the_truth():
    def report(self, year):
        assert year.values.true is year.values.believed is year.values.reported
        year.values.reported = year.values.reported.with_quotas(10)

    result = tables(module(report=report))
    assert first_year(result, "enrolled") == [10] * 6
    assert first_year(result, "waste", table="years") == [50]


def test_each_phase_can_change_its_own_part():
    def offer_seats(self, year):
        self.model.colleges[0].seats = 5

    def sit_exam(self, year):
        year.exam.score = -year.exam.ability

    def study(self, year):
        assert (np.diff(year.cohort.ability) > 0).all()
        year.outcomes = np.full(60, 0.25)

    def learn(self, year):
        self.model.colleges[1].next_reputation = 0.99

    result = tables(module(offer_seats=offer_seats, sit_exam=sit_exam, study=study, learn=learn))
    assert first_year(result, "enrolled") == [5, 15, 15, 15, 10, 0]
    assert first_year(result, "outcome")[:5] == [0.25] * 5
    assert result["colleges"].query("year == 2")["rank"].tolist()[1] == 1


def test_a_module_has_settings_a_table_and_a_measure():
    result = tables(Subsidy, settings={"modules.subsidy.boost": 1.5})
    assert list(result["subsidies"]) == ["replicate", "policy", "year", "boost", "college"]
    assert len(result["subsidies"]) == 12 and set(result["subsidies"]["boost"]) == {1.5}
    assert first_year(tables(Subsidy), "subsidyed", table="years") == [15]


def test_a_lever_acts_in_its_own_world_alone():
    cut = {"kind": "seats", "year": 1, "college": "College 01", "seats": 3}
    worlds = {"cut": {"levers": [cut]}, "paid": {"levers": [{"kind": "subsidy", "boost": 20.0}]}}
    result = tables(Subsidy, settings={"worlds": worlds})
    assert first_year(result, "enrolled") == [15, 15, 15, 15, 0, 0]
    assert first_year(result, "enrolled", "cut") == [3, 15, 15, 15, 12, 0]
    assert first_year(result, "enrolled", "paid") == [15, 15, 15, 0, 0, 15]
    assert set(result["subsidies"]["policy"]) == {"paid"}
    assert set(result["subsidies"]["boost"]) == {20.0}


def test_comparing_with_the_first_policy_alone_keeps_those_rows():
    settings = {"policies": ["gale-shapley", "leximin", "min-fill"]}
    whole, few = (tables(settings=settings | {"matching.compare_all": x}) for x in (True, False))
    kept = whole["comparisons"].query("other == 'gale-shapley'").reset_index(drop=True)
    assert 0 < len(kept) < len(whole["comparisons"])
    pd.testing.assert_frame_equal(few["comparisons"], kept)
    pd.testing.assert_frame_equal(few["colleges"], whole["colleges"])


@pytest.mark.parametrize(
    ("students", "per_college", "asked", "expected"),
    [
        (20_000, 2, None, {"gale-shapley", "min-fill"}),
        (20_001, 2, None, {"gale-shapley"}),
        (20_001, 2, True, {"gale-shapley", "min-fill"}),
        (20_001, None, None, {"gale-shapley", "min-fill"}),
    ],
)
def test_only_a_large_seat_matrix_is_compared_with_one_policy(
    students, per_college, asked, expected
):
    settings = {
        "years": 1,
        "policies": ["gale-shapley", "min-fill"],
        "students.count": students,
        "programmes.per_college": per_college,
        "matching.compare_all": asked,
    }
    given = {key: value for key, value in settings.items() if value is not None}
    assert set(tables(settings=given)["comparisons"]["other"]) == expected


def test_two_floors_are_compared_as_equals():
    worlds = {f"floor {x}": {"rule": "min-fill", "min_fill": x / 100} for x in (20, 40)}
    result = tables(settings={"worlds": worlds, "policies": ["gale-shapley"]})
    for floor in (20, 40):
        alone = tables(settings={"policies": ["min-fill"], "matching.min_fill": floor / 100})
        own = result["colleges"].query(f"policy == 'floor {floor}'")
        assert own["reputation"].tolist() == alone["colleges"]["reputation"].tolist()
    compared = result["comparisons"].query("policy == 'floor 40' and other == 'floor 20'")
    assert compared["value_change"].mean() < 0


def plain_values(year):
    merit, colleges = year.cohort.merit, year.colleges
    return Market.from_factors(
        (merit, colleges.reputation), (merit, 1 / colleges.seats), colleges.seats
    )


@pytest.mark.parametrize("as_table", [False, True])
def test_tastes_are_added_to_a_users_values(as_table):
    def values(year):
        market = plain_values(year)
        return Market(*market.tables(), market.capacities) if as_table else market

    settings = {"tastes.spread": 0.4, "tastes.size_weight": 1.0, "policies": ["gale-shapley"]}
    settings |= {"colleges.size_profile": [2.0, 1.0]}
    built_in, own = tables(settings=settings), tables(settings=settings, values=values)
    assert own["colleges"]["enrolled"].tolist() == built_in["colleges"]["enrolled"].tolist()
    assert min(first_year(own, "enrolled")) > 0
    welfare = [result["years"]["student_welfare"].tolist() for result in (own, built_in)]
    assert welfare[0] == pytest.approx(welfare[1], rel=1e-3)


def test_a_market_with_tastes_of_its_own_keeps_them():
    def values(year):
        factors = (year.cohort.merit, year.colleges.reputation)
        return Market.from_factors(factors, factors, year.colleges.seats, tastes=Tastes(0.2))

    own, both = (tables(settings={"tastes.spread": x}, values=values) for x in (0.0, 0.9))
    proofs = ["lowest_unproven", "bound"]  # recorded only where the scenario itself has tastes
    pd.testing.assert_frame_equal(own["years"], both["years"].drop(columns=proofs))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"modules.subsidy.bost": 2.0}, "unknown key modules.subsidy.bost. Did you mean 'boost'"),
        (
            {"modules.subsidy.boost": "a"},
            "modules.subsidy.boost is 'a', but should be a valid number",
        ),
        (
            {"modules.subsidies.boost": 2.0},
            "there is no module 'subsidies'. Did you mean 'subsidy'",
        ),
        ({"worlds.a.levers": [{"kind": "seat"}]}, "worlds.a.levers.0: .* Did you mean 'seats'"),
        ({"worlds.a.levers": [{"kind": "subsidy", "x": 1}]}, "unknown key worlds.a.levers.0.x"),
        ({"worlds.a.levers": [{"kind": "subsidy"}] * 2}, "is there twice"),
        ({"worlds.a.levers": [{"kind": "seats", "yr": 1}]}, "worlds.a.levers.0.year is missing"),
        ({"worlds.a.levers": [{"year": 1}]}, "worlds.a.levers.0 needs a kind"),
        ({"worlds.a.levers": [3]}, "worlds.a.levers.0"),
        ({"worlds.a.rule": "leximn"}, "worlds.a.rule: there is no policy 'leximn'"),
        ({"worlds.a.min_fil": 0.1}, "unknown key worlds.a.min_fil. Did you mean 'min_fill'"),
        ({"worlds.leximin.min_fill": 0.1}, "built-in policy"),
        (
            {"worlds.a.levers": [{"kind": "shock", "year": 1, "college": "Z", "change": 0.1}]},
            "worlds.a.levers.0: there is no college 'Z'",
        ),
    ],
)
def test_bad_settings_are_refused_before_any_work(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run(
            "baseline",
            tmp_path / "out",
            settings=settings,
            mechanisms=Mechanisms(modules=[Subsidy]),
        )
    assert not (tmp_path / "out").exists()


def test_a_scenario_that_needs_a_module_does_not_run_without_it():
    with pytest.raises(InputError, match=r"there is no module 'subsidy'\. Load your own with"):
        run("baseline", settings={"modules.subsidy.boost": 2.0})


@pytest.mark.parametrize(
    ("phase", "act", "message"),
    [
        ("record", lambda year: year.add_rows("../x", {"a": 1}), "cannot name a table"),
        ("record", lambda year: year.add_rows("years", {"a": 1}), "cannot name a table"),
        ("record", lambda year: year.add_rows("x", {"a": [1, 2], "b": [1] * 3}), "one length"),
        ("record", lambda year: year.add_rows("x", {"year": 1}), "leave out 'year'"),
        ("record", lambda year: year.add_rows("x", {str(year.number): 1}), "has the columns"),
        ("record", lambda year: year.measures.update(fill=1), "has a column 'fill' already"),
        ("form_beliefs", lambda year: year.appeal.true.fill(np.nan), "year.appeal.true needs"),
        ("sit_exam", lambda year: year.cohort, "year.cohort is not known before the phase form_"),
    ],
)
def test_a_modules_mistakes_are_named(phase, act, message):
    with pytest.raises((InputError, AttributeError), match=message):
        tables(module(**{phase: lambda self, year: act(year)}))
