"""A source -> the sheet that holds a kind. A file's content decides its format, not its name."""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from zipplan.core.callers import Option
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.declaring import Source
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Sheet
from zipplan.ingest.formats import limits
from zipplan.ingest.formats.delimited import DELIMITERS, Delimited, plain_lines
from zipplan.ingest.formats.encodings import as_utf8
from zipplan.ingest.formats.typed_cells import FrameSheet
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.synonyms import SHEET_KINDS, squeezed
from zipplan.ingest.problems import located


class Book(Protocol):
    file: str
    names: list[str]
    visible: list[str]

    def sheet(self, name: str) -> Sheet: ...


HeadingFinder = Callable[[Sheet], Heading | None]

OWN_SHEETS = ("rows", "summary")

# A zip file, a compound document, and the bare records of Excel 2 to 95.
_WORKBOOK_START = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x09[\0\x02\x04\x08][\x04\x06\x08\x10]\0")
_MARKUP_START = re.compile(
    rb"[\xef\xbb\xbf\xff\xfe\s]*(?:mime-version:|<(?:\?xml|!doctype|!--|html|head|meta|body|style|div|table|workbook)\b)",
    re.IGNORECASE,
)
_OTHER_FORMATS = {
    "archive": (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a"),
    "pdf": (b"%PDF-",),
    "database": (b"SQLite format 3",),
    "picture": (b"\x89PNG", b"\xff\xd8\xff"),
    "json": (b'{"', b"[{", b"{\n", b"[\n"),
}
_HEAD_BYTES = 2**16
_CONTROL_BYTES = bytes(range(1, 8)) + bytes(range(14, 26))


def sheet_of(source: Source, kind: str, options: ReadOptions, heading_of: HeadingFinder) -> Sheet:
    sheet: Sheet
    if isinstance(source, pd.DataFrame):
        sheet = FrameSheet(source)
    else:
        file, data = fetch(source)
        if book := as_workbook(file, data, options.encoding):
            return chosen_sheet(book, kind, options.sheet, heading_of)
        sheet = text_sheet(file, data, options, heading_of)
    if options.sheet is not None:
        raise OptionError("sheet", Message("ingest.sheets.only_workbooks", file=sheet.place))
    return sheet


@dataclass(frozen=True)
class Fetched:
    """A file that can be read more than once, as standard input and a pipe cannot."""

    name: str
    data: bytes

    def __fspath__(self) -> str:
        return self.name


def fetch(source: Source) -> tuple[str, bytes]:
    """The name that messages use, and the content."""
    if isinstance(source, Fetched):
        return source.name, source.data
    if not isinstance(source, str | PathLike):
        raise DataError(Message("ingest.file.not_a_source", type=type(source).__name__))
    name: str = Message("ingest.standard_input")
    if source == "-":
        stream = getattr(sys.stdin, "buffer", sys.stdin)
        chunks, size = [], 0
        while stream and (chunk := stream.read(2**24)):
            chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
            size += len(chunk)
            limits.require_size(name, size, limits.MOST_FILE_BYTES)
        return name, b"".join(chunks)
    path = Path(source)
    name = path.name.encode(errors="surrogateescape").decode(errors="replace")
    try:
        size = path.stat().st_size
        limits.require_size(name, size, limits.MOST_FILE_BYTES)
        with path.open("rb") as file:
            # A pipe gives no size beforehand.
            data = file.read() if size else file.read(limits.MOST_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise DataError(Message("ingest.file.unreadable", file=str(path), reason=_why(path, error))) from None
    limits.require_size(name, len(data), limits.MOST_FILE_BYTES)
    return name, data


def _why(path: Path, error: Exception) -> str:
    if os.path.isdir(path):  # noqa: PTH112, since Path.is_dir raises where the folder above is closed
        return Message("ingest.file.is_folder")
    if isinstance(error, FileNotFoundError | PermissionError):
        return Message(
            "ingest.file.forbidden" if isinstance(error, PermissionError) else "ingest.file.absent"
        )
    return str(getattr(error, "strerror", None) or error).lower()


def as_workbook(file: str, data: bytes, encoding: str | None) -> Book | None:
    if _WORKBOOK_START.match(data):
        from zipplan.ingest.formats.workbooks import Workbook

        return Workbook(file, data, encoding)
    if _MARKUP_START.match(data[:4096].replace(b"\0", b"")):
        from zipplan.ingest.formats.markup import MarkupBook

        return MarkupBook(file, data, encoding)
    return None


def text_sheet(file: str, data: bytes, options: ReadOptions, heading_of: HeadingFinder) -> Sheet:
    _require_text(file, data)
    text, warnings = as_utf8(data, file, options.encoding)
    text, declared = plain_lines(text)
    sheet = Delimited(file, text, options.delimiter or declared or _delimiter(file, text, heading_of))
    sheet.warnings += warnings
    return sheet


def chosen_sheet(book: Book, kind: str, wanted: str | int | None, heading_of: HeadingFinder) -> Sheet:
    """The sheet that the user names, else the one named for the kind, else the only one that fits it.

    A workbook of ours has its table on the sheet "rows".
    """
    if wanted is not None:
        return book.sheet(_sheet_named(book, wanted))
    names = book.visible or book.names
    named = [name for name in names if sheet_kind(name) == kind]
    if not named and is_ours(book):
        return book.sheet(OWN_SHEETS[0])
    if len(named or names) == 1:
        return book.sheet((named or names)[0])
    sheets = {name: book.sheet(name) for name in named or names}
    filled = _headings(sheets, heading_of)
    fitting = [name for name, heading in filled.items() if heading.complete] or list(filled)
    if not fitting:
        raise DataError(Message("ingest.empty", file=book.file))
    if len(fitting) > 1:
        cures = _picking(fitting)
        raise DataError(
            Message("ingest.sheets.several", file=book.file, kind=kind, sheets=fitting, cures=cures)
        )
    if others := [name for name in filled if name != fitting[0]]:
        problem = Message("ingest.sheets.chosen", sheet=fitting[0], sheets=others, cures=_picking(others))
        sheets[fitting[0]].warnings.append(located(book.file, problem))
    return sheets[fitting[0]]


def _headings(sheets: dict[str, Sheet], heading_of: HeadingFinder) -> dict[str, Heading]:
    """A sheet with nothing on the line that --header-row names is at fault only if all are."""
    headings, errors = {}, []
    for name, sheet in sheets.items():
        try:
            if heading := heading_of(sheet):
                headings[name] = heading
        except DataError as error:
            errors.append(error)
    if errors and not headings:
        raise errors[0]
    return headings


def is_ours(book: Book) -> bool:
    return set(OWN_SHEETS) <= set(book.visible)


def sheet_kind(name: str) -> str | None:
    return SHEET_KINDS.get(squeezed(name))


def _picking(names: list[str]) -> list[Option]:
    return [Option("sheet", name) for name in names]


def _sheet_named(book: Book, wanted: str | int) -> str:
    by_name = {name.strip().casefold(): name for name in book.names}
    by_number = {str(number): name for number, name in enumerate(book.names, start=1)}
    name = (by_number | by_name).get(str(wanted).strip().casefold())
    if name is None:
        absent = {"file": book.file, "value": wanted, "sheets": book.names, "cures": _picking(book.names)}
        raise DataError(Message("ingest.sheets.absent", **absent))
    return name


def _require_text(file: str, data: bytes) -> None:
    head = data[:4096].removeprefix(b"\xef\xbb\xbf").lstrip()
    what = next((name for name, starts in _OTHER_FORMATS.items() if head.startswith(starts)), None)
    # UTF-16 spells Cyrillic with control bytes, but has no fewer zero bytes than this.
    if not what and len(head) - len(head.translate(None, _CONTROL_BYTES)) > len(head) / 30 > head.count(0):
        what = "binary"
    if what:
        raise DataError(Message("ingest.file.not_a_table", file=file, what=Message(f"ingest.format.{what}")))


def _delimiter(file: str, text: bytes, heading_of: HeadingFinder) -> str:
    """The delimiter under which the headers make most sense, and then the rows are most even."""
    head = text[: text.index(b"\n", min(_HEAD_BYTES, len(text) - 1)) + 1]
    marks = [mark for mark in DELIMITERS if mark.encode() in head]
    if len(marks) < 2:
        return marks[0] if marks else ","

    def merit(mark: str) -> tuple[object, ...]:
        try:
            sheet = Delimited(file, head, mark)
            heading = heading_of(sheet)
        except DataError:
            return ()
        if not heading:
            return ()
        even = np.mean(sheet.widths[heading.row :] == len(heading.headers))
        return heading.score, len(heading.headers) > 1, even, len(heading.headers)

    return max(marks, key=merit)
