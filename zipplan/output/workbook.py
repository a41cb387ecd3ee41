"""Tables as sheets of an xlsx workbook, in which a user's text is only ever text."""

import datetime
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.output.numbers import plain, readable

MOST_SHEET_ROWS = 1_048_575
WIDEST_COLUMN = 60
_LONGEST_TEXT = 32_767
_MONEY_WORDS = {"cost", "price", "spend"}


class Workbook:
    def __init__(self, file: IO[bytes]) -> None:
        self.book = xlsxwriter.Workbook(file, {"constant_memory": True})
        self._formats = {
            "header": self.book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1}),
            "title": self.book.add_format({"bold": True, "text_wrap": True, "valign": "top"}),
            "wrapped": self.book.add_format({"text_wrap": True, "valign": "top", "align": "left"}),
            "money": self.book.add_format({"num_format": "#,##0.00"}),
            "day": self.book.add_format({"num_format": "yyyy-mm-dd"}),
            "moment": self.book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }

    def add_table(self, name: str, table: pd.DataFrame, labels: list[str] | None = None) -> Any:
        """A sheet with a frozen, filterable header. `labels` replace the column names."""
        if len(table) > MOST_SHEET_ROWS:
            raise DataError(Message("output.too_many_rows", rows=len(table), most=MOST_SHEET_ROWS))
        sheet = self._sheet(name)
        headers = labels or [str(column) for column in table.columns]
        for position, (column, values) in enumerate(table.items()):
            is_money = _MONEY_WORDS & set(str(column).split("_")) and "per" not in str(column)
            widest = max((len(readable(value)) for value in values.head(200)), default=0)
            width = min(max(widest + 4, len(headers[position]) + 3, 10), WIDEST_COLUMN)
            sheet.set_column(position, position, width, self._formats["money"] if is_money else None)
            sheet.write_string(0, position, headers[position], self._formats["header"])
        for line, row in enumerate(table.itertuples(index=False, name=None), start=1):
            for position, value in enumerate(row):
                self._write(sheet, line, position, value)
        if headers:
            sheet.autofilter(0, 0, len(table), len(headers) - 1)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def add_notes(self, name: str, notes: list[tuple[str, Any]]) -> Any:
        """A sheet of labelled sentences and figures."""
        sheet = self._sheet(name)
        sheet.set_column(0, 0, 28, self._formats["title"])
        sheet.set_column(1, 1, 110, self._formats["wrapped"])
        for line, (label, value) in enumerate(notes):
            sheet.write_string(line, 0, label)
            self._write(sheet, line, 1, value)
        return sheet

    def _sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name[:31])
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _write(self, sheet: Any, line: int, position: int, value: Any) -> None:
        if isinstance(value, datetime.datetime) and value is not pd.NaT and value.year > 1900:
            style = "day" if value.time() == datetime.time() else "moment"
            sheet.write_datetime(line, position, value, self._formats[style])
            return
        value = plain(value)
        if isinstance(value, bool):
            sheet.write_boolean(line, position, value)
        elif isinstance(value, int) and abs(value) > 2**53:
            sheet.write_string(line, position, str(value))
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(line, position, value)
        elif value is not None:
            self._write_text(sheet, line, position, readable(value))

    def _write_text(self, sheet: Any, line: int, position: int, text: str) -> None:
        if len(text) > _LONGEST_TEXT:
            place = {"sheet": sheet.name, "line": line + 1, "column": position + 1}
            raise DataError(Message("output.too_long_a_text", n=len(text), most=_LONGEST_TEXT, **place))
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy this into the file unescaped, as its own rich-text markup.
            sheet.write_rich_string(line, position, text[0], text[1], text[2:])
        else:
            sheet.write_string(line, position, text)


@contextmanager
def workbook(file: IO[bytes]) -> Iterator[Workbook]:
    # A zip that fails on the way to a full disk would complain again when it is collected.
    book = Workbook(packed := io.BytesIO())
    try:
        yield book
    finally:
        try:
            book.book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    file.write(packed.getbuffer())


def write_result(result: Result, file: IO[bytes]) -> None:
    for name, table in result.tables.items():
        if len(table) > MOST_SHEET_ROWS:
            code = (
                "output.too_many_records"
                if result.summary.get("kind") == "all"
                else "output.too_large_a_table"
            )
            raise DataError(Message(code, name=name, rows=len(table), most=MOST_SHEET_ROWS))
    with workbook(file) as book:
        book.add_table("rows", result.rows)
        for name, table in result.tables.items():
            book.add_table(name, table)
        notes = [("answer", result.headline), *result.summary.items()]
        book.add_notes("summary", notes + [("warning", warning) for warning in result.warnings])
