"""What every strategy is given and what it returns, at a known rate and free of the time unit."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray

# Sums of products stop growing here, well short of overflow. Chances below its inverse are read as 0.
HUGE = 1e200


@dataclass(frozen=True)
class Chain:
    """One entry per chain. Time is counted in cycles: lead times, or periods for a periodic kit.

    `load` is the demand per cycle, `rush` the rate of an emergency delivery and `decay` the failure rate of
    a spare in store.
    """

    load: FloatArray
    units: FloatArray
    channels: FloatArray
    rush: FloatArray
    order_quantity: FloatArray
    decay: FloatArray

    def __len__(self) -> int:
        return len(self.load)

    def take(self, index: IntArray | BoolArray | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))


class Sums(NamedTuple):
    """Means over time, with w units waiting. `served` and `missed` are shares of the full demand."""

    short: FloatArray  # the chance that w > 0
    waiting: FloatArray  # w
    pairs: FloatArray  # w (w - 1)
    served: FloatArray  # demand that finds a spare
    missed: FloatArray  # demand that finds none


# Takes chains, the first stock of each, and a number of stocks. Gives [stocks, chains] arrays.
Solver = Callable[[Chain, IntArray, int], Sums]


def stock_grid(first: IntArray, length: int) -> FloatArray:
    """
    >>> stock_grid(np.array([0, 16]), 2)
    array([[ 0., 16.],
           [ 1., 17.]])
    """
    return first + np.arange(length, dtype=float)[:, None]


def in_parts(part: IntArray | BoolArray, solve: Callable[[int, IntArray], Sums], length: int) -> Sums:
    """Joins the results of `solve(value, positions)` for each value that occurs in `part`."""
    if np.all(part == part[0]):
        return solve(int(part[0]), np.arange(len(part)))
    joined = np.empty((len(Sums._fields), length, len(part)))
    for value in np.unique(part):
        positions = np.flatnonzero(part == value)
        for whole, piece in zip(joined, solve(int(value), positions), strict=True):
            whole[:, positions] = piece
    return Sums(*joined)


class Shortage(NamedTuple):
    """The states with an empty store, on any common scale: no unit waiting, some waiting, and their sums."""

    empty: FloatArray
    short: FloatArray
    waiting: FloatArray
    pairs: FloatArray

    def beside(self, stocked: FloatArray, units: FloatArray) -> Sums:
        """The sums of a stationary chain, given the weight of the states with a spare in store."""
        out = self.empty + self.short
        scale = 1 / (stocked + out)
        missed = self.empty + np.maximum(self.short - self.waiting / units, 0)
        return Sums(*(part * scale for part in (self.short, self.waiting, self.pairs, stocked, missed)))
