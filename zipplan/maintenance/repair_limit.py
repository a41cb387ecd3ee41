"""When to give up a repair and order a spare instead."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.life_integrals import Integrand, cumulative_integral, knots, landmarks
from zipplan.maintenance.objective import Objective
from zipplan.reliability.lifetimes.distributions import Exponential, Life


@dataclass(frozen=True)
class ObservedTimes:
    """The next repair lasts as long as any of these, which rise. One that ends at the limit is finished."""

    hours: FloatArray

    def survival(self, t: FloatArray) -> FloatArray:
        return 1 - np.searchsorted(self.hours, t, "right") / len(self.hours)

    def quantile(self, p: float) -> float:
        return float(np.quantile(self.hours, p))

    def discounted_time(self, limit: FloatArray, discount: float) -> FloatArray:
        limit = np.minimum(limit, self.hours[-1])
        ended = np.r_[0.0, np.cumsum(self.hours * exprel(-discount * self.hours))] / len(self.hours)
        cut_short = self.survival(limit) * limit * exprel(-discount * limit)
        return ended[np.searchsorted(self.hours, limit, "right")] + cut_short


@dataclass(frozen=True)
class UnitType:
    """A kind of unit, and its share of the units that go into service. A spare is paid for on arrival."""

    life: Life
    repair_time: Life | ObservedTimes
    downtime_cost_per_hour: float
    repair_cost_per_hour: float
    price: float
    lead_hours: float
    share: float = 1.0


def repair_limit_objective(kinds: Sequence[UnitType], discount: float) -> Objective:
    """Over the time limit. The loss is the discounted cost for ever; with no discount, the cost per hour.

    With G the survival of the repair time, J(T) its integral to the limit T and L the lead time, that cost is
    ((c_down + c_repair) J + G(T) (c_down L + price)) / (mean life + J + G(T) L) (after Nakagawa and Osaki
    1974). With a discount rate r, each time and cost is discounted, and the ratio is divided by r.
    """
    cycles = [(kind.share, _cycle(kind, discount)) for kind in kinds]

    def loss(limit: FloatArray) -> FloatArray:
        spend, length = np.sum([share * cycle(limit) for share, cycle in cycles], axis=0)
        return spend / (length * (discount or 1.0))

    trial_points = np.concatenate([_trial_limits(kind.repair_time) for kind in kinds])
    return Objective("cost", loss, float(kinds[0].repair_time.quantile(0.5)), trial_points)


def _trial_limits(time: Life | ObservedTimes) -> FloatArray:
    """The cost drops at each observed time, so it is tried there and just before."""
    return np.r_[time.hours, time.hours * (1 - 1e-8)] if isinstance(time, ObservedTimes) else landmarks(time)


def _cycle(kind: UnitType, discount: float) -> Callable[[FloatArray], FloatArray]:
    """The discounted spend and discounted length of one cycle, from a new unit to the next, by time limit."""
    life = _discounted_time(kind.life, discount)(np.array(np.inf))
    at_failure = max(1 - discount * float(life), 0.0)
    repairing = _discounted_time(kind.repair_time, discount)
    waiting = kind.lead_hours * exprel(-discount * kind.lead_hours)
    spare = kind.downtime_cost_per_hour * waiting + kind.price * np.exp(-discount * kind.lead_hours)

    def cycle(limit: FloatArray) -> FloatArray:
        given_up = kind.repair_time.survival(limit) * (np.exp(-discount * limit) if discount else 1.0)
        hours = repairing(limit)
        spend = (kind.downtime_cost_per_hour + kind.repair_cost_per_hour) * hours + given_up * spare
        return np.stack([at_failure * spend, life + at_failure * (hours + given_up * waiting)])

    return cycle


def _discounted_time(duration: Life | ObservedTimes, discount: float) -> Integrand:
    if isinstance(duration, ObservedTimes):
        return lambda limit: duration.discounted_time(limit, discount)
    if not discount:
        return duration.integrated_survival
    mesh = knots(duration, Exponential(1 / discount))
    return cumulative_integral(lambda t: np.exp(-discount * t) * duration.survival(t), mesh)
