"""A workbook (xlsx, xlsb, xls or ods) -> sheets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.ingest.formats import limits, xls
from zipplan.ingest.formats.typed_cells import Worksheet
from zipplan.ingest.formats.zipped_workbooks import Package


class Workbook:
    def __init__(self, file: str, data: bytes, encoding: str | None) -> None:
        self.file = file
        with self._refusing_damage():
            self._package = Package(file, data) if data.startswith(b"PK") else None
            self._xls: Any = None if self._package else xls.opened(data)
            if self._xls and xls.has_code_page(self._xls):
                self._page, self._warnings = xls.code_page(self._xls, file, encoding)
                self._old = {xls.recoded(old.name, self._page, file): old for old in self._xls.sheets()}
                shown = {name: not old.visibility for name, old in self._old.items()}
            else:
                self._book = CalamineWorkbook.from_filelike(BytesIO(data))
                shown = {
                    sheet.name: sheet.visible == SheetVisibleEnum.Visible
                    for sheet in self._book.sheets_metadata
                    if sheet.typ == SheetTypeEnum.WorkSheet
                }
        self.names, self.visible = list(shown), [name for name in shown if shown[name]]

    def sheet(self, name: str) -> Worksheet:
        place = Message("ingest.sheet", file=self.file, sheet=name) if len(self.names) > 1 else self.file
        with self._refusing_damage():
            if xls.has_code_page(self._xls):
                return self._old_sheet(self._old[name].name, place)
            extras = self._package.inspect(name, place) if self._package else xls.extras(self._xls, name)
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.require_cells(place, (last_row + 1) * (last_column + 1), limits.MOST_SHEET_CELLS)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        return Worksheet(place, rows, replace(extras, merged=sheet.merged_cell_ranges or extras.merged))

    def _old_sheet(self, name: str, place: str) -> Worksheet:
        rows = xls.old_rows(self._xls, name, self._page, self.file)
        sheet = Worksheet(place, rows, xls.extras(self._xls, name))
        sheet.warnings += self._warnings
        return sheet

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
