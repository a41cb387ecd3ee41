"""What a unit gives and costs over its service life, if it is never checked and if it is checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.inspection import Checks, inspection_cycle
from zipplan.maintenance.search import Optimum, minimise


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
        """A hidden failure stays until a revealed one brings a repair, or to the end.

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

    def _totals(self, up: FloatArray, checks: FloatArray, repairs: FloatArray) -> Totals:
        spend = self.kit_cost + checks * self.check_cost + repairs * self.repair_cost
        cost = spend + (self.service_hours - up) * self.downtime_cost_per_hour
        return Totals(up / self.service_hours, cost, checks, repairs)
