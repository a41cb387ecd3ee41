"""Counts that are Poisson at a Gamma-distributed rate, and so negative binomial.

A distribution is given by its `mean` and the Gamma's `shape`; its variance is mean + mean² / shape. An
infinite shape is the Poisson. For steadier counts, `at_most` and `quantile` take a negative shape: the
binomial of -shape trials, whose variance has the same formula. Arguments broadcast, and NaN in gives
NaN out.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray

# Past this shape the Poisson formula is the more accurate of the two.
_POISSON_SHAPE = 1e9


def at_most(count: ArrayLike, mean: ArrayLike, shape: ArrayLike = np.inf) -> FloatArray:
    """P(N <= count).

    >>> at_most([0, 1], mean=1, shape=1)
    array([0.5 , 0.75])
    >>> at_most([0, 1, 2], mean=1, shape=-2)
    array([0.25, 0.75, 1.  ])
    """
    count, mean, shape = _broadcast(np.floor(count), mean, shape)
    chance, poisson, mixed = _cases(count >= 0, mean, shape)
    chance[count < 0] = 0
    chance[poisson] = special.gammaincc(count[poisson] + 1, mean[poisson])
    steady, mixed = mixed & (shape < 0), mixed & (shape > 0)
    left, miss = -shape[steady] - count[steady], np.maximum(1 + mean[steady] / shape[steady], 0)
    chance[steady] = np.where(left > 0, special.betainc(np.maximum(left, 1e-300), count[steady] + 1, miss), 1)
    count, mean, shape = count[mixed], mean[mixed], shape[mixed]
    chance[mixed] = special.betainc(shape, count + 1, shape / (shape + mean))
    return chance


def at_least(count: ArrayLike, mean: ArrayLike, shape: ArrayLike = np.inf) -> FloatArray:
    """P(N >= count), accurate however small it is.

    >>> at_least([0, 2], mean=1, shape=1)
    array([1.  , 0.25])
    """
    count, mean, shape = _broadcast(np.ceil(count), mean, shape)
    chance, poisson, mixed = _cases(count > 0, mean, shape)
    chance[count <= 0] = 1
    chance[poisson] = special.gammainc(count[poisson], mean[poisson])
    count, mean, shape = count[mixed], mean[mixed], shape[mixed]
    chance[mixed] = special.betainc(count, shape, mean / (shape + mean))
    return chance


def quantile(level: ArrayLike, mean: ArrayLike, shape: ArrayLike = np.inf) -> FloatArray:
    """The smallest n with P(N <= n) >= level, for a level above 0 and below 1. Floats, to carry NaN.

    >>> quantile(0.95, mean=[0.5, 4, 4], shape=[np.inf, np.inf, 2])
    array([ 2.,  8., 11.])
    """
    level, mean, shape = _broadcast(level, mean, shape)
    answer = np.full(mean.shape, np.nan)
    known = (
        np.isfinite(mean)
        & (mean >= 0)
        & ((shape > 0) | (shape <= -mean))
        & (shape != 0)
        & (level > 0)
        & (level < 1)
    )
    answer[known] = _search(level[known], mean[known], shape[known])
    return answer


def _broadcast(*values: ArrayLike) -> tuple[FloatArray, ...]:
    return np.broadcast_arrays(*(np.asarray(value, float) for value in values))


def _cases(wanted: BoolArray, mean: FloatArray, shape: FloatArray) -> tuple[FloatArray, BoolArray, BoolArray]:
    size = np.abs(shape)
    return np.full(mean.shape, np.nan), wanted & (size > _POISSON_SHAPE), wanted & (size <= _POISSON_SHAPE)


def _search(level: FloatArray, mean: FloatArray, shape: FloatArray) -> FloatArray:
    """Strides away from a guess until the answer is bracketed, then halves the bracket."""
    too_few, enough = np.full(mean.shape, -1.0), np.full(mean.shape, np.inf)
    trial = _guess(level, mean, shape)
    open_ = np.arange(mean.size)
    stride = 1.0
    while open_.size:
        suffices = at_most(trial, mean[open_], shape[open_]) >= level[open_]
        low = too_few[open_] = np.where(suffices, too_few[open_], trial)
        high = enough[open_] = np.where(suffices, trial, enough[open_])
        middle = np.floor((low + high) / 2)
        trial = np.where(suffices, np.maximum(high - stride, middle), np.minimum(low + stride, middle))
        # Counts past 2**53 have no whole numbers left between them.
        unsettled = (middle > low) & ((middle < high) | (np.isinf(high) & np.isfinite(trial)))
        open_, trial = open_[unsettled], trial[unsettled]
        stride *= 2
    return enough


def _guess(level: FloatArray, mean: FloatArray, shape: FloatArray) -> FloatArray:
    """Wilson and Hilferty's (1931) cube, for the Gamma distribution of the same mean and variance."""
    variance = np.maximum(1 / np.maximum(mean, 1e-12) + 1 / shape, 0) / 9
    root = np.maximum(1 - variance + special.ndtri(level) * np.sqrt(variance), 0)
    return np.floor(mean * root**3 + 0.25)
