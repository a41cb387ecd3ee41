"""A Poisson CUSUM: evidence of a slow rise, summed over periods that each look ordinary."""

from dataclasses import dataclass

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, IntArray

# The sum is a log likelihood ratio, so one threshold serves every item.
THRESHOLD = 4.0
# One spike is an alert and not a drift, and a drift that has been cured must clear in good time.
_GREATEST_STEP = 0.6 * THRESHOLD
_GREATEST_SUM = 2 * THRESHOLD
# The chart is tuned to a rise of one standard deviation of a period's count, within these factors.
_LEAST_RISE, _GREATEST_RISE = 1.15, 2.0
_ENDLESS_HOURS = 1e30


@dataclass(frozen=True)
class Cusum:
    """[items, periods]. `began` is the period in which the sum last left 0."""

    evidence: FloatArray
    began: IntArray

    @property
    def drift(self) -> BoolArray:
        return self.evidence >= THRESHOLD


def cusum(
    failures: FloatArray,
    exposure: FloatArray,
    standard_rate: FloatArray,
    baseline_hours: FloatArray,
    scatter: FloatArray,
) -> Cusum:
    """All arguments are [items, periods]; a period with a NaN standard rate is passed over.

    A rolling baseline would follow a drift and hide it, so the baseline is held from the period in which the
    sum leaves 0. The ratio is that of the failures since then, given their total with the baseline's: a
    baseline that was low by chance then gives only so much evidence, however long the sum runs. For a given
    standard `baseline_hours` is infinite, and each step is the usual k log(rise) - (rise - 1) expected.
    """
    evidence, began = np.full(failures.shape[::-1], np.nan), np.zeros(failures.shape[::-1], int)
    total, start = np.zeros(len(failures)), np.zeros(len(failures), int)
    pooled, before, since, rise, ratio = np.ones((5, len(failures)))
    tables = (failures, exposure, standard_rate, np.minimum(baseline_hours, _ENDLESS_HOURS), scatter)
    for period, (seen, hours, rate, base, own_ratio) in enumerate(
        zip(*map(np.transpose, tables), strict=True)
    ):
        judged = np.isfinite(rate)
        new = np.flatnonzero(judged & (total == 0))
        start[new], since[new], ratio[new] = period, 0, own_ratio[new]
        pooled[new], before[new] = rate[new] * base[new], base[new]
        deviation = np.sqrt(ratio[new] / np.maximum(rate[new] * hours[new], 1e-9))
        rise[new] = np.clip(1 + deviation, _LEAST_RISE, _GREATEST_RISE)

        step = seen * np.log(rise) + _cost(pooled, before, since, rise)
        pooled, since = pooled + seen * judged, since + hours * judged
        step = np.minimum((step - _cost(pooled, before, since, rise)) / ratio, _GREATEST_STEP)
        total = np.where(judged, np.clip(total + step, 0, _GREATEST_SUM), total)
        evidence[period], began[period] = np.where(judged, total, np.nan), start
    return Cusum(evidence.T, began.T)


def _cost(failures: FloatArray, before: FloatArray, since: FloatArray, rise: FloatArray) -> FloatArray:
    """What the log likelihood loses by expecting the rise, for failures in the hours before it and since."""
    return failures * np.log1p((rise - 1) * since / (before + since))
