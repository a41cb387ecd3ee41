"""Checks of a system whose parts fail at constant rates, and are each mended alone.

The system is up while every part is good. Checks keep to their times whatever is repaired in between, and no
part ages during a check or a repair. So the parts are independent in running time.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.inspection import Checks, Cycle
from zipplan.maintenance.life_integrals import widening_rule
from zipplan.maintenance.objective import Objective
from zipplan.maintenance.search import ENDLESS, least_loss, minimise_whole

# After this many of its mean times, a part has forgotten the state that it began in.
SETTLED = 40.0
# Later periods differ so little from their neighbours that their sum is an integral over their number.
_EXACT_PERIODS = 32
_DECADES = 8

# A length, with the chances at the start and the weights of the periods that are so long.
_Periods = tuple[float, FloatArray, FloatArray]


@dataclass(frozen=True)
class Parts:
    """`quantity` parts of each item. A revealed failure renews its own part, hidden failure and all."""

    hidden_rate: FloatArray
    revealed_rate: FloatArray
    quantity: FloatArray

    @cached_property
    def hiding(self) -> "Parts":
        """Those that a check can find failed."""
        return Parts(
            *(
                values[self.hidden_rate > 0]
                for values in (self.hidden_rate, self.revealed_rate, self.quantity)
            )
        )

    @property
    def rate(self) -> FloatArray:
        return self.hidden_rate + self.revealed_rate

    def failed(self, hours: float | FloatArray, at_first: float | FloatArray = 0.0) -> FloatArray:
        """The chance that each part is failed unseen after so many hours, if it was so with chance p.

        q(t) = p exp(-λt) + (1 - exp(-λt)) λ_h / λ, with λ = λ_h + λ_r: a Markov chain of two states.
        """
        change = np.expm1(-self.rate * hours)
        return at_first * (1 + change) - change * self.hidden_rate / np.where(self.rate > 0, self.rate, 1)

    def mean_failed(self, hours: FloatArray, at_first: FloatArray) -> FloatArray:
        """The mean of that chance over those hours."""
        settled = self.hidden_rate / self.rate
        return settled + (at_first - settled) * exprel(-self.rate * hours)

    def missed(self, interval: float | FloatArray, miss: float | FloatArray) -> FloatArray:
        """The long-run chance that a check leaves each part failed: p = β q(T), solved for p."""
        return miss * self.failed(interval) / (1 - miss * np.exp(-self.rate * interval))

    def log_good(self, failed: FloatArray) -> FloatArray:
        """The logarithm of the chance that no part is failed."""
        return np.log1p(-np.minimum(failed, 1 - 1e-16)) @ self.quantity

    def running_hours(self, period: float, at_first: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean hours up and hidden in a period, for each row of chances at its start: ∫ Π (1 - q)^n."""
        if not self.rate.size:
            return np.full(len(at_first), period), np.zeros(len(at_first))
        quickest = self.hidden_rate @ self.quantity + self.rate.max()
        times, weights = widening_rule(0.0, 1 / quickest, SETTLED / self.rate.min(), period)
        log_good = self.log_good(self.failed(times[:, None], at_first[:, None, :]))
        return np.exp(log_good) @ weights, -np.expm1(log_good) @ weights


def period_numbers(count: float, settled: float) -> tuple[FloatArray, FloatArray]:
    """Period numbers from 0, and weights, for a sum over `count` periods that are alike past `settled`."""
    exact = np.arange(min(count, _EXACT_PERIODS), dtype=float)
    if count <= _EXACT_PERIODS:
        return exact, np.ones(len(exact))
    later, weights = widening_rule(_EXACT_PERIODS - 0.5, 2 * _EXACT_PERIODS, settled, count - 0.5)
    return np.r_[exact, later], np.r_[np.ones(len(exact)), weights]


@dataclass(frozen=True)
class CheckedSeries:
    """A check misses each failed part with chance β. It rejects a good system with chance α, which is spread
    evenly over the parts. At `horizon` all the parts are renewed, in `renewal_hours`.

    A Cycle's figures are means from one removal to the next, of any part.
    """

    parts: Parts
    checks: Checks
    horizon: float = np.inf
    renewal_hours: float = 0.0

    @property
    def failure_rate(self) -> float:
        return float(self.parts.rate @ self.parts.quantity)

    def every(self, interval: float) -> Cycle:
        """Period k begins with a part failed with chance β q(T) (1 - x^k) / (1 - x), for x = β exp(-λT)."""
        hiding, miss = self.parts.hiding, float(self.checks.miss)
        interval = min(max(interval, 10.0**-_DECADES / self.failure_rate), ENDLESS / self.failure_rate)
        kept = miss * np.exp(-hiding.rate * interval)
        steady = miss * hiding.failed(interval) / (1 - kept)
        if np.isinf(self.horizon):
            return self._cycle([(interval, steady[None], np.ones(1))])
        checks = max(np.ceil(self.horizon / interval - 1e-9), 1) - 1
        number, weight = period_numbers(checks, SETTLED / (1 - miss))
        last = self.horizon - checks * interval, steady * (1 - kept**checks)
        return self._cycle([(interval, steady * (1 - kept ** number[:, None]), weight)], last)

    def at_times(self, times: FloatArray) -> Cycle:
        """With checks at these rising ages, up to a finite horizon."""
        periods: list[_Periods] = []
        failed: FloatArray = np.zeros(len(self.parts.hiding.quantity))
        for period in np.diff(times, prepend=0.0):
            periods.append((period, failed[None], np.ones(1)))
            failed = self.checks.miss * self.parts.hiding.failed(period, failed)
        return self._cycle(periods, (self.horizon - times[-1], failed))

    def objective(self) -> Objective:
        loss = np.vectorize(lambda interval: self.every(interval).lost_share, otypes=[float])
        scale = min(1 / self.failure_rate, self.horizon)
        return Objective("utilisation", loss, scale, self.horizon / np.arange(1, 101), _DECADES)

    def _cycle(
        self,
        checked: list[_Periods],
        last: tuple[float, FloatArray] | None = None,
    ) -> Cycle:
        """The `last` period ends in the renewal, and not in a check."""
        hiding = self.parts.hiding
        up = hidden = count = failed = 0.0
        for period, at_first, weight in checked:
            good, bad = hiding.running_hours(period, at_first)
            up, hidden, count = up + float(good @ weight), hidden + float(bad @ weight), count + weight.sum()
            failed += float(weight @ hiding.failed(period, at_first) @ hiding.quantity)
        if last:
            good, bad = hiding.running_hours(last[0], last[1][None])
            up, hidden = up + good[0], hidden + bad[0]
        return self._with_errors(up, hidden, count, failed, float(last is not None))

    def _with_errors(self, up: float, hidden: float, count: float, failed: float, renewals: float) -> Cycle:
        """`count` checks meet `failed` failed parts in all."""
        checks, size = self.checks, self.parts.quantity.sum()
        rejected = -np.expm1(np.log1p(-checks.false_alarm) / size) * (count * size - failed)
        return self._totals(up, hidden, count, float(rejected), float(1 - checks.miss) * failed, renewals)

    def _totals(
        self, up: float, hidden: float, count: float, rejected: float, found: float, renewals: float
    ) -> Cycle:
        checks = self.checks
        revealed = (up + hidden) * (self.parts.revealed_rate @ self.parts.quantity)
        totals = (
            *(up, hidden, checks.check_hours * count, checks.false_repair_hours * rejected),
            *(checks.revealed_repair_hours * revealed, checks.hidden_repair_hours * found),
            *(self.renewal_hours * renewals, count, rejected),
        )
        return Cycle(*(np.array(totals) / (rejected + found + revealed + renewals)))


@dataclass(frozen=True)
class CoveredSeries:
    """A routine check sees the share `coverage` of each part's hidden failures, and a full one all of them.

    Checks make no errors, and a part that is found failed is renewed whole in `restore_hours`.
    """

    parts: Parts
    coverage: float
    check_hours: float
    full_check_hours: float
    restore_hours: float

    @property
    def mean_life(self) -> float:
        return float(1 / (self.parts.rate @ self.parts.quantity))

    def lost_share(self, interval: float, full_every: float) -> float:
        """A routine check renews a part with chance s, and leaves it failed with chance q(T) - s.

        So period k after a full check begins with it failed with chance (q(T) - s) (1 - x^k) / (1 - x), for
        x = exp(-λT).
        """
        period, count = min(interval, ENDLESS * self.mean_life), min(full_every, ENDLESS)
        hiding = self.parts.hiding
        seen = replace(hiding, hidden_rate=self.coverage * hiding.hidden_rate).failed(period)
        decay = hiding.rate * period
        number, weight = period_numbers(count, SETTLED / decay.min(initial=np.inf))
        at_first = (hiding.failed(period) - seen) * np.expm1(-decay * np.r_[number, count - 1][:, None])
        at_first /= np.expm1(-decay)
        up, hidden = (hours @ weight for hours in hiding.running_hours(period, at_first[:-1]))
        repairs = ((count - 1) * seen + hiding.failed(period, at_first[-1])) @ hiding.quantity
        repairs += count * period * (self.parts.revealed_rate @ self.parts.quantity)
        lost = hidden + (count - 1) * self.check_hours + self.full_check_hours + repairs * self.restore_hours
        return float(lost / (lost + up))

    def objective(self, full_every: float) -> Objective:
        loss = np.vectorize(lambda interval: self.lost_share(interval, full_every), otypes=[float])
        return Objective("utilisation", loss, self.mean_life, decades=_DECADES)

    def best_full_every(self, interval: float | None = None) -> float:
        """For that interval, or with the best interval for each count. Infinity: full checks do not pay."""

        def loss(count: float) -> float:
            if interval is not None:
                return self.lost_share(interval, count)
            return least_loss(lambda period: self.lost_share(period, count), self.mean_life)

        return minimise_whole(np.vectorize(loss, otypes=[float]))
