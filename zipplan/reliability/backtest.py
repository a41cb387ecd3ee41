"""Replays history: at each origin, sizes stock from the months before it and scores it on the months after."""

from dataclasses import dataclass

import numpy as np

from zipplan.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.counts import at_most, quantile
from zipplan.reliability.demand import Record, demand_law
from zipplan.units import HOURS_PER_MONTH


@dataclass(frozen=True)
class Trial:
    """Stock for `horizon` months at `level`, sized from `history` months. An origin is a month's position."""

    history: int
    horizon: int
    level: float
    confidence: float = 0.95


@dataclass(frozen=True)
class Cases:
    """One entry for each item at each origin. `promised` is the method's own chance that `stock` suffices."""

    stock: FloatArray
    promised: FloatArray
    demand: FloatArray

    @property
    def achieved(self) -> float:
        return float(np.mean(self.demand <= self.stock))

    def pinball_loss(self, level: float) -> float:
        """The mean of level × parts short plus (1 - level) × parts left over. The true quantile has least.

        >>> Cases(np.array([2, 2]), np.ones(2), demand=np.array([4, 0])).pinball_loss(0.75)
        1.0
        """
        short = self.demand - self.stock
        return float(np.mean(np.maximum(level * short, (level - 1) * short)))


def origins(record: Record, trial: Trial, whole_months: int, most_cases: int) -> IntArray:
    """Every month at which some item can be judged; evenly thinned, keeping the latest, to about `most_cases`.

    Only the first `whole_months` are used.
    """
    months = range(trial.history, whole_months - trial.horizon + 1)
    cases = np.array([np.count_nonzero(_judged(record, trial, origin)) for origin in months], int)
    step = max(-(-cases.sum() // most_cases), 1)
    return np.array(months, int)[cases > 0][::-step][::-1]


def replay(record: Record, trial: Trial, method: str, at: IntArray) -> Cases:
    """The cases of all the origins `at`, which must not be empty."""
    return Cases(*np.hstack([_at_origin(record, trial, method, int(origin)) for origin in at]))


def _judged(record: Record, trial: Trial, origin: int) -> BoolArray:
    """Items in service before and after the origin.

    A summed span that crosses the origin would give away the future, and one that crosses the horizon's end
    leaves the demand unknown.
    """
    end = origin + trial.horizon
    before, after = record.exposure[:, origin - trial.history : origin], record.exposure[:, origin:end]
    cut = record.joined[:, origin] | record.joined[:, end : end + 1].any(axis=1)
    demand = record.counts[:, origin:end].sum(axis=1)
    # The same goes for a span that the end of the record cuts, which shows as a count that is not whole.
    return before.any(axis=1) & after.any(axis=1) & ~cut & (np.abs(demand - np.round(demand)) < 1e-6)


def _at_origin(record: Record, trial: Trial, method: str, origin: int) -> FloatArray:
    past, future = slice(origin - trial.history, origin), slice(origin, origin + trial.horizon)
    known = record.exposure[:, past].any(axis=1) & ~record.joined[:, origin]
    # Lives without a date may lie in the future.
    nothing = np.zeros(np.count_nonzero(known))
    seen = Record(
        counts=record.counts[known, past],
        exposure=record.exposure[known, past],
        joined=record.joined[known, past],
        undated_counts=nothing,
        undated_exposure=nothing,
        catalogue=record.catalogue[known],
        peers=record.peers[known],
    )
    judged = _judged(record, trial, origin)
    exposure = record.exposure[judged, future].sum(axis=1)
    law = demand_law(seen, method, trial.confidence)
    rate, shape = law.gamma(np.flatnonzero(judged[known]), exposure, trial.horizon * HOURS_PER_MONTH)
    stock = quantile(trial.level, rate * exposure, shape)
    demand = np.round(record.counts[judged, future].sum(axis=1))
    return np.stack([stock, at_most(stock, rate * exposure, shape), demand])
