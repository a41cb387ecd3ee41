"""Sums of time in service. Moments are hours on any one clock, and spans are half-open."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Spans:
    """Stretches of time, in each of which a group gains `weight` per hour. Ends may be infinite."""

    group: IntArray
    start: FloatArray
    end: FloatArray
    weight: FloatArray

    def where(self, keep: BoolArray) -> Self:
        return type(self)(self.group[keep], self.start[keep], self.end[keep], self.weight[keep])

    def regrouped(self, group: IntArray, factor: ArrayLike = 1.0) -> Self:
        """Moves old group g to `group[g]`, with its weight times `factor[g]`."""
        factors = np.broadcast_to(factor, group.shape)
        return replace(self, group=group[self.group], weight=self.weight * factors[self.group])

    def joined(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def by_period(self, edges: FloatArray, groups: int) -> FloatArray:
        """[groups, periods]: the gain between rising edges. Group -1 is left out.

        >>> Spans(*map(np.array, ([0], [5.0], [25.0], [2.0]))).by_period(np.array([0.0, 10, 20, 30]), 1)
        array([[10., 20., 10.]])
        """
        periods = len(edges) - 1
        start, end = np.clip(self.start, edges[0], edges[-1]), np.clip(self.end, edges[0], edges[-1])
        keep = (end > start) & (self.group >= 0) & (self.weight > 0)
        group, start, end, weight = self.group[keep], start[keep], end[keep], self.weight[keep]
        first, last = np.searchsorted(edges, start, "right") - 1, np.searchsorted(edges, end, "left") - 1

        def total(period: IntArray, values: ArrayLike) -> FloatArray:
            return tally(group, period, values, (groups, periods))

        def between(values: FloatArray) -> FloatArray:
            values = values * (last > first + 1)
            return np.cumsum(total(np.minimum(first + 1, last), values) - total(last, values), axis=1)

        head = total(first, weight * (np.minimum(end, edges[first + 1]) - start))
        tail = total(last, weight * (end - edges[last]) * (last > first))
        # The running sum of weights leaves rounding dust where no span is open.
        middle = np.where(between(np.ones(len(weight))) > 0, between(weight), 0.0)
        return head + tail + middle * np.diff(edges)


def tally(row: IntArray, column: IntArray, values: ArrayLike, shape: tuple[int, int]) -> FloatArray:
    """Adds up values in the cells of a table, leaving out those that fall outside it."""
    inside = (row >= 0) & (column >= 0) & (column < shape[1])
    cells = row[inside] * shape[1] + column[inside]
    sums = np.bincount(cells, np.broadcast_to(values, row.shape)[inside], shape[0] * shape[1])
    return sums.astype(float, copy=False).reshape(shape)


def metered_spans(
    service: Spans, unit: IntArray, start: FloatArray, end: FloatArray, hours: FloatArray
) -> tuple[Spans, Spans]:
    """Splits each unit's time into the spans that a meter covers and the rest of its service.

    `service` has one span per unit, in order. Readings that overlap count once: the earlier one stands.
    """
    # A reading for the month in which a unit entered service belongs to the days that it served.
    served_from, served_to = np.maximum(start, service.start[unit]), np.minimum(end, service.end[unit])
    served = served_to > served_from
    start, end = np.where(served, served_from, start), np.where(served, served_to, end)
    order = np.lexsort((-end, start, unit))
    unit, start, end, weight = unit[order], start[order], end[order], (hours / (end - start))[order]

    reach = _running_maximum(unit, end)
    before = np.where(np.diff(unit, prepend=-1) == 0, np.roll(reach, 1), -np.inf)
    last = np.full(len(service.group), -np.inf)
    np.maximum.at(last, unit, end)
    gaps = Spans(
        unit,
        np.maximum(before, service.start[unit]),
        np.minimum(start, service.end[unit]),
        service.weight[unit],
    ).joined(replace(service, start=np.maximum(last, service.start)))
    metered = Spans(unit, np.maximum(start, before), end, weight)
    return metered.where(metered.end > metered.start), gaps.where(gaps.end > gaps.start)


def _running_maximum(sorted_group: IntArray, values: FloatArray) -> FloatArray:
    distinct, rank = np.unique(values, return_inverse=True)
    offset = sorted_group * len(distinct)
    return distinct[np.maximum.accumulate(offset + rank) - offset]
