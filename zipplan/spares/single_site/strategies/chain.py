"""What every strategy is given and what it returns, at a known rate and free of the time unit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns

# Sums of products stop growing here, well short of overflow. Chances below its inverse are read as 0.
HUGE = 1e200


@dataclass(frozen=True)
class Chain(Columns):
    """One entry per chain. Time is counted in cycles: lead times, or periods for a periodic kit.

    `pipeline` is the mean pipeline with every unit up: the demand in one cycle. `emergency_rate` is that of
    one emergency delivery, and `storage_rate` the failure rate of a spare in store. `bought_share`
    is the part of the pipeline that is scrap on order and needs no channel, and `scrap_lot` its lot.
    """

    pipeline: FloatArray
    units: FloatArray
    channels: FloatArray
    emergency_rate: FloatArray
    order_quantity: FloatArray
    storage_rate: FloatArray
    bought_share: FloatArray
    scrap_lot: FloatArray

    @property
    def capacity(self) -> FloatArray:
        """The mean pipeline at which the channels are fully loaded."""
        return self.channels / np.maximum(1 - self.bought_share, 1e-9)


class Sums(NamedTuple):
    """Means over time, with B backorders. `served` and `missed` are shares of the full demand."""

    p_short: FloatArray  # P(B > 0)
    backorders: FloatArray  # EBO = E[B]
    factorial_moment: FloatArray  # E[B (B - 1)], the second factorial moment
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
    """The states with an empty store, on any common scale: weights of B = 0 and B > 0, and moments of B."""

    empty: FloatArray
    p_short: FloatArray
    backorders: FloatArray
    factorial_moment: FloatArray

    def beside(self, stocked: FloatArray, units: FloatArray) -> Sums:
        """The sums of a stationary chain, given the weight of the states with a spare in store.

        Only N - B of the N units can fail, so missed = P(empty, B = 0) + P(B > 0) - EBO / N.
        """
        out = self.empty + self.p_short
        scale = 1 / (stocked + out)
        missed = self.empty + np.maximum(self.p_short - self.backorders / units, 0)
        return Sums(
            *(
                part * scale
                for part in (self.p_short, self.backorders, self.factorial_moment, stocked, missed)
            )
        )
