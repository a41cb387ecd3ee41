"""Sizes past which a file is refused at once. All lie far above real use."""

from zipplan.core.errors import DataError
from zipplan.core.message import Message

MOST_FILE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2**30
MOST_TEXT_CELLS = 100_000_000
MOST_SHEET_CELLS = 40_000_000
MOST_COLUMNS = 16_384
MOST_CELL_CHARACTERS = 100_000


def require_size(place: str, size: int, most: int) -> None:
    if size > most:
        raise DataError(Message("ingest.limit.size", file=place, megabytes=most / 2**20))


def require_columns(place: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise DataError(Message("ingest.limit.columns", file=place, n=columns, most=MOST_COLUMNS))


def require_cells(place: str, cells: int, most: int) -> None:
    if cells > most:
        raise DataError(Message("ingest.limit.cells", file=place, most=most))


def require_length(place: str, line: int, column: int, cell: str) -> None:
    if len(cell) > MOST_CELL_CHARACTERS:
        at = {"file": place, "line": int(line), "column": column + 1}
        raise DataError(Message("ingest.limit.length", **at, n=len(cell), most=MOST_CELL_CHARACTERS))
