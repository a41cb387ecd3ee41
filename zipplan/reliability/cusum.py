"""A Poisson CUSUM: evidence of a slow rise, summed over periods that each look ordinary."""

from dataclasses import dataclass

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, IntArray

# The sum is a log likelihood ratio, so one threshold serves every item.
THRESHOLD = 5.0
# One spike is an alert and not a drift, and a drift that has been cured must clear in good time.
_GREATEST_STEP = 0.6 * THRESHOLD
_GREATEST_SUM = 2 * THRESHOLD
# The chart is tuned to a rise of one standard deviation of a period's count, within these factors.
_LEAST_RISE, _GREATEST_RISE = 1.15, 2.0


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

    A rolling baseline would follow a drift and hide it, so the standard is held from the period in which the
    sum leaves 0. An estimated standard is first raised by one standard error; `baseline_hours` is infinite
    for one that was given.
    """
    reference = standard_rate + np.sqrt(scatter * standard_rate / baseline_hours)
    evidence, began = np.full(failures.shape[::-1], np.nan), np.zeros(failures.shape[::-1], int)
    total, rate, ratio = np.zeros(len(failures)), np.zeros(len(failures)), np.ones(len(failures))
    start = np.zeros(len(failures), int)
    for period, (seen, hours, own_rate, own_ratio) in enumerate(
        zip(failures.T, exposure.T, reference.T, scatter.T, strict=True)
    ):
        judged = np.isfinite(own_rate)
        fresh = judged & (total == 0)
        rate, ratio = np.where(fresh, own_rate, rate), np.where(fresh, own_ratio, ratio)
        start[fresh] = period
        expected = rate * hours
        rise = np.clip(1 + np.sqrt(ratio / np.maximum(expected, 1e-9)), _LEAST_RISE, _GREATEST_RISE)
        step = np.minimum((seen * np.log(rise) - (rise - 1) * expected) / ratio, _GREATEST_STEP)
        total = np.where(judged, np.clip(total + step, 0, _GREATEST_SUM), total)
        evidence[period], began[period] = np.where(judged, total, np.nan), start
    return Cusum(evidence.T, began.T)
