"""Exact bounds on a constant failure rate."""

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray


def rate_bounds(
    failures: FloatArray, exposure: FloatArray, confidence: float
) -> tuple[FloatArray, FloatArray]:
    """Two-sided bounds on the rate k / E at confidence 1 - α; NaN without exposure.

    χ²(α/2; 2k) / 2E and χ²(1 - α/2; 2k + 2) / 2E, which are exact for Poisson counts (Garwood 1936).

    >>> rate_bounds(np.array([0.0]), np.array([1000.0]), 0.9)[1].round(6)
    array([0.002996])
    """
    tail = (1 - confidence) / 2
    hours = np.where(exposure > 0, exposure, np.nan)
    lower = np.where(failures > 0, special.gammaincinv(np.where(failures > 0, failures, 1), tail), 0.0)
    return lower / hours, special.gammainccinv(failures + 1, tail) / hours
