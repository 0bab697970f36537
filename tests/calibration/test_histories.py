"""Histories and coming seats as people keep them: read rightly, and with a word on how."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simulation import InputError
from simulation.calibration import read_history, read_seats
from simulation.calibration.history.names import name_key
from simulation.errors import naming_flags
from tests.files.books import ods, xlsx

CLEAN = pd.read_csv(Path(__file__).with_name("history.csv"))
NAMES, FIGURES = ["college", "programme"], ["seats", "enrolled", "cutoff"]
SEATS = CLEAN.loc[CLEAN["year"] == 2023, ["year", *NAMES, "seats"]].assign(year=2024)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with naming_flags():
        yield


def saved(table, name="h.csv"):
    table.to_csv(name, index=False)
    return name


def wide(table, heading="{0} {1}"):
    spread = table.pivot(index=[name for name in NAMES if name in table], columns="year")
    return spread.set_axis([heading.format(*own) for own in spread], axis=1).reset_index()


def content(table):
    rows = table.assign(**{name: table[name].str.casefold() for name in NAMES})
    return sorted(rows[["year", *NAMES, *FIGURES]].fillna(-1).to_numpy().tolist())


def changed(table, rows, column, change):
    return table.assign(**{column: table[column].mask(rows, table[column].map(change))})


def test_programmes_in_capitals_are_the_same_programmes(caplog):
    history = read_history(saved(changed(CLEAN, CLEAN["year"] == 2023, "programme", str.upper)))
    assert history.admissions["programme"].tolist() == CLEAN["programme"].tolist()
    assert caplog.messages == [
        "note: h.csv: the programme 'CIVIL' is taken to be 'Civil'. The same goes for 1 more."
    ]


@pytest.mark.parametrize(
    "names",
    [
        "0110-08|110 - 8",
        "B.Tech. (CS)|BTECH(CS)",
        "Ιατρική|ΙΑΤΡΙΚΗ",
        "Law*|law",
        "00|0",
        "0A12|a12",
    ],
)
def test_spellings_of_one_name(names):
    assert len(set(map(name_key, names.split("|")))) == 1


@pytest.mark.parametrize("names", ["1.1|11", "10|1|100", "C|C++|C#", "1-M|1-N", "கல|கலை", "-|."])
def test_different_names(names):
    assert len(set(map(name_key, names.split("|")))) == len(names.split("|"))


def test_codes_that_share_a_year_stay_apart(caplog):
    codes = CLEAN.replace({"Alpha College": "07", "Beta Institute": "7"})
    history = read_history(saved(codes))
    assert history.admissions["college"].tolist() == codes["college"].tolist()
    assert "'7' is kept apart from '07'" in caplog.text
    seats = SEATS[SEATS["college"] == "Beta Institute"].assign(college="7")
    assert set(read_seats(saved(seats, "s.csv"), history)["college"]) == {"7"}


def test_new_and_missing_places_are_counted_with_near_names(caplog):
    slips = {"Alpha College": "Alpha Colege", "Zeta University": "Zeta Univ."}
    read_seats(saved(SEATS.replace(slips), "s.csv"), read_history(saved(CLEAN)))
    assert "s.csv: programmes since 2023: 4 new and 4 gone" in caplog.text
    assert "'Alpha Colege' and 'Alpha College'; 'Zeta Univ.' and 'Zeta University'" in caplog.text
    read_history(saved(changed(CLEAN, CLEAN.index == 47, "programme", lambda _: "Computng")))
    assert "1 new and 1 gone" in caplog.messages[-1]
    assert "'Computng' and 'Computing' at 'Zeta University'" in caplog.messages[-1]


def test_further_files_take_the_historys_spelling(caplog):
    fields = pd.DataFrame({"programme": ["CIVIL.", "Comput ing"], "field": ["old", "new"]})
    earlier = CLEAN.query("programme == 'Civil'")[["year", "college", "cutoff"]]
    earlier = earlier.assign(year=earlier["year"] - 4, college=earlier["college"] + ".")
    history = read_history(
        saved(CLEAN), cutoffs=saved(wide(earlier, "{1}"), "c.csv"), fields=saved(fields, "f.csv")
    )
    assert history.admissions["field"].tolist() == ["old", "new"] * 24
    assert history.standing.count().to_dict() == dict.fromkeys(range(2016, 2024), 6)
    shouted = SEATS.assign(college=SEATS["college"].str.upper().str.replace(" ", ""))
    seats = read_seats(saved(shouted, "s.csv"), history)
    assert seats.to_numpy().tolist() == SEATS.to_numpy().tolist()
    assert " new and " not in caplog.text


def test_academic_years(caplog):
    years = CLEAN["year"].map(lambda year: f"{year}-{year - 1999}")
    history = read_history(saved(CLEAN.assign(year=years)))
    assert history.years == [2020, 2021, 2022, 2023]
    assert "years such as '2020-21' count as 2020" in caplog.text
    assert set(read_seats(saved(SEATS.assign(year="2024-25"), "s.csv"), history)["year"]) == {2024}


@pytest.mark.parametrize(
    "year", ["202", "20200", "2002", "2032", "2020-23", "2020/1", "2020-11-01"]
)
def test_a_slip_in_a_year_is_refused_by_its_row(year):
    with pytest.raises(InputError, match=r"h\.csv, row 7"):
        read_history(saved(changed(CLEAN.astype(str), CLEAN.index == 5, "year", lambda _: year)))


def test_a_whole_year_long_ago_is_kept():
    assert read_history(saved(CLEAN.replace({"year": {2020: 2005}}))).years[0] == 2005


def test_ranks_read_as_marks_get_advice_that_works(caplog):
    right = read_history(saved(CLEAN)).standing
    ranks = saved(CLEAN.assign(cutoff=(2000 - 10 * CLEAN["cutoff"]).round()))
    assert not caplog.text
    read_history(ranks)
    advised = re.search(r"run against fill.* set --cutoff-is (\w+)", caplog.text)[1]
    caplog.clear()
    history = read_history(ranks, cutoff_is=advised)
    assert history.standing.equals(right)
    assert "A lower cut-off is better" in history.reading
    assert not caplog.text
    assert not read_history(ranks, cutoff_is="mark").standing.equals(right)  # the flag holds
    assert "run against fill" in caplog.text


def test_one_year_of_ranks_among_marks(caplog):
    read_history(saved(changed(CLEAN, CLEAN["year"] == 2021, "cutoff", lambda mark: 200 - mark)))
    assert "cut-offs of 2021 run against fill" in caplog.text
    assert "--cutoff-is" not in caplog.text


def test_a_column_for_each_year():
    history = read_history(saved(wide(CLEAN)))
    assert content(history.admissions) == content(CLEAN)
    assert history.reading == (
        "Read h.csv as a column for each year (--form wide): 2020 to 2023, 6 colleges, "
        "12 programmes. First is 'Alpha College', 'Civil' in 2020, with 60 seats, 60 enrolled, "
        "a cut-off of 129.2. A higher cut-off is better."
    )


def test_a_pivot_table_as_pandas_saves_it():
    CLEAN.pivot(index=NAMES, columns="year").to_csv("h.csv")
    assert content(read_history("h.csv").admissions) == content(CLEAN)


def test_one_wide_table_holds_the_history_and_the_coming_seats(caplog):
    table = saved(wide(pd.concat([CLEAN, SEATS.assign(seats=7)])).dropna(axis=1))
    history = read_history(table)
    assert content(history.admissions) == content(CLEAN)
    assert "2024 left out, for lack of 'enrolled'" in caplog.text
    assert read_seats(table, history)[["year", "seats"]].to_numpy().tolist() == [[2024, 7]] * 12


def test_one_column_of_seats_serves_every_year(caplog):
    table = wide(CLEAN).drop(columns=[f"seats {year}" for year in (2021, 2022, 2023)])
    history = read_history(saved(table.rename(columns={"seats 2020": "seats"})))
    assert content(history.admissions) == content(CLEAN)
    assert "serves for every year" in caplog.text


def test_where_both_forms_fit_the_user_chooses():
    both = saved(wide(CLEAN).assign(year=2030, seats=9, enrolled=8, cutoff=7))
    with pytest.raises(InputError, match="--form long or --form wide"):
        read_history(both)
    assert read_history(both, form="long").years == [2030]
    assert read_history(both, {"year": "year"}).years == [2030]
    assert content(read_history(both, form="wide").admissions) == content(CLEAN)


def test_advice_on_a_wide_tables_columns_works():
    table = saved(wide(CLEAN.rename(columns={"enrolled": "placed"})))
    with pytest.raises(InputError, match=r"'placed'.* with --column enrolled=NAME"):
        read_history(table)
    with pytest.raises(InputError, match="give --form wide instead"):
        read_history(table, {"enrolled": "placed"}, form="long")
    history = read_history(table, {"enrolled": "placed"}, form="wide")
    assert content(history.admissions) == content(CLEAN)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (CLEAN, {"form": "wide"}, "no columns of 'seats' by year"),
        (CLEAN, {"form": "wid"}, "Did you mean 'wide'"),
        (wide(CLEAN), {"form": "wide", "columns": {"year": "x"}}, "one of the two"),
        (wide(CLEAN).assign(**{"seats 2021-22": 1}), {}, "two columns are 'seats' of 2021"),
        (wide(CLEAN).replace({826: None}), {}, "row 10, column 'enrolled 2020'.*no figure"),
        (wide(CLEAN).replace({826: "x"}), {}, "row 10, column 'enrolled 2020'.*not a number"),
        (wide(CLEAN).rename(columns={"enrolled 2021": "enrolled 221"}), {}, "'enrolled 221'"),
        (wide(CLEAN).rename(columns=lambda x: x.replace("23", "23 draft")), {}, "head it like"),
        (wide(CLEAN[["year", *NAMES, "seats"]], "{1}"), {}, "Head them as in 'seats 2023'"),
    ],
)
def test_faults_of_form_are_named(table, options, message):
    with pytest.raises(InputError, match=message):
        read_history(saved(table), **options)


YEARS = ["{0}", "{0}-{2}", "{0}/{1}", "AY {0}–{2}", "{0}{2}", "{3}/{2}"]
SPELLINGS = [str.upper, str.lower, lambda x: f"{x}.", lambda x: x.replace(" ", ""), str]
MARKS = ["{}*", "#{}", "{} (a)", "{}†", *["{}"] * 20]
HEADINGS = [
    "{0} {1}",
    "{1} {0}",
    "{0}_{1}",
    "{0} ({1})",
    "{0} {1} (p)",
    "years above",
    "years below",
]


def written(truth, heading, random):
    """The cells of a history in one form, with other spellings in one year."""

    def one_of(choices):
        return choices[random.integers(len(choices))]

    table, odd = truth.astype(object), truth["year"] == one_of([2021, 2023])
    years = one_of(YEARS[:-2] if heading.startswith("years") else YEARS)  # those look like data
    for name in NAMES:
        respell = one_of(SPELLINGS)
        table = changed(table, odd, name, lambda label, how=respell: how(label.lstrip("0")))
    table["year"] = [years.format(x, x + 1, x - 1999, x - 2000) for x in table["year"]]
    table[FIGURES] = table[FIGURES].map(lambda x: one_of(MARKS).format(x), na_action="ignore")
    if heading == "long":
        head = [list(table)]
    else:
        table = table.pivot(index=NAMES, columns="year").reset_index()
        upper, lower = (list(level) for level in zip(*table.columns[2:], strict=True))
        head = [NAMES + [heading.format(*own) for own in table.columns[2:]]]
        if heading == "years below":
            head = [NAMES + upper, [None, None, *lower]]
        elif heading == "years above":
            head = [[None, None, *lower], NAMES + upper]
    return head + table.astype(object).where(table.notna(), None).to_numpy().tolist()


@pytest.mark.parametrize("heading", ["long", *HEADINGS])
@pytest.mark.parametrize("kind", ["csv", "semicolons", "xlsx", "ods", "parquet"])
def test_every_form_reads_as_the_same_history(heading, kind):
    random = np.random.default_rng(list(f"{heading}{kind}".encode()))
    truth = CLEAN.replace({"Gamma School": "0042"})
    truth = truth[(truth["year"] < 2022) | (random.random(len(truth)) < 0.9)]  # some close
    truth = truth.assign(cutoff=truth["cutoff"].mask(random.random(len(truth)) < 0.1))
    cells, path = written(truth, heading, random), Path("history")
    if kind in ("xlsx", "ods"):
        path.write_bytes((xlsx if kind == "xlsx" else ods)(cells))
    elif kind == "parquet" and not heading.startswith("years"):
        pd.DataFrame(cells[1:], columns=cells[0]).to_parquet(path)
    else:
        separator = ";" if kind == "semicolons" else ","
        pd.DataFrame(cells).to_csv(path, sep=separator, header=False, index=False)
    found = read_history(path).admissions
    assert len(found.drop_duplicates(NAMES)) == 12
    for name in NAMES:  # of two spellings that are as common, either may be kept
        found[name] = (
            found[name].replace({"42": "0042", "42.": "0042"}).str.replace(r"[ .]", "", regex=True)
        )
        truth[name] = truth[name].str.replace(" ", "")
    assert content(found) == content(truth)
