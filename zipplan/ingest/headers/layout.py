"""Where in a sheet the headers stand."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, zip_longest

from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.kinds import KINDS, Kind
from zipplan.core.message import Message
from zipplan.ingest.cells import Sheet, text_array
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim, is_unit
from zipplan.ingest.headers.requests import Requests, headers_like
from zipplan.ingest.parse.dates import MONTHS, read_dates

MOST_TITLE_ROWS = 100
# A line of export details can look like a full set of headers, so the search goes on a little.
_ROWS_PAST_A_MATCH = 15
_NO_NAME = re.compile(r"[\W\d]*|.*\d\d.*", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    """`row` is the row of the headers, and `last` that of their units if they have a row of their own.

    `score` is the share of the required columns that the headers name, then the number of all they name.
    """

    row: int
    last: int
    headers: list[str]
    units: list[str]
    score: tuple[float, int]

    @property
    def complete(self) -> bool:
        return self.score[0] == 1


def find_heading(sheet: Sheet, kind: Kind, requests: Requests, line: int | None) -> Heading | None:
    """The row that names the most columns, or the one on the given line. None if the sheet is empty."""
    if line is not None:
        row = int(sheet.lines.searchsorted(line))
        if row == len(sheet.lines) or not any(sheet.row(row)):
            cures = [Option("header_row")]
            raise DataError(Message("ingest.header.none_on_line", file=sheet.place, line=line, cures=cures))
        found = [(row, _headers(sheet, row, _years_only(sheet, row)))]
    else:
        found = list(_candidates(sheet, kind, requests))
    if not found:
        return None
    row, headers = max(found, key=lambda candidate: _score(candidate[1], kind, requests))
    score = _score(headers, kind, requests)
    if not score[1]:
        # Nothing is recognised. The first full row makes the most useful error.
        row, headers = max(found, key=lambda candidate: min(2, sum(map(bool, candidate[1]))))
    below = sheet.row(row + 1) if row + 1 < len(sheet.lines) else []
    if _is_row_of_units(headers, below, kind):
        units = [unit.strip("()[] -") for _, unit in zip_longest(headers, below, fillvalue="")]
        return Heading(row, row + 1, headers, units, score)
    return Heading(row, row, headers, [""] * len(headers), score)


def _candidates(sheet: Sheet, kind: Kind, requests: Requests) -> Iterator[tuple[int, list[str]]]:
    rows = ((row, sheet.row(row)) for row in range(min(len(sheet.lines), 20 * MOST_TITLE_ROWS)))
    above: list[str] = []
    stop = len(sheet.lines)
    for row, cells in islice(((row, cells) for row, cells in rows if any(cells)), MOST_TITLE_ROWS + 1):
        if row > stop:
            return
        headers = [" ".join(cell.split()) for cell in cells]
        yield row, headers
        if above and (stacked := _headers(sheet, row, above)) != headers:
            yield row, stacked
        if _score(headers, kind, requests)[0] == 1:
            stop = min(stop, row + _ROWS_PAST_A_MATCH)
        above = headers


def _years_only(sheet: Sheet, row: int) -> list[str]:
    return [cell if cell.isdecimal() else "" for cell in sheet.row(row - 1)] if row else []


def _headers(sheet: Sheet, row: int, above: list[str]) -> list[str]:
    """A row read together with the one above, which fills its gaps and gives its months their year."""
    headers, year = [], ""
    cells = sheet.row(row)
    for upper, cell in zip_longest(above[: len(cells)], cells, fillvalue=""):
        year = upper if re.fullmatch(r"\d{4}", upper) else year
        is_month = cell.lower().rstrip(".") in MONTHS
        headers.append(f"{cell} {year}" if year and is_month else " ".join(cell.split()) or upper)
    return headers


def _score(headers: list[str], kind: Kind, requests: Requests) -> tuple[float, int]:
    named = {name for header in headers for name in _columns_named(kind.name, header) if name not in requests}
    named |= {name for name, request in requests.headers.items() if _is_among(headers, request.text)}
    required = {column.name for column in kind.columns if column.required}
    if kind.name == "counts" and "item" in named and read_dates(text_array(headers)).formed.any():
        named |= required
    return len(required & (named | set(requests.values))) / len(required), len(named)


def _is_among(headers: list[str], wanted: str) -> bool:
    return bool(wanted and headers_like(headers, wanted))


@lru_cache(4096)
def _columns_named(kind: str, header: str) -> list[str]:
    if len(header) > LONGEST_HEADER or _NO_NAME.fullmatch(header):
        return []
    return [column.name for column in KINDS[kind].columns if claim(kind, column, header)]


def _is_row_of_units(headers: list[str], cells: list[str], kind: Kind) -> bool:
    if not any(cell.strip("-") for cell in cells) or not all(is_unit(cell) for cell in cells if cell):
        return False
    # An item can be called "D" or "PC", so an identifier with no brackets round it is data.
    identifiers = {column.name for column in kind.columns if column.type == "identifier"}
    return not any(
        cell[:1].isalpha() and (at == 0 or identifiers.intersection(_columns_named(kind.name, header)))
        for at, (header, cell) in enumerate(zip(headers, cells, strict=False))
    )
