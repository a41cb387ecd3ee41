"""A file of repair costs by age and depth: a grid, or the three columns `age`, `depth` and `cost`."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Cells, Sheet
from zipplan.ingest.formats import sources
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.stacking import Header
from zipplan.ingest.parse.numbers import read_numbers

_HEADERS = {
    "age": ("age", "age_at_failure", "age_steps", "возраст"),
    "depth": ("depth", "age_removed", "глубина"),
    "cost": ("cost", "price", "затраты", "стоимость"),
}
_DEPTHS = {"minimal": 0, "минимальный": 0, "full": np.inf, "new": np.inf, "полный": np.inf}
_NOT_OFFERED = ("", "-", "–", "—")
# The header may stand under a title and some notes.
_HEAD_ROWS = 10


def read_cost_table(path: str) -> pd.DataFrame:
    """Costs with a row for each age and a column for each depth, both rising. NaN is not on offer.

    The depth of a full repair is infinite.
    """
    file, data = sources.fetch(path)
    book = sources.as_workbook(file, data, None)
    sheet = (
        sources.chosen_sheet(book, "costs", None, _heading)
        if book
        else sources.text_sheet(file, data, ReadOptions(), _heading)
    )
    entries = _entries(file, sheet)
    depths = entries["depth"].str.lower().map(_DEPTHS).astype(float)
    offered = ~entries["cost"].isin(_NOT_OFFERED)
    numbers = {
        "age": _numbers(file, entries, "age"),
        "depth": depths.fillna(_numbers(file, entries[depths.isna()], "depth")),
        "cost": _numbers(file, entries[offered], "cost"),
    }
    table = pd.DataFrame({**numbers, "line": entries["line"]}).drop_duplicates(list(numbers))
    if (twice := table.duplicated(["age", "depth"])).any():
        raise DataError(Message("policy.cost_table.twice", file=file, line=int(table["line"][twice].iloc[0])))
    return table.pivot(index="age", columns="depth", values="cost").sort_index().sort_index(axis=1)


def _heading(sheet: Sheet) -> Heading | None:
    names = {word: name for name, words in _HEADERS.items() for word in words}
    for row in range(min(len(sheet.lines), _HEAD_ROWS)):
        headers = [names.get(cell.strip().lower().replace(" ", "_"), cell) for cell in sheet.row(row)]
        if "age" in headers and sum(map(bool, headers)) > 1:
            span, score = range(row, row + 1), (1.0, sum(map(bool, headers)))
            return Heading(row, span, range(row + 1, row + 1), list(map(Header.plain, headers)), score, [])
    return None


def _entries(file: str, sheet: Sheet) -> pd.DataFrame:
    """The texts of each age, depth and cost, and the lines that they stand on."""
    heading = _heading(sheet)
    body = [row for row in range(heading.row + 1, len(sheet.lines)) if any(sheet.row(row))] if heading else []
    if not heading or not body or any(heading.headers.count(Header(name)) > 1 for name in _HEADERS):
        raise DataError(Message("policy.cost_table.no_header", file=file))
    headers, top = list(map(str, heading.headers)), int(sheet.lines[heading.row])
    for row in body:
        stray = any(text and not any(headers[at : at + 1]) for at, text in enumerate(sheet.row(row)))
        if row in sheet.damaged or stray:
            raise DataError(Message("policy.cost_table.misaligned", file=file, line=int(sheet.lines[row])))

    def column(at: int, name: str) -> dict[str, object]:
        cells = sheet.cells(at, np.array(body))
        return {name: cells.texts[cells.codes], f"{name}_typed": cells.typed[cells.codes]}

    shared = {"line": sheet.lines[body], **column(headers.index("age"), "age")}
    if {"depth", "cost"} <= set(headers):
        depth, cost = (column(headers.index(name), name) for name in ("depth", "cost"))
        return pd.DataFrame({**shared, **depth, **cost})
    grid = [
        pd.DataFrame({**shared, "depth": name, "depth_typed": False, "depth_line": top, **column(at, "cost")})
        for at, name in enumerate(headers)
        if name and name != "age"
    ]
    return pd.concat(grid, ignore_index=True)


def _numbers(file: str, entries: pd.DataFrame, name: str) -> pd.Series:
    """Under the decimal mark that reads the most cells. If both do, and differ, neither is taken."""
    cells = Cells.of(entries[name].tolist(), entries[f"{name}_typed"].to_numpy(bool))
    found = read_numbers(cells, "money" if name == "cost" else "other")
    plain = np.isnan(found.hours) & ~found.percent
    readings = [np.where(plain, found.readings[mark], np.nan)[cells.codes] for mark in ".,"]
    values, other = sorted(readings, key=lambda each: np.isnan(each).sum())
    is_tie = not np.isnan(other).any()
    faults = {name: ~_fits(name, values), "unclear": is_tie & (values != other)}
    for fault, bad in faults.items():
        if bad.any():
            entry = entries.iloc[int(bad.argmax())]
            line = int(entry.get(f"{name}_line", entry["line"]))
            raise DataError(
                Message(f"policy.cost_table.bad.{fault}", file=file, line=line, value=entry[name])
            )
    return pd.Series(values, entries.index)


def _fits(name: str, values: FloatArray) -> np.ndarray:
    return np.isfinite(values) & (values >= 0) & ((values == np.round(values)) | (name == "cost"))
