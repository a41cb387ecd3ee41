"""A first look at the numbers of a body, before its decimal mark is settled."""

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.parse.numbers import read_numbers

SAMPLE_ROWS = 300
# A column of numbers may still hold a few remarks.
_LEAST_NUMERIC_SHARE = 0.7


def readings(cells: Cells) -> list[FloatArray]:
    """Each row's number under each mark that reads the most cells. NaN for a blank or a word."""
    money, count = (read_numbers(cells, measure).readings for measure in ("money", "count"))
    found = [np.fmax(money[mark], count[mark]) for mark in money]
    read = [np.isfinite(values).sum() for values in found]
    best = [values for values, n in zip(found, read, strict=True) if n == max(read)]
    if np.array_equal(best[0], best[-1], equal_nan=True):
        del best[1:]
    return [np.where(np.isfinite(values), values, np.nan)[cells.codes] for values in best]


def holds_figures(cells: Cells) -> bool:
    filled = ~cells.holds(lambda text: not text.strip("-–—"))
    return bool(filled.any()) and np.isfinite(readings(cells)[0][filled]).mean() >= _LEAST_NUMERIC_SHARE


def head(body: Body) -> Body:
    return Body(body.sheet, body.headers, body.rows[:SAMPLE_ROWS])


def agree(one: FloatArray, other: FloatArray) -> np.ndarray:
    """Whole figures must be equal. Others may have been rounded for print, each on its own."""
    is_whole = (one == np.rint(one)) & (other == np.rint(other))
    return np.abs(one - other) <= np.where(is_whole, 0, 0.021 + 1e-6 * np.abs(one))
