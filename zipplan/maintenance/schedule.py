"""When to check and renew a unit whose failures do not always signal, in whole steps of time."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.maintenance.life_integrals import periods_begun
from zipplan.maintenance.search import ENDLESS, Optimum, least_of, ties
from zipplan.reliability.lifetimes.distributions import Life


@dataclass(frozen=True)
class Steps:
    """The length of a step, the steps that each kind of work takes, and the chance that a failure signals."""

    hours: float
    signal_probability: float
    check: int
    planned: int
    repair: int


@dataclass(frozen=True)
class Schedule:
    """Indexed by the steps left to a new unit. A `wait` equal to the steps left means no further check.

    `first_waits` holds the expected up steps of the whole horizon for each choice of the first wait.
    """

    up_steps: FloatArray
    wait: IntArray
    first_waits: FloatArray

    def first_check(self) -> Optimum:
        """The loss is the steps not up; infinity stands for no check."""
        horizon = len(self.first_waits)
        return least_of(np.r_[1:horizon, np.inf], horizon - self.first_waits)

    def checks(self, steps: Steps) -> list[int]:
        """The steps after which the checks fall as long as nothing fails."""
        horizon = left = len(self.first_waits)
        times = []
        while left > 0 and self.wait[left] < left:
            times.append(horizon - left + int(self.wait[left]))
            left -= int(self.wait[left]) + steps.check + steps.planned
        return times


def best_schedule(life: Life, steps: Steps, horizon: int) -> Schedule:
    """The most expected up time to a fixed end, by dynamic programming.

    A unit counts as up in the step in which it fails. A check is followed by planned work or by repair,
    and both renew the unit. With n steps left, signal probability s and f(k) = S(k - 1) - S(k), the Bellman
    equation is U(n) = max over the wait w of
    Σ_k<w S(k) + S(w) U(n - w - check - planned) + (1 - s) F(w) U(n - w - check - repair)
    + s Σ_k≤w f(k) U(n - k - repair).
    """
    survival = life.survival(steps.hours * np.arange(horizon + 1))
    run, alive, fails = np.cumsum(survival[:-1]), survival[1:], -np.diff(survival)
    silent = (1 - steps.signal_probability) * (1 - alive)
    up, wait, values = np.zeros(horizon + 1), np.zeros(horizon + 1, int), np.zeros(0)

    def after(left: int, work: int) -> FloatArray:
        """What is still to come after each wait from 1 to `left`, and then the work."""
        rest = max(left - work, 0)
        return np.concatenate([up[:rest][::-1], np.zeros(left - rest)])

    for left in range(1, horizon + 1):
        values = (
            run[:left]
            + alive[:left] * after(left, steps.check + steps.planned)
            + silent[:left] * after(left, steps.check + steps.repair)
            + steps.signal_probability * np.cumsum(fails[:left] * after(left, steps.repair))
        )
        up[left] = values.max()
        wait[left] = np.flatnonzero(ties(-values, -up[left]))[-1] + 1
    return Schedule(up, wait, values)


def endless_loss(life: Life, steps: Steps, miss: float, wait: FloatArray) -> FloatArray:
    """The share of steps lost, with no end, when a check falls `wait` steps after each piece of work.

    A check that misses a failure is followed by planned work, which does not mend it. The share is
    down / (up + down) over one cycle (renewal-reward; Ross 1970), where up = Σ_k<wait S(k).
    """
    wait = np.minimum(wait, ENDLESS)
    up = periods_begun(life, steps.hours, wait)
    alive, failed = life.survival(wait * steps.hours), life.cdf(wait * steps.hours)
    until_found = (wait + steps.check + miss * steps.planned) / (1 - miss)
    failed_run = up - wait * alive
    idle = (1 - steps.signal_probability) * (failed * until_found - failed_run)
    down = alive * (steps.check + steps.planned) + failed * steps.repair + np.maximum(idle, 0)
    return down / (up + down)
