"""Exact bounds on a constant failure rate."""

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray


def rate_bounds(
    failures: FloatArray, exposure: FloatArray, confidence: float
) -> tuple[FloatArray, FloatArray]:
    """The two-sided chi-squared bounds on failures / exposure; NaN without exposure.

    >>> rate_bounds(np.array([0.0]), np.array([1000.0]), 0.9)[1].round(6)
    array([0.002996])
    """
    tail = (1 - confidence) / 2
    hours = np.where(exposure > 0, exposure, np.nan)
    lower = np.where(failures > 0, special.gammaincinv(np.where(failures > 0, failures, 1), tail), 0.0)
    return lower / hours, special.gammainccinv(failures + 1, tail) / hours
