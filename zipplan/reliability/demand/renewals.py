"""Removals to come from parts of known age, each followed by new ones.

A part of age a comes off within u hours with chance G(u) = 1 - S(a + u) / S(a). With its successors it gives
N = G + N * dF removals on average, where F = 1 - S: a delayed renewal process (Cox 1962).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray

# A replacement age makes steps in demand, which need a finer grid than wear does.
_CELLS_IN_A_LIFE, _CELLS_IN_A_LIMIT = 32, 256
_FEWEST_CELLS, _MOST_CELLS = 24, 4096
# The series is damped by this much over its length, so that the transform's wrap-around is lost.
_DAMPING = 1e-4
_QUANTILES = (np.arange(8) + 0.5) / 8
# The weight of an age at which the part should have come off by now, and has not.
_OVERDUE = 0.01


@dataclass(frozen=True)
class RemovalLife:
    """The age at which a part comes off, for any cause.

    S(a) = exp(-(a / scale)^shape - other_rate × a) up to the replacement age, and 0 from there on.
    """

    shape: float
    scale: float
    other_rate: float = 0.0
    replacement_age: float = np.inf

    def hazard(self, age: FloatArray) -> FloatArray:
        """The cumulative hazard, short of the replacement age."""
        with np.errstate(over="ignore"):
            return np.minimum((age / self.scale) ** self.shape + self.other_rate * age, 1e300)

    def faster(self, factor: float) -> "RemovalLife":
        return replace(
            self, scale=self.scale / factor ** (1 / self.shape), other_rate=self.other_rate * factor
        )

    @cached_property
    def longest(self) -> float:
        """Hardly any part is older."""
        return min(
            self.replacement_age, self.scale * 12 ** (1 / self.shape), 12 / (self.other_rate or 1e-300)
        )

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean, and the squared coefficient of variation.

        >>> np.round(RemovalLife(3, 1000).moments, 2).tolist()
        [892.98, 0.13]
        """
        ages = (np.arange(256) + 0.5) / 256 * self.longest
        survival = np.exp(-self.hazard(ages))
        mean, square = (float(np.mean(part)) * self.longest for part in (survival, 2 * ages * survival))
        return mean, max(square / mean**2 - 1, 0.0)

    def cell(self, span: float) -> float:
        """A step of the grid over so many hours. A replacement age is a whole number of them."""
        limited = self.replacement_age <= self.longest
        fine = self.moments[0] / (_CELLS_IN_A_LIMIT if limited else _CELLS_IN_A_LIFE)
        coarse = min(span / (_MOST_CELLS // 4), self.moments[0] / _CELLS_IN_A_LIFE)
        step = min(max(fine, coarse), span / _FEWEST_CELLS)
        return float(self.replacement_age / np.ceil(self.replacement_age / step)) if limited else step

    def with_successors(self, first: FloatArray, cell: float) -> FloatArray:
        """Solves N = first + N * dF along the last axis, as a division of power series."""
        cells = first.shape[-1]
        middles = (np.arange(cells) + 0.5) * cell
        survival = np.exp(-self.hazard(middles)) * (middles < self.replacement_age)
        damping, size = _DAMPING ** (np.arange(cells) / cells), 1 << (2 * cells - 1).bit_length()
        lasting = np.fft.rfft(np.diff(survival, prepend=0) * damping, size)
        solved = np.fft.irfft(np.fft.rfft(first * damping, size) / lasting, size)
        return np.maximum(solved[..., :cells] / damping, 0)


@dataclass(frozen=True)
class Renewals:
    """The removals from positions that hold a part of a known age. `table` is N by age and cell."""

    life: RemovalLife
    cell: float
    table: FloatArray

    @classmethod
    def of(cls, life: RemovalLife, ages: FloatArray, span: float) -> "Renewals":
        span = max(span, 1e-6 * life.moments[0])
        cell = life.cell(span)
        later = ages[:, None] + cell * np.arange(min(int(np.ceil(span / cell)), _MOST_CELLS) + 1)
        hazard = life.hazard(later)
        first = np.where(later >= life.replacement_age * (1 - 1e-12), 1, -np.expm1(hazard[:, :1] - hazard))
        first[:, 0] = 0
        return cls(life, cell, np.maximum.accumulate(life.with_successors(first, cell), axis=1))

    def mean(self, row: IntArray, hours: FloatArray) -> FloatArray:
        """[positions, times]: N(hours), for positions whose part has the age of that `row`.

        >>> Renewals.of(RemovalLife(2, 1), np.zeros(1), 10).mean(np.array([0]), np.array([[10.0]])).round(2)
        array([[10.92]])
        """
        return self._read(self.table, row, hours, 1)

    def variance(self, row: IntArray, hours: FloatArray) -> FloatArray:
        """Of the removals by then. E[n (n + 1)] / 2 solves the renewal equation with N in place of G."""
        pairs = self.life.with_successors(self.table, self.cell)
        table = np.maximum(2 * pairs - self.table * (1 + self.table), 0)
        return self._read(table, row, hours, self.life.moments[1])

    def _read(self, table: FloatArray, row: IntArray, hours: FloatArray, in_a_life: float) -> FloatArray:
        """Past the grid, the figure has long settled to a rise of so much `in_a_life`."""
        cells = table.shape[1] - 1
        at = np.minimum(hours / self.cell, cells)
        below = np.minimum(at.astype(int), cells - 1)
        low, high = table[row[:, None], below], table[row[:, None], below + 1]
        return low + (high - low) * (at - below) + in_a_life * (hours - at * self.cell) / self.life.moments[0]


def window_variance(life: RemovalLife, mean: FloatArray, before: FloatArray, after: FloatArray) -> FloatArray:
    """The variance of one position's removals in a window in which they average `mean`.

    It is near c m + (1 - c) r, for a life with squared coefficient of variation c. r is the variance of
    rounding m to a whole number: f (1 - f) for its fraction f, which fades to 1/6 as lives blur the timing
    (Cox 1962). The variances up to each end of the window bound it, and fix it if the window opens now.
    """
    scv, fraction = min(life.moments[1], 1), mean % 1
    least, sharp = fraction * (1 - fraction), np.exp(-2 * np.pi**2 * scv * mean)
    rounding = np.where(mean < 0.5, least, sharp * least + (1 - sharp) / 6)
    bounds = ((np.sqrt(after) + side * np.sqrt(before)) ** 2 for side in (-1, 1))
    return np.maximum(np.clip(scv * mean + (1 - scv) * rounding, *bounds), least)


def unseen_ages(life: RemovalLife, earlier: FloatArray, hours: FloatArray) -> FloatArray:
    """[positions, quantiles]: today's age of a part that was in place when a log began, `hours` ago.

    Its position was new `earlier` hours before that (NaN: long before). The part was fitted at time s with a
    chance in proportion to dN(s) S(earlier + hours - s).
    """
    cell = life.cell(_MOST_CELLS * life.longest)
    in_a_life = int(life.longest / cell) + 1
    # After so many lives, parts are fitted at a steady rate.
    cells = int(np.fmin(np.max(earlier, initial=0) / cell + 1, 16 * in_a_life))
    steps, impulse = np.arange(min(in_a_life, cells)), np.zeros(cells)
    impulse[0] = 1
    fittings = life.with_successors(impulse, cell)
    last, offset = np.divmod(np.nan_to_num(earlier, nan=cell * (2 * len(impulse) + 0.5)), cell)
    fitted = last.astype(int)[:, None] - steps
    weight = np.where(
        fitted < len(impulse), fittings[fitted.clip(0, len(impulse) - 1)], cell / life.moments[0]
    )
    entry = offset[:, None] + cell * steps
    today = entry + hours[:, None]
    weight *= (
        (fitted >= 0) * (entry < life.replacement_age) * np.where(today > life.replacement_age, _OVERDUE, 1)
    )
    return _quantiles(today, np.log(weight + 1e-300) - life.hazard(today), fitted >= 0)


def fellow_ages(life: RemovalLife, entry: FloatArray, hours: FloatArray) -> FloatArray:
    """The same from the `entry` ages of like parts that have since come off, each by its odds of lasting."""
    today = entry + hours[:, None]
    met = np.maximum(life.hazard(today) - life.hazard(entry), 1e-12)
    return _quantiles(today, -met - np.log(-np.expm1(-met)), np.ones(today.shape, bool))


def _quantiles(values: FloatArray, log_weight: FloatArray, possible: np.ndarray) -> FloatArray:
    """Of each row, whose values rise."""
    reached = special.softmax(np.where(possible, log_weight, -np.inf), axis=1).cumsum(axis=1)
    return np.take_along_axis(values, (reached[:, :, None] < _QUANTILES).sum(axis=1), axis=1)
