"""The loads at which a chain is solved, to average it over a Gamma-distributed demand.

The rule is the trapezoid rule in a stretched variable, whose error falls exponentially with the number of
nodes. The stretch depends on the Gamma only through a rounded pitch, so that stock points of the same kind
share their nodes, and their chain is solved once for all of them.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import cover, label_rows, starts_run

# Nodes for each factor of e in the distance from a load of zero, from the knee, and from the capacity.
_AT_ZERO, _AT_KNEE, _AT_CAPACITY = 2.2, 4.0, 3.5
# On the scale of the root of the load, Poisson demand always scatters by this much.
_POISSON_WIDTH = 0.5


@dataclass(frozen=True)
class Nodes:
    """Each stretch of stocks uses `count` of the nodes from `start` on, which belong to its `lattice`.

    A node's `width` is in proportion to the span of loads that it stands for.
    """

    load: FloatArray
    width: FloatArray
    lattice: IntArray
    start: IntArray
    count: IntArray

    @classmethod
    def of(
        cls, mean: FloatArray, shape: FloatArray, first: IntArray, length: int, channels: FloatArray
    ) -> Self:
        root_scale, root_shape = np.sqrt(mean / shape), np.sqrt(shape + 1)
        # The scatter of the root of the load, rounded down to a power of 2.
        pitch = 2 ** np.floor(np.log2(root_scale) - 1)
        # These leave out under 1e-11 of the demand below and 1e-16 above. A lone stock may be a knot of a
        # polynomial, which must hold further out.
        low = root_scale * np.maximum(root_shape - 3.8, root_shape * np.exp(-0.5 - 12.5 / (shape + 1)))
        high = root_scale * (root_shape + (5.4 if length > 1 else 7.5))
        scale = _Scale.of(pitch, first.astype(float), first + float(length), channels)
        start = np.floor(scale.position(low)).astype(int) + 1
        count = np.floor(scale.position(high)).astype(int) - start + 1
        # Narrow laws far apart have no nodes in common.
        lattice = label_rows(first, pitch, (start + 64) // 256, channels)
        order = np.argsort(lattice, kind="stable")
        position, leader, start[order] = cover(lattice[order], start[order], count[order])
        leader, edges = order[leader], np.flatnonzero(starts_run(lattice[order]))
        bracket = np.minimum.reduceat(low[order], edges), np.maximum.reduceat(high[order], edges)
        scale = scale.take(leader)
        root = scale.root_at(position, bracket[0][lattice[leader]], bracket[1][lattice[leader]])
        return cls(root**2, root / scale.density(root), lattice, start, count)


@dataclass(frozen=True)
class _Scale:
    """Nodes lie where `position` is a whole number. All lengths are on the scale of the root of the load.

    They are a `pitch` apart or closer, and crowd towards zero, towards the `knee` (where the stock just
    covers the demand) and towards the `capacity` of the channels, which is 0 if there is no limit.
    """

    pitch: FloatArray
    knee: FloatArray
    knee_width: FloatArray
    capacity: FloatArray
    capacity_width: FloatArray

    @classmethod
    def of(cls, pitch: FloatArray, least: FloatArray, most: FloatArray, channels: FloatArray) -> Self:
        """For stocks that cover loads from `least` to `most`."""
        low, high = np.sqrt(np.minimum(least, channels)), np.sqrt(np.minimum(most, channels))
        capacity = np.sqrt(np.where(channels < np.inf, channels, 0))
        return cls(
            pitch,
            (low + high) / 2,
            (high - low) / 2 + _AT_KNEE * _POISSON_WIDTH,
            capacity,
            1e-5 * (1 + capacity),
        )

    def take(self, index: IntArray) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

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
