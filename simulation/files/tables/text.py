"""Bytes to text, however the file was saved."""

import codecs
import re
from pathlib import Path

from simulation.errors import InputError
from simulation.files.notes import note
from simulation.files.tables.limits import check_size
from simulation.files.tables.options import option

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949")
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254")
# Other scripts come as runs of high bytes, or as high letters with no ASCII letter beside them.
_OTHER_SCRIPT = re.compile(
    rb"[\x80-\xff]{3}|(?<![A-Za-z\xc0-\xff])[\xc0-\xff]+(?![A-Za-z\xc0-\xff])"
)
_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][A-Za-z\x80-\xff]{0,23}")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with `\\n` line ends and no byte-order mark."""
    return decode(read_bytes(path), path, encoding)


def read_bytes(path: Path) -> bytes:
    """The content of a file or a pipe."""
    try:
        check_size(path, path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        cause = "this is a folder, not a file" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot read it: {cause}.") from None


def decode(data: bytes, path: Path, encoding: str | None) -> str:
    """Decode `data`. Unicode shows itself, so `encoding` is for the files that are not Unicode."""
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"{option('encoding')}: {encoding!r} is not an encoding. "
                f"Common ones are utf-8, {', '.join(_CODE_PAGES)}."
            ) from None
    if data.startswith(b"%PDF-"):
        raise InputError(
            f"{path}: this is a PDF. Copy its table into a spreadsheet, and save that."
        )
    declared = _unicode_form(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            raise _undecodable(path, error, declared, "Save it again as UTF-8.") from None
        text = _decode_code_page(data, path, encoding, error)
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero half of each digit, separator and line end.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 16, 8 * min(even, odd), 3):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(
    data: bytes, path: Path, encoding: str | None, not_utf8: UnicodeDecodeError
) -> str:
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            remedy = f"Check {option('encoding')}, or save the file as UTF-8."
            raise _undecodable(path, error, encoding, remedy) from None
    if b"\0" in data[:4096]:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    found = _WORD.search(data, max(not_utf8.start - 12, 0))
    word = found.group() if found else b""
    remedy = "Save the file as UTF-8"
    if path.suffix.lower() != ".toml":  # a scenario cannot name its own encoding
        remedy += f", or name its encoding with {option('encoding')}"
    if _is_mostly_utf8(data):
        raise _undecodable(path, not_utf8, "UTF-8", "The rest is: retype the accents on that line.")
    if _is_plainly_latin(data):
        note(
            f"{path} is not UTF-8 and was read as cp1252, which gives {word.decode('cp1252')!r}. "
            f"Is that wrong? {remedy}."
        )
        return data.decode("cp1252")
    # An incremental decoder holds back a last character that the word cuts in half.
    decoders = {page: codecs.getincrementaldecoder(page)("replace") for page in _CODE_PAGES}
    readings = ((page, decoder.decode(word)) for page, decoder in decoders.items())
    choices = ", ".join(f"{text!r} in {page}" for page, text in readings if "\ufffd" not in text)
    doubt = f"A word there reads {choices}. " if choices else ""
    raise _undecodable(path, not_utf8, "UTF-8", f"{doubt}{remedy}.")


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether nearly all of the high bytes are UTF-8, as after an edit in an old program."""
    valid = data.decode("utf-8", "ignore")
    valid_bytes = len(valid.encode())
    return valid_bytes - len(valid) > 2 * (len(data) - valid_bytes)


def _is_plainly_latin(data: bytes) -> bool:
    """Whether the high bytes are stray accents on which the Latin code pages all agree."""
    partly_utf8 = not data.decode("utf-8", "ignore").isascii()
    if partly_utf8 or _OTHER_SCRIPT.search(data):
        return False
    readings = {data.decode(page, "replace") for page in _LATIN_PAGES}
    return len(readings) == 1 and "\ufffd" not in readings.pop()


def _undecodable(path: Path, error: UnicodeDecodeError, encoding: str, remedy: str) -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    return InputError(f"{path}, line {line}: the text's encoding is not {encoding}. {remedy}")
