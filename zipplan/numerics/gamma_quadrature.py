"""E[f(X)] for a Gamma-distributed Poisson mean X, as a weighted sum of f at a few nodes.

The rule is the trapezoid rule in a stretched variable, whose error falls exponentially with the number of
nodes (Trefethen and Weideman 2014). `Nodes` serves an f that bends at known counts, and `EvenNodes` a whole
distribution at once. Weights are those of the size-biased Gamma, of one more in shape, which has no spike at
zero and is what a demand sees. Divided by X / E[X], they are the weights of X itself.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.segments import cover, label_rows, starts_run

# Past this shape the standard deviation is under 1e-5 of the mean, and X counts as known.
KNOWN_SHAPE = 1e10

# Nodes for each factor of e in the distance from zero, from the knee, and from the capacity.
_AT_ZERO, _AT_KNEE, _AT_CAPACITY = 2.2, 4.0, 3.5
# The standard deviation of the root of a Poisson count, whatever its mean.
_POISSON_WIDTH = 0.5
# The pitch of even nodes on that scale: about one to a standard deviation.
_EVEN_PITCH = 0.6


def log_size_biased_density(shape: FloatArray, factor: FloatArray) -> FloatArray:
    """k (ln u - u + 1) at u = X / E[X] for the shape k. It is 0 at the mode, so its exponential is finite."""
    return shape * (np.log(factor) - factor + 1)


@dataclass(frozen=True)
class EvenNodes(Columns):
    """For each Gamma, `count` nodes one apart in t from `lowest`, where pitch ln(1 + e^t) = √(k X / E[X])."""

    shape: FloatArray
    lowest: FloatArray
    pitch: FloatArray
    count: IntArray

    @classmethod
    def of(cls, mean: FloatArray, shape: FloatArray) -> Self:
        known, shape = shape >= KNOWN_SHAPE, np.minimum(shape, KNOWN_SHAPE)
        centre, pitch = np.sqrt(shape + 1), _EVEN_PITCH / np.sqrt(1 + mean / shape)
        # These leave out about 1e-6 of the demand below, where it is seldom short, and 1e-13 above.
        low = np.maximum(centre - 2.6, centre * np.exp(-0.5 - 7 / (shape + 1))) / pitch
        low = np.minimum(low, np.where(shape < 7, np.exp(-7 / (shape + 1)), np.inf))
        lowest = low + np.log(-np.expm1(-low))
        count = 4 * np.ceil(((centre + 4.2) / pitch - lowest) / 4).astype(int)
        return cls(shape, lowest, pitch, np.where(known, 1, count))

    def rule(self) -> tuple[FloatArray, FloatArray]:
        """For Gammas of one `count`: [Gammas, nodes] of X / E[X], and [Gammas, 2, nodes] weights.

        The plain weights come first. They leave out the values too low to bring any demand.
        """
        if self.count[0] == 1:
            return np.ones((len(self), 1)), np.ones((len(self), 2, 1))
        shape, position = self.shape[:, None], self.lowest[:, None] + np.arange(self.count[0])
        root = np.logaddexp(0, position)
        factor = (self.pitch[:, None] * root) ** 2 / shape
        weight = root * np.exp(log_size_biased_density(shape, factor) + position - root)
        weight /= weight.sum(axis=1, keepdims=True)
        return factor, np.stack([weight / factor, weight], axis=1)


@dataclass(frozen=True)
class Nodes:
    """For each Gamma and the counts from `first` on, `count` of the nodes from `start`, in its `grid`.

    A node's `width` is in proportion to the span of X that it stands for. The grid depends on the Gamma only
    through a rounded pitch, so that many Gammas share their nodes, and f is found once for all of them.
    """

    value: FloatArray
    width: FloatArray
    grid: IntArray
    start: IntArray
    count: IntArray

    @classmethod
    def of(cls, mean: FloatArray, shape: FloatArray, first: IntArray, length: int, limit: FloatArray) -> Self:
        root_scale, root_shape = np.sqrt(mean / shape), np.sqrt(shape + 1)
        # The standard deviation of the root of X, rounded down to a power of 2.
        pitch = 2 ** np.floor(np.log2(root_scale) - 1)
        # These leave out under 1e-11 of the demand below and 1e-16 above. A lone stock may be a knot of a
        # polynomial, which must hold further out.
        low = root_scale * np.maximum(root_shape - 3.8, root_shape * np.exp(-0.5 - 12.5 / (shape + 1)))
        high = root_scale * (root_shape + (5.4 if length > 1 else 7.5))
        scale = _Stretch.of(pitch, first.astype(float), first + float(length), limit)
        start = np.floor(scale.position(low)).astype(int) + 1
        count = np.floor(scale.position(high)).astype(int) - start + 1
        # Narrow Gammas far apart have no nodes in common.
        grid = label_rows(first, pitch, (start + 64) // 256, limit)
        order = np.argsort(grid, kind="stable")
        position, leader, start[order] = cover(grid[order], start[order], count[order])
        leader, edges = order[leader], np.flatnonzero(starts_run(grid[order]))
        bracket = np.minimum.reduceat(low[order], edges), np.maximum.reduceat(high[order], edges)
        scale = scale.take(leader)
        root = scale.root_at(position, bracket[0][grid[leader]], bracket[1][grid[leader]])
        return cls(root**2, root / scale.density(root), grid, start, count)


@dataclass(frozen=True)
class _Stretch(Columns):
    """Nodes lie where `position` is a whole number. All lengths are on the scale of the root of X.

    They are a `pitch` apart or closer, and crowd towards zero, towards the `knee` (where the stock just
    covers the demand) and towards the `capacity` of a queue, which is 0 if there is no limit.
    """

    pitch: FloatArray
    knee: FloatArray
    knee_width: FloatArray
    capacity: FloatArray
    capacity_width: FloatArray

    @classmethod
    def of(cls, pitch: FloatArray, least: FloatArray, most: FloatArray, limit: FloatArray) -> Self:
        """For counts from `least` to `most`."""
        low, high = np.sqrt(np.minimum(least, limit)), np.sqrt(np.minimum(most, limit))
        capacity = np.sqrt(np.where(limit < np.inf, limit, 0))
        return cls(
            pitch,
            (low + high) / 2,
            (high - low) / 2 + _AT_KNEE * _POISSON_WIDTH,
            capacity,
            1e-5 * (1 + capacity),
        )

    def position(self, root: FloatArray) -> FloatArray:
        position = root / self.pitch - _AT_ZERO * np.log(np.log1p(self._foot / root))
        position += self.knee_width / _POISSON_WIDTH * np.arcsinh((root - self.knee) / self.knee_width)
        if self.capacity.any():
            position += self._queues * np.arcsinh((root - self.capacity) / self.capacity_width)
        return position

    def density(self, root: FloatArray) -> FloatArray:
        """The slope of `position`."""
        foot = self._foot
        density = 1 / self.pitch + _AT_ZERO * foot / (root * (root + foot) * np.log1p(foot / root))
        density += 1 / (_POISSON_WIDTH * np.sqrt(1 + ((root - self.knee) / self.knee_width) ** 2))
        if self.capacity.any():
            density += self._queues / np.sqrt(self.capacity_width**2 + (root - self.capacity) ** 2)
        return density

    def root_at(self, position: IntArray, low: FloatArray, high: FloatArray) -> FloatArray:
        """Inverts `position` between two roots: Newton's steps, halving the bracket when they gain little."""
        root = np.sqrt(low * high)
        last_miss = np.full(len(root), np.inf)
        for _ in range(200):
            miss = self.position(root) - position
            step = miss / (self.density(root) * root)
            settled = np.abs(step) < 1e-12
            if settled.all():
                break
            low, high = np.where(miss < 0, root, low), np.where(miss < 0, high, root)
            trial = root * np.exp(-np.clip(step, -30, 30))
            trusted = settled | ((trial >= low) & (trial <= high) & (np.abs(miss) < 0.7 * last_miss))
            root, last_miss = np.where(trusted, trial, np.sqrt(low * high)), np.abs(miss)
        return root

    @property
    def _foot(self) -> FloatArray:
        return 2 * np.minimum(self.pitch, _POISSON_WIDTH)

    @property
    def _queues(self) -> FloatArray:
        return _AT_CAPACITY * (self.capacity > 0)
