"""Calendar months, quarters and years, and a history's figures summed over them."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.choices import MONTHS_IN
from zipplan.fleet.history import History
from zipplan.fleet.window import Window


@dataclass(frozen=True)
class Periods:
    """`first` is each period's first month, counted from January 1970."""

    first: IntArray
    months: int

    @classmethod
    def of(cls, span: History | Window, period: str) -> "Periods":
        months = MONTHS_IN[period]
        return cls(np.unique(span.months.astype(int) // months * months), months)

    @property
    def labels(self) -> TextArray:
        """
        >>> Periods(np.array([681]), 3).labels.tolist()
        ['2026-Q4']
        """
        form = {1: "{0}-{1:02d}", 3: "{0}-Q{2}", 12: "{0}"}[self.months]
        return np.array([form.format(1970 + m // 12, m % 12 + 1, m % 12 // 3 + 1) for m in self.first], str)

    def inside(self, history: History) -> BoolArray:
        """[months, periods]: which of the history's months each period holds."""
        offset = self._offset(history)
        return (offset >= 0) & (offset < self.months)

    def before(self, history: History, months: int) -> BoolArray:
        """[months, periods]: the last so many months before each period."""
        offset = self._offset(history)
        return (offset < 0) & (offset >= -months)

    def share(self, history: History) -> FloatArray:
        """The part of each period's days that lies inside the history's window."""
        edges = np.append(self.first, self.first[-1:] + self.months).astype("M8[M]").astype("M8[s]")
        return np.diff(np.clip(edges, history.window.start, history.window.end)) / np.diff(edges)

    def cut(self, history: History) -> BoolArray:
        """[items, periods]: where a summed count reaches across the period's edge."""
        offset = self._offset(history)
        return cuts_a_span(history, self.inside(history), (offset == 0) | (offset == self.months))

    def _offset(self, history: History) -> IntArray:
        return history.months.astype(int)[:, None] - self.first


def cuts_a_span(history: History, inside: BoolArray, edges: BoolArray) -> BoolArray:
    """For runs of months `inside`, where `edges` marks the first month of each and the month after it."""
    # A span that the window's own edge cuts shows as a count that is not whole.
    broken = ~is_whole(history.failures @ inside.astype(float))
    return broken | (history.joined.astype(float) @ edges > 0) if history.joined.any() else broken


def is_whole(counts: FloatArray) -> BoolArray:
    return np.abs(counts - np.round(counts)) <= 1e-6
