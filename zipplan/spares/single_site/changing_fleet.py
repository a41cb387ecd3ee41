"""The pipeline of a fleet whose units come and go."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.numerics.columns import Columns

_SHORTEST_HOURS = 1.0


@dataclass(frozen=True)
class Ways(Columns):
    """[points, ways]: the `share` of the demands that is made good in each way, and the `hours` it takes."""

    share: FloatArray
    hours: FloatArray

    @property
    def longest(self) -> FloatArray:
        return np.asarray(np.where(self.share > 0, self.hours, 0).max(axis=1))


def pipeline_mean(
    start: FloatArray, end: FloatArray, rate: FloatArray, ways: Ways, at: FloatArray
) -> FloatArray:
    """X(t) is Poisson with mean ∫ λ(u) P(resupply > t - u) du, where λ sums each `rate` over its span.

    >>> ways = Ways(np.array([[1.0]]), np.array([[30.0]]))
    >>> pipeline_mean(np.array([0, 90.0]), np.full(2, np.inf), np.array([0.1, 0.2]), ways, np.array([100.0]))
    array([5.])
    """
    until, since = at[:, None, None], (at[:, None] - ways.hours)[..., None]
    demands = np.maximum(np.minimum(end, until) - np.maximum(start, since), 0) @ rate
    return np.asarray((ways.share * demands).sum(axis=1))


def steady_rate(start: FloatArray, end: FloatArray, rate: FloatArray, ways: Ways) -> FloatArray:
    """The constant rate that gives the pipeline of the moment at which an order placed at time 0 comes."""
    ways = Ways(ways.share, np.maximum(ways.hours, _SHORTEST_HOURS))
    mean_hours: FloatArray = (ways.share * ways.hours).sum(axis=1)
    return pipeline_mean(start, end, rate, ways, ways.longest) / mean_hours
