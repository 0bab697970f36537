import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulation import InputError, load_scenario
from simulation.scenario import built_in_scenarios, scenario_text
from simulation.scenario.keys import parse_setting, walk
from simulation.scenario.loader import variants_of


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("name", built_in_scenarios())
def test_built_ins_are_written_and_read_back_unchanged(name, tmp_path):
    scenario = load_scenario(name)
    assert scenario.description
    assert load_scenario(written(tmp_path, scenario_text(scenario))) == scenario


@given(st.text(min_size=1))
def test_any_name_survives_writing(tmp_path_factory, name):
    scenario = load_scenario(
        "baseline", {"name": name, "colleges.listed": [{"name": name, "seats": 1}]}
    )
    path = written(tmp_path_factory.mktemp("names"), scenario_text(scenario))
    assert load_scenario(path) == scenario


def test_every_key_has_help():
    assert [key for key, _, help_text in walk(load_scenario()) if not help_text] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_by_notepad(tmp_path, encoding):
    path = written(tmp_path, 'description = "சென்னை"\r\nyears = 3\r\n', encoding)
    scenario = load_scenario(path)
    assert (scenario.name, scenario.description, scenario.years) == ("mine", "சென்னை", 3)


def test_a_college_file_is_found_beside_the_scenario_and_read_at_once(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("year,title,seats,mark\n2023,A,1,5\n2024,A,10,7\n2024,B,20,\n")
    keys = 'file = "table.csv"\nwhere = {year = 2024}\ncolumns = {name = "title", cutoff = "mark"}'
    scenario = load_scenario(written(tmp_path, f"[colleges]\n{keys}"))
    table.unlink()
    rows = [(c.name, c.seats, c.cutoff) for c in load_scenario(scenario).colleges.listed]
    assert rows == [("A", 10, 7), ("B", 20, None)]
    with pytest.raises(InputError, match=r"colleges\.seats is for generated colleges"):
        load_scenario(scenario, {"colleges.seats": 5})


def test_a_set_path_is_relative_to_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "c.csv").write_text("name,seats\nA,3\n")
    monkeypatch.chdir(tmp_path)
    assert load_scenario("baseline", {"colleges.file": "c.csv"}).colleges.names == ["A"]


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("years=3", "years", 3),
        ("reputation.rule = frozen", "reputation.rule", "frozen"),
        ('policies=["leximin"]', "policies", ["leximin"]),
        ("policies=leximin,min-fill", "policies", ["leximin", "min-fill"]),
        ("policies=[leximin, min-fill]", "policies", ["leximin", "min-fill"]),
        ("values.college_scale=2", "values.college_scale", 2.0),
    ],
)
def test_settings(text, key, value):
    scenario = load_scenario("baseline", dict([parse_setting(text)]))
    assert {key: value for key, value, _ in walk(scenario)}[key] == value


def test_a_setting_can_reach_into_a_list():
    assert load_scenario("newcomer", {"events.0.year": 4}).events[0].year == 4


def test_variants_change_only_their_keys():
    base = load_scenario("ablation", {"years": 7})
    variant = variants_of(base)["four-year lag"]
    assert (variant.years, variant.reputation.lag, variant.variants) == (7, 4, {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("yaers = 3", "unknown key yaers. Did you mean years?"),
        ("[values]\ncolege_scale = 1", "Did you mean values.college_scale?"),
        ("[student]\ncount = 1", "Did you mean students.count?"),
        ("college_scale = 1", "Did you mean values.college_scale?"),
        ("[students]\nyears = 1", "Did you mean years?"),
        ("years = 0", "years is 0, but should be greater than or equal to 1"),
        ("years = true", "years is True, but should be a valid integer"),
        ("years = 2.5", "years is 2.5"),
        ("students = 5", "students is a section"),
        ("[outcomes]\nnoise = nan", "outcomes.noise is nan"),
        ('policies = ["leximn"]', "Did you mean 'leximin'?"),
        ('policies = ["leximin", "leximin"]', "listed twice"),
        ("format = 2\nnovelty = 1", "scenario format 2"),
        ("years = ", "not valid TOML"),
        ("name = “x”", "straight quotes"),
        ('[colleges]\nfile = "C:\\Users\\me.csv"', "forward slashes"),
        ('[colleges]\nfile = "data\\new.csv"', "forward slashes"),
        ('[colleges]\nfile = "absent.csv"', "absent.csv"),
        ("[colleges]\nwhere = {year = 1}", "colleges.file, which is not set"),
        ("[colleges]\nseats = 0", "no college has any seats"),
        ("[students]\ngrowth = 1.0", "past the limit"),
        ('[[events]]\nkind = "shok"\nyear = 1', "Did you mean 'shock'?"),
        ('[[events]]\nkind = "shock"\nyear = 1\nchange = 0.1', "events.0.college is missing"),
        (
            'events = [{kind="shock", year=1, college="College 1", change=0.1}]',
            "there is no college",
        ),
        ("[variants.a]\nvalues.scale = 1", "variant 'a': unknown key values.scale"),
        ("[variants.a]\nseed = 2", "a variant cannot change seed"),
        ("", "sets no key"),
    ],
)
def test_bad_scenarios_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        load_scenario(written(tmp_path, text))
    assert "mine.toml" in str(caught.value) and message in str(caught.value)


def test_an_unknown_built_in_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'baseline'"):
        load_scenario("basline")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("years = " + "[" * 3000 + "]" * 3000, "nested over 50 deep"),
        ("years = " + "{a = " * 200 + "1" + "}" * 200, "nested over 50 deep"),
        ("a." * 2000 + "b = 1", "nested over 50 deep"),
        ("years = " + "9" * 5000, "over 300 digits"),
        ("years = 0x" + "f" * 5000, "over 300 digits"),
    ],
    ids=["lists", "tables", "keys", "digits", "hexadecimal"],
)
def test_toml_that_is_too_deep_or_too_long(tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=f"s.toml: .*{cause}"):
        load_scenario(tmp_path / "s.toml")
    with pytest.raises(InputError, match=cause):
        load_scenario("baseline", dict([parse_setting(text)]))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((".1", 0.1), ("-.5e1", -5.0), ("5.", 5.0), ("[.1, 'a .5', 2.]", [0.1, "a .5", 2.0])),
        *((x, x) for x in ("007", "v1.", "Year 1.", "./x.csv", "1.2.3")),
    ],
)
def test_a_number_needs_no_digit_beside_its_point(text, value):
    assert parse_setting(f"step={text}") == ("step", value)
