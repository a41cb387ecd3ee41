"""Whether an item's failure rate moves as its exposure adds up: the Laplace test and the power law."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.numerics.roots import rising_root

# The Laplace statistic is close to normal from about this many failures on.
FEWEST_FAILURES = 4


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


def trend(failures: FloatArray, exposure: FloatArray) -> Trend:
    """From [items, periods] figures. A period without exposure is left out.

    U = Σ k (x - ½) / √(K Var x), where x is a period's middle as a share of all exposure and K = Σ k
    (Cox and Lewis 1966).

    >>> trend(np.array([[1.0, 3, 5, 7]]), np.ones((1, 4))).shape.round(6)
    array([2.])
    """
    exposed = exposure > 0
    failures, periods = np.where(exposed, failures, 0.0), exposed.sum(axis=1)
    total = failures.sum(axis=1)
    enough = (total >= FEWEST_FAILURES) & (periods >= 2)
    answer = np.full((3, len(total)), np.nan)
    if enough.any():
        failures, total, periods = failures[enough], total[enough], periods[enough]
        end = np.cumsum(exposure[enough], axis=1)
        end /= end[:, -1:]
        width = np.diff(end, axis=1, prepend=0)
        # Each failure stands at the middle of its period, and the variance is that of those middles.
        middle = end - width / 2 - 0.5
        laplace = (failures * middle).sum(axis=1) / np.sqrt(total * (width * middle**2).sum(axis=1))
        steady = total[:, None] * width
        pearson = ((failures - steady) ** 2 / np.where(width > 0, steady, np.inf)).sum(axis=1)
        # The trend's own share of Pearson's sum is the square of its statistic.
        vmr = np.maximum((pearson - laplace**2) / np.maximum(periods - 2, 1), 1)
        p_value = special.erfc(np.abs(laplace) / np.sqrt(2 * vmr))
        answer[:, enough] = laplace, p_value, _power_law_shape(failures, end, width)
    return Trend(*answer)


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
