"""Tables in HTML, MHTML or Excel 2003 XML, which many systems export under the name .xls."""

import codecs
import datetime
import email
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.cells import Merged
from zipplan.ingest.formats import limits
from zipplan.ingest.formats.encodings import as_utf8
from zipplan.ingest.formats.typed_cells import Extras, Worksheet

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_CHARSET = re.compile(rb"""(?:charset|encoding) ?= ?["']?([\w-]+)""", re.IGNORECASE)
_OUTLINE = re.compile(r"mso-outline-level: ?(\d)")
_BLANKS = re.compile(r"[ \t\r\n]+")


@dataclass
class _Table:
    """`cells` is by row and column. `free` has, for each column, the first row that no cell reaches."""

    cells: dict[tuple[int, int], Any] = field(default_factory=dict)
    merged: list[Merged] = field(default_factory=list)
    levels: dict[int, int] = field(default_factory=dict)
    indents: dict[tuple[int, int], int] = field(default_factory=dict)
    free: dict[int, int] = field(default_factory=dict)
    row: int = -1
    column: int = 0
    has_headers: bool = False
    hidden: bool = False

    def start_row(self, row: int, level: int = 0) -> None:
        self.row, self.column = row, 0
        if level:
            self.levels[row] = level

    def place(self, down: int, across: int) -> tuple[int, int]:
        """Where the next cell stands, which reaches over so many further rows and columns."""
        while self.free.get(self.column, 0) > self.row:
            self.column += 1
        at, across = (self.row, self.column), min(across, limits.MOST_COLUMNS)
        if down or across:
            self.merged.append((at, (self.row + down, self.column + across)))
            self.free |= dict.fromkeys(range(self.column, self.column + across + 1), self.row + down + 1)
        self.column += across + 1
        return at

    @property
    def width(self) -> int:
        return 1 + max(column for _, column in self.cells)

    @property
    def top(self) -> list[Any]:
        return [self.cells.get((0, column)) for column in range(self.width)]

    def extend(self, other: "_Table") -> None:
        shift = self.row + 1
        self.cells |= {(row + shift, column): value for (row, column), value in other.cells.items()}
        self.merged += [((a + shift, b), (c + shift, d)) for (a, b), (c, d) in other.merged]
        self.levels |= {row + shift: level for row, level in other.levels.items()}
        self.row += other.row + 1


class MarkupBook:
    def __init__(self, file: str, data: bytes, encoding: str | None) -> None:
        self.file = file
        text, self._warnings = _decoded(file, data, encoding)
        is_xml = re.search(r"<(\w+:)?Worksheet\b", text) and _SS[1:-1] in text[:4096]
        try:
            tables = _worksheets(text) if is_xml else _html_tables(text)
        except (ElementTree.ParseError, ValueError, AssertionError) as error:
            raise DataError(Message("ingest.file.damaged", file=file, reason=str(error))) from None
        self._tables = {name: table for name, table in tables.items() if table.cells}
        if not self._tables:
            what = Message("ingest.format.markup")
            raise DataError(Message("ingest.file.not_a_table", file=file, what=what))
        self.names = list(self._tables)
        self.visible = [name for name, table in self._tables.items() if not table.hidden]

    def sheet(self, name: str) -> Worksheet:
        place = Message("ingest.sheet", file=self.file, sheet=name) if len(self.names) > 1 else self.file
        table = self._tables[name]
        height, width = 1 + max(row for row, _ in table.cells), table.width
        limits.require_cells(place, height * width, limits.MOST_SHEET_CELLS)
        rows: list[list[Any]] = [[""] * width for _ in range(height)]
        for (row, column), value in table.cells.items():
            rows[row][column] = value

        def indents(wanted: int) -> dict[int, int]:
            return {row: steps for (row, column), steps in table.indents.items() if column == wanted}

        sheet = Worksheet(place, rows, Extras({}, table.merged, table.levels, indents))
        sheet.warnings += self._warnings
        return sheet


def _decoded(file: str, data: bytes, encoding: str | None) -> tuple[str, list[Message]]:
    declared = None
    if data[:4096].lstrip().lower().startswith(b"mime-version"):
        pages = [
            part
            for part in email.message_from_bytes(data.lstrip()).walk()
            if "html" in part.get_content_type()
        ]
        declared = pages[0].get_content_charset() if pages else None
        data = b"".join(body for page in pages if isinstance(body := page.get_payload(decode=True), bytes))
    if named := _CHARSET.search(data[:4096]):
        declared = named[1].decode()
    try:
        declared = codecs.lookup(declared or "utf-8").name
    except LookupError:
        declared = "utf-8"
    # Unicode shows itself, and is often declared where it is not used.
    is_page = declared.startswith(("cp", "iso8859", "koi", "mac", "gb", "big", "euc", "shift"))
    text, warnings = as_utf8(data, file, encoding or (declared if is_page else None))
    return text.decode(), warnings


def _worksheets(text: str) -> dict[str, _Table]:
    root = ElementTree.fromstring(text.lstrip())
    indents = {
        style.get(f"{_SS}ID"): int(alignment.get(f"{_SS}Indent", 0))
        for style in root.iter(f"{_SS}Style")
        for alignment in style.iter(f"{_SS}Alignment")
    }
    tables: dict[str, _Table] = {}
    for sheet in root.iter(f"{_SS}Worksheet"):
        table = tables[sheet.get(f"{_SS}Name", str(len(tables) + 1))] = _Table()
        table.hidden = "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
        for row in sheet.iter(f"{_SS}Row"):
            table.start_row(max(0, int(row.get(f"{_SS}Index", table.row + 2)) - 1))
            for cell in row.iter(f"{_SS}Cell"):
                table.column = max(0, int(cell.get(f"{_SS}Index", table.column + 1)) - 1)
                at = table.place(int(cell.get(f"{_SS}MergeDown", 0)), int(cell.get(f"{_SS}MergeAcross", 0)))
                if (data := cell.find(f"{_SS}Data")) is not None:
                    table.cells[at] = _typed("".join(data.itertext()), data.get(f"{_SS}Type"))
                if steps := indents.get(cell.get(f"{_SS}StyleID")):
                    table.indents[at] = steps
            table.row += int(row.get(f"{_SS}Span", 0))
    return tables


def _typed(text: str, sort: str | None) -> Any:
    try:
        if sort == "DateTime":
            moment = datetime.datetime.fromisoformat(text)
            return moment.time() if moment.year < 1900 else moment
        return float(text) if sort == "Number" else text == "1" if sort == "Boolean" else text
    except ValueError:
        return text


def _html_tables(text: str) -> dict[str, _Table]:
    """A list that is printed page by page has a table for each page. Those are joined."""
    parser = _Tables()
    parser.feed(text)
    parser.close()
    joined: list[tuple[list[Any], _Table]] = []
    for table in (table for table in parser.tables if table.cells):
        top = table.top
        for first, earlier in reversed(joined):
            if top == first or (len(top) == len(first) and not table.has_headers and _has_figure(top)):
                earlier.extend(table)
                break
        else:
            joined.append((top, table))
    return {str(number): table for number, (_, table) in enumerate(joined, start=1)}


def _has_figure(cells: list[Any]) -> bool:
    return any(str(cell).strip()[:1].isdigit() for cell in cells)


class _Tables(HTMLParser):
    """End tags may be left out, and a table may stand in a cell of another."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._cell: tuple[_Table, tuple[int, int], str | None, list[str]] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table":
            self._open.append(_Table())
            self.tables.append(self._open[-1])
        elif tag == "tr" and self._open:
            level = _OUTLINE.search(dict(attrs).get("style") or "")
            self._open[-1].start_row(self._open[-1].row + 1, int(level[1]) if level else 0)
        elif tag in ("td", "th") and self._open:
            table, given = self._open[-1], dict(attrs)
            table.row, table.has_headers = max(table.row, 0), table.has_headers or tag == "th"
            spans = (given.get(name) or "" for name in ("rowspan", "colspan"))
            at = table.place(*(max(int(span) - 1, 0) if span.isdecimal() else 0 for span in spans))
            self._cell = table, at, given.get("x:num"), []
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell and not self.cdata_elem:
            self._cell[3].append(data)

    def close(self) -> None:
        super().close()
        self._close_cell()

    def _close_cell(self) -> None:
        if self._cell:
            table, at, number, pieces = self._cell
            # No-break spaces stay, as they may be an indent.
            text = _BLANKS.sub(" ", "".join(pieces)).strip(" ")
            if text.strip():
                # Excel keeps the full value beside the rounded one that it shows, and 417 beside 00417.
                is_exact = number and not re.match(r"0\d", text)
                table.cells[at] = _typed(number or "", "Number") if is_exact else text
        self._cell = None
