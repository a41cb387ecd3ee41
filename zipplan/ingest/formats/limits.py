"""Sizes past which a file is refused at once. All lie far above real use."""

from zipplan.core.errors import DataError

MOST_FILE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2**30
MOST_TEXT_CELLS = 100_000_000
MOST_SHEET_CELLS = 40_000_000
MOST_COLUMNS = 16_384
MOST_CELL_CHARACTERS = 100_000


def require_size(what: str, size: int, most: int) -> None:
    if size > most:
        raise DataError(
            f"{what} is larger than the limit of {most / 2**20:,.0f} MB. Split it into several files."
        )


def require_columns(place: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise DataError(f"{place} has {columns:,} columns, and the limit is {MOST_COLUMNS:,}.")


def require_cells(place: str, cells: int, most: int) -> None:
    if cells > most:
        raise DataError(
            f"{place} spreads over more than the limit of {most:,} cells. "
            "Delete any stray cells far from the table, or split the file."
        )


def require_length(place: str, line: int, column: int, cell: str) -> None:
    if len(cell) > MOST_CELL_CHARACTERS:
        raise DataError(
            f"{place}, line {line}, column {column + 1}: the cell is {len(cell):,} characters long, and the "
            f"limit is {MOST_CELL_CHARACTERS:,}. Shorten it, or look for a quote that was never closed."
        )
