"""A user's file -> checked, typed rows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from zipplan.core.errors import DataError, OptionError, some_of
from zipplan.core.kinds import KINDS, STORED_KINDS, Kind
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Sheet
from zipplan.ingest.formats import sources
from zipplan.ingest.formats.sources import Source
from zipplan.ingest.headers.layout import find_heading
from zipplan.ingest.headers.requests import Requests, column_named, headers_like
from zipplan.ingest.sheets import STEPS, read_sheet
from zipplan.ingest.table import Progress, Table

__all__ = ["Progress", "Source", "Table", "read", "read_all"]


def read(source: Source, kind: str, options: ReadOptions, progress: Progress | None = None) -> Table:
    """The rows of one kind in a file; "-" is standard input."""
    progress = progress or _quiet
    progress("Reading", 0, STEPS)
    return read_sheet(_sheet(source, KINDS[kind], options), KINDS[kind], options, progress)


def read_all(source: Source, options: ReadOptions, progress: Progress | None = None) -> list[Table]:
    """Every sheet of a workbook that is named for a kind, in an order that is safe to load.

    Each of --map, --set and --where applies to the sheets that have what it names.
    """
    if options.sheet is not None:
        raise OptionError("sheet", 'picks one sheet, so it needs a kind in place of "all".')
    file, data = sources.fetch(source)
    book = sources.as_workbook(file, data)
    if not book:
        raise DataError(
            f'{file} is not a workbook, which "all" needs. Name its kind: {", ".join(STORED_KINDS)}.'
        )
    named = [
        (kind, name) for kind in STORED_KINDS for name in book.visible if sources.sheet_kind(name) == kind
    ]
    sheets = [(KINDS[kind], book.sheet(name)) for kind, name in named]
    filled = [(kind, sheet, own) for kind, sheet in sheets if (own := _options_for(kind, sheet, options))]
    if not filled:
        raise DataError(
            f"{file} has no filled sheet named for a kind ({', '.join(STORED_KINDS)}). Its sheets are "
            f"{some_of(book.names, 12)}. Rename them, or load one at a time with --sheet."
        )
    _require_all_applied(file, options, [own for _, _, own in filled])
    tables, errors = [], []
    for kind, sheet, own in filled:
        try:
            tables.append(read_sheet(sheet, kind, own, progress or _quiet))
        except DataError as error:
            errors.append(str(error))
    if errors:
        raise DataError("\n".join(errors))
    expected = {name for _, name in named}.union(sources.OWN_SHEETS if sources.is_ours(book) else ())
    if others := [f'"{name}"' for name in book.names if name not in expected]:
        left = (
            f"{file}: these sheets are hidden or not named for a kind, and were not read: {some_of(others)}."
        )
        tables[0] = replace(tables[0], warnings=[left, *tables[0].warnings])
    return tables


def _quiet(stage: str, done: int, total: int) -> None:
    pass


def _sheet(source: Source, kind: Kind, options: ReadOptions) -> Sheet:
    heading_of = partial(
        find_heading, kind=kind, requests=Requests.of(kind, options), line=options.header_row
    )
    file, data = sources.fetch(source)
    if book := sources.as_workbook(file, data):
        return sources.chosen_sheet(book, kind.name, options.sheet, heading_of)
    if options.sheet is not None:
        raise OptionError("sheet", f"is for workbooks, and {file} is not one.")
    return sources.text_sheet(file, data, options, heading_of)


def _options_for(kind: Kind, sheet: Sheet, options: ReadOptions) -> ReadOptions | None:
    """The options that bear on one sheet of several. None if the sheet is empty."""

    def of_kind(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if column_named(kind, name)}

    own = options.but(map=of_kind(options.map), set=of_kind(options.set))
    heading = find_heading(sheet, kind, Requests.of(kind, own), options.header_row)
    if not heading:
        return None
    there = partial(headers_like, heading.headers)
    return replace(
        own,
        map={name: header for name, header in own.map.items() if not header or there(header)},
        where={header: values for header, values in options.where.items() if there(header)},
    )


def _require_all_applied(file: str, options: ReadOptions, applied: list[ReadOptions]) -> None:
    for option in ("map", "set", "where"):
        for name in getattr(options, option):
            if not any(name in getattr(own, option) for own in applied):
                raise OptionError(option, f'names "{name}", which fits no sheet of {file}.')
