import pytest

from simulation.errors import InputError
from simulation.files.tables import limits
from simulation.files.tables.text import read_text

TEXT = "name,seats\nஅண்ணா,10\nदिल्ली,20\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_needs_no_option(save, encoding, line_end):
    assert read_text(save(TEXT.replace("\n", line_end).encode(encoding))) == TEXT


def test_accents_on_which_code_pages_agree_are_read_with_a_note(save, caplog):
    assert read_text(save("École – St Mary’s".encode("cp1252"))) == "École – St Mary’s"
    assert "cp1252" in caplog.text


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Genève", "cp1252"),
        ("Plzeň", "cp1250"),
        ("Москва", "cp1251"),
        ("北京大学", "gbk"),
        ("東京大学", "cp932"),
        ("서울대학교", "cp949"),
    ],
)
def test_a_doubtful_code_page_is_asked_for(save, word, encoding):
    path = save(f"name\n{word}\n".encode(encoding))
    with pytest.raises(InputError, match=rf"line 2.*' in {encoding}.*`encoding`.*colleges\.enc"):
        read_text(path)
    assert read_text(path, encoding) == f"name\n{word}\n"


def test_the_option_does_not_spoil_a_unicode_file(save):
    assert read_text(save(TEXT), "cp1252") == TEXT


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (TEXT.encode() + b"\xe9cole,5\n", None, "line 4.*retype"),
        ("É\n".encode() + b"\xe9cole\n", None, "line 2.*not UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
        (b"a", "latin-99", "not an encoding"),
        (b"a", "hex", "not an encoding"),
        (b"\xe9", "ascii", "not ascii"),
    ],
)
def test_undecodable_text_is_refused(save, content, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(save(content), encoding)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MAX_BYTES", 10, "the limit is"), ("MEMORY_PER_BYTE", 10**15, "GB of memory")],
)
def test_a_file_past_the_limits_is_refused(save, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read_text(save(TEXT))
