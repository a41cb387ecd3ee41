"""A look inside a zipped workbook before calamine reads it: for its size, and for the cells that calamine
would report as empty although they are not."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from io import BytesIO
from xml.etree import ElementTree

from zipplan.ingest import limits
from zipplan.ingest.cells import NO_RESULT

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")[^>]*>'
_FORMULA = rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
_ERROR_VALUE = re.compile(_CELL + rb"\s*(?:" + _FORMULA + rb")?\s*<(?:\w+:)?v>(#[^<]*)<")
_ERROR_MARK = re.compile(rb' t="e"')
_CELL_START = re.compile(_CELL)
# A formula with no result after it. One whose result is an empty text has t="str".
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,})\d+"[^>/]*>')
_ROW = re.compile(rb'c r="[A-Z]+(\d+)"[^>/]*>')


class Package:
    def __init__(self, file: str, data: bytes) -> None:
        self._zip = zipfile.ZipFile(BytesIO(data))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        limits.require_size(f"{file}, once unpacked,", unpacked, limits.MOST_UNPACKED_BYTES)
        self._members = dict(self._worksheets()) if "xl/workbook.xml" in self._zip.namelist() else {}

    def inspect(self, sheet: str, place: str) -> dict[tuple[int, int], str]:
        """Refuses an oversized xlsx sheet. Returns its error cells by row and column, counted from 0."""
        if not self._members.get(sheet, "").endswith(".xml"):
            return {}
        xml = self._zip.read(self._members[sheet])
        columns = max(map(_column_number, set(_FAR_COLUMN.findall(xml))), default=0)
        if columns:
            limits.require_cells(place, columns * max(map(int, _ROW.findall(xml))), limits.MOST_SHEET_CELLS)
        return {(int(cell[2]) - 1, _column_number(cell[1]) - 1): text for cell, text in _errors(xml)}

    def _worksheets(self) -> Iterator[tuple[str, str]]:
        links = ElementTree.fromstring(self._zip.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(self._zip.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            yield sheet.get("name", ""), posixpath.join("/xl", targets.get(link, "")).lstrip("/")


def _errors(xml: bytes) -> Iterator[tuple[re.Match[bytes], str]]:
    for mark in _ERROR_MARK.finditer(xml):
        if cell := _ERROR_VALUE.match(xml, xml.rfind(b"<", 0, mark.start())):
            yield cell, cell[3].decode(errors="replace")
    for mark in _NO_RESULT.finditer(xml):
        cell = _CELL_START.match(xml, xml.rfind(b"<c ", 0, mark.start()))
        if cell and b't="str"' not in cell[0]:
            yield cell, NO_RESULT


def _column_number(letters: bytes) -> int:
    """
    >>> _column_number(b"AB")
    28
    """
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
