"""A user's file or DataFrame -> checked, typed rows."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import KINDS, STORED_KINDS, Kind
from zipplan.core.message import Message, lines
from zipplan.core.options.reading import ReadOptions
from zipplan.core.progress import report_progress
from zipplan.ingest.cells import Sheet
from zipplan.ingest.formats import sources
from zipplan.ingest.formats.sources import Source
from zipplan.ingest.formats.typed_cells import frame_name
from zipplan.ingest.headers.claims import claim
from zipplan.ingest.headers.layout import find_heading
from zipplan.ingest.headers.requests import Requests, column_named, headers_like
from zipplan.ingest.problems import located
from zipplan.ingest.reshape.edits import split_recoding
from zipplan.ingest.sheets import STEPS, read_sheet
from zipplan.ingest.table import Table

__all__ = ["Source", "Table", "read", "read_all"]


def read(source: Source, kind: str | Kind, options: ReadOptions) -> Table:
    """The rows of one kind in a file or a DataFrame; "-" is standard input."""
    report_progress("reading", 0, STEPS)
    kind = KINDS[kind] if isinstance(kind, str) else kind
    heading_of = partial(
        find_heading, kind=kind, requests=Requests.of(kind, options), line=options.header_row
    )
    return read_sheet(sources.sheet_of(source, kind.name, options, heading_of), kind, options)


# Given a kind, options and a way to read with them, it gives the table, and may try other options.
Attempts = Callable[[str, ReadOptions, Callable[[ReadOptions], Table]], Table]


def read_all(
    source: Source, options: ReadOptions, attempts: Attempts = lambda _, given, read: read(given)
) -> list[Table]:
    """Every sheet of a workbook that is named for a kind, in an order that is safe to load.

    Each option that names a column applies to the sheets that have what it names.
    """
    if options.sheet is not None:
        raise OptionError("sheet", Message("ingest.sheets.not_with_all"))
    file, data = (frame_name(), b"") if isinstance(source, pd.DataFrame) else sources.fetch(source)
    book = sources.as_workbook(file, data, options.encoding)
    if not book:
        raise DataError(Message("ingest.sheets.all_needs_workbook", file=file, kinds=STORED_KINDS))
    named = [
        (kind, name) for kind in STORED_KINDS for name in book.visible if sources.sheet_kind(name) == kind
    ]
    sheets = [(KINDS[kind], book.sheet(name)) for kind, name in named]
    filled = [(kind, sheet, own) for kind, sheet in sheets if (own := _options_for(kind, sheet, options))]
    if not filled:
        raise DataError(Message("ingest.sheets.none_named", file=file, kinds=STORED_KINDS, sheets=book.names))
    _require_all_applied(file, options, [own for _, _, own in filled])
    tables, errors = [], []
    for kind, sheet, own in filled:
        try:
            tables.append(attempts(kind.name, own, partial(read_sheet, sheet, kind)))
        except DataError as error:
            errors.append(error.message)
    if errors:
        raise DataError(lines(*errors))
    expected = {name for _, name in named}.union(sources.OWN_SHEETS if sources.is_ours(book) else ())
    if others := [name for name in book.names if name not in expected]:
        left = located(file, Message("ingest.sheets.unread", sheets=others))
        tables[0] = replace(tables[0], warnings=[left, *tables[0].warnings])
    return tables


def _options_for(kind: Kind, sheet: Sheet, options: ReadOptions) -> ReadOptions | None:
    """The options that bear on one sheet of several. None if the sheet is empty."""

    def of_kind(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if column_named(kind, name)}

    own = options.but(map=of_kind(options.map), set=of_kind(options.set))
    heading = find_heading(sheet, kind, Requests.of(kind, own), options.header_row)
    if not heading:
        return None
    there = partial(headers_like, heading.headers)

    def is_column(name: str) -> bool:
        meant = (header.meaning for header in heading.headers)
        is_ours = name in kind.names and (
            name in own.map or any(claim(kind.name, kind[name], text) for text in meant)
        )
        return is_ours or bool(there(name))

    return own.but(
        map={name: header for name, header in own.map.items() if not header or there(header)},
        where={header: values for header, values in options.where.items() if there(header)},
        fill_down=[name for name in options.fill_down if is_column(name)],
        recode={
            key: new for key, new in options.recode.items() if is_column(split_recoding(key, is_column)[0])
        },
        site_columns=options.site_columns if kind.name == "stock" else (),
    )


def _require_all_applied(file: str, options: ReadOptions, applied: list[ReadOptions]) -> None:
    for option in ("map", "set", "where", "recode", "fill_down", "site_columns"):
        for name in getattr(options, option):
            if not any(name in getattr(own, option) for own in applied):
                raise OptionError(option, Message("ingest.sheets.fits_none", value=name, file=file))
