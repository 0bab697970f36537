"""Files as people who run matchings have them. Advice in a message is tested by following it."""

import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from simulation import load_scenario
from simulation.files.markets.options import FORMS
from tests.files.market_forms import lines

SEATS = "college,seats\nArt,1\nBiology,1\nChess,1\n"
WISHES = "\nAna,Art,Chess,Biology\nBo,Art,Chess,Biology\nCy,Chess,Art,Biology\n"
PLACED = {"Ana": "Art", "Bo": "Chess", "Cy": "Biology"}
BY_LOT = {"Ana": "Biology", "Bo": "Chess", "Cy": "Art"}


@pytest.fixture
def match(admitsim, caplog):
    """Give the JSON with the notes as `said`, or only `said` if the command stops."""

    def run(*texts, seats=SEATS, options=""):
        names = [f"{side}.txt" for side in ("students", "colleges")][: len(texts)]
        for name, text in zip([*names, "seats.csv"], [*texts, seats or ""], strict=True):
            Path(name).write_text(text, encoding="utf-8")
        words = [*names, *(["--capacities", "seats.csv"] if seats else []), *shlex.split(options)]
        caplog.clear()
        status, output, said = admitsim("match", *words, "--policy", "gale-shapley", "--json")
        assert status in (0, 2)
        return (json.loads(output) if status == 0 else {}) | {"said": caplog.text + said}

    return run


def advice(found, after):
    """The first flag that the message offers after these words."""
    rest = found["said"][found["said"].index(after) :]
    return re.search(r'--[\w-]+ (?:"[^"]+"|[\w=,-]*\w)', rest)[0]


@pytest.mark.parametrize("command", ["match", "verify", "audit"])
def test_every_command_first_says_how_it_read_the_files(admitsim, command):
    Path("s.csv").write_text("student,choices,score\nAna,Art (Chess Drama),7\nBo,Art,9\n")
    Path("m.csv").write_text("student,college\nAna,Chess\nBo,Art\n")
    more = {"verify": ["--matching", "m.csv"]}.get(command, ["--policy", "gale-shapley"])
    words = [command, "s.csv", "--seats-each", "1", *more]
    expected = [
        "Read s.csv as a list in a cell of each row (form lists), where first is best: 2 students "
        "and 3 colleges. 'Ana' wants 'Art', then 'Chess' or 'Drama'.",
        "For colleges, read s.csv as one merit list (form merit), where a higher 'score' is "
        "better. Seats: 1 each.",
    ]
    assert admitsim(*words)[1].splitlines()[:2] == expected
    assert json.loads(admitsim(*words, "--json")[1])["reading"] == expected


def test_the_docs_list_every_form():
    text = (Path(__file__).parents[2] / "docs" / "forms.md").read_text(encoding="utf-8")
    assert [name for name in FORMS if f"`{name}`" not in text] == []


@pytest.mark.parametrize("others", [("101", "102"), ("Bo", "Cy")])
def test_a_student_whose_row_is_1_2_3(match, others):
    values = "student,A,B\n1,2,3\n{},9,4\n{},7,3\n".format(*others)
    assert match(values, values, seats=None)["matching"] == {"1": "B"} | dict.fromkeys(others, "A")


@pytest.mark.parametrize("names", ["rank,id", "college,rank", "id,Art", "course,value"])
def test_colleges_called_like_our_columns(match, names):
    first, second = names.split(",")
    tables = (f"student,{names}\nAna,{x}\nBo,{y}\n" for x, y in (("9,5", "8,6"), ("3,4", "7,5")))
    found = match(*tables, seats=None, options="--seats-each 1")
    assert found["matching"] == {"Ana": second, "Bo": first}


@pytest.mark.parametrize(
    "header",
    [
        "Wahl 1,Wahl 2,Wahl 3 (Ersatzwunsch)",
        "Wahl 1 (Pflicht),Wahl 2,Wahl 3 - falls 1 und 2 voll sind",
        "1. Wunsch *,2. Wunsch: freiwillig,3. Wunsch [optional]",
        "Wahl 1,Wahl 2,Wahl 3 nur als Ersatz",
        "Choice 1,Choice 2 (if your first choice is full),Choice 3 (note: optional)",
    ],
)
def test_choice_headers_with_a_remark(match, header):
    assert match(f"Name,{header}{WISHES}")["matching"] == PLACED


def test_a_remark_on_a_choice_is_no_choice(match):
    rows = WISHES.replace("Biology", "Biology,fun")
    assert match(f"Name,Wahl 1,Wahl 2,Wahl 3,Wahl 1 (Grund){rows}")["matching"] == PLACED


@pytest.mark.parametrize(
    ("students", "after"),
    [
        (f"Name,Wahl 1,Wahl 2,Ersatz{WISHES}", "If it is the next one"),
        (f"Name,Erst,Zweit,Dritt{WISHES}", "or add"),
        ("college,Ana,Bo,Cy\nArt,9,9,5\nBiology,1,1,1\nChess,5,5,9\n", "looks transposed"),
    ],
)
def test_following_the_advice(match, students, after):
    assert match(students, options=advice(match(students), after))["matching"] == PLACED


def moodle(fields="ID,Username,First name,Last name", text="Text", groups=""):
    header = [f"{x},{x} - {text},{x} - Allocation" for x in ("Art", "Biology", "Chess")]
    rows = [f"{fields},{','.join(header)}", f",,,,{groups},{groups},{groups},,,,,,"]
    for who, ratings in (
        ("101,a1,Ana,Ash", "321"),
        ("102,b2,Bo,Bay", "312"),
        ("103,c3,Cy,Oak", "213"),
    ):
        rows.append(",".join([who, *(f"{x},{4 - int(x)}. Choice,No" for x in ratings)]))
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        moodle(),
        "Export of 1 May\n" + moodle().replace(" - ", " – "),
        moodle().replace(" - ", "   "),
        moodle().replace("\n", ",seen\n"),
        moodle("ID,Anmeldename,Vorname,Nachname", "Wort", "7a"),
    ],
)
@pytest.mark.parametrize("options", ["", "--values"])
def test_moodles_ratings(match, text, options):
    found = match(text, options=options)
    assert found["matching"] == {"101": "Art", "102": "Chess", "103": "Biology"}
    assert found["warnings"] == []
    assert list(match(text, seats=None, options=options)["matching"].values()) == [
        "Art",
        "Art",
        "Chess",
    ]


def qualtrics(kept=(0, 1, 2), more=()):
    about = ["StartDate", "Status", "Progress", "Duration (in seconds)", "Finished", "ResponseId"]
    codes = [*about, "Q1", "Q2_1", "Q2_2", "Q2_3", "Q2_DO_1"]
    texts = ["Start Date", "Response Type", *about[2:5], "Response ID", "Your name"]
    texts += [f"Order the clubs - {x}" for x in ("Art", "Biology", "Chess", "Display Order - Art")]
    head = [codes, texts, [json.dumps({"ImportId": code}) for code in codes]]
    answers = [(0, "Ana", 2, 1, 3), (0, "Bo", 1, 3, 2), (0, "Cy", 2, 3, 1), *more]
    rows = [
        ["2025-09-01 09:00:00", status, 100, 60 + i, 1, f"R_{i}", *own, 1]
        for i, (status, *own) in enumerate(answers)
    ]
    return lines([*(head[index] for index in kept), *rows])


@pytest.mark.parametrize("seats", [SEATS, None])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (qualtrics(), ""),
        ("Clubs 2025\n" + qualtrics().replace(" - ", " – "), ""),
        (qualtrics().replace(" - ", " – ", 1).replace("Q2_", "Q2 "), ""),
        (qualtrics((1,)), ""),
        (qualtrics((0, 1)), "--column student=Q1"),
        (qualtrics(more=[("Survey Preview", "test", 1, 2, 3), (0, "", "", "", "")]), ""),
    ],
)
def test_a_rank_order_from_qualtrics(match, text, options, seats):
    found = match(text, seats=seats, options=f"--ranks {options}")
    assert found["matching"] == {"Ana": "Biology", "Bo": "Art", "Cy": "Chess"}
    assert found["colleges"] == 3
    assert found["said"].count("left out") == (2 if "test" in text else 0)


def test_a_sheet_for_each_table(admitsim, caplog):
    book = openpyxl.Workbook()
    for title, rows in {
        "Places": [("college", "seats"), ("Art", 1), ("Biology", 1)],
        "Student ranks": [("student", "Art", "Biology"), ("Ana", 1, 2), ("Bo", 2, 1)],
        "Staff ranks": [("student", "Art", "Biology"), ("Ana", 2, 1), ("Bo", 1, 2)],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("b.xlsx")
    words = ["match", "b.xlsx::Student ranks", "b.xlsx::Staff ranks", "--ranks"]
    words += ["--capacities", "b.xlsx::Places", "--policy", "gale-shapley"]
    assert json.loads(admitsim(*words, "--json")[1])["matching"] == {"Ana": "Art", "Bo": "Biology"}
    assert "would overwrite an input" in admitsim(*words, "--out", "b.xlsx", "--force")[2]
    assert "'book.xlsx::a'" in admitsim("match", "b.xlsx", "b.xlsx", "--sheet=a", "--sheet=b")[2]
    words = ["match", "b.xlsx", "--sheet", "Staff ranks", "--sheet=Student ranks", "--ranks"]
    found = json.loads(admitsim(*words, "--policy", "gale-shapley", "--json")[1])
    assert found["matching"] == {"Ana": "Art", "Bo": "Biology"}
    assert "one sheet for all workbooks, here 'Student ranks'" in caplog.text
    keys = {"file": "b.xlsx::Places", "columns": {"name": "college"}}
    assert len(load_scenario("baseline", {"colleges": keys}).colleges.listed) == 2


TIERS = "Student,Priority,Lottery number,Choice 1,Choice 2\nAna,3,11,Art,Biology\n"
TIERS += "Bo,1,70,Art,Chess\nCy,1,42,Art,Chess\n"


@pytest.mark.parametrize("role", ["exam_rank", "rank"])
def test_priority_and_then_a_lottery(match, role):
    found = match(TIERS, options=f'--tie-break "Lottery number" --column {role}=Priority --why Bo')
    assert found["matching"] == BY_LOT
    assert found["why"]["Bo"]["missed"][0]["reason"].endswith("against her by 'Lottery number'")


def test_a_tie_break_does_not_pass_over_a_priority(match):
    flag = '--tie-break "Lottery number"'
    options = f"{flag} {advice(match(TIERS, options=flag), 'comes before')}"
    assert match(TIERS, options=options)["matching"] == BY_LOT


def test_a_lottery_at_each_college(match):
    students = "student,choices\nAna,Art Chess\nBo,Art Chess\nCy,Art Chess Biology\n"
    colleges = "college,student,rank,lot\nArt,Ana,2,1\nArt,Bo,1,3\nArt,Cy,1,2\n"
    colleges += "Chess,Ana,1,9\nChess,Bo,1,4\nChess,Cy,1,5\n"
    found = match(students, colleges, options="--tie-break lot")
    assert found["matching"] == {"Ana": None, "Bo": "Chess", "Cy": "Art"}


ONE_TO_ONE = "1 1 2 3\n2 1 3 2\n3 2 1 3\n1 3 2 1\n2 2 1 3\n3 1 2 3\n"


@pytest.mark.parametrize("counts", ["3 3", "3", "0\n3\n3"])
def test_text_without_seats(match, counts):
    for text in (ONE_TO_ONE, ONE_TO_ONE.replace(" ", "\t"))[: 1 + counts.count(" ")]:
        found = match(f"{counts}\n{text}", seats=None)
        assert found["matching"] == {"1": "2", "2": "3", "3": "1"}


def test_text_with_lower_quotas_and_its_generators_parameters(match):
    text = (
        "2 2\n1: 1 2\n2: 1 2\n1: 0: 1: 2 1\n2: 1: 2: 1 2\n\ninstance generation parameters\nn: 2\n"
    )
    assert match(text, seats=None)["matching"] == {"1": "2", "2": "1"}


def test_text_that_fits_two_forms(match):
    text = "3 2\n1 1 2\n2 1\n3 1 2\n1 2 3\n2 1 3\n"
    question = match(text, seats=None)
    found = match(text, seats=None, options=advice(question, "first student"))
    assert found["matching"] == {"1": None, "2": None, "3": "1"}
    found = match(text, seats=None, options=advice(question, "if it is the seats"))
    assert found["matching"] == {"1": "2", "2": "1", "3": None}


R_STUDENTS = '"","V1","V2","V3"\n"1",2,3,3\n"2",1,1,2\n"3",3,2,1\n'
R_COLLEGES = '"","V1","V2","V3"\n"1",3,2,1\n"2",1,1,2\n"3",2,3,3\n'


@pytest.mark.parametrize("options", ["", "--ranks"])
@pytest.mark.parametrize("row_names", [True, False])
def test_rs_orders(match, options, row_names):
    files = [x if row_names else re.sub(r'(?m)^"\d?",', "", x) for x in (R_STUDENTS, R_COLLEGES)]
    seats = "college,seats\nV1,1\nV2,1\nV3,1\n"
    flag = advice(match(*files, seats=seats, options=options), "lists the numbers")
    assert match(*files, seats=seats, options=flag)["matching"] == {"1": "V2", "2": "V3", "3": "V1"}


@pytest.mark.parametrize("places", [[""] * 4, ["Choice,", "1st,", "2nd,", "3rd,"]])
def test_names_down_each_students_column(match, places):
    rows = ["Ana,Bo,Cy", "Art,Art,Chess", "Chess,Chess,Art", "Biology,Biology,Biology"]
    assert match("\n".join(map(str.__add__, places, rows)))["matching"] == PLACED


def test_one_choice_each_and_no_header(match):
    assert match("Ana,Art\nBo,Chess\nCy,Biology\n")["matching"] == PLACED


def test_a_title_above_rows_without_a_header(match):
    found = match(f"Clubs 2025{WISHES}")
    assert found["matching"] == {"Clubs 2025": None} | PLACED
    assert "'Clubs 2025' is read as a student who lists nothing" in found["said"]


def test_numbered_lists_without_a_header(match):
    text, seats = "Ana,1,3,2\nBo,1,3,2\nCy,3,1,2\n", "college,seats\n1,1\n2,1\n3,1\n"
    found = match(text, seats=seats, options=advice(match(text, seats=seats), "only a student"))
    assert found["matching"] == {"Ana": "1", "Bo": "3", "Cy": "2"}


def preflib(names, orders, more=""):
    head = "".join(f"# ALTERNATIVE NAME {i + 1}: {name}\n" for i, name in enumerate(names))
    return f"{more}{head}{orders}"


def test_preflibs_imbued_ties(match):
    text = preflib(["Art", "Biology", "Chess"], "3: 1,{2,3}\n", "# MODIFICATION TYPE: imbued\n")
    found = match(text)
    assert found["placed"] == 3
    found = match(text, options=advice(found, "last tie may be the unranked"))
    assert found["matching"] == {"1": "Art", "2": None, "3": None}


def test_colleges_that_all_share_one_order(match):
    colleges = preflib(["Ana", "Bo", "Cy"], "3: 1,2,3\n")
    assert match(f"student,1st,2nd,3rd{WISHES}", colleges)["matching"] == PLACED


def test_yamls_merge_keys(match):
    text = (
        "early: &early {Ana: [Art], Bo: [Art]}\nusual: &usual {capacity: 0, list: [Ana, Bo, Cy]}\n"
        "students:\n  <<: [*early, {Ana: [Chess]}]\n  Bo: [Chess]\n  Cy: [Art, Biology]\n"
        "colleges:\n  Art: &one {capacity: 1, <<: *usual}\n  Biology: *one\n  Chess: {<<: *one}\n"
    )
    assert match(text, seats=None)["matching"] == PLACED


def test_released_seats_count_where_they_went(match):
    students = "student,choice 1,group\nAna,Art,\nBo,Art,\nCy,Art,SC\n"
    seats = "college,open,SC,ST\nArt,1,2,1\n"
    found = match(students, seats=seats, options="--release ST=open --cutoffs c.csv")
    counts = [(x["enrolled"], x["seats"]) for x in found["seats_by_category"].values()]
    assert counts == [(2, 2), (1, 2), (0, 0)]
    assert "Art,open,2,2" in Path("c.csv").read_text()


CHOICES, RANKED = f"student,1st,2nd,3rd{WISHES}", "student,college,rank\nAna,Art,1\nAna,Chess,2\n"
SCORES = "student,score\nAna,70\nBo,90\nCy,80\n"
ROSTER = "R01,Ana,8.1,GE,Art,Biology,\nR02,Bo,9.4,GE,Art\nR03,Cy,7.7,GE,Art,Chess,Biology,\n"


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (
            ["3 3 2\n1 2 1\n2 2 3\n3 1 3\n1 1 1\n2 1 1\n3 1 2\n1 2 2 1 3\n2 1 3 2\n"],
            "",
            "lecturers",
        ),
        (["4\n1 2 3 4\n2 1 3 4\n3 4 1 2\n4 3 2 1\n"], "--repeats first", "Roommates"),
        ([f"3 4\n{ONE_TO_ONE}"], "", "Correct the counts"),
        ([ONE_TO_ONE], "", "Correct the counts"),
        (["@PartitionA\na1, a2 ;\n@End\n"], "", "'@PartitionA', which is not read"),
        (["3\n1 2 3\n2 1 3\n3 1 2\n1 3 2\n2 3 1\n3 2 1\n"], "", "Number the lines"),
        (["Ana,9,5,3\nBo,4,7,1\nCy,8,2,6\n"], "--values", "it has no header"),
        ([ROSTER], "", "it has no header"),
        ([re.sub(r"\d\.\d,", "", ROSTER)], "", "it has no header"),
        (["Ana,Art,1\nAna,Chess,2\nBo,Art,1\n"], "", "it has no header"),
        ([CHOICES, preflib(["Ana", "Bo", "Cy"], "2: 1,2,3\n1: 3,2,1\n")], "", "which 2 colleges"),
        (
            [preflib(["Art"], "2: 1\n1:\n"), preflib(["Ana", "Bo", "Cy"], "1: 3,2,1\n")],
            "",
            "2 students",
        ),
        ([moodle()], "--ranks", "a higher rating is better"),
        (
            [RANKED.replace(",1", ",90")],
            "--values",
            "against --values.*--column student_value=rank",
        ),
        ([CHOICES, "id,score\nAna,2\nBo,1\nCy,3\n"], "--ranks-in colleges", "exam_rank=score"),
        ([CHOICES], "--form pairs", "for --form pairs it needs"),
        ([CHOICES], "--form one-to-one", "counts the students"),
        ([CHOICES], "--form moodle", "no columns such as 'Art'"),
        ([CHOICES], "--form choises", "Did you mean 'choices'"),
        ([CHOICES], "--form choices,merit", "they have no file"),
        ([CHOICES], "--seats-each 2", "only one of --capacities and --seats-each"),
        ([CHOICES], "--tie-break lot", "--tie-break lot: no file has a column"),
    ],
)
def test_refusals(match, texts, options, message):
    found = match(*texts, options=options)
    assert "matching" not in found
    assert re.search(message, found["said"])


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ("--ranks", "higher is better, against --ranks"),
        ("--ranks-in students", "--ranks-in students changes nothing"),
        ("--sheet 2024", "--sheet changes nothing"),
        ("--open-category OC", "--open-category changes nothing"),
    ],
)
def test_a_flag_without_effect_is_named(match, options, note):
    assert note in match(CHOICES, SCORES, options=options)["said"]
