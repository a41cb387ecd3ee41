"""What a policy is judged by, as a function of its interval."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.search import Loss, Optimum, minimise

# Criteria that are a share of time. Their loss is the share lost.
SHARES = ("availability", "utilisation", "mission")
# A share lost is often a difference of nearly equal times; less than this is rounding.
SHARE_NOISE = 1e-14

_NEVER = np.array(np.inf)


@dataclass(frozen=True)
class Objective:
    """`loss` takes intervals, infinity among them. `scale` is the order of size of the best one."""

    criterion: str
    loss: Loss
    scale: float
    landmarks: FloatArray | None = None
    decades: int = 12

    def best(self) -> Optimum:
        return self._best

    @cached_property
    def _best(self) -> Optimum:
        never = self.loss_at(np.inf)
        best = minimise(self.loss, self.scale, never=never, landmarks=self.landmarks, decades=self.decades)
        if self.criterion in SHARES and never - best.loss < SHARE_NOISE:
            return replace(best, at=_NEVER, loss=never, high=_NEVER)
        return best

    def loss_at(self, interval: ArrayLike) -> FloatArray:
        """The loss at any interval; the shortest that the search tries stands for 0."""
        intervals = np.asarray(interval, float)
        intervals = np.where(intervals > 0, intervals, self.scale / 10.0**self.decades)
        with np.errstate(all="ignore"):
            return self.loss(intervals.ravel()).reshape(intervals.shape)[()]

    def value_at(self, interval: ArrayLike) -> FloatArray:
        loss = self.loss_at(interval)
        if self.criterion in SHARES:
            return 1 - loss
        return -loss if self.criterion == "profit" else loss


@dataclass(frozen=True)
class Work:
    """The hours and cost of planned work and of work after a failure, and what an hour up is for.

    Where a system has several parts, the failure figures have an entry for each.
    """

    planned_hours: float = 0.0
    failure_hours: float | FloatArray = 0.0
    planned_cost: float = 0.0
    failure_cost: float | FloatArray = 0.0
    income_per_hour: float = 0.0
    mission_hours: float = 0.0

    def loss(
        self,
        criterion: str,
        up: FloatArray,
        down: FloatArray,
        spend: FloatArray,
        unready: float | FloatArray = 0.0,
    ) -> FloatArray:
        """The long-run loss: a cycle's mean loss over its mean length (renewal-reward; Ross 1970).

        `unready` is the part of its up time in which a mission begun would fail.
        """
        if criterion == "cost":
            return spend / up
        if criterion == "profit":
            return (spend - self.income_per_hour * up) / (up + down)
        return (down + unready) / (up + down)
