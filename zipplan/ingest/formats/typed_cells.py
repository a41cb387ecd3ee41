"""Sheets whose cells have types: those of a workbook, and a DataFrame."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.message import Message
from zipplan.ingest.cells import Cells, Merged, Sheet, tidy
from zipplan.ingest.formats import limits

_HALF_SECOND = datetime.timedelta(seconds=0.5)
_LAST_SECOND = datetime.datetime.max - _HALF_SECOND


Texts = dict[tuple[int, int], str]


@dataclass(frozen=True)
class Extras:
    """What a sheet shows beyond its values: `texts` that stand for some, and outline `levels` by row.

    `indents` gives those of one column, by row.
    """

    texts: Texts = field(default_factory=dict)
    merged: Sequence[Merged] = ()
    levels: Mapping[int, int] = field(default_factory=dict)
    indents: Callable[[int], Mapping[int, int]] = lambda _: {}
    from_1904: bool = False


class Worksheet(Sheet):
    def __init__(self, place: str, rows: list[list[Any]], extras: Extras) -> None:
        self.place, self.damaged, self.warnings = place, {}, []
        self._values, self._extras = np.array(rows or [[""]], dtype=object), extras
        height, width = self._values.shape
        self.lines, self.widths = np.arange(1, height + 1), np.full(height, width)
        for (row, column), text in extras.texts.items():
            if row < height and column < width:
                self._values[row, column] = text
        self.merged = [
            (first, last) for first, last in extras.merged if first[0] < height and first[1] < width
        ]
        for (top, column), (bottom, _) in self.merged:
            # A name or date merged down over several rows holds for each. A number would be counted twice.
            if type(self._values[top, column]) not in (int, float):
                self._values[top : bottom + 1, column] = self._values[top, column]
        self.levels = self._by_row(extras.levels) if extras.levels else None
        self.from_1904 = extras.from_1904

    def row(self, row: int) -> list[str]:
        return [_spelled(value) for value in self._values[row]]

    def cells(self, column: int, rows: IntArray) -> Cells:
        return _cells(self.place, self._values[rows, column], column, rows)

    def indents(self, column: int, rows: IntArray) -> IntArray:
        texts = self._values[rows, column]
        spaces = [len(text) - len(text.lstrip()) if isinstance(text, str) else 0 for text in texts]
        return self._by_row(self._extras.indents(column))[rows] + np.array(spaces, int)

    def _by_row(self, given: Mapping[int, int]) -> IntArray:
        numbers = np.zeros(len(self.lines), int)
        rows = [row for row in given if 0 <= row < len(numbers)]
        numbers[rows] = [given[row] for row in rows]
        return numbers


class FrameSheet(Sheet):
    """Lines count as in the CSV file that pandas would write: the headers are line 1."""

    # Numbers in text are written as Python writes them, unless the cells show otherwise.
    delimiter = ","

    def __init__(self, frame: pd.DataFrame) -> None:
        self.place, self.damaged, self.warnings = frame_name(), {}, []
        columns = [(label, column.array) for label, column in frame.items()]
        for level, name in reversed(list(enumerate(frame.index.names))):
            values = frame.index.get_level_values(level).array
            if name is not None and not any(name == label and values.equals(same) for label, same in columns):
                columns.insert(0, (name, values))
        self._headers = [_header(label) for label, _ in columns]
        self._columns = [values for _, values in columns]
        self.lines = np.arange(1, len(frame) + 2)
        self.widths = np.full(len(self.lines), len(columns))

    def row(self, row: int) -> list[str]:
        return [_spelled(values[row - 1]) for values in self._columns] if row else self._headers

    def cells(self, column: int, rows: IntArray) -> Cells:
        return _cells(self.place, self._columns[column].take(rows - 1), column, rows)


def frame_name() -> Message:
    return Message("ingest.data_frame")


def _header(label: Any) -> str:
    return " ".join(map(_spelled, label if isinstance(label, tuple) else [label])).strip()


def _cells(place: str, values: Any, column: int, rows: IntArray) -> Cells:
    if values.dtype == object and not {bool, np.bool_}.isdisjoint(map(type, values)):
        # Python holds False equal to 0.
        values = np.fromiter((str(v) if isinstance(v, bool | np.bool_) else v for v in values), object)
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except TypeError:  # A list or a dict in a cell cannot be hashed.
        codes, distinct = np.arange(len(values)), values
    texts = [_spelled(value) for value in distinct]
    longest = max(range(len(texts)), key=lambda code: len(texts[code]), default=None)
    if longest is not None:
        limits.require_length(place, rows[np.argmax(codes == longest)] + 1, column, texts[longest])
    typed = np.array([isinstance(value, Real | Decimal) for value in distinct], bool)
    return Cells.of(texts, typed & np.array(list(map(bool, texts)), bool)).spread(codes)


def _spelled(value: Any) -> str:
    """A cell as the text that means the same.

    >>> [_spelled(v) for v in (417.0, 0.25, datetime.date(2026, 1, 3), datetime.timedelta(hours=36.5))]
    ['417', '0.25', '2026-01-03', '36:30:00']
    """
    if isinstance(value, str):
        return tidy(value)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        return str(int(value)) if value.is_integer() and abs(float(value)) < 1e16 else str(value)
    if isinstance(value, datetime.datetime):
        rounded = value + _HALF_SECOND if value.tzinfo or value < _LAST_SECOND else value
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat("seconds") if isinstance(value, datetime.time) else tidy(str(value))
