"""Block replacement: renew the whole system every so many operating hours, and failed parts in between."""

from collections.abc import Sequence

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.life_integrals import Integrand, landmarks
from zipplan.maintenance.objective import Objective, Work
from zipplan.maintenance.renewal import RenewalFunction
from zipplan.maintenance.search import ENDLESS

# About 200 to a decade of time, so that the interpolant follows each wave of failures.
_MISSION_POINTS = 2000


def block_objective(
    parts: Sequence[RenewalFunction], quantities: FloatArray, work: Work, criterion: str
) -> Objective:
    """Cost per hour C(T) = (c_p + Σ n_i c_i M_i(T)) / T, where M_i is the renewal function of part i.

    The other criteria are ratios over the same cycle (Barlow and Proschan 1965).

    >>> from zipplan.reliability.lifetimes.distributions import Weibull
    >>> parts = [RenewalFunction(Weibull(2.5, 1000)), RenewalFunction(Weibull(3, 1500))]
    >>> work = Work(planned_hours=6, failure_hours=np.array([30, 50]))
    >>> round(float(block_objective(parts, np.ones(2), work, "availability").best().at))
    402
    """
    means = np.array([part.mean for part in parts])
    unready = (
        _unready_time(parts, quantities, work.mission_hours) if criterion == "mission" else np.zeros_like
    )

    def loss(interval: FloatArray) -> FloatArray:
        up = np.minimum(interval, ENDLESS * means.max())
        failures = np.stack([part(up) for part in parts], axis=-1) * quantities
        down = work.planned_hours + (failures * work.failure_hours).sum(axis=-1)
        spend = work.planned_cost + (failures * work.failure_cost).sum(axis=-1)
        return work.loss(criterion, up, down, spend, unready(up))

    # The loss dips just before each wave of failures, so it can have many minima.
    waves = np.geomspace(means.min() / 10, means.max() * 10, 600)
    trial_points = np.concatenate([waves, *(landmarks(part.life) for part in parts)])
    return Objective(criterion, loss, float(means.min()), trial_points)


def _unready_time(
    parts: Sequence[RenewalFunction], quantities: FloatArray, mission_hours: float
) -> Integrand:
    """The up time, from renewal to a given hour, in which a mission begun would fail."""
    from scipy.interpolate import PchipInterpolator

    first, last = 1e-6 * min(part.mean for part in parts), 2 * max(part.settled for part in parts)
    starts = np.r_[0.0, np.geomspace(first, last, _MISSION_POINTS)]
    failing = np.stack([part.mission_failure(starts, mission_hours) for part in parts], axis=-1)
    with np.errstate(divide="ignore", over="ignore"):
        chance = -np.expm1(np.log1p(-failing) @ quantities)
        area = PchipInterpolator(starts / last, chance).antiderivative()
    return lambda up: last * area(np.minimum(up / last, 1)) + chance[-1] * np.maximum(up - last, 0)
