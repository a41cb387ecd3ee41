"""A Poisson CUSUM: evidence of a slow rise, summed over periods that each look ordinary."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray

# The sum is a log likelihood ratio, so one threshold serves every item.
THRESHOLD = 4.5
# A level that has held for longer than this many periods is the new normal.
LONGEST_DRIFT = 24

# One spike is an alert and not a drift, and a drift that has been cured must clear in good time.
_GREATEST_STEP = 0.6 * THRESHOLD
_GREATEST_SUM = 2 * THRESHOLD
# The chart is tuned to a rise of one standard deviation of a period's count, within these shares.
_LEAST_RISE, _GREATEST_RISE = 0.15, 1.0
_ENDLESS_HOURS = 1e25
# Items are summed so many at a time, which keeps their tables in the processor's cache.
_BLOCK = 500


@dataclass(frozen=True)
class Cusum:
    """[items, periods]. `began` is the period from which a rise is likeliest."""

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
    vmr: FloatArray,
) -> Cusum:
    """All arguments are [items, periods]; a period with a NaN standard rate is passed over.

    The sum (Page 1954) is the greatest, over all starts, of the log likelihood ratio for a rise since. Here
    each start keeps the baseline that it had, for a rolling one would follow a drift and hide it. The ratio
    is that of the later failures given their total with the baseline's, so a baseline that was low by chance
    yields only so much evidence. For a given standard `baseline_hours` is infinite, and each period adds the
    usual k log(rise) - (rise - 1) expected.
    """
    judged = np.isfinite(standard_rate)
    hours = np.minimum(baseline_hours, _ENDLESS_HOURS)
    tables = (failures * judged, exposure * judged, standard_rate, hours, vmr)
    evidence, began = np.zeros(failures.shape), np.zeros(failures.shape, int)
    for first in range(0, len(failures), _BLOCK):
        block = slice(first, first + _BLOCK)
        sums, length = _greatest_sums(*(np.ascontiguousarray(table[block].T, np.float32) for table in tables))
        evidence[block], began[block] = sums.T, np.arange(len(sums)) - length.T
    return Cusum(np.where(judged, evidence, np.nan), began)


def _greatest_sums(
    failures: FloatArray, exposure: FloatArray, rate: FloatArray, before: FloatArray, vmr: FloatArray
) -> tuple[FloatArray, IntArray]:
    """[periods, items]: the greatest sum that ends in each period, and how many periods earlier it starts."""
    periods = len(failures)
    rise = np.clip(np.sqrt(vmr / np.maximum(rate * exposure, 1e-9)), _LEAST_RISE, _GREATEST_RISE)
    reward, prior, damping = np.log1p(rise), rate * before, vmr**-0.5
    # The first five go by the period of the start, and the last two by that of the end.
    seen, since, ratio, total, unlimited, greatest, likeliest = np.zeros((7, *failures.shape), np.float32)
    length = np.zeros(failures.shape, int)
    for later in range(min(periods, LONGEST_DRIFT)):
        start, end = slice(periods - later), slice(later, None)
        seen, since = seen[start] + failures[end], since[start] + exposure[end]
        cost = (prior[start] + seen) * np.log1p(rise[start] * since / (before[start] + since))
        earlier, ratio = ratio[start], seen * reward[start] - cost
        step = (ratio - earlier) * damping[start] * damping[end]
        total = np.minimum(total[start] + np.minimum(step, _GREATEST_STEP), _GREATEST_SUM)
        unlimited = unlimited[start] + step
        np.fmax(greatest[end], total, out=greatest[end])
        np.copyto(length[end], later, where=unlimited > likeliest[end])
        np.fmax(likeliest[end], unlimited, out=likeliest[end])
    return greatest, length
