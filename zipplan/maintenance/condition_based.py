"""Maintenance by condition: a failure stays hidden until a check, and every so many checks renew the part."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.age import per_cycle
from zipplan.maintenance.life_integrals import landmarks, periods_begun, unready_time
from zipplan.maintenance.objective import SHARE_NOISE, Objective, Work
from zipplan.maintenance.search import ENDLESS, minimise, minimise_whole
from zipplan.reliability.lifetimes.distributions import Life

# Either side of the mean life. A wider search would only find rounding noise in 1 - ready / length.
_DECADES = 6


def checked_loss(life: Life, work: Work, check_hours: float, gap: ArrayLike, count: ArrayLike) -> FloatArray:
    """The share of time lost with a check every `gap` hours, and planned work at check number `count`.

    Renewal-reward (Ross 1970): with T = count × gap, a cycle is up for the integral of S to T, and lasts
    (gap + check_hours) Σ S(k gap) + planned_hours S(T) + failure_hours F(T), summed over k < count.
    """
    gap = np.minimum(gap, ENDLESS * life.mean)
    age = gap * np.asarray(count, float)
    length = (gap + check_hours) * periods_begun(life, gap, count)
    length = length + per_cycle(life, age, work.planned_hours, work.failure_hours)
    ready = life.integrated_survival(age)
    if work.mission_hours:
        ready = ready - unready_time(life, age, work.mission_hours)
    return np.maximum(1 - ready / length, SHARE_NOISE)


def checked_objective(life: Life, work: Work, check_hours: float, count: float) -> Objective:
    """Over the time between checks. With a count of 1 every check is followed by planned work or repair."""
    return Objective(
        "mission" if work.mission_hours else "utilisation",
        lambda gap: checked_loss(life, work, check_hours, gap, count),
        float(life.mean),
        landmarks(life) / (count if count < np.inf else 1),
        decades=_DECADES,
    )


def best_count(
    life: Life, work: Work, check_hours: float, gap: float | None = None, age: float | None = None
) -> float:
    """The best number of checks from one planned renewal to the next; infinity if there should be none.

    The time between checks, or else the age of renewal, may be fixed.
    """

    def loss(counts: FloatArray) -> FloatArray:
        if gap is not None:
            return checked_loss(life, work, check_hours, gap, counts)
        if age is not None:
            finite = np.where(np.isinf(counts), 1, counts)
            return np.where(np.isinf(counts), 1, checked_loss(life, work, check_hours, age / finite, finite))
        trial_points = np.divide.outer(landmarks(life)[::4], np.where(np.isinf(counts), 1, counts))
        scale = np.full(counts.shape, life.mean)
        gap_loss = partial(checked_loss, life, work, check_hours, count=counts)
        return minimise(gap_loss, scale, landmarks=trial_points, decades=_DECADES).loss

    return minimise_whole(loss)
