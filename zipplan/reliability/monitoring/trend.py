"""Whether an item's failure rate moves as its exposure adds up: the Laplace test and the power law."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.numerics.roots import rising_root

# The Laplace statistic is close to normal from about this many failures on.
FEWEST_FAILURES = 4
# The scatter of fewer counts about a trend is mostly noise.
_FEWEST_PERIODS = 6
# A failure in the very first instant would make the power law's shape 0, whatever followed.
_SOONEST = 1e-6


@dataclass(frozen=True)
class Trend:
    """By item; NaN with too few failures or periods.

    `laplace` is standard normal for Poisson counts at a steady rate, and above 0 for a rising one. `p_value`
    is two-sided, and allows for overdispersion about the trend. Failures add up as exposure to the power
    `shape`.
    """

    laplace: FloatArray
    p_value: FloatArray
    shape: FloatArray

    def verdict(self, confidence: float) -> TextArray:
        cases = [np.isnan(self.p_value), self.p_value >= 1 - confidence, self.laplace > 0]
        return np.select(cases, ["not-estimable", "steady", "rising"], "falling")


@dataclass(frozen=True)
class FailureTimes:
    """Each row is `count` failures of an `item`, when its `exposure` had added up to so many hours.

    `closing` marks the items whose records may end where they do because of their own last failure.
    """

    item: IntArray
    exposure: FloatArray
    count: FloatArray
    closing: BoolArray


def trend(failures: FloatArray, exposure: FloatArray, times: FailureTimes | None = None) -> Trend:
    """From [items, periods] figures, and any `times`. A period without exposure is left out.

    U = Σ k (x - ½) / √(K Var x), where x is a failure's time as a share of all exposure and K = Σ k (Cox and
    Lewis 1966). Without times, x is the middle of its period.

    >>> trend(np.array([[1.0, 3, 5, 7]]), np.ones((1, 4))).shape.round(6)
    array([2.])
    """
    exposed = exposure > 0
    failures, periods = np.where(exposed, failures, 0.0), exposed.sum(axis=1)
    enough = failures.sum(axis=1) >= FEWEST_FAILURES
    laplace, shape = np.full((2, len(failures)), np.nan)
    vmr = np.ones(len(failures))
    if (own := enough & (periods >= 2)).any():
        laplace[own], shape[own], vmr[own] = _by_period(failures[own], exposure[own])
    tested = laplace
    if times is not None:
        timed = enough & (np.bincount(times.item, minlength=len(failures)) > 0)
        *figures, lumps = _by_time(times, exposure.sum(axis=1))
        laplace, tested, shape = np.where(timed, figures, [laplace, laplace, shape])
        vmr = np.fmax(np.where(timed & (periods < _FEWEST_PERIODS), 1, vmr), lumps)
    return Trend(laplace, special.erfc(np.abs(tested) / np.sqrt(2 * vmr)), shape)


def _by_time(
    times: FailureTimes, exposure: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """U; U for the test; the power law's shape K / Σ k ln(1 / x) (Crow 1974); and the lumps' variance."""
    x = times.exposure / exposure[times.item]
    total, offset, logs, squares = (
        np.bincount(times.item, times.count * each, len(exposure))
        for each in (1, x - 0.5, -np.log(np.maximum(x, _SOONEST)), times.count)
    )
    with np.errstate(all="ignore"):
        laplace = offset / np.sqrt(total / 12)
        # A failure that ends the records is late by definition, and no evidence of a rise.
        others = np.maximum(offset - 0.5, 0) / np.sqrt((total - 1) / 12)
        tested = np.where(times.closing & (laplace > 0), others, laplace)
        return laplace, tested, np.where(logs > 0, total / logs, np.nan), squares / total


def _by_period(failures: FloatArray, exposure: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """U, the power law's shape, and the counts' variance-to-mean ratio about the trend."""
    total, periods, end = failures.sum(axis=1), (exposure > 0).sum(axis=1), np.cumsum(exposure, axis=1)
    end /= end[:, -1:]
    width = np.diff(end, axis=1, prepend=0)
    middle = end - width / 2 - 0.5
    laplace = (failures * middle).sum(axis=1) / np.sqrt(total * (width * middle**2).sum(axis=1))
    steady = total[:, None] * width
    pearson = ((failures - steady) ** 2 / np.where(width > 0, steady, np.inf)).sum(axis=1)
    # The trend's own share of Pearson's sum is the square of its statistic.
    vmr = np.maximum((pearson - laplace**2) / np.maximum(periods - 2, 1), 1)
    return laplace, _power_law_shape(failures, end, width), vmr


def _power_law_shape(failures: FloatArray, end: FloatArray, width: FloatArray) -> FloatArray:
    """The Crow-AMSAA fit to grouped data: the greatest Σ k log(end^shape - start^shape) (Crow 1974)."""
    item, period = np.nonzero((failures > 0) & (width > 0))
    count, top = failures[item, period], end[item, period]
    start = top - width[item, period]
    length = np.log(top / np.maximum(start, 1e-300))
    pull = -np.bincount(item, count * np.log(top), len(end))

    def score(log_shape: FloatArray, _: BoolArray) -> tuple[FloatArray, FloatArray]:
        shape = np.exp(log_shape)
        term = np.where(start > 0, length / np.expm1(shape[item] * length), 0)
        push, bend = (np.bincount(item, count * part, len(end)) for part in (term, term * (term + length)))
        return np.log(pull / push), shape * bend / push

    log_shape = rising_root(score, np.zeros(len(end)), -7, 7)
    return np.exp(np.where(np.isfinite(log_shape), log_shape, np.nan))
