"""Maintenance by condition of a system of ageing parts, where a check renews only the parts that failed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.maintenance.life_integrals import widening_rule
from zipplan.maintenance.objective import SHARE_NOISE, Objective, Work
from zipplan.maintenance.search import ENDLESS, least_loss, minimise_whole
from zipplan.reliability.lifetimes.distributions import Exponential, Life

# The work grows as the square of the checks to one renewal. Periods past the second count as settled.
_MOST_SOUGHT, _MOST_EXACT = 256, 4096
# The terms of a sum over a part's whole life that are taken one by one.
_EXACT_TERMS = 64
_DECADES = 6


@dataclass(frozen=True)
class ConditionSeries:
    """A failure stays hidden until a check. At every so many checks all the parts are renewed, too.

    `work.failure_hours` is the time to replace one failed part of each item.
    """

    lives: Sequence[Life]
    quantities: FloatArray
    work: Work
    check_hours: float

    @cached_property
    def _means(self) -> FloatArray:
        return np.array([life.mean for life in self.lives])

    @cached_property
    def _ageing(self) -> BoolArray:
        return np.array([not isinstance(life, Exponential) for life in self.lives])

    @property
    def mean_life(self) -> float:
        return float(1 / (self.quantities / self._means).sum())

    def loss(self, gap: float, count: float) -> float:
        """The share of time lost with a check every `gap` hours, and the renewal at check number `count`.

        A part is new at check k with chance u_k = Σ u_j (F((k-j) gap) - F((k-j-1) gap)) over j < k, and is up
        t later with chance Σ u_j S((k-j) gap + t) over j ≤ k. The system is up with the product of those.
        """
        gap, count = min(gap, ENDLESS * self.mean_life), min(count, ENDLESS)
        exact = 0 if count == ENDLESS else int(min(count, _MOST_EXACT))
        # The last row is the settled period, which stands for all that follow the exact ones.
        periods = np.r_[np.ones(exact), count - exact]
        times, weights = widening_rule(0.0, self.mean_life / 4, 100 * self._means.max(), gap)
        times = times + self.work.mission_hours
        steady, hours = ~self._ageing, self.quantities * self.work.failure_hours
        up = np.exp(-(self.quantities / self._means)[steady].sum() * times) * np.ones((exact + 1, 1))
        repairs = count * hours[steady] @ -np.expm1(-gap / self._means[steady])
        for part in np.flatnonzero(self._ageing).tolist():
            good, renewed = _by_period(self.lives[part], gap, exact, times)
            up, repairs = up * good ** self.quantities[part], repairs + hours[part] * periods @ renewed
        length = count * (gap + self.check_hours) + repairs + self.work.planned_hours
        return max(1 - float(periods @ up @ weights / length), SHARE_NOISE)

    def objective(self, count: float) -> Objective:
        loss = np.vectorize(lambda gap: self.loss(gap, count), otypes=[float])
        criterion = "mission" if self.work.mission_hours else "utilisation"
        return Objective(criterion, loss, self.mean_life, decades=_DECADES)

    def best_count(self, gap: float | None = None, age: float | None = None) -> float:
        """The time between checks, or else the age of renewal, may be fixed. Infinity is no renewal."""

        def loss(count: float) -> float:
            if _MOST_SOUGHT < count < np.inf or (age and count == np.inf):
                return 1.0
            if fixed := gap or (age and age / count):
                return self.loss(fixed, count)
            return least_loss(lambda hours: self.loss(hours, count), self.mean_life)

        return minimise_whole(np.vectorize(loss, otypes=[float]))


def _by_period(life: Life, gap: float, exact: int, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The chances that a part is up at these times in each period, and that it is renewed at its end."""
    from scipy.signal import fftconvolve, lfilter

    ages = np.r_[0.0, times] + gap * np.arange(max(exact, _EXACT_TERMS))[:, None]
    survival = life.survival(ages)
    sums = survival.sum(axis=0) + (life.mean - life.integrated_survival(ages[-1] + gap / 2)) / gap
    good, renewed = sums[None, 1:] / sums[0], 1 / sums[:1]
    if exact:
        fails = np.diff(life.cdf(gap * np.arange(exact + 1)))
        new = lfilter([1.0], np.r_[1.0, -fails], np.r_[1.0, np.zeros(exact)])
        early = fftconvolve(new[:-1, None], survival[:exact, 1:], axes=0)[:exact]
        good, renewed = np.vstack([early, good]), np.r_[new[1:], renewed]
    return good.clip(0, 1), renewed
