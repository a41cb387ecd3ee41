"""Periodic maintenance that does not make the unit new, with minimal repair of the failures in between.

The models are those of Nakagawa (1980). Each costs C(T) = (c_p + c_f N(T)) / T per hour, where N(T) is the
mean number of failures in an interval. h is the hazard and H the cumulative hazard.
"""

from collections.abc import Callable

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.life_integrals import landmarks
from zipplan.maintenance.objective import Objective, Work
from zipplan.maintenance.search import log_bisection, ties
from zipplan.reliability.lifetimes.distributions import Life

# Over so many intervals a new unit adds next to nothing to the cost of each.
MOST_CYCLES = 5000


def uncertain_effect(life: Life, work: Work, no_effect_probability: float) -> Objective:
    """Maintenance renews the unit, or with probability p does nothing: N = (1 - p)² Σ p^(j-1) H(jT).

    >>> from zipplan.reliability.lifetimes.distributions import Weibull
    >>> work = Work(planned_cost=1, failure_cost=5)
    >>> round(float(uncertain_effect(Weibull(2.5, 1000), work, 0.3).best().at))
    294
    """
    p = no_effect_probability
    runs = useless_runs(life, p)
    weights = (1 - p) ** 2 * p ** (runs - 1)

    def failures(interval: FloatArray) -> FloatArray:
        return np.array([life.cumulative_hazard(each * runs) @ weights for each in interval])

    return _objective(life, work, failures)


def useless_runs(life: Life, p: float) -> FloatArray:
    """The numbers of intervals from one renewal to the next that count for anything."""
    # A long run of useless visits is rare, but its failures grow as a power of its length.
    growth = float(np.log2(life.cumulative_hazard(8 * life.mean) / life.cumulative_hazard(4 * life.mean)))
    return np.arange(1, 2 + (40 + 3 * min(growth, 200)) / -np.log(p)) if p else np.ones(1)


def reduced_age(life: Life, work: Work, new_cost: float) -> Objective:
    """Maintenance removes the share of the unit's age that its cost is of a new unit's.

    The age after maintenance settles at y = (c_new / c_p - 1) T, and N = H(y + T) - H(y).
    """
    return _objective(life, work, lambda t: failures_between(life, (new_cost / work.planned_cost - 1) * t, t))


def reduced_hazard(life: Life, work: Work, new_cost: float) -> Objective:
    """Maintenance removes the share of the unit's hazard that its cost is of a new unit's.

    The virtual age y after maintenance solves h(y) = (1 - c_p / c_new) h(y + T), and N = H(y + T) - H(y).
    """
    kept = 1 - work.planned_cost / new_cost

    def failures(interval: FloatArray) -> FloatArray:
        def excess(age: FloatArray) -> FloatArray:
            return life.hazard(age) - kept * life.hazard(age + interval)

        young = 1e-14 * interval
        settled = np.where(excess(young) > 0, 0.0, log_bisection(excess, young, 1e10 * interval, steps=52))
        return failures_between(life, settled, interval)

    return _objective(life, work, failures)


def cycle_costs(life: Life, work: Work, new_cost: float, age_removed: float, interval: float) -> FloatArray:
    """Cost per hour if a new unit comes after 1, 2, ... MOST_CYCLES intervals and, last, if none ever does.

    Each maintenance removes `age_removed` hours of age, or all of it if that is less. With g = T -
    age_removed, n intervals cost (n - 1) c_p + c_new + c_f Σ (H(jg + T) - H(jg)), summed over j from 0 to n -
    1.
    """
    cycles = np.arange(1, MOST_CYCLES + 1)
    gained = max(interval - age_removed, 0.0)
    failures = failures_between(life, (cycles - 1) * gained, interval)
    spend = (cycles - 1) * work.planned_cost + work.failure_cost * np.cumsum(failures) + new_cost
    in_the_end = life.hazard(np.inf) * interval if gained else failures[0]
    costs = np.r_[spend / cycles, work.planned_cost + work.failure_cost * in_the_end] / interval
    return np.where(np.isnan(costs), np.inf, costs)


def best_cycles(costs: FloatArray) -> float:
    """The cheapest entry of `cycle_costs`, as a number of intervals."""
    return np.inf if ties(costs[-1], costs.min()) else float(np.argmin(costs) + 1)


def fixed_age_removed(life: Life, work: Work, new_cost: float, age_removed: float) -> Objective:
    """Over the interval, with the best number of cycles for each."""

    def least(interval: float) -> float:
        if np.isinf(interval):
            return _unattended(life, work)
        return cycle_costs(life, work, new_cost, age_removed, interval).min()

    # Each number of cycles has a dip of its own.
    dips = np.r_[age_removed, life.mean * np.geomspace(0.02, 5, 400)]
    return Objective("cost", np.vectorize(least, otypes=[float]), float(life.mean), dips)


def failures_between(life: Life, age: FloatArray, hours: float | FloatArray) -> FloatArray:
    with np.errstate(invalid="ignore"):
        return life.cumulative_hazard(age + hours) - life.cumulative_hazard(age)


def _unattended(life: Life, work: Work) -> float:
    return float(work.failure_cost * life.hazard(np.inf))


def _objective(life: Life, work: Work, failures: Callable[[FloatArray], FloatArray]) -> Objective:
    def loss(interval: FloatArray) -> FloatArray:
        cost = (work.planned_cost + work.failure_cost * failures(interval)) / interval
        return np.where(np.isinf(interval), _unattended(life, work), cost)

    return Objective("cost", loss, float(life.mean), landmarks(life))
