"""What is read from a small table of admissions, what is said of it, and what is refused."""

import pandas as pd
import pytest

from simulation import InputError
from simulation.calibration import calibrate, forecast, prediction_errors, read_seats
from tests.calibration.synthetic import history_of

YEAR = {"college": list("ABCDE"), "seats": 10, "enrolled": [10, 8, 6, 4, 2]}
YEAR["cutoff"] = [90, 80, 70, 60, 50]
TABLE = pd.concat([pd.DataFrame(YEAR).assign(year=year) for year in (2020, 2021)])
COMING = pd.DataFrame({"year": 2022, "college": list("ABCDE"), "seats": 10})


def with_categories(*names):
    return pd.concat([TABLE.assign(category=name) for name in names])


def test_students_beyond_the_seats_are_set_aside_with_a_note(tmp_path, caplog):
    rows = history_of(TABLE.assign(enrolled=[10, 13, 6, 4, 2] * 2), tmp_path).admissions
    assert rows.loc[1, ["enrolled", "extra"]].tolist() == [10, 3]
    assert caplog.messages[0].endswith(
        "admissions.csv: 2 rows, from row 3, place more students than they have seats. "
        "They count as full, and their 6 extra students are left out."
    )


@pytest.mark.parametrize("name", ["OC", "General", "GEN", "UR", "Unreserved"])
def test_the_open_category_is_known_by_its_usual_names(name, tmp_path, caplog):
    history = history_of(with_categories("BC", name), tmp_path)
    assert history.open_category == name
    assert set(history.admissions["category"]) == {"BC", "open"}
    assert caplog.messages[0].startswith("note: admissions.csv: the category")
    assert "is taken to be for anyone. If not, set `open_category`." in caplog.text


def test_categories_of_which_none_is_open_are_added_up(tmp_path, caplog):
    table = with_categories("X", "Y")
    table["cutoff"] += 4 * (table["category"] == "Y")
    rows = history_of(table, tmp_path).admissions
    assert rows.loc[1, ["seats", "enrolled", "extra", "cutoff"]].tolist() == [20, 16, 0, 82]
    assert "so the categories are added up. To keep them apart, name that one" in caplog.text


def test_a_college_has_the_sum_of_its_programmes_and_their_middle_cutoff(tmp_path):
    marks = {"P": 0, "Q": 1, "R": 8}
    table = pd.concat(TABLE.assign(program=x, cutoff=TABLE["cutoff"] + marks[x]) for x in marks)
    colleges = history_of(table.assign(region="N", founded=1990), tmp_path).colleges(2021)
    columns = ["seats", "enrolled", "cutoff", "fill", "region", "founded"]
    assert colleges.loc["B", columns].tolist() == [30, 24, 81, 0.8, "N", 1990]


def test_coming_seats_take_the_historys_spelling_and_its_open_category(tmp_path):
    history = history_of(with_categories("OC", "BC").assign(segment="State"), tmp_path)
    coming = COMING.assign(college=list("abcdF"), category="oc", segment="STATE")
    coming.to_csv(tmp_path / "seats.csv", index=False)
    rows = read_seats(tmp_path / "seats.csv", history)
    assert rows["college"].tolist() == list("ABCDF")
    assert {*rows["category"], *rows["segment"]} == {"open", "State"}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE.assign(enrolled=13), {}, "130 students have 100 seats. Check that the columns"),
        (TABLE, {"cutoff_is": "grade"}, "a cut-off is a 'mark' or a 'rank', not 'grade'"),
        (TABLE, {"columns": {"seat": "x"}}, "own name goes on the right.*mean 'seats'"),
        (TABLE, {"columns": {"enrolled": "seats"}}, "cannot be both seats and enrolled"),
        (TABLE, {"open_category": "OC"}, "needs a column of categories"),
        (with_categories("X", "Y"), {"open_category": "Z"}, "cannot be the open category"),
        (with_categories("X", "open"), {"open_category": "X"}, "cannot be the open category"),
        (TABLE.assign(year=2020), {}, "duplicate within its year. Keep one row per college and"),
    ],
)
def test_a_faulty_table_is_refused(table, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        history_of(table, tmp_path, **options)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda x: x.before(2020), "first year is 2020, which leaves nothing before 2020"),
        (lambda x: x.colleges(2019), "there is no year 2019. Choose from 2020, 2021.$"),
        (lambda x: calibrate(x, students=29), "at least the 30 who enrolled in 2021"),
        (lambda x: forecast(x, COMING, 0), "must be from 1 to 100,000,000, not 0"),
        (lambda x: forecast(x, COMING, 9, replicates=9), "must be from 10 to 10,000, not 9"),
        (lambda x: forecast(x, COMING, 9, seed=-1), "must be at least 0, not -1"),
        (lambda x: forecast(x, COMING.drop(columns="seats"), 9), "but lack 'seats'$"),
        (lambda x: forecast(x, COMING.assign(seats=0), 9), "^the seats must .* not all 0$"),
        (lambda x: forecast(x, COMING.assign(college="A"), 9), "^the seats .* listed twice$"),
        (lambda x: forecast(x, COMING.assign(year=2122), 9), "over a century after 2021$"),
        (lambda x: prediction_errors(calibrate(x), x, 2021), "the fit has seen 2021"),
    ],
)
def test_what_a_history_cannot_answer_is_refused(ask, message, tmp_path):
    with pytest.raises(InputError, match=message):
        ask(history_of(TABLE, tmp_path))
