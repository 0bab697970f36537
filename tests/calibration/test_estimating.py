"""On simulated students, `estimate` recovers what it claims to, and says what it cannot tell."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime, minimize
from scipy.special import logsumexp, softmax
from scipy.stats import nbinom

from analysis.reports.estimate import findings
from benchmarks.estimate import lists_in
from simulation import AdmissionsModel, InputError
from simulation.calibration import estimate
from simulation.calibration.preferences import ranked_logit, self_check, stability
from simulation.calibration.preferences.allotments import Allotments
from simulation.calibration.preferences.applications import Applications
from simulation.calibration.preferences.ranked_logit import Mixture, Sample, fit_lists
from simulation.files.markets.allotments import read_allotments
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import read_market
from simulation.model.lists import Lists

NAMES = np.array(list("ABCDEFGH"))
NORTH, SOUTH = softmax([[3, 2, 1.5, 1, 0, -1, -1, -1], [0, -1, -1, -1, 3, 2, 1.5, 1]], axis=1)
SHARE_OF_SEATS = np.array([0.08, 0.1, 0.15, 0.25, 0.08, 0.1, 0.15, 0.25])


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(self_check, "_MOST_RUNS", 4)


def drawn(weights, lengths, seed=0):
    """A list for each row of weights."""
    tastes = np.log(weights) + np.random.default_rng(seed).gumbel(size=weights.shape)
    return [own[:length].tolist() for own, length in zip(np.argsort(-tastes), lengths, strict=True)]


def students(count, north=0.5, mean=3.0, seed=1):
    """Whether each is from the north, and her list."""
    random = np.random.default_rng(seed)
    home = random.random(count) < north
    return home, drawn(np.where(home[:, None], NORTH, SOUTH), random.geometric(1 / mean, count))


def fitted(lists, ranked=False, reach=1.0):
    start, chosen = np.cumsum([0, *map(len, lists)]), np.concatenate(lists).astype(np.int32)
    reach = np.append(1, np.full(max(map(len, lists)) - 1, reach))
    return fit_lists(Lists(start, chosen, np.ones(len(chosen))), np.ones(8, bool), ranked, reach)


def in_turn(lists, seats):
    left, got = list(seats), []
    for own in lists:
        got.append(college := next((x for x in own if left[x]), -1))
        if college >= 0:
            left[college] -= 1
    return np.array(got)


def write_seats(count):
    seats = np.rint(SHARE_OF_SEATS * count).astype(int)
    pd.DataFrame({"college": NAMES, "seats": seats}).to_csv("seats.csv", index=False)
    return seats


def write_lists(lists, **columns):
    rows = {"student": [f"s{x}" for x in range(len(lists))]}
    rows["choices"] = [";".join(NAMES[own]) for own in lists]
    pd.DataFrame(rows | columns).to_csv("lists.csv", index=False)


def allotments(lists, **columns):
    got = in_turn(lists, write_seats(len(lists)))
    rows = {"exam_rank": np.arange(len(lists)) + 1, "college": np.append(NAMES, "")[got]}
    return pd.DataFrame(rows | columns)


def read(rows, **options):
    rows.to_csv("rows.csv", index=False)
    files = read_allotments(Path("rows.csv"), Path("seats.csv"), MarketOptions(**options))
    return Allotments.of(files, "rows.csv")


def from_rows(rows, **arguments):
    rows.to_csv("rows.csv", index=False)
    return estimate(allotments="rows.csv", capacities="seats.csv", **arguments)


def mean_lengths(kinds):
    return (np.arange(len(kinds.lengths)) + 1) @ kinds.lengths


def test_one_kind_is_the_maximum_of_the_plain_likelihood():
    lists = students(600, north=1)[1]
    chosen = np.concatenate(lists)
    gone = np.array([np.isin(range(8), own[:x]) for own in lists for x in range(len(own))])

    def loss(logs):
        return logsumexp(np.where(gone, -np.inf, logs), axis=1).sum() - logs[chosen].sum()

    lengths = np.array(list(map(len, lists)))
    sample = Sample(lengths.cumsum() - lengths, lengths, chosen.astype(np.int32))
    mixture = Mixture.even(np.ones(8, bool), 8).fitted(sample, settled=1e-12)
    best = softmax(minimize(loss, np.zeros(8)).x)
    assert mixture.weights[:, 0] == pytest.approx(best, rel=0.02)
    of_lengths = np.log(mixture.lengths[lengths - 1, 0]).sum()
    score = mixture.counts(sample).scores.sum()
    assert score == pytest.approx(of_lengths - loss(np.log(mixture.weights[:, 0])))


def test_lists_give_back_their_kinds_and_no_others():
    home = np.random.default_rng(1).random(4000) < 0.7
    lists = drawn(np.where(home[:, None], NORTH, SOUTH), np.where(home, 4, 2))
    kinds = fitted(lists, ranked=True)
    assert kinds.shares == pytest.approx(np.array([[0.7, 0.3]]), abs=0.03)
    assert pytest.approx(np.array([NORTH, SOUTH]), abs=0.03) == kinds.weights.T
    assert mean_lengths(kinds) == pytest.approx([4, 2], abs=0.05)
    assert len(fitted(students(4000, north=1)[1]).names) == 1


def test_shares_by_rank_are_found_where_there_are_any():
    kinds = fitted(students(4000, north=np.linspace(0.95, 0.25, 4000))[1], ranked=True)
    assert kinds.shares[:, 0] == pytest.approx(np.linspace(0.95, 0.25, 5), abs=0.07)


def test_choices_that_admissions_never_reach_do_not_bend_the_first_ones():
    first = drawn(np.tile(NORTH, (40, 1)), [1] * 40)
    lists = [own + [x for x in range(7, -1, -1) if x not in own] for own in first]
    share = np.mean([own == [0] for own in first])
    assert fitted(lists).pooled[0] < share - 0.3
    assert fitted(lists, reach=0).pooled[0] == pytest.approx(share, abs=0.15)


def test_a_fit_that_is_cut_short_says_so(monkeypatch):
    lists = students(600, mean=5)[1]
    monkeypatch.setattr(ranked_logit, "_WORK", 1)
    monkeypatch.setattr(stability, "_SEARCHES", 1)
    monkeypatch.setattr(stability, "_STEPS", 2)
    assert "not converged" in fitted(lists).notes[0]
    assert "not converged" in stability.fit_allotments(read(allotments(lists))).notes[0]


def test_the_chance_of_a_seat_is_near_that_by_enumeration():
    weights, is_open = softmax([2.0, 1, 0.5, 0, 0, -1]), np.array([0.0, 0, 0, 1, 0, 1])
    longer = stability.longer_than(np.log([1.5]), np.log(2), 6)
    assert longer[0] == pytest.approx(nbinom.sf(np.arange(6) - 1, 2, 2 / 3.5))
    exact = 0
    for order in map(list, permutations(range(6))):
        chance = np.prod(weights[order] / weights[order][::-1].cumsum()[::-1])
        exact += chance * longer[0, is_open[order].argmax()]
    mass, left = is_open[None] @ weights, stability.closed_weight_left(is_open[None], weights, 6)
    found = mass * stability.seat_rate(mass, left, longer, np.zeros(1, np.int64))
    assert found == pytest.approx([exact], abs=0.015)


def test_the_gradient_is_that_of_the_loss():
    home, lists = students(500)
    data = read(allotments(lists, region=home))
    design = stability._Design.of(stability._traits(data))
    likelihood = stability.Likelihood(data, design, np.ones(500, bool))
    point = np.random.default_rng(0).normal(0, 0.3, len(design.traits) * 9 + 2)
    left = likelihood.left(point)
    slopes = approx_fprime(point, lambda x: likelihood.loss(x, left)[0], 1e-6)
    assert likelihood.loss(point, left)[1] == pytest.approx(slopes, abs=0.01)


@pytest.mark.parametrize("mean", [2, 4])
def test_allotments_give_back_weights_lengths_and_who_lists(mean):
    home, lists = students(20_000, mean=mean)
    lists[::10] = [[]] * 2000
    noise = np.random.default_rng(5).choice(["x", "y"], len(lists))
    region = np.where(home, "north", "south")
    kinds = stability.fit_allotments(read(allotments(lists, region=region, group=noise)))
    assert kinds.names == ["region north", "region south"]
    assert pytest.approx(np.array([NORTH, SOUTH]), abs=0.03) == kinds.weights.T
    true = np.mean([len(own) for own in lists if own])
    assert mean_lengths(kinds) == pytest.approx([true, true], rel=0.12)
    assert kinds.listing == pytest.approx([0.9], abs=0.02)
    assert "are taken to list nothing" in kinds.notes[0]


def test_tastes_that_change_down_the_rank_list_make_kinds():
    lists = students(9000, north=np.repeat([1, 0, 0], 3000))[1]
    kinds = stability.fit_allotments(read(allotments(lists)))
    assert kinds.names == ["top third", "middle third", "bottom third"]
    assert kinds.shares[[0, 24, -1]] == pytest.approx(np.eye(3), abs=1e-6)
    assert kinds.weights[:, 0] == pytest.approx(NORTH, abs=0.04)


@pytest.mark.parametrize(("rule", "rural"), [("over-and-above", 5), ("minimum-guarantee", 2)])
def test_each_category_has_its_own_cutoff(rule, rural):
    Path("seats.csv").write_text("college,open,rural\nA,1,1\nB,9,0\n")
    colleges = "AABBAB" if rule == "minimum-guarantee" else "ABBBAB"
    rows = pd.DataFrame({"exam_rank": range(1, 7), "college": list(colleges)})
    rows["group"] = ["rural", "", "", "", "rural", ""]
    rows.loc[4, "college"] = "B" if rule == "minimum-guarantee" else "A"
    cutoffs = read(rows, reserve_rule=rule).cutoffs
    assert cutoffs.tolist() == [[2 if rule == "minimum-guarantee" else 1, rural], [6, 6]]


def test_strays_and_refused_seats_do_not_move_a_cutoff():
    Path("seats.csv").write_text("college,seats\nA,21\nB,21\nC,500\n")
    rows = pd.DataFrame({"exam_rank": range(1, 201), "college": [*"AB" * 20, *"C" * 159, "A"]})
    data = read(rows)
    assert data.cutoffs[:, 0].tolist() == [39, 40, 200]
    assert "Seats were left at 'B'" in data.notes[0]


@pytest.mark.parametrize("common", [True, False])
def test_colleges_separate_lists_are_merged_only_if_they_agree(common):
    lists, random = students(400)[1], np.random.default_rng(2)
    merit = random.permutation(400)
    pairs = [(f"s{x}", NAMES[y], merit[x]) for x, own in enumerate(lists) for y in own]
    rows = pd.DataFrame(pairs, columns=["student", "college", "rank"])
    rows["rank"] = rows["rank"] if common else random.random(len(rows))
    rows["rank"] = rows.groupby("college")["rank"].rank().astype(int)
    rows.to_csv("colleges.csv", index=False)
    write_lists(lists), write_seats(400)
    data = Applications.of(read_market("lists.csv", "colleges.csv", "seats.csv"), "lists.csv")
    assert data.ranked == common
    own = np.split(data.lists.programme, data.lists.start[1:-1])
    assert sorted(x.tolist() for x in own) == sorted(lists)
    if common:
        at_first = data.priority[data.lists.programme == 0]
        assert np.corrcoef(at_first, np.arange(len(at_first)))[0, 1] < -0.99


@pytest.mark.parametrize("mean", [1.5, 5])
@pytest.mark.parametrize("source", ["lists", "allotments"])
def test_the_scenario_answers_a_seat_cut_as_the_students_would(source, mean):
    home, lists = students(8000, mean=mean)
    rows, seats = allotments(lists, region=home), write_seats(8000)
    write_lists(lists, score=-np.arange(8000.0) + 0.5)
    fit = from_rows(rows) if source == "allotments" else estimate("lists.csv", None, "seats.csv")
    fewer = np.where(np.isin(NAMES, ["A", "E"]), np.rint(0.8 * seats), seats)
    before, after = (np.bincount(in_turn(lists, x) + 1) for x in (seats, fewer))
    leave = (after - before)[0] / (seats - fewer).sum()
    model = fit.programmes[fit.programmes["source"] == "model"].set_index("college").loc[NAMES]
    assert model["enrolled"].to_numpy() == pytest.approx(before[1:], abs=120)
    assert model["change"].to_numpy() == pytest.approx((after - before)[1:], abs=25)
    summary = fit.summary.set_index("source")
    assert summary["leave"]["model"] == pytest.approx(leave, abs=0.08)
    if source == "lists":
        assert summary["leave"]["real"] == pytest.approx(leave)
        assert "much as it would" in findings(fit)[1].lead
    assert findings(fit)[0].lead == "The model repeats the real enrolments."


def test_the_check_fails_a_model_that_is_wrong(monkeypatch):
    def lengthened(*arguments):
        kinds = fit_lists(*arguments)
        return replace(kinds, lengths=np.eye(8)[:, [7] * len(kinds.names)])

    monkeypatch.setattr("simulation.calibration.preferences.estimate.fit_lists", lengthened)
    write_lists(students(1000, mean=1.5)[1]), write_seats(1000)
    market, cut, _ = findings(estimate("lists.csv", capacities="seats.csv"))
    assert "does not closely repeat" in market.lead
    assert "otherwise than" in cut.lead
    assert "0% of those who are moved end with no seat in the model" in cut.detail


def test_programmes_reserves_and_groups_reach_the_scenario():
    home, lists = students(3000)
    rural = np.random.default_rng(3).random(3000) < np.linspace(0.1, 0.5, 3000)
    seats = pd.DataFrame({"college": list("PQPQRRSS"), "programme": NAMES, "rural": 60})
    seats["open"] = np.rint(SHARE_OF_SEATS * 3000).astype(int) - 60
    seats.to_csv("seats.csv", index=False)
    left = [[*pair] for pair in zip(seats["open"], seats["rural"], strict=True)]
    rows = pd.DataFrame({"score": 5000.5 - np.arange(3000), "college": "", "programme": ""})
    for student, own in enumerate(lists):
        tries = [(x, pool) for x in own for pool in range(1 + rural[student]) if left[x][pool]]
        for x, pool in tries[:1]:
            left[x][pool] -= 1
            rows.loc[student, ["college", "programme"]] = seats["college"][x], NAMES[x]
    fit = from_rows(rows.assign(group=np.where(rural, "rural", ""), region=home))
    first = fit.scenario.colleges.listed[0]
    assert [(x.name, x.seats) for x in first.programmes] == [
        ("A", {"open": 180, "rural": 60}),
        ("C", {"open": 390, "rural": 60}),
    ]
    assert fit.scenario.groups["rural"].share == pytest.approx(rural.mean(), abs=1e-4)
    assert fit.summary["fill_error"][0] < 0.03
    groups = AdmissionsModel(fit.scenario, "gale-shapley", years=1).run()["groups"]
    real = 1 - np.flatnonzero(rural).mean() / 3000
    assert groups.set_index("group")["achievement"]["rural"] == pytest.approx(real, abs=0.03)


@pytest.mark.parametrize("order", ["exam_rank", "score"])
def test_the_number_of_candidates_stands_in_for_the_unplaced(order):
    rows = allotments(students(6000, north=0.9, mean=2.5)[1])
    whole = from_rows(rows).summary.set_index("source").loc["model"]
    if order == "score":
        rows["score"] = 9000.5 - rows.pop("exam_rank")
    fit = from_rows(rows[rows["college"] != ""], candidates=6000)
    model = fit.summary.set_index("source").loc["model"]
    assert fit.scenario.students.count == 6000
    assert model["leave"] == pytest.approx(whole["leave"], abs=0.08)
    assert model["placed"] == pytest.approx(whole["placed"], rel=0.02)


def test_without_that_number_it_states_a_range():
    rows = allotments(students(3000, north=0.9)[1])
    fit = from_rows(rows[rows["college"] != ""])
    summary = fit.summary.set_index("source")
    short, usual, long = (summary.loc[x] for x in ("short lists", "model", "long lists"))
    assert short["candidates"] > 3000 > long["candidates"]
    assert short["leave"] > usual["leave"] > long["leave"]
    assert summary["placed"].to_numpy() == pytest.approx(summary["placed"]["real"], rel=0.03)
    assert f"a range from {short['candidates']:,.0f} to {long['candidates']:,.0f}" in fit.notes[0]
    assert f"from {long['leave']:.0%} to {short['leave']:.0%}" in findings(fit)[1].detail


def test_what_few_students_cannot_show_is_said():
    write_lists([[0, 1], [1], [2, 0], []] * 5)
    Path("seats.csv").write_text("college,seats\nA,3\nB,30\nC,0\nD,5\n")
    fit = estimate("lists.csv", capacities="seats.csv")
    assert [(x.name, x.seats) for x in fit.scenario.colleges.listed] == [
        *zip("ABCD", (3, 30, 0, 5), strict=True)
    ]
    assert fit.scenario.lists.listing == [0.75]
    for words in ("15 students are few", "Nobody listed 'D'", "5 of the 25 choices are left out"):
        assert words in " ".join(fit.notes)
    write_lists([[0, 1]] * 9)
    with pytest.raises(InputError, match="at least 10 students"):
        estimate("lists.csv", capacities="seats.csv")


def test_allotments_that_cannot_show_lengths_or_run_backwards_are_noticed():
    rows = allotments(students(1000)[1])
    backwards = read(rows.assign(exam_rank=1001 - rows["exam_rank"]))
    assert "Check that a rank of 1 is best" in backwards.notes[-1]
    write_seats(20_000)
    assert "No programme filled" in from_rows(rows).notes[0]


def test_a_column_that_settles_ties_gives_the_order():
    write_lists([[0], [1, 0], [1]], lot=[2, 3, 1]), write_seats(100)
    market = read_market("lists.csv", capacities="seats.csv", tie_break="lot")
    data = Applications.of(market, "lists.csv")
    assert (data.ranked, data.lists.programme.tolist()) == (True, [1, 0, 1, 0])
    assert data.priority.tolist() == [3, 2, 1, 1]


def test_a_real_seat_cut_is_answered_from_lists_and_from_allotments(real_data):
    folder = real_data / "chile" / "atacama"
    fit = estimate(folder / "choices.csv", capacities=folder / "seats.csv")
    summary = fit.summary.set_index("source")
    assert summary["misplaced"]["real"] < 0.12
    assert summary["leave"]["model"] == pytest.approx(summary["leave"]["real"], abs=0.08)
    lists, seats = lists_in(folder)
    got = in_turn([lists[x] for x in np.random.default_rng(0).permutation(len(lists))], seats)
    seats.to_csv("seats.csv")
    rows = pd.DataFrame(
        {"exam_rank": range(1, len(got) + 1), "college": np.append(seats.index, "")[got]}
    )
    leave = from_rows(rows).summary.set_index("source")["leave"]["model"]
    assert leave == pytest.approx(summary["leave"]["real"], abs=0.08)
