"""Simulated figures with their uncertainty. The bounds hold for rare events too, and when none was seen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from zipplan.core.arrays import FloatArray, IntArray

FOLDS = 24
_NUDGE = 1e-7
_LEAST_STEP = 0.05


@dataclass(frozen=True)
class Estimate:
    """Figures that cannot be negative, measured over at least `batches` batches.

    `step` is what one more spell of shortage would have added. NaN means not measured. `residuals` is
    each figure's error in [FOLDS] parts of the runs, which shows how figures move together.
    """

    value: FloatArray
    variance: FloatArray
    step: FloatArray
    batches: int
    residuals: FloatArray | None = None

    @classmethod
    def of_ratio(cls, amount: FloatArray, base: FloatArray, step: FloatArray) -> Self:
        """Total amount over total base, from [batch, point] arrays. `step` is on the scale of `amount`.

        Over n batches, r = Σ y / Σ x has the variance n Var(y - r x) / (Σ x)² (Cochran 1977).
        """
        batches = len(base)
        total = base.sum(axis=0)
        total[total == 0] = np.nan
        value = amount.sum(axis=0) / total
        excess = amount - value * base
        variance = batches * np.var(excess / total, axis=0, ddof=1)
        # A store that is nearly always short has few spells too, but its batches show how much they vary.
        seen_step = np.maximum(excess.max(axis=0), _LEAST_STEP * amount.mean(axis=0))
        step = np.where((amount > 0).all(axis=0), np.minimum(step, seen_step), step)
        # Neighbouring runs stay together, as they are drawn in pairs.
        folds = np.arange(min(FOLDS, batches)) * batches // min(FOLDS, batches)
        residuals = np.add.reduceat(np.nan_to_num(excess / total), folds).T
        return cls(value, variance, step / total, batches, residuals)

    def take(self, index: IntArray) -> Self:
        residuals = None if self.residuals is None else self.residuals[index]
        return type(self)(self.value[index], self.variance[index], self.step[index], self.batches, residuals)

    def total(self, term: Callable[[FloatArray], FloatArray], cluster: IntArray) -> Self:
        """The sum of a smooth, rising function of each figure.

        Figures of one cluster may move together. Their errors are added in full, less what their residuals
        show to cancel.
        """
        value = np.nan_to_num(self.value)
        slope = (term(value + _NUDGE) - term(value)) / _NUDGE
        errors = np.bincount(cluster, slope * np.sqrt(np.nan_to_num(self.variance)))
        if self.residuals is not None:
            residuals, together = slope[:, None] * self.residuals, np.zeros((len(errors), FOLDS))
            np.add.at(together, cluster, residuals)
            apart = np.bincount(cluster, np.linalg.norm(residuals, axis=1))
            errors = errors * np.divide(
                np.linalg.norm(together, axis=1), apart, out=np.ones(len(apart)), where=apart > 0
            )
        step = slope * np.nan_to_num(self.step, nan=1)
        sums = np.array([[term(value).sum()], [np.sum(errors**2)], [step.max()]])
        return type(self)(sums[0], sums[1], sums[2], self.batches)

    def bounds(self, confidence: float) -> tuple[FloatArray, FloatArray]:
        """Two-sided, from the Gamma distribution with this mean and variance.

        The upper bound allows for one more spell than was seen, as an exact Poisson bound does
        (Fay and Feuer 1997). The variance is widened by (t / z)², since it comes from few batches.

        >>> nothing_seen = Estimate(np.zeros(1), np.zeros(1), np.ones(1), 20)
        >>> np.round(nothing_seen.bounds(0.95), 2).ravel()
        array([0.  , 3.69])
        """
        level = (1 + confidence) / 2
        widening = (stdtrit(self.batches - 1, level) / ndtri(level)) ** 2
        variance = widening * self.variance + self.step**2
        lower = _gamma_quantile(self.value, variance, 1 - level)
        upper = _gamma_quantile(self.value + self.step, variance, level)
        return np.minimum(lower, self.value), np.maximum(upper, self.value)


def _gamma_quantile(mean: FloatArray, variance: FloatArray, level: float) -> FloatArray:
    quantile = mean.copy()
    varies = (mean > 0) & (variance > 1e-20 * mean**2)
    scale = variance[varies] / mean[varies]
    quantile[varies] = scale * gammaincinv(mean[varies] / scale, level)
    return quantile
