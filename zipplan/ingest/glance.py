"""A first look at a file: which kind it seems to be, and its headers."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from zipplan.core.kinds import KINDS, STORED_KINDS
from zipplan.core.options.declaring import Source
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Body, Sheet
from zipplan.ingest.formats import sources
from zipplan.ingest.headers.claims import LONGEST_HEADER, claim
from zipplan.ingest.headers.layout import Heading, find_heading
from zipplan.ingest.headers.requests import Requests
from zipplan.ingest.headers.synonyms import words_of
from zipplan.ingest.validate.other_kinds import pointer

_MOST_SHEETS, _SAMPLE_ROWS = 5, 6
_FOR_ITS_NAME, _FOR_PERIODS = 4, 12


@dataclass(frozen=True)
class Glance:
    """`kind` is "all" for a workbook with several sheets that are named for kinds.

    `likely` has the header that fits each column best, by its words alone.
    """

    kind: str
    sheets: list[str]
    headers: list[str]
    rows: list[list[str]]
    likely: dict[str, str]


def glance(source: Source, options: ReadOptions, kind: str | None = None) -> Glance:
    """With a `kind`, only its headers are looked for."""
    file, data = sources.fetch(source)
    book = sources.as_workbook(file, data, options.encoding)
    names = book.visible if book else []
    if kind == "all" or (kind is None and len({*map(sources.sheet_kind, names)} & {*STORED_KINDS}) > 1):
        return Glance("all", names, [], [], {})
    if book and options.sheet is None and kind is None:
        sheets = [(name, book.sheet(name)) for name in names[:_MOST_SHEETS]]
    else:
        finder = partial(_heading, kind=kind or "items", options=options)
        sheets = [("", sources.sheet_of(sources.Fetched(file, data), kind or "items", options, finder))]
    found = [
        (_merit(each, heading, f"{Path(file).stem} {name}"), each, sheet, heading)
        for name, sheet in sheets
        for each in ([kind] if kind else STORED_KINDS)
        if (heading := _heading(sheet, each, options))
    ]
    if not found:
        return Glance(kind or "items", names, [], [], {})
    _, best, sheet, heading = max(found, key=lambda each: each[0])
    rows = range(heading.notes.stop, len(sheet.lines))
    if kind is None and best == "failures":
        is_ledger = pointer(KINDS[best], Body(sheet, heading.headers, np.array(rows, int)), options)
        best = "movements" if is_ledger else best
    likely = {name: header for name, (_, header) in _claims(best, heading).items()}
    return Glance(
        best, names, list(heading.headers), [list(sheet.row(row)) for row in rows[:_SAMPLE_ROWS]], likely
    )


def _heading(sheet: Sheet, kind: str, options: ReadOptions) -> Heading | None:
    return find_heading(sheet, KINDS[kind], Requests.of(KINDS[kind], ReadOptions()), options.header_row)


def _claims(kind: str, heading: Heading) -> dict[str, tuple[int, str]]:
    """By column, the strength of the best header, and that header. Each header serves one column."""
    claims = [
        (found.strength + 1, column.name, str(header))
        for column in KINDS[kind].columns
        for header in heading.headers
        if (found := claim(kind, column, header.meaning[:LONGEST_HEADER]))
    ]
    best: dict[str, tuple[int, str]] = {}
    for strength, name, header in sorted(claims, key=lambda each: -each[0]):
        if name not in best and all(header != taken for _, taken in best.values()):
            best[name] = strength, header
    return best


def _merit(kind: str, heading: Heading, title: str) -> tuple[float, int]:
    """The share of the required columns that are there, and then how well the headers fit."""
    strengths = {name: strength for name, (strength, _) in _claims(kind, heading).items()}
    wide = kind == "counts" and heading.complete and "start" not in strengths
    named = kind in map(sources.sheet_kind, [title, *words_of(title)])
    return heading.score[0], sum(strengths.values()) + _FOR_PERIODS * wide + _FOR_ITS_NAME * named
