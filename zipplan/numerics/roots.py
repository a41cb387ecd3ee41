"""Many one-dimensional equations solved at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray

_MOST_STEPS = 100


def rising_root(
    equation: Callable[[FloatArray, BoolArray], tuple[FloatArray, FloatArray]],
    start: FloatArray,
    low: ArrayLike,
    high: ArrayLike,
    tolerance: ArrayLike = 1e-7,
    stride: ArrayLike = 1.0,
) -> FloatArray:
    """Where each of some rising functions passes 0: -inf or inf if not between `low` and `high`.

    `equation(x, wanted)` gives the values and slopes; only the `wanted` ones are read. Newton's steps are
    held inside a bracket, and to a `stride` that doubles. A NaN start gives NaN.

    >>> rising_root(lambda x, _: (x**3 - [8, 1e6], 3 * x**2), np.ones(2), 0, 10).round(9)
    array([ 2., inf])
    """
    x, wanted = np.clip(start, low, high), np.isfinite(start)
    below, above = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    stride = np.asarray(stride, float)
    for _ in range(_MOST_STEPS):
        if not wanted.any():
            break
        with np.errstate(all="ignore"):
            value, slope = equation(x, wanted)
            past = ~(value < 0)
            below, above = np.where(past, below, x), np.where(past, x, above)
            step = np.where(slope > 0, -value / slope, np.nan)
            step = np.clip(np.where(np.isnan(step), np.where(past, -stride, stride), step), -stride, stride)
            trial = np.clip(x + step, low, high)
            inside = (np.abs(step) <= tolerance) | ((trial > below) & (trial < above))
            # A step off an end of the range that is still unbracketed halves an endless bracket: infinity.
            trial = np.where(inside, trial, (below + above) / 2)
            settled = (np.abs(trial - x) <= tolerance) | np.isinf(trial)
        x = np.where(wanted, trial, x)
        wanted = wanted & ~settled
        stride = 2 * stride
    return x
