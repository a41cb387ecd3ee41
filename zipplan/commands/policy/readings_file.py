"""A file of readings: the column `reading`, and if need be `age_hours` and `unit`."""

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Cells, Sheet
from zipplan.ingest.formats import sources
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.parse.numbers import read_numbers

_HEADERS = {
    "reading": ("reading", "readings", "value"),
    "age_hours": ("age_hours", "reading_hours", "hours"),
    "unit": ("unit", "serial"),
}


def read_readings(path: str) -> pd.DataFrame:
    """Unit after unit, each in order of age, so arranged that the age never rises between two units."""
    file, data = sources.fetch(path)
    book = sources.as_workbook(file, data, None)
    sheet = (
        sources.chosen_sheet(book, "readings", None, _heading)
        if book
        else sources.text_sheet(file, data, ReadOptions(), _heading)
    )
    heading = _heading(sheet)
    if not heading or heading.headers.count("reading") != 1 or len(sheet.lines) < 2:
        raise DataError(Message("policy.file.no_header", file=file))
    body = np.array([row for row in range(1, len(sheet.lines)) if any(sheet.row(row))], int)
    for row in body:
        if row in sheet.damaged or any(sheet.row(row)[len(heading.headers) :]):
            raise DataError(Message("policy.file.misaligned", file=file, line=int(sheet.lines[row])))
    cells = {name: sheet.cells(at, body) for at, name in enumerate(heading.headers) if name in _HEADERS}
    units = cells.pop("unit", None)
    table = _numbers(cells, sheet.delimiter == ";").set_axis(sheet.lines[body])
    for name, column in table.items():
        if (bad := ~np.isfinite(column) | ((column < 0) & (name == "age_hours"))).any():
            at = int(bad.argmax())
            line, value = int(table.index[at]), cells[name][at]
            raise DataError(Message(f"policy.file.bad.{name}", file=file, line=line, value=value))
    if units is None or "age_hours" not in table:
        return table
    table["unit"] = units.codes
    table["first"] = table.groupby("unit")["age_hours"].transform("min")
    return table.sort_values(["first", "unit", "age_hours"], ascending=[False, True, True])


def _heading(sheet: Sheet) -> Heading | None:
    if not len(sheet.lines):
        return None
    names = {word: name for name, words in _HEADERS.items() for word in words}
    headers = [names.get(cell.strip().lower().replace(" ", "_"), "") for cell in sheet.row(0)]
    return Heading(0, 0, headers, [], (float("reading" in headers), sum(map(bool, headers))))


def _numbers(cells: dict[str, Cells], semicolons: bool) -> pd.DataFrame:
    """Under the decimal mark that reads the most cells. In a tie, commas between semicolons are decimal."""
    found = {name: read_numbers(column, "other") for name, column in cells.items()}
    commas = semicolons and any("," in text for column in cells.values() for text in column.texts)
    tables = (
        pd.DataFrame(
            {
                name: np.where(np.isnan(each.hours), each.readings[mark], np.nan)[cells[name].codes]
                for name, each in found.items()
            }
        )
        for mark in (",." if commas else ".,")
    )
    return max(tables, key=lambda table: table.count().sum())
