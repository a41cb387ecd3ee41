"""An xls workbook as xlrd sees it: what calamine overlooks, and the text of Excel 95 and earlier."""

import codecs
from io import StringIO
from typing import Any

import xlrd

from zipplan.core.message import Message
from zipplan.ingest.formats.calamine_fixups import padded, picture_of
from zipplan.ingest.formats.encodings import as_utf8
from zipplan.ingest.formats.typed_cells import Extras, Texts

_FIRST_WITH_UNICODE = 80
# Programs that know no better declare one of these, whatever they write.
_WESTERN_PAGES = (None, 367, 1252, 32769)


def opened(data: bytes) -> Any:
    """None if xlrd refuses it. Read as Latin-1, the bytes of an old workbook's text can be had back."""
    try:
        return xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            encoding_override="latin-1",
            logfile=StringIO(),
        )
    # xlrd is stricter than calamine and Excel about what other programs write, and fails in many ways.
    except Exception:
        return None


def has_code_page(book: Any) -> bool:
    return bool(book and book.biff_version < _FIRST_WITH_UNICODE)


def extras(book: Any, name: str) -> Extras:
    try:
        sheet = book.sheet_by_name(name)
    except Exception:
        return Extras()
    formats = {key: picture_of(written.format_str or "") for key, written in book.format_map.items()}
    pictures = {number: formats.get(style.format_key) for number, style in enumerate(book.xf_list)}
    texts: Texts = {}
    for row in range(sheet.nrows):
        for column, sort in enumerate(sheet.row_types(row)):
            if sort == xlrd.XL_CELL_ERROR:
                texts[row, column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
            elif sort == xlrd.XL_CELL_NUMBER and (picture := pictures.get(sheet.cell_xf_index(row, column))):
                texts[row, column] = padded(sheet.cell_value(row, column), picture)
    steps = {number: style.alignment.indent_level for number, style in enumerate(book.xf_list)}

    def indents(column: int) -> dict[int, int]:
        rows = range(sheet.nrows if column < sheet.ncols and any(steps.values()) else 0)
        return {row: steps.get(sheet.cell_xf_index(row, column), 0) for row in rows}

    return Extras(
        {place: text for place, text in texts.items() if text},
        [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
        {row: info.outline_level for row, info in sheet.rowinfo_map.items() if info.outline_level},
        indents,
        bool(book.datemode),
    )


def code_page(book: Any, file: str, encoding: str | None) -> tuple[str, list[Message]]:
    """The one that the user names, else the one declared, else the one that the text reads best in."""
    if encoding:
        return encoding, []
    if book.codepage not in _WESTERN_PAGES:
        declared = xlrd.book.encoding_from_codepage.get(book.codepage, f"cp{book.codepage}")
        try:
            return codecs.lookup(declared).name, []
        except LookupError:
            pass
    texts = (
        value
        for sheet in book.sheets()
        for row in range(sheet.nrows)
        for value in sheet.row_values(row)
        if isinstance(value, str)
    )
    _, warnings = as_utf8("\n".join(dict.fromkeys(texts)).encode("latin-1"), file, None)
    page = warnings[0].params["encoding"] if warnings else "utf-8"
    return page, [] if book.codepage and page == "cp1252" else warnings


def recoded(text: str, page: str, file: str) -> str:
    return text if text.isascii() else as_utf8(text.encode("latin-1"), file, page)[0].decode()


def old_rows(book: Any, name: str, page: str, file: str) -> list[list[Any]]:
    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return recoded(cell.value, page, file) if isinstance(cell.value, str) else cell.value

    return [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()]
