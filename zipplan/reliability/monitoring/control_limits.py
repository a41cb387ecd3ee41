"""Control limits, and the cut that keeps false alerts few when many items are watched at once."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.reliability.negative_binomial import quantile

FALSE_DISCOVERY_RATE = 0.05
# However many items have truly risen, no more than this share of the sound ones is let through with them.
MOST_FALSE_SHARE = 0.0025
# A standard deviation of fewer rates is mostly noise.
FEWEST_SIGMA_RATES = 4

_TABLED_COUNTS = 4096


def upper_control_limit(expected: ArrayLike, confidence: float) -> FloatArray:
    """Most failures that a period may show without an alert; NaN where nothing is expected.

    The smallest n with P(N <= n) >= confidence, for N ~ Poisson(expected).

    >>> upper_control_limit([0.5, 4.0], 0.95)
    array([2., 8.])
    """
    expected = np.asarray(expected, float)
    known = np.isfinite(expected)
    tabled = int(min(2 * expected.max(initial=0, where=known) + 50, _TABLED_COUNTS))
    # The greatest mean at which each count still suffices: one look-up then serves for every cell.
    greatest_mean = special.gammainccinv(np.arange(1, tabled + 1), confidence)
    limit = np.where(known, np.searchsorted(greatest_mean, expected), np.nan)
    beyond = limit == tabled
    limit[beyond] = quantile(confidence, expected[beyond])
    return limit


def lower_control_limit(expected: ArrayLike, confidence: float) -> FloatArray:
    """Fewest failures that are still ordinary: a count below it has a chance under 1 - confidence.

    >>> lower_control_limit([0.5, 12.0], 0.95)
    array([0., 7.])
    """
    return upper_control_limit(expected, min(1 - confidence, 1 - 1e-15))


def benjamini_hochberg_cut(p_values: FloatArray, rate: float = FALSE_DISCOVERY_RATE) -> FloatArray:
    """For each column, the p-value at or below which a row stands. NaN is a test that was not made.

    The greatest q i / m that the i-th smallest of m p-values does not exceed (Benjamini and Hochberg 1995).

    >>> benjamini_hochberg_cut(np.array([[0.01], [0.02], [0.2], [0.9]]))
    array([0.025])
    """
    tests = np.maximum(np.isfinite(p_values).sum(axis=0), 1)
    allowed = rate * np.arange(1, len(p_values) + 1)[:, None] / tests
    return np.max(allowed, axis=0, where=np.sort(p_values, axis=0) <= allowed, initial=0)


def stands(p_values: FloatArray) -> BoolArray:
    """Which of each period's [items, periods] p-values pass Benjamini and Hochberg's cut.

    That cut loosens as true rises become common, so it is also held to MOST_FALSE_SHARE of the items, or to
    one item where they are few.
    """
    tests = np.maximum(np.isfinite(p_values).sum(axis=0), 1)
    return p_values <= np.minimum(benjamini_hochberg_cut(p_values), np.maximum(MOST_FALSE_SHARE, 1 / tests))


def mean_and_sigma(rates: FloatArray, chosen: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Mean and sample standard deviation, [items, periods], of the [items, months] rates that each period
    chooses in [months, periods]. NaN rates are left out; NaN where too few are left.
    """
    known = np.isfinite(rates)
    rates, weights = np.where(known, rates, 0.0), chosen.astype(float)
    number = known @ weights
    number[number < FEWEST_SIGMA_RATES] = np.nan
    mean = rates @ weights / number
    return mean, np.sqrt(np.maximum(rates**2 @ weights - number * mean**2, 0) / (number - 1))
