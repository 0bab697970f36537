"""Small writers of workbooks, which share no code with the readers.

A sheet is a list of rows. `merged` holds (top, left, bottom, right), counted from 0.
"""

import io
import struct
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape


@dataclass(frozen=True)
class Formula:
    """`=40+20`, with a stored result, or "#DIV/0!", or None if it was never calculated."""

    result: object = None


def _zip(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def with_part(data, name, change):
    """A zip archive in which `change` has been applied to one part."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {each: archive.read(each) for each in archive.namelist()}
    return _zip(parts | {name: change(parts[name])})


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, i, value) for i, value in enumerate(values) if value not in (None, ""))


def xlsx(rows, merged=(), calculation=""):
    def place(row, column):
        return f"{chr(65 + column)}{row + 1}"

    def cell(value):
        if isinstance(value, Formula):
            kind = ' t="e"' * isinstance(value.result, str)
            return f"{kind}><f>40+20</f><v>{'' if value.result is None else value.result}</v>"
        if isinstance(value, str):
            text = escape(value).replace("\r", "_x000D_")
            return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
        return f"><v>{value}</v>"

    lines = {}
    for row, column, value in _cells(rows):
        lines[row] = lines.get(row, "") + f'<c r="{place(row, column)}"{cell(value)}</c>'
    data = "".join(f'<row r="{row + 1}">{line}</row>' for row, line in lines.items())
    ranges = "".join(f'<mergeCell ref="{place(*m[:2])}:{place(*m[2:])}"/>' for m in merged)
    schemas = "http://schemas.openxmlformats.org"
    main, links = (
        f"{schemas}/spreadsheetml/2006/main",
        f"{schemas}/officeDocument/2006/relationships",
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
    return _zip(
        {
            "[Content_Types].xml": f'<Types xmlns="{schemas}/package/2006/content-types">'
            f'<Override PartName="/xl/workbook.xml" ContentType="{kind}"/></Types>',
            "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{links}"><sheets>'
            f'<sheet name="data" sheetId="1" r:id="a"/></sheets>{calculation}</workbook>',
            "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{schemas}/package/2006/'
            f'relationships"><Relationship Id="a" Type="{links}/worksheet" Target="sheet.xml"/>'
            "</Relationships>",
            "xl/sheet.xml": f'<worksheet xmlns="{main}"><sheetData>{data}</sheetData>'
            f"<mergeCells>{ranges}</mergeCells></worksheet>",
        }
    )


def ods(rows, merged=()):
    def content(value):
        if isinstance(value, Formula):
            stored = content(value.result)
            if isinstance(value.result, str):
                stored = stored.replace(">", ' office:string-value="">', 1)
            return f' table:formula="of:=40+20"{stored}'
        if value in (None, ""):
            return ">"
        if isinstance(value, str):
            lines = "".join(f"<text:p>{escape(line)}</text:p>" for line in value.splitlines())
            return f' office:value-type="string">{lines}'
        return f' office:value-type="float" office:value="{value}"><text:p>{value}</text:p>'

    def cell(row, column, value):
        tag, spans = "table:table-cell", ""
        for top, left, bottom, right in merged:
            if (row, column) == (top, left):
                spans = f' table:number-rows-spanned="{bottom - top + 1}"'
                spans += f' table:number-columns-spanned="{right - left + 1}"'
            elif top <= row <= bottom and left <= column <= right:
                tag = "table:covered-table-cell"
        return f"<{tag}{spans}{content(value)}</{tag}>"

    lines = "".join(
        "<table:table-row>"
        + "".join(cell(row, column, value) for column, value in enumerate(values))
        + '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
        for row, values in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return _zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{lines}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def xls(rows, merged=()):
    def record(kind, body=b""):
        return struct.pack("<2H", kind, len(body)) + body

    def begin(kind):
        return record(0x809, struct.pack("<2H12x", 0x600, kind))

    def cell(row, column, value):
        place = struct.pack("<3H", row, column, 0)
        if isinstance(value, Formula):
            special = {None: b"\3\0\0\0\0\0\xff\xff", "#DIV/0!": b"\2\0\7\0\0\0\xff\xff"}
            result = special.get(value.result) or struct.pack("<d", value.result)
            return record(6, place + result + bytes(6) + b"\7\0\x1e\x28\0\x1e\x14\0\3")
        if isinstance(value, str):
            text = value.encode("utf-16-le")
            return record(0x204, place + struct.pack("<HB", len(text) // 2, 1) + text)
        return record(0x203, place + struct.pack("<d", value))

    def start(offset):
        sheet = record(0x85, struct.pack("<IH2B", offset, 0, 4, 0) + b"data")
        return begin(5) + record(0x42, struct.pack("<H", 1200)) + sheet + record(10)

    ranges = b"".join(struct.pack("<4H", m[0], m[2], m[1], m[3]) for m in merged)
    stream = start(len(start(0))) + begin(16) + b"".join(cell(*each) for each in _cells(rows))
    return _compound(stream + record(0xE5, struct.pack("<H", len(merged)) + ranges) + record(10))


def _compound(stream):
    """The container: a header, the table of sectors, the directory, the table of small sectors
    and the stream. A short stream lies in small sectors, and a longer one is padded to 4 KB."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    short = len(stream) <= 1024
    count = 2 if short else max(8, -(-len(stream) // 512))
    following = [0xFFFFFFFD, end, end, *range(4, count + 3), end] + [free] * (125 - count)
    small = [*range(1, 16), end] + [free] * 112

    def entry(name, kind, child, first, size):
        links = struct.pack("<H2B3I", 2 * len(name) + 2, kind, 1, free, free, child)
        name = name.encode("utf-16-le").ljust(64, b"\0")
        return name + links + struct.pack("<36xIQ", first, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H10x", 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<117I", 1, 1, 0, 4096, 2, 1, end, 0, 0, *[free] * 108)
    directory = entry("Root Entry", 5, 1, *((3, 1024) if short else (end, 0)))
    directory += entry("Workbook", 2, free, 0 if short else 3, count * 512)
    sectors = struct.pack("<128I", *following) + directory.ljust(512, b"\0")
    return header + sectors + struct.pack("<128I", *small) + stream.ljust(count * 512, b"\0")


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}
