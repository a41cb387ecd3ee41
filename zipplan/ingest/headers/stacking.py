"""Rows of headers -> one header for each column."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Self

from zipplan.ingest.cells import text_array
from zipplan.ingest.headers.claims import is_unit
from zipplan.ingest.headers.header_rows import Rows
from zipplan.ingest.headers.period_names import week_columns, with_years, year_in
from zipplan.ingest.headers.report_words import CREDIT, DIMENSION, MONEY, NOT_ON_HAND, QUANTITY, STATISTIC
from zipplan.ingest.parse.dates import read_dates

Namer = Callable[[str], list[str]]

# How ERPNext marks the columns of a document's own table of items.
_OF_THE_ITEMS = re.compile(r" \((?:items|bom item)\)$", re.IGNORECASE)
_PER = re.compile(r"per \w+|за \w+\.?", re.IGNORECASE)


class Header(str):
    """The text by which messages and options name a column.

    `parts` are the cells over it, from the top, less its `unit`. `meaning` is the one text that says what
    it holds; it is `shared` if other columns have it too, each under another heading. `period` is the part
    that is a date.
    """

    parts: Sequence[str] = ()
    unit = meaning = period = ""
    shared = False

    @classmethod
    def plain(cls, text: str) -> Self:
        header = cls(text)
        header.parts, header.meaning, header.period = [text], text, text
        return header


def stacked(rows: Rows, span: range, main: int, named: Namer) -> tuple[list[Header], list[str]]:
    """The headers, and what the rows of a grouped report are nested by, from the outside in."""
    if len(span) == 1:
        return _with_child_table([Header.plain(cell) for cell in rows[main]], named), []
    width = max(len(rows[row]) for row in span)
    grid = [[rows.cell(row, at) for at in range(width)] for row in span]
    dimensions = _take_dimensions(grid)
    _spread(
        grid,
        [(top - span.start, left, right) for (top, left), (_, right) in rows.sheet.merged if top in span],
    )
    _date(grid)
    columns = [list(dict.fromkeys(filter(None, column))) for column in zip(*grid, strict=True)]
    counts = Counter(part for parts in columns for part in parts)
    texts = list(counts)
    dates = read_dates(text_array(texts))
    periods = {
        text for at, text in enumerate(texts) if dates.formed[at] or (text.isdecimal() and len(text) == 5)
    }
    periods |= {texts[at] for at in (week_columns(texts) or [[]])[0]}
    headers = [
        _header(parts, grid[main - span.start][at], counts, periods, named)
        for at, parts in enumerate(columns)
    ]
    return _with_child_table(headers, named), dimensions


def _take_dimensions(grid: list[list[str]]) -> list[str]:
    """Склад over Номенклатура heads no column: it says that the items are listed under their stores."""
    firsts = [next(((at, cell) for at, cell in enumerate(row) if cell), (0, "")) for row in grid]
    listed = {
        cell: (at, found.lastgroup or "") for at, cell in firsts if (found := DIMENSION.fullmatch(cell))
    }
    items = [cell for cell, (_, noun) in listed.items() if noun == "item"]
    if len(listed) < 2 or not items:
        return []
    for cell, (at, noun) in listed.items():
        if noun != "item" and any(listed[item][0] == at for item in items):
            for row in grid:
                row[at] = "" if row[at] == cell else row[at]
    return [noun for _, noun in listed.values()]


def _spread(grid: list[list[str]], merged: list[tuple[int, int, int]]) -> None:
    """A cell also heads the columns to its right that it is merged over or, in a text file, seems to be."""
    starts: set[int] = set()
    for row, cells in enumerate(grid[:-1]):
        starts |= {at for at, cell in enumerate(cells) if cell}
        reach = {at for top, left, right in merged if top == row for at in range(left + 1, right + 1)}
        lower = [Counter(below) for below in grid[row + 1 :]]
        for at in range(1, len(cells)):
            under = [
                (below[at], counts) for below, counts in zip(grid[row + 1 :], lower, strict=True) if below[at]
            ]
            if at in starts or not under or not any(below[at - 1] for below in grid[row + 1 :]):
                continue
            is_twin = any(
                counts[cell] > 1 or _is_measure(cell) for cell, counts in under if not is_unit(cell)
            )
            if (at in reach or is_twin) and not DIMENSION.fullmatch(cells[at - 1]):
                cells[at] = cells[at - 1]


def _is_measure(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (QUANTITY, MONEY, CREDIT, STATISTIC))


def _date(grid: list[list[str]]) -> None:
    """Gives months and weeks the years that stand in another row."""
    for years in (row for row in grid if any(map(year_in, row))):
        written = list(years)
        for cells in (row for row in grid if row is not years):
            for at, dated in with_years(cells, written).items():
                cells[at], years[at] = dated, "" if year_in(years[at]) else years[at]


def _header(parts: list[str], main: str, counts: Counter[str], periods: set[str], named: Namer) -> Header:
    units = [part for part in parts[1:] if is_unit(part) and part != main]
    parts = [part for part in parts if part not in units]
    meaning = _meaning(parts, named)
    period = next((part for part in reversed(parts) if part in periods), "")
    apart = [
        part for part in (period, meaning if named(meaning) else "", main, *parts[-1:]) if counts[part] == 1
    ]
    header = Header(apart[0] if apart and not (len(parts) > 1 and _is_measure(apart[0])) else " ".join(parts))
    header.parts, header.meaning, header.period = parts, meaning, period
    header.unit = next(
        (unit.strip("()[] -") for unit in units if named(f"{meaning} ({unit.strip('()[] ')})")), ""
    )
    header.unit = header.unit or (units[-1].strip("()[] -") if units else "")
    header.shared = counts[meaning] > 1 and any(part != meaning and not _is_measure(part) for part in parts)
    return header


def _meaning(parts: list[str], named: Namer) -> str:
    """The parts together if they name a column. Else the lowest that does, unless another overrules it."""
    whole = " ".join(parts)
    if len(parts) < 2 or named(whole):
        return whole
    if named(turned := " ".join(reversed(parts))) and not MONEY.fullmatch(parts[-1]):
        return turned
    telling = [part for part in parts if not QUANTITY.fullmatch(part) and not _PER.fullmatch(part)]
    found = next((part for part in (*reversed(telling), *reversed(parts)) if named(part)), None)
    if found is None:
        return telling[0] if len(telling) == 1 else whole
    others = [part for part in parts if part != found]
    is_overruled = (
        any(map(CREDIT.fullmatch, others))
        or (any(map(MONEY.fullmatch, others)) and "price" not in named(found))
        or ("on_hand" in named(found) and any(map(NOT_ON_HAND.search, others)))
        or (STATISTIC.fullmatch(parts[-1]) and any(map(named, parts[:-1])))
    )
    return whole if is_overruled else found


def _with_child_table(headers: list[Header], named: Namer) -> list[Header]:
    """Beside Item Code (Items), a plain Item is what those items make up, and a plain Quantity is its own."""
    children = [header for header in headers if _OF_THE_ITEMS.search(header)]
    given = {name for header in children for name in named(_OF_THE_ITEMS.sub("", header))}
    for header in headers if "item" in given else ():
        if header in children:
            header.meaning = _OF_THE_ITEMS.sub("", header)
        elif names := given.intersection(named(header)):
            header.meaning = "model" if "item" in names and named("model") == ["model"] else ""
    return headers
