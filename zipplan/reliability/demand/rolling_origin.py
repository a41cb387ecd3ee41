"""Rolling-origin evaluation: sizes stock from the months before each origin, and scores it on those after."""

from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.numerics.columns import Columns
from zipplan.reliability.demand.demand_rate import Record, estimate_demand
from zipplan.reliability.negative_binomial import at_most, quantile


@dataclass(frozen=True)
class Trial:
    """Stock for `horizon` months at `level`, sized from `history` months."""

    history: int
    horizon: int
    level: float
    confidence: float = 0.95


@dataclass(frozen=True)
class Cases(Columns):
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


@dataclass(frozen=True)
class Replay:
    """A trial on a record. An origin is the position of the horizon's first month.

    `unlisted` marks the items that nobody knew of until they first failed.
    """

    record: Record
    trial: Trial
    unlisted: BoolArray

    def origins(self, whole_months: int, most_cases: int) -> IntArray:
        """Every month at which some item can be judged, within the first `whole_months`.

        They are evenly thinned, keeping the latest, to about `most_cases`.
        """
        months = np.arange(self.trial.history, whole_months - self.trial.horizon + 1)
        cases = np.array([np.count_nonzero(self._judged(origin)) for origin in months.tolist()], np.int64)
        step = max(-(-cases.sum() // most_cases), 1)
        return months[cases > 0][::-step][::-1]

    def cases(self, method: str, origins: IntArray) -> Cases:
        return Cases(*np.hstack([self._at(method, int(origin)) for origin in origins]))

    def with_unlisted(self, stocked: BoolArray) -> "Replay":
        """The same trial, in which these items are known from the start."""
        return replace(self, unlisted=self.unlisted & ~stocked)

    def yet_to_fail(self, items: BoolArray, origins: IntArray) -> BoolArray:
        """Which of the cases are those of these items before their first removal."""
        waiting = items[:, None] & (self.record.counts.cumsum(axis=1) == 0)
        return np.concatenate([waiting[self._judged(origin), origin - 1] for origin in origins.tolist()])

    def _known(self, origin: int) -> BoolArray:
        """Items with a past of their own. A sum that crosses the origin would give away the future."""
        record = self.record
        exposed = record.exposure[:, origin - self.trial.history : origin].any(axis=1)
        return exposed & ~record.joined[:, origin] & (~self.unlisted | record.counts[:, :origin].any(axis=1))

    def _judged(self, origin: int) -> BoolArray:
        """Known items that serve in the horizon, and whose demand in it is on record."""
        record, end = self.record, origin + self.trial.horizon
        demand = record.counts[:, origin:end].sum(axis=1)
        # A summed span that the end of the record cuts shows as a count that is not whole.
        cut = record.joined[:, end : end + 1].any(axis=1) | (np.abs(demand - np.round(demand)) > 1e-6)
        return self._known(origin) & record.exposure[:, origin:end].any(axis=1) & ~cut

    def _at(self, method: str, origin: int) -> FloatArray:
        record, trial = self.record, self.trial
        known, judged, future = (
            self._known(origin),
            self._judged(origin),
            slice(origin, origin + trial.horizon),
        )
        seen = record_before(record, np.flatnonzero(known), origin, trial.history)
        exposure = record.exposure[judged, future].sum(axis=1)
        demand_rate = estimate_demand(seen, method, trial.confidence)
        rate, shape = demand_rate.gamma(
            np.flatnonzero(judged[known]), exposure, trial.horizon * HOURS_PER_MONTH
        )
        stock = quantile(trial.level, rate * exposure, shape)
        demand = np.round(record.counts[judged, future].sum(axis=1))
        return np.stack([stock, at_most(stock, rate * exposure, shape), demand])


def record_before(record: Record, items: IntArray, origin: int, months: int) -> Record:
    """What so many months before the origin show of these items. Lives without a date may lie after it."""
    past, nothing = slice(origin - months, origin), np.zeros(len(items))
    return Record(
        counts=record.counts[items, past],
        exposure=record.exposure[items, past],
        joined=record.joined[items, past],
        undated_counts=nothing,
        undated_exposure=nothing,
        catalogue=record.catalogue[items],
        peers=record.peers[items],
    )
