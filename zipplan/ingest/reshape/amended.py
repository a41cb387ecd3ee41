"""A sheet with some columns rewritten or added, and some rows given several times."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from zipplan.core.arrays import IntArray
from zipplan.ingest.cells import Body, Cells, Sheet


class _Amended(Sheet):
    """Has the rows of the base, and after them one for each of `copied`. `columns` are for `rows` alone."""

    def __init__(self, base: Sheet, rows: IntArray, columns: Mapping[int, Cells], copied: IntArray) -> None:
        self.place, self.damaged, self.warnings = base.place, base.damaged, base.warnings
        self.delimiter, self.from_1904 = base.delimiter, base.from_1904
        self._base, self._columns = base, columns
        self._source = np.concatenate([np.arange(len(base.lines)), copied])
        self.lines, self.widths = base.lines[self._source], base.widths[self._source]
        self._position = np.full(len(self._source), -1)
        self._position[rows] = np.arange(len(rows))

    def row(self, row: int) -> list[str]:
        cells, at = self._base.row(self._source[row]), self._position[row]
        return [
            self._columns[column][at] if at >= 0 and column in self._columns else cell
            for column, cell in enumerate(cells)
        ]

    def cells(self, column: int, rows: IntArray) -> Cells:
        if column not in self._columns:
            return self._base.cells(column, self._source[rows])
        at, own = self._position[rows], self._columns[column]
        if (at >= 0).all():
            return own.take(at)
        others = self._base.cells(column, self._source[rows[at < 0]])
        at[at < 0] = len(own.codes) + np.arange(len(others.codes))
        return joined([own, others]).take(at)


def amended(body: Body, columns: Mapping[int, Cells], *added: tuple[str, Cells]) -> Body:
    """`columns` take the place of the body's own, and those `added` follow them, each under its header."""
    return _with(body, body.rows, np.empty(0, int), columns, added)


def widened(body: Body, columns: Mapping[int, Cells], *added: tuple[str, Cells]) -> Body:
    """As `amended`, for a body whose rows have yet to be checked against the number of its headers."""
    wider = amended(body, columns, *added)
    wider.sheet.widths[body.rows] = wider.sheet.widths[body.rows].clip(min=len(body.headers)) + len(added)
    return wider


def repeated(body: Body, times: int, *added: tuple[str, Cells]) -> Body:
    """Each row so many times over, with the columns that tell the copies apart."""
    copied = np.repeat(body.rows, times)
    return _with(body, len(body.sheet.lines) + np.arange(len(copied)), copied, {}, added)


def joined(columns: list[Cells]) -> Cells:
    """One under another."""
    starts = np.cumsum([0, *(len(cells.texts) for cells in columns)])
    codes = np.concatenate([cells.codes + start for cells, start in zip(columns, starts, strict=False)])
    texts = [text for cells in columns for text in cells.texts]
    return Cells.of(texts, np.concatenate([cells.typed for cells in columns])).spread(codes)


def _with(
    body: Body,
    rows: IntArray,
    copied: IntArray,
    columns: Mapping[int, Cells],
    added: tuple[tuple[str, Cells], ...],
) -> Body:
    columns = {**columns, **{len(body.headers) + at: cells for at, (_, cells) in enumerate(added)}}
    sheet = _Amended(body.sheet, rows, columns, copied)
    headers = [*body.headers, *(header for header, _ in added)]
    known = {} if len(copied) else body._columns
    return replace(body, sheet=sheet, headers=headers, rows=rows, _columns=known | columns)
