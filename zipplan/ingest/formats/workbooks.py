"""A workbook (xlsx, xlsb, xls or ods) -> sheets."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from zipplan.core.arrays import IntArray
from zipplan.core.errors import DataError
from zipplan.ingest.cells import Cells, Sheet, tidy
from zipplan.ingest.formats import calamine_fixups, limits
from zipplan.ingest.formats.zipped_workbooks import Package

_HALF_SECOND = datetime.timedelta(seconds=0.5)


class Worksheet(Sheet):
    def __init__(self, place: str, rows: list[list[Any]]) -> None:
        self.place, self.damaged, self.warnings = place, {}, []
        self._values = np.array(rows or [[""]], dtype=object)
        self.lines = np.arange(1, len(self._values) + 1)
        self.widths = np.full(len(self._values), self._values.shape[1])

    def row(self, row: int) -> list[str]:
        return [_spelled(value) for value in self._values[row]]

    def cells(self, column: int, rows: IntArray) -> Cells:
        values = self._values[rows, column]
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        texts = [_spelled(value) for value in distinct]
        longest = max(range(len(texts)), key=lambda code: len(texts[code]), default=None)
        if longest is not None:
            limits.require_length(self.place, rows[np.argmax(codes == longest)] + 1, column, texts[longest])
        typed = np.array([type(value) in (int, float) for value in distinct], bool)
        return Cells.of(texts, typed).spread(codes)


class Workbook:
    def __init__(self, file: str, data: bytes) -> None:
        self.file, self._data = file, data
        with self._refusing_damage():
            self._package = Package(file, data) if data.startswith(b"PK") else None
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def sheet(self, name: str) -> Worksheet:
        place = f'{self.file}, sheet "{name}"' if len(self.names) > 1 else self.file
        with self._refusing_damage():
            texts = (
                self._package.inspect(name, place)
                if self._package
                else calamine_fixups.in_xls(self._data, name)
            )
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.require_cells(place, (last_row + 1) * (last_column + 1), limits.MOST_SHEET_CELLS)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for (row, column), text in texts.items():
            if row < len(rows) and column <= last_column:
                rows[row][column] = text
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            # A name or date merged down over several rows holds for each. A number would be counted twice.
            if top < len(rows) and column <= last_column and type(rows[top][column]) not in (int, float):
                for below in rows[top + 1 : bottom + 1]:
                    below[column] = rows[top][column]
        return Worksheet(place, rows)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except PasswordError:
            raise DataError(f"{self.file} is protected by a password. Save a copy without one.") from None
        except (DataError, KeyboardInterrupt, SystemExit):
            raise
        # A damaged file fails in zipfile, zlib, the XML parser or calamine, whose panics are no Exception.
        except BaseException as error:
            raise DataError(
                f"{self.file} is damaged, or is not an xlsx, xls or ods workbook ({error}). "
                "Unpack it if it is an archive; otherwise save it again as xlsx or CSV."
            ) from None


def _spelled(value: Any) -> str:
    """A cell as the text that means the same.

    >>> [_spelled(v) for v in (417.0, 0.25, datetime.date(2026, 1, 3), datetime.timedelta(hours=36.5))]
    ['417', '0.25', '2026-01-03', '36:30:00']
    """
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    if isinstance(value, datetime.datetime):
        rounded = min(value, datetime.datetime.max - _HALF_SECOND) + _HALF_SECOND
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat("seconds") if isinstance(value, datetime.time) else str(value)
