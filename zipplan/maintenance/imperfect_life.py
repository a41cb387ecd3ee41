"""Imperfect maintenance from a new unit to the end of a service life, with minimal repair between visits.

A period begun at virtual age y and lasting t has H(y + t) - H(y) failures, where H is the cumulative hazard
(Kijima 1989). The cost per hour is that of all the visits and failures, over the length of the life.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.imperfect import MOST_CYCLES, failures_between, useless_runs
from zipplan.maintenance.life_integrals import landmarks
from zipplan.maintenance.objective import Objective, Work
from zipplan.maintenance.search import LAST_MOMENT
from zipplan.reliability.lifetimes.distributions import Life

# From the numbers of the visits, which run down the first axis, and the intervals: the age after each visit.
Ages = Callable[[FloatArray, FloatArray], FloatArray]

# Late periods differ little from their neighbours, so a sample 4% apart gives their sum to about 1e-4.
_SAMPLED = np.unique(np.r_[0:64, np.geomspace(64, 1e15, 800).round()])
# The cost steps up with each further visit. Past so many, a step is under a quarter of 1%.
_TEETH = 250
_DECADES = 6


@dataclass(frozen=True)
class ServiceLife:
    """Each model of `imperfect.py` has a method of the same name here."""

    life: Life
    work: Work
    hours: float

    def periods(self, interval: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The number of visits, the interval, and the hours from the last visit to the end."""
        interval = np.minimum(interval, self.hours)
        visits = np.ceil(self.hours / interval - LAST_MOMENT) - 1
        interval = np.maximum(interval, self.hours / (visits + 1))
        return visits, interval, self.hours - visits * interval

    def uncertain_effect(self, no_effect_probability: float) -> Objective:
        """After n visits the last k were useless with chance (1 - p) p^k, or p^n if all of them were."""
        p, runs = no_effect_probability, useless_runs(self.life, no_effect_probability) - 1

        def spend(given: float) -> float:
            visits, interval, rest = self.periods(np.array(given))
            k = runs[runs <= visits]
            whole = p**k * (1 + (1 - p) * (visits - 1 - k)) * (k < visits)
            last = p**k * np.where(k < visits, 1 - p, 1)
            failures = whole @ failures_between(self.life, k * interval, interval)
            failures += last @ failures_between(self.life, k * interval, rest)
            return float(visits * self.work.planned_cost + self.work.failure_cost * failures)

        return self._objective(np.vectorize(spend, otypes=[float]))

    def reduced_age(self, new_cost: float) -> Objective:
        """A visit keeps the share q of the age, so n visits leave T (q + q² + ... + qⁿ)."""
        share = self.work.planned_cost / new_cost

        def ages(visits: FloatArray, interval: FloatArray) -> FloatArray:
            return interval * (1 - share) * _geometric_sum(1 - share, visits)

        return self._objective(lambda interval: self._spend(ages, interval))

    def reduced_hazard(self, new_cost: float) -> Objective:
        """A visit sets the unit back to the youngest age that has the share q of its hazard."""
        kept = 1 - self.work.planned_cost / new_cost

        def after_visit(age: FloatArray) -> FloatArray:
            wanted = np.log(np.maximum(kept * self.life.hazard(age), 1e-300))
            return np.minimum(np.exp(np.interp(wanted, *self._age_by_hazard, left=-np.inf)), age)

        def ages(visits: FloatArray, interval: FloatArray) -> FloatArray:
            found = np.zeros(visits.shape)
            for row, stride in enumerate(np.diff(visits, axis=0)):
                # Over several visits at once the map is taken as a straight line, as it is for a Weibull.
                end = found[row] + interval
                next_age, nudged = after_visit(np.stack([end, end * (1 + 1e-3)]))
                slope = np.clip((nudged - next_age) / (1e-3 * end), 0, 1)
                found[row + 1 :] = found[row] + (next_age - found[row]) * _geometric_sum(slope, stride)
                if np.all(np.abs(next_age - found[row]) * stride <= 1e-9 * interval):
                    break
            return found

        return self._objective(lambda interval: self._spend(ages, interval))

    def fixed_age_removed(self, new_cost: float, age_removed: float) -> Objective:
        """Over the interval, with the best number of cycles for each."""
        least = np.vectorize(lambda t: self.cycle_costs(new_cost, age_removed, t).min(), otypes=[float])
        dips = np.r_[age_removed, self.life.mean * np.geomspace(0.02, 5, 200)]
        return self._objective(lambda interval: least(interval) * self.hours, dips)

    def cycle_costs(self, new_cost: float, age_removed: float, interval: float) -> FloatArray:
        """Cost per hour if a new unit takes the place of every 1st, 2nd, ... visit and, last, of none."""
        visits, period, rest = self.periods(np.array(interval))
        gained, work = max(float(period) - age_removed, 0.0), self.work
        cycles = np.arange(1, min(int(visits), MOST_CYCLES) + 1)
        so_far = np.r_[0.0, np.cumsum(failures_between(self.life, (cycles - 1) * gained, period))]
        bought, left = np.divmod(int(visits), cycles)
        failures = bought * so_far[1:] + so_far[left] + failures_between(self.life, left * gained, rest)
        spend = bought * new_cost + (visits - bought) * work.planned_cost + work.failure_cost * failures
        never_new = self._spend(lambda done, _: done * gained, np.array([interval]))
        return np.nan_to_num(np.r_[spend, never_new] / self.hours, nan=np.inf)

    @cached_property
    def _age_by_hazard(self) -> tuple[FloatArray, FloatArray]:
        """Logarithms of the highest hazard so far, and of the age."""
        youngest = 1e-9 * min(self.hours, float(self.life.mean))
        ages = np.union1d(np.geomspace(youngest, 2 * self.hours, 8000), landmarks(self.life))
        hazards = np.log(np.clip(self.life.hazard(ages), 1e-300, 1e300))
        return np.maximum.accumulate(hazards), np.log(ages)

    def _spend(self, ages: Ages, given: FloatArray) -> FloatArray:
        visits, interval, rest = self.periods(given)
        done = np.minimum(_SAMPLED[: np.searchsorted(_SAMPLED, visits.max()) + 1, None], visits)
        begun = ages(done, interval)
        each = failures_between(self.life, begun, interval)
        whole = np.trapezoid(each, done, axis=0) + (each[0] - each[-1]) / 2
        failures = whole + failures_between(self.life, begun[-1], rest)
        return visits * self.work.planned_cost + self.work.failure_cost * failures

    def _objective(
        self, spend: Callable[[FloatArray], FloatArray], dips: FloatArray | None = None
    ) -> Objective:
        scale, parts = min(float(self.life.mean), self.hours), np.arange(1.0, _TEETH)
        # The foot and the top of each step, so that the near-best range holds throughout.
        teeth = self.hours / np.r_[parts, parts + 1.001 * LAST_MOMENT]
        points = np.r_[teeth, landmarks(self.life), [] if dips is None else dips]

        def loss(interval: FloatArray) -> FloatArray:
            # Of the intervals that stand for one that divides the life, that one itself must win.
            stretched = np.maximum(self.periods(interval)[1] / interval - 1, 0)
            return spend(interval) / self.hours * (1 + 1e-9 * stretched)

        return Objective("cost", loss, scale, points, _DECADES)


def _geometric_sum(ratio: float | FloatArray, terms: FloatArray) -> FloatArray:
    """1 + r + ... + r^(n - 1), for r from 0 to 1."""
    log = np.log(np.maximum(ratio, 1e-300))
    return terms * exprel(terms * log) / exprel(log)
