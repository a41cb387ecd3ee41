"""Maintenance by condition: a failure stays hidden until a check, and every so many checks renew the part."""

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.age import per_cycle
from zipplan.maintenance.areas import landmarks, periods_begun, unready_area
from zipplan.maintenance.objective import SHARE_NOISE, Objective, Work
from zipplan.maintenance.search import minimise, minimise_whole
from zipplan.reliability.lifetimes.distributions import Life


def checked_loss(life: Life, work: Work, check_hours: float, gap: ArrayLike, count: ArrayLike) -> FloatArray:
    """The share of time lost with a check every `gap` hours, and planned work at check number `count`."""
    gap = np.minimum(gap, 1e30 * life.mean)
    age = gap * np.asarray(count, float)
    length = (gap + check_hours) * periods_begun(life, gap, count)
    length = length + per_cycle(life, age, work.planned_hours, work.failure_hours)
    ready = life.integrated_survival(age)
    if work.mission_hours:
        ready = ready - unready_area(life, age, work.mission_hours)
    return np.maximum(1 - ready / length, SHARE_NOISE)


def checked_objective(life: Life, work: Work, check_hours: float, count: float) -> Objective:
    """Over the time between checks. With a count of 1 every check is followed by planned work or repair."""
    return Objective(
        "mission" if work.mission_hours else "utilisation",
        lambda gap: checked_loss(life, work, check_hours, gap, count),
        float(life.mean),
        landmarks(life) / (count if count < np.inf else 1),
        decades=6,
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
        marks = np.divide.outer(landmarks(life)[::4], np.where(np.isinf(counts), 1, counts))
        scale = np.full(counts.shape, life.mean)
        return minimise(
            lambda gaps: checked_loss(life, work, check_hours, gaps, counts),
            scale,
            landmarks=marks,
            decades=6,
        ).loss

    return minimise_whole(loss)
