"""Replacement by age: renew a part at failure or at a set age, whichever comes first."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.life_integrals import landmarks, unready_time
from zipplan.maintenance.objective import Objective, Work
from zipplan.maintenance.search import minimise, ties
from zipplan.reliability.lifetimes.distributions import Life, Weibull

# Past this cumulative hazard so few parts are left that replacing them gains nothing.
_SPENT = 40.0
# Only a guard: the steps stop as soon as they are small.
_NEWTON_STEPS = 60


def age_objective(life: Life, work: Work, criterion: str) -> Objective:
    """Cost per hour C(T) = (c_p S(T) + c_f F(T)) / I(T), where I(T) is the integral of S from 0 to T.

    The other criteria are ratios over the same cycle (Barlow and Proschan 1965).

    >>> work = Work(planned_cost=1, failure_cost=5)
    >>> round(float(age_objective(Weibull(2.5, 1000), work, "cost").best().at))
    493
    """

    def loss(age: FloatArray) -> FloatArray:
        down = per_cycle(life, age, work.planned_hours, work.failure_hours)
        spend = per_cycle(life, age, work.planned_cost, work.failure_cost)
        unready = unready_time(life, age, work.mission_hours) if criterion == "mission" else 0.0
        return work.loss(criterion, life.integrated_survival(age), down, spend, unready)

    return Objective(criterion, loss, float(life.mean), landmarks(life))


def per_cycle(life: Life, age: ArrayLike, planned: ArrayLike, failure: ArrayLike) -> FloatArray:
    """The mean cost, or duration, of the work that ends a cycle."""
    return life.survival(age) * np.asarray(planned) + life.cdf(age) * np.asarray(failure)


def cost_rate(life: Life, age: ArrayLike, planned_cost: ArrayLike, failure_cost: ArrayLike) -> FloatArray:
    return per_cycle(life, age, planned_cost, failure_cost) / life.integrated_survival(age)


def relative_cost(life: Life, age: ArrayLike, cost_ratio: FloatArray) -> FloatArray:
    """C(T) / C(∞), when a failure costs `cost_ratio` planned replacements."""
    return cost_rate(life, age, 1.0, cost_ratio) * life.mean / cost_ratio


def cheapest_ages(life: Life, planned_cost: ArrayLike, failure_cost: ArrayLike) -> FloatArray:
    """The age of least cost per hour for many parts at once; infinity where it is best to run to failure.

    Given durations in place of costs, it is the age of greatest availability.

    >>> cheapest_ages(Weibull(np.array([2.5, 1.0]), 1000.0), 1, 5).round()
    array([493.,  inf])
    """
    shape, scale, planned, failure = np.broadcast_arrays(life.shape, life.scale, planned_cost, failure_cost)
    mean = np.broadcast_to(life.mean, shape.shape)
    if not isinstance(life, Weibull):
        return minimise(lambda age: cost_rate(life, age, planned, failure), mean, never=failure / mean).at
    ages = np.full(shape.shape, np.inf)
    pays = (shape > 1) & (failure > planned)
    ages[pays & (planned == 0)] = 0.0
    pays &= planned > 0
    hazard = _best_cumulative_hazard(1 / shape[pays], planned[pays] / (failure[pays] - planned[pays]))
    ages[pays] = scale[pays] * hazard ** (1 / shape[pays])
    cost = cost_rate(life, np.where(pays, ages, np.inf), planned, failure)
    return np.where(pays & ties(failure / mean, cost), np.inf, ages)


def _best_cumulative_hazard(power: FloatArray, odds: FloatArray) -> FloatArray:
    """Solves h(T) I(T) - F(T) = odds for x = H(T), where power is 1/shape.

    This is C'(T) = 0, with odds = c_p / (c_f - c_p) (Barlow and Proschan 1965). The left side rises and is
    concave in x, so Newton's steps from 0 climb to the root and never pass it.
    """
    whole = special.gamma(power)
    x = np.minimum(odds * power / (1 - power), _SPENT)
    open_ = np.flatnonzero(x < _SPENT)
    for _ in range(_NEWTON_STEPS):
        if not open_.size:
            break
        at, a = x[open_], power[open_]
        ratio = whole[open_] * special.gammainc(a, at) / at**a
        step = (odds[open_] - at * ratio - np.expm1(-at)) / ((1 - a) * ratio)
        x[open_] = np.minimum(at + step, _SPENT)
        # The error after a step is about the square of that step.
        open_ = open_[(step > 1e-5 * at) & (at + step < _SPENT)]
    return x
