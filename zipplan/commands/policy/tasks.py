"""The two kinds of task in a programme, each for many items, and what they take at any interval."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.maintenance.age import cheapest_ages, relative_cost
from zipplan.maintenance.checked_series import Parts
from zipplan.maintenance.inspection import Checks, best_inspection, inspection_cycle
from zipplan.reliability.lifetimes.distributions import Weibull


@dataclass(frozen=True)
class Replacements:
    """A failure costs `ratio` times the `planned_cost`. `item` has the items' positions."""

    item: IntArray
    life: Weibull
    ratio: FloatArray
    planned_cost: FloatArray
    planned_hours: FloatArray
    failure_hours: FloatArray

    @cached_property
    def own(self) -> FloatArray:
        return cheapest_ages(self.life, 1.0, self.ratio)

    def loss(self, age: FloatArray) -> FloatArray:
        """As a share of that of running to failure."""
        return relative_cost(self.life, age, self.ratio)

    @property
    def stake(self) -> FloatArray:
        """What a loss of 1 is, for each hour that a part runs."""
        return self.ratio * self.planned_cost / self.life.mean

    def advice(self, age: FloatArray) -> pd.DataFrame:
        change = self.life.mean / self.life.integrated_survival(age) - 1
        columns = {"gain": 1 - self.loss(age), "demand_change": change, "extra": change / self.life.mean}
        return pd.DataFrame(columns, self.item)

    def per_hour(self, age: FloatArray) -> pd.DataFrame:
        lived = self.life.integrated_survival(age)
        planned, failures = self.life.survival(age) / lived, self.life.cdf(age) / lived
        columns = {
            "replacements": planned,
            "task_hours": planned * self.planned_hours,
            "failure_hours": failures * self.failure_hours,
            "task_cost": planned * self.planned_cost,
            "failure_cost": failures * self.ratio * self.planned_cost,
        }
        return pd.DataFrame(columns, self.item)


@dataclass(frozen=True)
class Inspections:
    """Each part has a check of its own. An hour failed unseen counts as an hour of downtime."""

    item: IntArray
    hidden_rate: FloatArray
    revealed_rate: FloatArray
    checks: Checks
    price: FloatArray
    hourly_cost: float

    @cached_property
    def own(self) -> FloatArray:
        return best_inspection(self.hidden_rate, self.revealed_rate, self.checks).at

    def loss(self, interval: FloatArray) -> FloatArray:
        """As a share of that of never checking."""
        return self._lost_share(interval) / self.stake

    @cached_property
    def stake(self) -> FloatArray:
        return self._lost_share(np.array(np.inf))

    def advice(self, interval: FloatArray) -> pd.DataFrame:
        cycle = inspection_cycle(self.hidden_rate, self.revealed_rate, interval, self.checks)
        change = cycle.false_alarms / (1 - cycle.false_alarms)
        columns = {
            "gain": 1 - self.loss(interval),
            "demand_change": change,
            "extra": change * (self.hidden_rate + self.revealed_rate),
            "utilisation": cycle.utilisation,
        }
        return pd.DataFrame(columns, self.item)

    def per_hour(self, interval: FloatArray) -> pd.DataFrame:
        """A package keeps to its times, whatever is repaired in between."""
        parts, checks = Parts(self.hidden_rate, self.revealed_rate, np.ones(len(self.item))), self.checks
        at_first = parts.missed(interval, checks.miss)
        false_alarms = checks.false_alarm * (1 - parts.failed(interval, at_first)) / interval
        hours = checks.check_hours / interval + false_alarms * checks.false_repair_hours
        hidden = parts.mean_failed(interval, at_first)
        columns = {
            "checks": 1 / interval,
            "task_hours": hours,
            "hidden_hours": hidden,
            "task_cost": hours * self.hourly_cost + np.where(false_alarms > 0, false_alarms * self.price, 0),
            "failure_cost": hidden * self.hourly_cost,
        }
        return pd.DataFrame(columns, self.item)

    def _lost_share(self, interval: FloatArray) -> FloatArray:
        return inspection_cycle(self.hidden_rate, self.revealed_rate, interval, self.checks).lost_share
