import json

import pytest

from simulation import InputError, load_scenario
from simulation.scenario import scenario_text

LONG = (
    "name,programme,category,seats\n"
    "A,P1,open,6\nA,P1,rural,4\nB,P1,OPEN,7\nA,P2,open,5\nA,P2,Rural,0\nB,P1,rural,3\n"
)
WIDE = "name,programme,open,rural\nA,P1,6,4\nA,P2,5,\nB,P1,7,3\n"
SEATS = {
    "A": {"P1": {"open": 6, "rural": 4}, "P2": {"open": 5, "rural": 0}},
    "B": {"P1": {"open": 7, "rural": 3}},
}


def with_column(text, name, *cells):
    lines = zip(text.splitlines(), (name, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.fixture
def load(save):
    def read(text, **keys):
        keys = {f"colleges.{key}": value for key, value in keys.items()}
        return load_scenario("baseline", {"colleges.file": str(save(text)), **keys})

    return read


def seats(scenario):
    return {c.name: {p.name: p.seats for p in c.programmes} for c in scenario.colleges.listed}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (LONG, {}),
        (LONG.replace("programme", "Program"), {}),
        (LONG.replace("open", "OC").replace("OPEN", "oc"), {"open_category": "OC"}),
        (LONG.replace("category", "quota"), {"columns": {"category": "quota"}}),
        (LONG + "A,P1,Total,10\nB,P1,Total,10\nA,P2,Total,5\n", {}),
        (with_column(LONG, "total", 10, 10, 10, 5, "", 10), {}),
        (with_column(LONG, "total", 15, 15, 10, 15, 15, 10), {}),
        (WIDE, {}),
        (WIDE.replace("open", "GEN"), {"open_category": "gen"}),
        (with_column(with_column(WIDE, "Total", 10, 5, 10), "year", 2024, 2024, 2024), {}),
        (with_column(WIDE, "seats", 10, 5, 10), {}),
        (with_column(WIDE, "fee", 9, 9, 9), {"categories": ["rural"]}),
        ("name,programme,seats,rural\nA,P1,10,4\nA,P2,5,-\nB,P1,10,3\n", {"categories": ["rural"]}),
    ],
)
def test_each_form_gives_the_same_seats(load, text, keys):
    scenario = load(text, **keys)
    assert seats(scenario) == SEATS
    assert [college.seats for college in scenario.colleges.listed] == [15, 10]


def test_programmes_or_categories_alone(load, caplog):
    assert seats(load("name,programme,seats,rural\nA,x,3,1\nA,y,4,1\n")) == {
        "A": {"x": {"open": 3}, "y": {"open": 4}}
    }
    assert "no use is made of 'rural'" in caplog.text
    alone = {"A": {"A": {"open": 3, "ST": 4}}}
    assert seats(load("name,category,seats\nA,open,3\nA,ST,4\n")) == alone
    assert seats(load("name,open,ST\nA,3,4\n")) == alone
    assert seats(load("name,category,seats\nA,ST,4\n", open_category="")) == {"A": {"A": {"ST": 4}}}


def test_a_row_per_college_is_no_matrix(load):
    scenario = load("name,category,programme,seats,open\nA,private,x,3,yes\nB,state,y,4,no\n")
    assert seats(scenario) == {"A": {}, "B": {}}


def test_the_columns_of_colleges_and_programmes(load):
    first, second = load(
        "name,programme,category,seats,cutoff,region,field,appeal\n"
        "A,x,open,1,100,North,civil,-0.1\nA,x,ST,1,5,,,\nA,y,open,1,190,NORTH,,\n"
        "A,z,open,1,120,,,\nA,w,open,1,,,,\nB,x,ST,1,7,,,\n"
    ).colleges.listed
    assert (first.cutoff, first.region, second.cutoff, second.region) == (120, "North", None, None)
    assert [(p.field, p.appeal) for p in first.programmes[:2]] == [("civil", -0.1), (None, None)]


def test_fields_from_a_file_beside_the_scenario(save, caplog):
    save(LONG)
    save("Programme,Family\np1,civil\nP9,law\n", "fields.csv")
    path = save('[colleges]\nfile = "table.csv"\nfields_file = "fields.csv"\n', "s.toml")
    assert [p.field for p in load_scenario(path).colleges.listed[0].programmes] == ["civil", None]
    assert "no field for 'P2'" in caplog.text
    save(with_column(WIDE, "field", "law", "", ""))
    with pytest.raises(InputError, match=r"row 2.*'law' here, but in 'civil' in .*fields\.csv"):
        load_scenario(path)
    save("programme,field\nP1,\n", "fields.csv")
    with pytest.raises(InputError, match=r"fields\.csv, column 'field': it is blank in every row"):
        load_scenario(path)
    save("programme,field\nP1,civil\nP1,law\n", "fields.csv")
    with pytest.raises(InputError, match=r"fields\.csv, row 3.*'law' here, but 'civil' in row 2"):
        load_scenario(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "A,P1,RURAL,1\n", "row 8: the category 'rural' of .*'P1' of 'A'.*of row 3"),
        (WIDE + "A,P2,1,1\n", "row 5: the programme 'P2' of 'A' is a duplicate of row 3"),
        (LONG + "A,p1,ST,1\n", "row 8.*nearly 'P1'"),
        (LONG + "A,P1,,1\n", "row 8.*where a category should be"),
        (LONG + "A,P1,Total,9\n", "row 8.*add up to 10, which exceeds its total of 9"),
        (with_column(LONG, "total", 9, 9, 10, 5, 5, 10), "row 2.*exceeds its total of 9"),
        (with_column(WIDE, "seats", 10, 4, 10), "row 3.*exceeds its total of 4"),
        (with_column(WIDE, "total", 10, 6, 10), "row 3.*short of its total of 6"),
        (with_column(LONG, "field", *"xyxxxx"), "row 3, column 'field'.*'P1' of 'A'.*row 2"),
        (with_column(WIDE, "region", *"NSS"), "row 3.*college 'A' has 'S' here, but 'N' in row 2"),
        (with_column(WIDE, "appeal", 0, 2, 0), "row 3.*from -1 to 1"),
        (with_column(WIDE, "feild", *"xxx"), "looks like 'field'"),
        (with_column(WIDE, "year", 1, 1, 1), r"'year'.*categories = \[\"open\", \"rural\"\]"),
        (with_column(WIDE, "propina", 900, 900, 800), "whether 'propina' is a category"),
        (LONG.lower().replace("open", "oc"), "no category 'open' among 'oc'.*open_category"),
        ("name,programme,seats,OC,BC\nA,x,3,2,1\nA,y,3,1,2\n", "look like categories"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        load(text)


def test_programmes_are_stored_and_read_back(load, save):
    scenario = load(with_column(WIDE, "field", "a.b", "", "மின்").replace("rural", "B.C (M)"))
    assert load_scenario(save(scenario_text(scenario), "s.toml")) == scenario
    assert seats(load_scenario(scenario, {"years": 2})) == seats(scenario)


def test_a_scenario_without_programmes_dumps_the_released_keys(load):
    colleges = load("name,seats\nA,3\n").colleges
    dumped = json.loads(colleges.model_dump_json())
    assert not {"categories", "open_category", "fields_file"} & set(dumped)
    assert list(dumped["listed"][0]) == [
        *("name", "seats", "reputation", "cutoff", "quality", "region", "founded")
    ]


def test_programmes_written_out():
    def listed(**college):
        return load_scenario("baseline", {"colleges.listed": [{"name": "A", **college}]})

    one = {"name": "x", "seats": {"open": 2, "ST": 1}}
    assert listed(programmes=[one]).colleges.listed[0].seats == 3
    with pytest.raises(InputError, match="have 3 seats, but its total is 2"):
        listed(programmes=[one], seats=2)
    with pytest.raises(InputError, match="two programmes named 'x'"):
        listed(programmes=[one, one])
    with pytest.raises(InputError, match="Did you mean 'field'"):
        listed(programmes=[one | {"feld": "law"}])


def test_the_tamil_nadu_matrix(real_data):
    folder = real_data / "tnea"
    columns = {"name": "college_id", "programme": "branch_code", "cutoff": "closing_mark"}
    keys = {
        "file": str(folder / "tnea_programmes.csv"),
        "fields_file": str(folder / "tnea_branch_families.csv"),
        "columns": columns | {"field": "family"},
        "where": {"year": 2024},
        "open_category": "OC",
    }
    colleges = load_scenario("baseline", {"colleges": keys}).colleges.listed
    programmes = [programme for college in colleges for programme in college.programmes]
    assert (len(colleges), len(programmes)) == (434, 3_474)
    assert sum(college.seats for college in colleges) == 162_541
    assert all(programme.field for programme in programmes)
    assert sum(college.cutoff is None for college in colleges) == 8
