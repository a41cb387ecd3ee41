"""Where in a sheet the headers stand."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice

from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.ingest.cells import Sheet, text_array
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim
from zipplan.ingest.headers.header_rows import HeaderRows, Rows
from zipplan.ingest.headers.period_names import week_columns
from zipplan.ingest.headers.report_words import DIMENSION
from zipplan.ingest.headers.requests import Requests, headers_like
from zipplan.ingest.headers.stacking import Header, Namer, stacked
from zipplan.ingest.parse.dates import read_dates

MOST_TITLE_ROWS = 100
# A line of export details can look like a full set of headers, so the search goes on a little.
_ROWS_PAST_A_MATCH = 15
_NO_NAME = re.compile(r"[\W\d]*|.*\d\d.*", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    """The headers fill the rows of `span`, of which `row` names the most columns. `notes` come after them.

    `score` is the share of the required columns that the headers name, then the number of all they name.
    `dimensions` is what a grouped report says that its rows are nested by.
    """

    row: int
    span: range
    notes: range
    headers: list[Header]
    score: tuple[float, int]
    dimensions: list[str]

    @property
    def complete(self) -> bool:
        return self.score[0] == 1


def find_heading(sheet: Sheet, kind: Kind, requests: Requests, line: int | None) -> Heading | None:
    """The rows that name the most columns, or those round the given line. None if the sheet is empty."""
    rows, named = Rows(sheet), _namer(kind)
    identifiers = {column.name for column in kind.columns if column.type == "identifier"}

    def heading_at(row: int) -> Heading:
        found = HeaderRows(rows, row, named, identifiers)
        headers, dimensions = stacked(rows, found.span, row, named)
        return Heading(row, found.span, found.notes, headers, _score(headers, kind, requests), dimensions)

    def may_head(row: int) -> bool:
        asked = (request.text for request in requests.headers.values() if request.text)
        is_named = any(named(cell) or DIMENSION.fullmatch(cell) for cell in rows[row])
        return is_named or any(headers_like(rows[row], text) for text in asked)

    if line is not None:
        row = int(sheet.lines.searchsorted(line))
        if not any(rows[row]):
            cures = [Option("header_row")]
            raise DataError(Message("ingest.header.none_on_line", file=sheet.place, line=line, cures=cures))
        return heading_at(row)
    best, stop = None, len(sheet.lines)
    for row in _first_rows(rows):
        if row > stop:
            break
        if may_head(row):
            heading = heading_at(row)
            best = heading if not best or _merit(heading, requests) > _merit(best, requests) else best
            stop = min(stop, row + _ROWS_PAST_A_MATCH) if heading.complete else stop
    if best and best.score[1]:
        return best
    # Nothing is recognised. The first full row makes the most useful error.
    fullest = max(_first_rows(rows), key=lambda row: min(2, len(rows.filled(row))), default=None)
    return None if fullest is None else heading_at(fullest)


def _merit(heading: Heading, requests: Requests) -> tuple[float, int, bool]:
    """An option such as --map item=#1 fits any row, and a title is no better for that."""
    by_number = any(request.text.startswith("#") for request in requests.headers.values())
    return *heading.score, by_number and sum(map(bool, heading.headers)) > 1


def _first_rows(rows: Rows) -> Iterator[int]:
    looked_at = range(min(len(rows.sheet.lines), 20 * MOST_TITLE_ROWS))
    return islice((row for row in looked_at if any(rows[row])), MOST_TITLE_ROWS + 1)


def _score(headers: Sequence[Header], kind: Kind, requests: Requests) -> tuple[float, int]:
    names_of = _namer(kind)
    named = {name for header in headers for name in names_of(header.meaning) if name not in requests}
    named |= {
        name for name, asked in requests.headers.items() if asked.text and headers_like(headers, asked.text)
    }
    required = {column.name for column in kind.columns if column.required}
    if kind.name == "counts" and "item" in named:
        periods = [header.period for header in headers]
        if read_dates(text_array(periods)).formed.any() or week_columns(periods):
            named |= required
    return len(required & kind.covered(named | set(requests.values))) / len(required), len(named)


@cache
def _namer(kind: Kind) -> Namer:
    @lru_cache(4096)
    def named(text: str) -> list[str]:
        if len(text) > LONGEST_HEADER or _NO_NAME.fullmatch(text):
            return []
        return [column.name for column in kind.columns if claim(kind.name, column, text)]

    return named
