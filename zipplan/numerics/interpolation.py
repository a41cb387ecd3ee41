"""Polynomial interpolation, in the Chebyshev basis, whose last coefficient estimates the error."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from zipplan.core.arrays import FloatArray, IntArray


class Interpolation:
    """Through values at rising `knots`, which run along the last axis (Trefethen 2013).

    The coefficients are c = `to_series` @ values, and the polynomial at x is `terms`(x) @ c.

    >>> through = Interpolation(np.array([0, 1, 3]))
    >>> (through.terms(np.array([2])) @ through.to_series @ [0, 1, 9]).round(9)
    array([4.])
    """

    def __init__(self, knots: FloatArray | IntArray) -> None:
        self._knots = knots
        self.to_series = np.linalg.inv(self.terms(knots))

    def terms(self, x: FloatArray | IntArray) -> FloatArray:
        low, high = self._knots[..., :1], self._knots[..., -1:]
        return np.asarray(chebvander(2 * (x - low) / (high - low) - 1, self._knots.shape[-1] - 1), float)
