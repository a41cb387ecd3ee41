"""Bounds for the mean of a short series whose neighbouring values go together, by batch means."""

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray


def mean_bounds(
    values: FloatArray, weights: FloatArray, batch_length: int, confidence: float, is_share: bool
) -> tuple[float, float, float]:
    """The weighted mean of [series, periods] values, and two-sided bounds. One period's series go together.

    A share gets Wilson's (1927) interval at the number of trials that would give the batches' variance, which
    is wide even where nothing went wrong. Any other mean gets Student's, or NaN if there is one batch.

    >>> np.round(mean_bounds(np.ones((1, 16)), np.ones((1, 16)), 1, 0.95, is_share=True), 2)
    array([1.  , 0.81, 1.  ])
    """
    periods = values.shape[1]
    batches = max(periods // batch_length, 1)
    starts = np.arange(batches) * periods // batches
    totals, sizes = (np.add.reduceat(table.sum(axis=0), starts) for table in (values * weights, weights))
    totals, sizes = totals[sizes > 0], sizes[sizes > 0]
    if not len(sizes):
        return np.nan, np.nan, np.nan
    mean, batches = float(totals.sum() / sizes.sum()), len(sizes)
    variance = batches / max(batches - 1, 1) * np.sum((totals - mean * sizes) ** 2) / sizes.sum() ** 2
    t = special.stdtrit(batches - 1, (1 + confidence) / 2)
    if not is_share:
        return mean, float(np.maximum(mean - t * np.sqrt(variance), 0)), float(mean + t * np.sqrt(variance))
    # No share varies more than one that is 0 or 1 for a whole batch, which is one trial.
    spread, pull = mean * (1 - mean), special.ndtri((1 + confidence) / 2) ** 2 / batches
    if variance > 1e-20:
        pull = min(pull, t**2 * variance / spread)
    half = np.sqrt(pull * max(spread, 0) + pull**2 / 4)
    lower, upper = np.clip((mean + pull / 2 + np.array([-half, half])) / (1 + pull), 0, 1)
    return mean, float(min(lower, mean)), float(max(upper, mean))
