"""What calamine does not give as a spreadsheet shows it.

It reads an error such as #N/A as an empty cell, and a part number formatted as 00417 as 417. It knows nothing
of outline levels and indents, nor of merged cells in ods. Rows and columns are counted from 0.
"""

import re
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import Any
from xml.etree import ElementTree

from zipplan.ingest.cells import NO_RESULT, Merged
from zipplan.ingest.formats import limits
from zipplan.ingest.formats.typed_cells import Extras, Texts

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")[^>]*>'
_FORMULA = rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
_VALUE = re.compile(_CELL + rb"\s*(?:" + _FORMULA + rb")?\s*<(?:\w+:)?v>([^<]*)<")
_ERROR_MARK = re.compile(rb' t="e"')
_NO_NUMBER = re.compile(rb' t="[^n]')
_CELL_START = re.compile(_CELL)
# A formula with no result after it. One whose result is an empty text has t="str".
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ODS_MARK = re.compile(rb"<text:p>(?:#|Err:|0\d|\d+-\d+(?:-\d{3}|<))")
_ODS_LAYOUT = re.compile(
    rb'-spanned="(?!1")|<table:table-row-group|<style:paragraph-properties[^>]*margin-left="0*\.?0*[1-9]'
)
_OUTLINE_LEVEL = re.compile(rb' outlineLevel="([1-9])"')
_ROW_START = re.compile(rb'<(?:\w+:)?row [^>]*?\br="(\d+)"')
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_MARGIN = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}margin-left"
# A run of identical rows that is longer than this is the empty rest of the sheet.
_MOST_ALIKE = 1000
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def in_xlsx(sheet: bytes, styles: bytes) -> Extras:
    root = ElementTree.fromstring(styles or b"<none/>")
    found = [*_xlsx_errors(sheet), *_xlsx_padded(sheet, root)]
    texts = {(int(cell[2]) - 1, column_number(cell[1]) - 1): text for cell, text in found}
    levels = {
        int(row[1]) - 1: int(mark[1])
        for mark in _OUTLINE_LEVEL.finditer(sheet)
        if (row := _ROW_START.match(sheet, sheet.rfind(b"<", 0, mark.start())))
    }
    steps = {
        str(number).encode(): int(alignment.get("indent", 0))
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        for alignment in style.iterfind("{*}alignment")
        if alignment.get("indent", "0") != "0" and alignment.get("horizontal") != "right"
    }
    return Extras(texts, [], levels, partial(_xlsx_indents, sheet if steps else b"", steps))


def in_ods(content: bytes, name: str) -> Extras:
    is_1904 = b'null-date table:date-value="1904' in content
    if not _ODS_MARK.search(content) and not _ODS_LAYOUT.search(content):
        return Extras(from_1904=is_1904)
    texts: Texts = {}
    merged: list[Merged] = []
    levels: dict[int, int] = {}
    margins: dict[str, int] = {}
    indents: dict[int, dict[int, int]] = {}
    for rows, element in _spread(_ods_rows(content, name, margins), "rows"):
        if level := element.get("level"):
            levels |= dict.fromkeys(rows[:_MOST_ALIKE], level)
        for columns, cell in _spread(iter(element), "columns"):
            if not len(cell):
                continue
            limits.require_cells(name, rows.stop * columns.stop, limits.MOST_SHEET_CELLS)
            if text := _ods_text(cell):
                texts |= {(row, column): text for row in rows for column in columns}
            down, across = (
                int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) - 1 for way in ("rows", "columns")
            )
            if down or across:
                merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
            if margin := margins.get(cell.get(f"{_TABLE}style-name")):
                indents.setdefault(columns[0], {}).update(dict.fromkeys(rows, margin))
    return Extras(texts, merged, levels, lambda column: indents.get(column, {}), is_1904)


def column_number(letters: bytes) -> int:
    """
    >>> column_number(b"AB")
    28
    """
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def picture_of(number_format: str) -> str | None:
    """A format that pads with zeros, and at most puts dashes between them."""
    picture = re.sub(r'["\\]', "", number_format)
    return picture if re.fullmatch(r"0[0-]*0", picture) else None


def padded(number: float, picture: str) -> str:
    """
    >>> padded(417, "00000"), padded(1234567, "00-000"), padded(1.5, "00")
    ('00417', '1234-567', '')
    """
    if not 0 <= number < 1e15 or number % 1:
        return ""
    digits = f"{number:.0f}".zfill(picture.count("0"))
    groups: list[str] = []
    for group in reversed(picture.split("-")[1:]):
        cut = len(digits) - len(group)
        digits, groups = digits[:cut], [digits[cut:], *groups]
    return "-".join([digits, *groups])


def _xlsx_errors(xml: bytes) -> Iterator[tuple[re.Match[bytes], str]]:
    for mark in _ERROR_MARK.finditer(xml):
        if cell := _VALUE.match(xml, xml.rfind(b"<", 0, mark.start())):
            yield cell, cell[3].decode(errors="replace")
    for mark in _NO_RESULT.finditer(xml):
        cell = _CELL_START.match(xml, xml.rfind(b"<c ", 0, mark.start()))
        if cell and b't="str"' not in cell[0]:
            yield cell, NO_RESULT


def _xlsx_indents(xml: bytes, steps: dict[bytes, int], column: int) -> dict[int, int]:
    letters = b""
    while column >= 0:
        letters, column = bytes([ord("A") + column % 26]) + letters, column // 26 - 1
    cells = re.findall(rb' r="%b(\d+)"[^>]*? s="(\d+)"' % letters, xml)
    return {int(row) - 1: steps[style] for row, style in cells if style in steps}


def _xlsx_padded(xml: bytes, root: ElementTree.Element) -> Iterator[tuple[re.Match[bytes], str]]:
    formats = {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
    pictures = {
        str(number).encode(): picture
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if (picture := picture_of(formats.get(style.get("numFmtId"), "")))
    }
    for mark in re.finditer(b' s="(%b)"' % b"|".join(pictures), xml) if pictures else ():
        cell = _VALUE.match(xml, xml.rfind(b"<", 0, mark.start()))
        is_number = cell and cell[3] and not _NO_NUMBER.search(cell[0])
        if cell and is_number and (text := padded(float(cell[3]), pictures[mark[1]])):
            yield cell, text


def _ods_rows(content: bytes, name: str, margins: dict[str, int]) -> Iterator[Any]:
    """Each row has its outline `level`. `margins` gains the indent of each style, which come first."""
    wanted, level = False, 0
    for event, element in ElementTree.iterparse(BytesIO(content), ("start", "end")):
        if element.tag == f"{_TABLE}table" and event == "start":
            wanted = element.get(f"{_TABLE}name") == name
        elif element.tag == f"{_TABLE}table-row-group":
            level += 1 if event == "start" else -1
        elif element.tag == f"{_STYLE}style" and event == "end":
            for paragraph in element.iter(f"{_STYLE}paragraph-properties"):
                if length := re.match(r"\d*\.?\d+", paragraph.get(_MARGIN, "")):
                    margins[element.get(f"{_STYLE}name")] = round(100 * float(length[0]))
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            if wanted:
                element.set("level", level)
                yield element
            element.clear()


def _spread(elements: Iterator[Any], what: str) -> Iterator[tuple[range, Any]]:
    """Each element with the rows or columns that it stands for."""
    first = 0
    for element in elements:
        after = first + int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield range(first, after), element
        first = after


def _ods_text(cell: Any) -> str:
    text = "".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
    if cell.get(f"{_TABLE}formula") and text.startswith(("#", "Err:")):
        return text if text[0] == "#" else "#VALUE!"
    is_padded = cell.get(f"{_OFFICE}value-type") == "float" and re.fullmatch(r"\d[\d-]*\d", text)
    value = cell.get(f"{_OFFICE}value")
    return text if is_padded and text != value and float(text.replace("-", "")) == float(value) else ""
