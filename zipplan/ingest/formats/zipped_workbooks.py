"""A look inside a zipped workbook before calamine reads it: for its size, and for the cells that calamine
overlooks."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from xml.etree import ElementTree

from zipplan.core.message import Message
from zipplan.ingest.formats import calamine_fixups, limits
from zipplan.ingest.formats.typed_cells import Extras

_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,})\d+"[^>/]*>')
_ROW = re.compile(rb'c r="[A-Z]+(\d+)"[^>/]*>')
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
# In xlsb: the record of the workbook's properties, its length, and flags whose lowest bit is set.
_BINARY_1904 = re.compile(rb"\x99\x01.[%b]" % re.escape(bytes(range(1, 256, 2))), re.DOTALL)


class Package:
    def __init__(self, file: str, data: bytes) -> None:
        self._zip = zipfile.ZipFile(BytesIO(data))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        limits.require_size(Message("ingest.limit.unpacked", file=file), unpacked, limits.MOST_UNPACKED_BYTES)
        self._members = dict(self._worksheets()) if "xl/workbook.xml" in self._zip.namelist() else {}

    def inspect(self, sheet: str, place: str) -> Extras:
        """Refuses an oversized xlsx sheet."""
        if content := self._read("content.xml"):
            return calamine_fixups.in_ods(content, sheet)
        if not self._members.get(sheet, "").endswith(".xml"):
            return Extras(from_1904=bool(_BINARY_1904.search(self._read("xl/workbook.bin")[:1024])))
        xml = self._read(self._members[sheet])
        columns = max(map(calamine_fixups.column_number, set(_FAR_COLUMN.findall(xml))), default=0)
        if columns:
            limits.require_cells(place, columns * max(map(int, _ROW.findall(xml))), limits.MOST_SHEET_CELLS)
        extras = calamine_fixups.in_xlsx(xml, self._read("xl/styles.xml"))
        return replace(extras, from_1904=bool(_FROM_1904.search(self._read("xl/workbook.xml"))))

    def _read(self, member: str) -> bytes:
        """Programs differ in the case of these names."""
        names = [name for name in self._zip.namelist() if name.lower() == member.lower()]
        return self._zip.read(names[0]) if names else b""

    def _worksheets(self) -> Iterator[tuple[str, str]]:
        links = ElementTree.fromstring(self._zip.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(self._zip.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            yield sheet.get("name", ""), posixpath.join("/xl", targets.get(link, "")).lstrip("/")
