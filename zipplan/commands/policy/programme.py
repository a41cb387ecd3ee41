"""Puts the tasks into packages, and adds up a year of the programme."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.commands.policy.tasks import Inspections, Replacements
from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.maintenance.packages import nested_packages, round_intervals
from zipplan.maintenance.search import NEAR_BEST

Tasks = Replacements | Inspections

# The share of the weight that the tasks have alike, so that a cheap one is not put just anywhere.
_EVEN_WEIGHT = 0.2
# A replacement that loses more than this in every package is done at every so many visits.
_MOST_LOSS = 0.05
_FIGURES = (
    "checks",
    "replacements",
    "task_hours",
    "hidden_hours",
    "failure_hours",
    "task_cost",
    "failure_cost",
)


@dataclass(frozen=True)
class Programme:
    """The tasks go to the user's `intervals`, or else into at most `most_packages`; 0 is no grouping.

    `exposure` is the hours that each item's parts will run in a year, and NaN where that is unknown.
    """

    replacements: Replacements
    inspections: Inspections
    exposure: FloatArray
    intervals: Sequence[float] | None
    most_packages: int

    @cached_property
    def packages(self) -> FloatArray:
        """Empty where there is nothing to group: at most one task of each kind."""
        if self.intervals is not None:
            return np.unique(self.intervals)
        own = [tasks.own[_pays(tasks, tasks.own)] for tasks in self._kinds]
        if not self.most_packages or max(map(len, own)) < 2:
            return np.array([])
        candidates = round_intervals(np.concatenate(own))
        excess = np.hstack([self._excess(tasks, candidates) for tasks in self._kinds])
        return nested_packages(candidates, excess, self.most_packages)

    @cached_property
    def ages(self) -> FloatArray:
        """Of replacement; infinite where that does not pay."""
        tasks, packages = self.replacements, self.packages
        ages = self._placed(tasks)
        # The longest package that comes near enough is tried last, and stays.
        misfit = ~self._is_near(ages)
        for package in packages:
            multiple = package * np.maximum(np.round(tasks.own / package), 1)
            better = self._is_near(multiple) | (tasks.loss(multiple) < tasks.loss(ages))
            ages = np.where(misfit & better, multiple, ages)
        return np.where(_pays(tasks, ages), ages, np.inf)

    @cached_property
    def check_intervals(self) -> FloatArray:
        intervals = self._placed(self.inspections)
        return np.where(_pays(self.inspections, intervals), intervals, np.inf)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A year of the programme as advised, and with each task at its own best interval."""
        own = [np.where(_pays(tasks, tasks.own), tasks.own, np.inf) for tasks in self._kinds]
        choices = {"advised": [self.ages, self.check_intervals], "own intervals": own}
        table = pd.DataFrame({name: self._yearly(*each).sum() for name, each in choices.items()}).T
        return table.assign(
            downtime_hours=table[["task_hours", "hidden_hours", "failure_hours"]].sum(axis=1),
            cost=table["task_cost"] + table["failure_cost"],
        )

    def by_interval(self) -> pd.DataFrame:
        """What falls due at each interval, apart from the shorter packages that come with it."""
        intervals = np.concatenate([self.ages, self.check_intervals])[self._counted]
        is_check = np.repeat([False, True], [len(self.ages), len(self.check_intervals)])[self._counted]
        hours = self._yearly(self.ages, self.check_intervals)["task_hours"].to_numpy()
        columns = {"interval": intervals, "items_checked": is_check, "items_replaced": ~is_check}
        table = pd.DataFrame({**columns, "task_hours_per_year": hours})[np.isfinite(intervals)]
        return table.groupby("interval", as_index=False).sum(min_count=1)

    @cached_property
    def uncounted(self) -> pd.Index:
        """The items with a task for which the totals lack a figure: hours run, a price or a downtime."""
        yearly = self._yearly(self.ages, self.check_intervals)
        return yearly.index[yearly.isna().any(axis=1)].unique()

    @property
    def _kinds(self) -> tuple[Replacements, Inspections]:
        return self.replacements, self.inspections

    @cached_property
    def _counted(self) -> BoolArray:
        return np.concatenate([_pays(tasks, tasks.own) for tasks in self._kinds])

    def _yearly(self, ages: FloatArray, check_intervals: FloatArray) -> pd.DataFrame:
        rates = self.replacements.per_hour(ages), self.inspections.per_hour(check_intervals)
        table = pd.concat([each.reindex(columns=list(_FIGURES), fill_value=0.0) for each in rates])
        return table.mul(self.exposure[table.index], axis=0)[self._counted]

    def _placed(self, tasks: Tasks) -> FloatArray:
        if not self.packages.size:
            return tasks.own
        return self.packages[tasks.loss(self.packages[:, None]).argmin(axis=0)]

    def _is_near(self, ages: FloatArray) -> BoolArray:
        return self.replacements.loss(ages) <= (1 + _MOST_LOSS) * self.replacements.loss(
            self.replacements.own
        )

    def _excess(self, tasks: Tasks, candidates: FloatArray) -> FloatArray:
        """Checks lose hours and replacements money, so each kind's excess is a share of its own total."""
        pays, least = _pays(tasks, tasks.own), tasks.loss(tasks.own)
        weight = (least * tasks.stake * self.exposure[tasks.item])[pays]
        known = weight > 0
        weight = np.where(known, weight, np.median(weight[known]) if known.any() else 1.0)
        weight = (1 - _EVEN_WEIGHT) * weight / weight.sum() + _EVEN_WEIGHT / max(len(weight), 1)
        excess: FloatArray = tasks.loss(candidates[:, None]) / least - 1
        if tasks is self.replacements:
            # It can wait for a later visit.
            excess = np.where(candidates[:, None] < tasks.own, np.minimum(excess, _MOST_LOSS), excess)
        return excess[:, pays] * weight


def _pays(tasks: Tasks, intervals: FloatArray) -> BoolArray:
    return (tasks.loss(intervals) <= 1 - NEAR_BEST) & (tasks.loss(tasks.own) <= 1 - NEAR_BEST)
