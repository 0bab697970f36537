"""From totals, lists are fitted to each share who might leave."""

import numpy as np
import pytest
from typer.testing import CliRunner

from simulation import AdmissionsModel, InputError, load_scenario
from simulation.calibration import calibrate
from simulation.cli import app
from tests.calibration.synthetic import history_of, history_table, market


@pytest.fixture(scope="module")
def table():
    return history_table(market(years=1, colleges=30))


@pytest.fixture(scope="module")
def history(table, tmp_path_factory):
    return history_of(table, tmp_path_factory.mktemp("totals"))


@pytest.fixture(scope="module")
def fit(table, history):
    candidates = 2 * int(table["enrolled"].sum())
    return calibrate(history, candidates, take_up={1: 0.6, candidates: 0.3})


def first_years(fit, leave, levers=()):
    settings = {"lists.leave": leave, "uncertain": [], "matching.compare": False}
    settings["tastes.resize_weight"] = 0.0  # or some would no longer want a college that is cut
    scenario = load_scenario(fit.scenario, settings | {"worlds.option.levers": list(levers)})
    return [AdmissionsModel(scenario, "option", 100 + number).advance() for number in range(6)]


@pytest.mark.parametrize("end", [0, -1])
def test_both_ends_repeat_the_totals_but_differ_in_who_leaves(table, fit, end):
    leave = fit.scenario.lists.fits[end].leave
    assert leave == pytest.approx([0.25, 0.75][end], abs=0.1)
    years = first_years(fit, leave)
    placed = np.mean([year.admission.college >= 0 for year in years], axis=0)
    assert placed.sum() == pytest.approx(table["enrolled"].sum(), rel=0.02)
    top, bottom = (half.mean() for half in np.array_split(placed, 2))
    assert top / bottom == pytest.approx(0.525 / 0.375, rel=0.08)
    real = table.groupby("college", sort=False)[["enrolled", "seats"]].sum()
    enrolled = np.mean([year.admission.enrolled for year in years], axis=0)
    assert ((enrolled - real["enrolled"]).abs() / real["seats"]).mean() < 0.05

    cut = first_years(fit, leave, [{"kind": "cut-seats", "share": 0.25, "top": 0.2}])
    lost = enrolled - np.mean([year.admission.enrolled for year in cut], axis=0)
    assert lost.sum() / lost.clip(min=0).sum() == pytest.approx(leave, abs=0.12)


def test_the_share_who_leave_is_stated_and_drawn(fit):
    row = fit.estimates.set_index("key").loc["lists.leave"]
    fits = fit.scenario.lists.fits
    assert row["basis"] == "assumed"
    assert [row["low"], row["high"]] == pytest.approx([fits[0].leave, fits[-1].leave], abs=1e-3)
    assert f"from {fits[0].leave:.0%} to {fits[-1].leave:.0%}" in " ".join(fit.notes)
    drawn = [AdmissionsModel(fit.scenario, replicate=x).settings.lists.leave for x in range(8)]
    assert np.ptp(drawn) > 0.2


def test_without_the_candidates_the_fit_says_that_it_cannot_tell(history, fit):
    blind = calibrate(history)
    assert not blind.scenario.lists.active
    assert "cannot tell who would leave" in " ".join(blind.notes)
    assert "cannot tell" not in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("students", "take_up", "words"),
    [
        (None, {1: 0.5}, "give `students`"),
        (90_000, {0: 0.5}, "rank from 1"),
        (90_000, {5: 65}, "up to 1"),
    ],
)
def test_take_up_that_makes_no_sense_is_refused(history, students, take_up, words):
    with pytest.raises(InputError, match=words):
        calibrate(history, students, take_up=take_up)


@pytest.mark.parametrize(("given", "words"), [(["65%"], "RANK=SHARE"), (["1=1", "1=0.5"], "twice")])
def test_the_flag_explains_its_form(table, tmp_path, given, words):
    table.to_csv(path := tmp_path / "totals.csv", index=False)
    flags = [word for text in given for word in ("--take-up", text)]
    out = ["--out", str(tmp_path / "fit.toml")]
    with pytest.raises(InputError, match=words):
        CliRunner().invoke(app, ["calibrate", str(path), *out, *flags], catch_exceptions=False)
