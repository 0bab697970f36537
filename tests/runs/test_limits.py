import pytest

from simulation import InputError, load_scenario, run
from simulation.runs import limits
from simulation.runs.plan import plan_run


@pytest.fixture(autouse=True)
def machine(monkeypatch):
    """Eight cores, and 2 GB free."""
    monkeypatch.setattr(limits, "free_memory", lambda: 2e9)
    monkeypatch.setattr(limits.loky, "cpu_count", lambda: 8)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"students.count": 10**8}, r"one replicate needs about [\d.]+ GB .* 2.0 GB is free"),
        ({"students.count": 2_000_000, "misreporting.student_share": 1.0}, "one replicate needs"),
        ({"students.growth": 0.3}, "one replicate needs"),
        ({"variants": {"big": {"students.count": 10**8}}}, "one replicate needs"),
        ({"replicates": 10_000}, r"tables of about [\d,]+ rows need about [\d.]+ GB"),
        ({"years": 10_000, "replicates": 100_000}, "rows, past the limit"),
        ({"students.count": 10**8, "replicates": 10_000}, "students in all, past the limit"),
        ({"replicates": 100_000, "variants": {v: {} for v in "abcdefghij"}}, "1,100,000 jobs"),
    ],
)
def test_too_much_is_refused_with_its_estimate_before_any_write(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run("baseline", tmp_path / "out", settings=settings)
    assert not (tmp_path / "out").exists()


def test_the_default_number_of_workers_gives_way_but_a_chosen_one_is_refused():
    plan = plan_run(load_scenario("baseline", {"students.count": 2_000_000}))
    assert limits.choose_workers(plan, None, remote=False) == 2
    with pytest.raises(InputError, match=r"8 workers need about .* Use `jobs=2`"):
        limits.choose_workers(plan, 8, remote=False)


def test_a_cluster_may_take_jobs_too_large_for_this_machine():
    plan = plan_run(load_scenario("baseline", {"students.count": 10**8}))
    assert limits.choose_workers(plan, None, remote=True) == 0


MATRIX = {"years": 3, "programmes.per_college": 15, "reserves.shares": {"A": 0.3, "B": 0.2}}


@pytest.mark.parametrize("settings", [{}, MATRIX | {"policies": ["gale-shapley"]}])
def test_rows_are_estimated_within_a_fifth(settings):
    scenario = load_scenario("baseline", {"replicates": 1} | settings)
    rows = sum(map(len, run(scenario).values()))
    assert limits.estimate(plan_run(scenario)).rows == pytest.approx(rows, rel=0.2)
