"""A workbook (xlsx, xlsb, xls or ods) -> sheets."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.formats import calamine_fixups, limits
from zipplan.ingest.formats.typed_cells import Worksheet
from zipplan.ingest.formats.zipped_workbooks import Package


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
        place = Message("ingest.sheet", file=self.file, sheet=name) if len(self.names) > 1 else self.file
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
            raise DataError(Message("ingest.file.password", file=self.file)) from None
        except (DataError, KeyboardInterrupt, SystemExit):
            raise
        # A damaged file fails in zipfile, zlib, the XML parser or calamine, whose panics are no Exception.
        except BaseException as error:
            raise DataError(Message("ingest.file.damaged", file=self.file, reason=str(error))) from None
