"""The cells that calamine does not give as a spreadsheet shows them.

It reads an error such as #N/A as an empty cell, and a part number formatted as 00417 as 417. Each function
finds those of one sheet, and gives their text by row and column, counted from 0.
"""

import re
from collections.abc import Iterator
from io import BytesIO, StringIO
from typing import Any
from xml.etree import ElementTree

from zipplan.ingest.cells import NO_RESULT
from zipplan.ingest.formats import limits

Texts = dict[tuple[int, int], str]

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")[^>]*>'
_FORMULA = rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
_VALUE = re.compile(_CELL + rb"\s*(?:" + _FORMULA + rb")?\s*<(?:\w+:)?v>([^<]*)<")
_ERROR_MARK = re.compile(rb' t="e"')
_NO_NUMBER = re.compile(rb' t="[^n]')
_CELL_START = re.compile(_CELL)
# A formula with no result after it. One whose result is an empty text has t="str".
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ODS_MARK = re.compile(rb"<text:p>(?:#|Err:|0\d|\d+-\d+(?:-\d{3}|<))")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def in_xlsx(sheet: bytes, styles: bytes) -> Texts:
    found = [*_xlsx_errors(sheet), *_xlsx_padded(sheet, styles)]
    return {(int(cell[2]) - 1, column_number(cell[1]) - 1): text for cell, text in found}


def in_xls(data: bytes, name: str) -> Texts:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, logfile=StringIO()
        )
        sheet = book.sheet_by_name(name)
    # xlrd is stricter than calamine and Excel about what other programs write, and fails in many ways.
    except Exception:
        return {}
    formats = {key: _picture(written.format_str or "") for key, written in book.format_map.items()}
    pictures = {number: formats.get(style.format_key) for number, style in enumerate(book.xf_list)}
    texts = {}
    for row in range(sheet.nrows):
        for column, sort in enumerate(sheet.row_types(row)):
            if sort == xlrd.XL_CELL_ERROR:
                texts[row, column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
            elif sort == xlrd.XL_CELL_NUMBER and (picture := pictures.get(sheet.cell_xf_index(row, column))):
                texts[row, column] = _padded(sheet.cell_value(row, column), picture)
    return {place: text for place, text in texts.items() if text}


def in_ods(content: bytes, name: str) -> Texts:
    texts: Texts = {}
    if not _ODS_MARK.search(content):
        return texts
    for rows, element in _spread(_ods_rows(content, name), "rows"):
        for columns, cell in _spread(iter(element), "columns"):
            if text := _ods_text(cell):
                limits.require_cells(name, rows.stop * columns.stop, limits.MOST_SHEET_CELLS)
                texts |= {(row, column): text for row in rows for column in columns}
    return texts


def column_number(letters: bytes) -> int:
    """
    >>> column_number(b"AB")
    28
    """
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _picture(number_format: str) -> str | None:
    """A format that pads with zeros, and at most puts dashes between them."""
    picture = re.sub(r'["\\]', "", number_format)
    return picture if re.fullmatch(r"0[0-]*0", picture) else None


def _padded(number: float, picture: str) -> str:
    """
    >>> _padded(417, "00000"), _padded(1234567, "00-000"), _padded(1.5, "00")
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


def _xlsx_padded(xml: bytes, styles: bytes) -> Iterator[tuple[re.Match[bytes], str]]:
    root = ElementTree.fromstring(styles or b"<none/>")
    formats = {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
    pictures = {
        str(number).encode(): picture
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if (picture := _picture(formats.get(style.get("numFmtId"), "")))
    }
    for mark in re.finditer(b' s="(%b)"' % b"|".join(pictures), xml) if pictures else ():
        cell = _VALUE.match(xml, xml.rfind(b"<", 0, mark.start()))
        is_number = cell and cell[3] and not _NO_NUMBER.search(cell[0])
        if cell and is_number and (text := _padded(float(cell[3]), pictures[mark[1]])):
            yield cell, text


def _ods_rows(content: bytes, name: str) -> Iterator[Any]:
    wanted = False
    for event, element in ElementTree.iterparse(BytesIO(content), ("start", "end")):
        if element.tag == f"{_TABLE}table" and event == "start":
            wanted = element.get(f"{_TABLE}name") == name
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            if wanted:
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
