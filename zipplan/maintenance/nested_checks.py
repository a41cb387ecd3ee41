"""Three or more levels of check, each of which takes the place of every so many of the level below.

A check sees all that a lower one sees, and makes no errors. The last level is the full check.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.checked_series import SETTLED, Parts, period_numbers
from zipplan.maintenance.objective import Objective
from zipplan.maintenance.search import ENDLESS, least_loss, ties

# So many checks of one level to each of the next.
Ratios = tuple[float, ...]

_DECADES = 7
# So many of the sets of levels that look best at first are searched in full.
_SEARCHED = 4
# A full check rarer than this may not pay at all.
_RARE, _MOST_RATIO = 64, 1e6


@dataclass(frozen=True)
class NestedChecks:
    """`coverages` rise to 1. One part is a unit that every repair renews, which starts the count of checks
    again. Several are each mended alone, and the checks keep to their times.
    """

    parts: Parts
    coverages: tuple[float, ...]
    check_hours: tuple[float, ...]
    restore_hours: float

    @property
    def mean_life(self) -> float:
        return float(1 / (self.parts.rate @ self.parts.quantity))

    def lost_share(self, interval: float, ratios: Ratios) -> float:
        counts, period = np.minimum(ratios, ENDLESS), min(interval, ENDLESS * self.mean_life)
        spans = period * np.cumprod(np.r_[1.0, counts])
        up, lost = (self._of_unit if self.parts.quantity.sum() == 1 else self._of_series)(spans, counts)
        return float(lost / (lost + up))

    def objective(self, ratios: Ratios) -> Objective:
        loss = np.vectorize(lambda interval: self.lost_share(interval, ratios), otypes=[float])
        return Objective("utilisation", loss, self.mean_life, decades=_DECADES)

    def least_loss(self, ratios: Ratios, interval: float | None) -> float:
        if interval is not None:
            return self.lost_share(interval, ratios)
        return least_loss(lambda period: self.lost_share(period, ratios), self.mean_life)

    def first_guess(self) -> Ratios:
        """The square-root law: a level is due every √(2 × its extra time / the extra rate it sees)."""
        hours = np.maximum(np.diff(self.check_hours, prepend=0.0), 1e-3 * min(self.check_hours))
        due = np.sqrt(hours / np.diff(self.coverages, prepend=0.0))
        return tuple(np.clip(np.round(due[1:] / due[:-1]), 2, _MOST_RATIO).tolist())

    def best_ratios(self, interval: float | None) -> Ratios:
        """Moves to the best neighbouring ratios for as long as that pays."""
        loss, ratios = cache(lambda each: self.least_loss(each, interval)), self.first_guess()
        while not ties(loss(ratios), loss(better := min(_neighbours(ratios), key=loss))):
            ratios = better
        never = (*ratios[:-1], np.inf)
        return never if ratios[-1] > _RARE and ties(loss(never), loss(ratios)) else ratios

    def _of_unit(self, spans: FloatArray, counts: FloatArray) -> tuple[float, float]:
        """Hours up and lost until the next full check or repair (renewal-reward; Ross 1970).

        A span t between checks of level l passes unnoticed with chance x_l = exp(-(c_l λ_h + λ_r) t).
        With m_l of them to one of the next level, Π (1 - x_l^m_l) / (1 - x_l) periods are begun.
        """
        hidden, revealed = self.parts.hidden_rate.item(), self.parts.revealed_rate.item()
        noticed = (np.array(self.coverages[:-1]) * hidden + revealed) * spans[:-1]
        begun, last = _geometric_sum(noticed, counts), np.exp(-noticed * (counts - 1))
        # Periods that are to end in a check of each level or a higher one.
        at_least = np.cumprod(np.r_[1.0, last]) * np.cumprod(np.r_[1.0, begun[::-1]])[::-1]
        checking = np.exp(-revealed * spans[0]) * -np.diff(at_least, append=0.0) @ self.check_hours
        fails = -np.expm1(-spans[-1] / self.mean_life)
        up, running = fails * self.mean_life, at_least[0] * spans[0] * exprel(-revealed * spans[0])
        return up, max(running - up, 0) + checking + fails * self.restore_hours

    def _of_series(self, spans: FloatArray, counts: FloatArray) -> tuple[float, float]:
        """Hours up and lost between two full checks.

        Row l of `left` is the chance that a part has a failure which level l would see, after one span of the
        level reached so far. A check takes its own row from every row, and over later spans a row decays.
        """
        hiding = self.parts.hiding
        views = [replace(hiding, hidden_rate=coverage * hiding.hidden_rate) for coverage in self.coverages]
        left, rates = np.array([view.failed(spans[0]) for view in views]), np.array([v.rate for v in views])
        repairs, at_first, weight = left[0], np.zeros((1, len(hiding.quantity))), np.ones(1)
        since = np.zeros(1)
        for level, count in enumerate(counts):
            left, decay = left - left[level], rates * spans[level]
            number, weights = period_numbers(count, SETTLED / decay[-1].min(initial=np.inf))
            earlier = left[-1] * _geometric_sum(decay[-1], number[:, None])
            at_first = at_first + earlier[:, None] * np.exp(-np.outer(since, rates[-1]))
            since, weight = (
                np.add.outer(number * spans[level], since).ravel(),
                np.outer(weights, weight).ravel(),
            )
            at_first, left = at_first.reshape(len(weight), -1), left * _geometric_sum(decay, count)
            repairs = count * repairs + left[level + 1]
        up, hidden = (hours @ weight for hours in hiding.running_hours(spans[0], at_first))
        repaired = repairs @ hiding.quantity + spans[-1] * (self.parts.revealed_rate @ self.parts.quantity)
        checking = -np.diff(spans[-1] / spans, append=0.0) @ self.check_hours
        return float(up), hidden + checking + repaired * self.restore_hours


def best_nestings(
    offered: NestedChecks, most: int, interval: float | None
) -> list[tuple[NestedChecks, Ratios]]:
    """The most promising sets of three to `most` of the levels on offer, each with its best ratios."""
    *routine, full = zip(offered.coverages, offered.check_hours, strict=True)
    sets = [
        replace(offered, coverages=coverages, check_hours=hours)
        for size in range(2, min(most, len(routine) + 1))
        for coverages, hours in (zip(*chosen, full, strict=True) for chosen in combinations(routine, size))
        if np.all(np.diff(coverages, prepend=0.0) > 0)
    ]
    sets.sort(key=lambda each: each.least_loss(each.first_guess(), interval))
    return [(each, each.best_ratios(interval)) for each in sets[:_SEARCHED]]


def _neighbours(ratios: Sequence[float]) -> Iterator[Ratios]:
    """One ratio changed, alone or with the next one making up for it."""
    for at, ratio in enumerate(ratios):
        others = [ratio - 1, ratio + 1, *np.round(ratio * np.array([0.5, 0.9, 1.1, 2]))]
        for other in np.clip(others, 2, _MOST_RATIO).tolist():
            yield (*ratios[:at], other, *ratios[at + 1 :])
            if at + 1 < len(ratios):
                made_up = float(max(round(ratios[at + 1] * ratio / other), 2))
                yield (*ratios[:at], other, made_up, *ratios[at + 2 :])


def _geometric_sum(decay: FloatArray, terms: float | FloatArray) -> FloatArray:
    return terms * exprel(-decay * terms) / exprel(-decay)
