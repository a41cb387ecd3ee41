"""What a unit gives and costs over its service life, if it is never checked and if it is checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.inspection import Checks, inspection_cycle
from zipplan.maintenance.lattice import invert, onto_steps, transform
from zipplan.maintenance.search import LAST_MOMENT, Optimum, least_of, minimise

# Starting new and stopping short move the loss by about one spell of downtime in the life: here under 1%.
_LONG_LIFE = 100
# Checks are counted one by one up to so many. With more, the long-run rates serve.
_MOST_CHECKS = 200_000
_FEWEST_STEPS, _MOST_STEPS = 4096, 2**16


@dataclass(frozen=True)
class Totals:
    """Means over the service life."""

    availability: FloatArray
    cost: FloatArray
    checks: FloatArray
    repairs: FloatArray

    def loss(self, criterion: str) -> FloatArray:
        return self.cost if criterion == "cost" else 1 - self.availability


@dataclass(frozen=True)
class Concept:
    """A unit, and one way to repair it. Every repair takes `repair_hours`, whatever led to it."""

    hidden_rate: float
    revealed_rate: float
    service_hours: float
    checks: Checks
    check_cost: float
    downtime_cost_per_hour: float
    repair_hours: float
    repair_cost: float
    kit_cost: float = 0.0

    def never_checked(self) -> Totals:
        """Over a long life. A hidden failure stays until a revealed one brings a repair, or to the end.

        With hidden and revealed rates λ_h and λ_r, which add up to λ, the unit is good at running time t with
        chance (λ_r + λ_h exp(-λt)) / λ: a Markov chain of two states. This averages that over the life.
        """
        rate = self.hidden_rate + self.revealed_rate
        running = self.service_hours / (1 + self.revealed_rate * self.repair_hours)
        good_share = (self.revealed_rate + self.hidden_rate * exprel(-rate * running)) / rate
        return self._totals(running * good_share, np.array(0.0), np.array(self.revealed_rate * running))

    def checked(self, interval: ArrayLike) -> Totals:
        """At the long-run rates, which hold if the life is many times the interval and the repair."""
        checks = self.checks.with_repairs(self.repair_hours)
        cycle = inspection_cycle(self.hidden_rate, self.revealed_rate, interval, checks)
        cycles = self.service_hours / cycle.length
        return self._totals(cycles * cycle.up, cycles * cycle.checks, cycles)

    def best_interval(self, criterion: str) -> Optimum:
        """No longer than half the service life: that is one check, the fewest that a checked unit gets."""
        span = self.service_hours
        return minimise(
            lambda interval: self.checked(interval).loss(criterion), span / 100, bounds=(0, span / 2)
        )

    def is_long_life(self, interval: float) -> bool:
        """Whether the long-run rates hold with that interval."""
        unseen = (interval + self.checks.check_hours) / (1 - self.checks.miss)
        is_long = self.service_hours >= _LONG_LIFE * max(unseen, self.repair_hours)
        return bool(is_long or self.service_hours > _MOST_CHECKS * interval)

    def checks_due(self, interval: float, hours: ArrayLike) -> FloatArray:
        """How many checks a unit that does not fail gets in that time. None is made at its very end."""
        check, interval = self.checks.check_hours, min(interval, 2 * self.service_hours)
        return np.maximum(np.add(hours, check - LAST_MOMENT * interval) // (interval + check), 0)

    def counted(self, interval: float) -> Totals:
        """From new to the end of a life of any length, check by check. The interval may be endless.

        With A(t) the mean hours up, checks or repairs of one cycle in its first t hours, the total over a
        life L is ∫ A(L - s) dM(s), where M counts the cycles begun (the renewal equation; Ross 1970).
        """
        life, revealed, checks = self.service_hours, self.revealed_rate, self.checks
        interval, rate = min(interval, 2 * life), self.hidden_rate + revealed
        period, steps = (
            interval + checks.check_hours,
            int(np.clip(20 * revealed * life, _FEWEST_STEPS, _MOST_STEPS)),
        )
        hours = np.linspace(0, life, steps + 1)
        done = self.checks_due(interval, hours).astype(int)
        good, failed = self._at_checks(interval, done[-1] + 1)
        passed = np.r_[1.0, (1 - checks.false_alarm) * good[:-1]]
        running = passed + np.r_[0.0, checks.miss * failed[:-1]]
        rejected = checks.false_alarm * good + (1 - checks.miss) * failed
        since = np.maximum(hours - done * period, 0)

        def so_far(each: FloatArray) -> FloatArray:
            return np.r_[0.0, np.cumsum(each)][done]

        def lasted(begun: FloatArray, ends: float) -> FloatArray:
            return so_far(begun) * interval * exprel(-ends * interval) + begun[done] * since * exprel(
                -ends * since
            )

        shown = revealed * lasted(running, revealed)
        ends = np.r_[period * np.arange(1, len(good) + 1), (hours[1:] + hours[:-1]) / 2] + self.repair_hours
        lengths = onto_steps(ends / hours[1], np.r_[rejected, np.diff(shown)], steps)
        begun = invert(1 / (1 - transform(lengths)))
        cycle = lasted(passed, rate), so_far(good + failed), so_far(rejected) + shown
        return self._totals(*(begun @ each[:0:-1] for each in cycle))

    def even_intervals(self, counts: FloatArray) -> FloatArray:
        """Those that spread so many checks evenly over the life. Endless for none, and for more than fit."""
        intervals = (self.service_hours - counts * self.checks.check_hours) / (counts + 1)
        return np.where((counts > 0) & (2 * _MOST_CHECKS * intervals > self.service_hours), intervals, np.inf)

    def best_count(self, criterion: str, fewest: int) -> Optimum:
        """The interval of the best whole number of checks, evenly spread."""
        most = min(3 * self.service_hours / float(self.best_interval(criterion).at) + 5, _MOST_CHECKS)
        counts, losses = np.union1d([fewest], np.geomspace(1, most, 24).round()), dict[float, float]()
        while len(counts):
            for count, interval in zip(counts, self.even_intervals(counts), strict=True):
                fits = interval < np.inf or count == fewest
                losses[count] = float(self.counted(interval).loss(criterion)) if fits else np.inf
            tried = np.array(sorted(losses, reverse=True))
            best = least_of(-tried, np.array([losses[count] for count in tried]))
            # Halve the gaps beside the best count and beside the ends of the near-best range.
            marked = np.isin(-tried, [best.at, best.low, best.high])
            counts = np.setdiff1d(((tried[1:] + tried[:-1]) // 2)[marked[1:] | marked[:-1]], tried)
        at, low, high = self.even_intervals(-np.array([best.at, best.low, best.high]))
        return Optimum(at, best.loss, low, high)

    def _at_checks(self, interval: float, count: int) -> tuple[FloatArray, FloatArray]:
        """The chances that a new unit comes to each check good, and failed. The second is a geometric sum."""
        unrevealed, sound = np.exp(-self.revealed_rate * interval), np.exp(-self.hidden_rate * interval)
        kept, earlier = (1 - self.checks.false_alarm) * sound * unrevealed, np.arange(count)
        slow, fast = np.sort(np.maximum([kept, self.checks.miss * unrevealed], 1e-300))[::-1]
        gap = np.log(fast / slow)
        runs = slow**earlier * (earlier + 1) * exprel((earlier + 1) * gap) / exprel(gap)
        return kept**earlier * sound * unrevealed, -np.expm1(-self.hidden_rate * interval) * unrevealed * runs

    def _totals(self, up: FloatArray, checks: FloatArray, repairs: FloatArray) -> Totals:
        spend = self.kit_cost + checks * self.check_cost + repairs * self.repair_cost
        cost = spend + (self.service_hours - up) * self.downtime_cost_per_hour
        return Totals(up / self.service_hours, cost, checks, repairs)
