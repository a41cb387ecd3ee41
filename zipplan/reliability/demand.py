"""The law of each item's coming demand, from its history, its catalogue figure and its peers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from zipplan.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class DemandLaw:
    """One entry per item. `rate` is per exposure hour, and NaN where nothing is known.

    `uncertainty` is the rate's variance over its square, and `scatter` the variance-to-mean ratio of the
    demand at a known rate.
    """

    rate: FloatArray
    uncertainty: FloatArray
    scatter: FloatArray

    def gamma(
        self, index: IntArray, exposure_hours: ArrayLike, window_hours: ArrayLike
    ) -> tuple[FloatArray, FloatArray]:
        index, exposure, _ = np.broadcast_arrays(index, exposure_hours, window_hours)
        rate = self.rate[index]
        expected = rate * exposure
        spread = self.uncertainty[index] + (self.scatter[index] - 1) / np.where(
            expected > 0, expected, np.inf
        )
        return rate, np.divide(1, spread, out=np.full(spread.shape, np.inf), where=spread > 0)
