"""Quick routine checks that see only some hidden failures, with a full check every so often."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.objective import Objective
from zipplan.maintenance.search import ENDLESS, minimise, minimise_whole

# Further below the mean life, the time lost is a difference that rounding swamps.
_DECADES = 7


@dataclass(frozen=True)
class PartialCoverage:
    """Checks make no errors. Every repair renews the whole unit and starts the count of checks again."""

    hidden_rate: float
    revealed_rate: float
    coverage: float
    check_hours: float
    full_check_hours: float
    restore_hours: float

    @property
    def mean_life(self) -> float:
        return 1 / (self.hidden_rate + self.revealed_rate)

    def lost_share(self, interval: ArrayLike, full_every: ArrayLike) -> FloatArray:
        """With a check every `interval`, of which each number `full_every` is a full one.

        Renewal-reward (Ross 1970) over the time to the next full check or repair. With interval T, coverage c
        and n checks to a full one, a period passes with nothing noticed with chance q = exp(-(c λ_h + λ_r)
        T), (1 - qⁿ) / (1 - q) periods are begun, and the mean up time is (1 - exp(-λnT)) / λ.
        """
        period, count = np.minimum(interval, ENDLESS * self.mean_life), np.minimum(full_every, ENDLESS)
        noticed = (self.coverage * self.hidden_rate + self.revealed_rate) * period
        periods = count * exprel(-noticed * count) / exprel(-noticed)
        is_checked = np.exp(-self.revealed_rate * period)
        full = np.exp(-noticed * (count - 1))
        checking = is_checked * ((periods - full) * self.check_hours + full * self.full_check_hours)
        fails = -np.expm1(-period * count / self.mean_life)
        running = periods * period * exprel(-self.revealed_rate * period)
        lost = np.maximum(running - fails * self.mean_life, 0) + checking + fails * self.restore_hours
        return lost / (lost + fails * self.mean_life)

    def objective(self, full_every: float) -> Objective:
        return Objective(
            "utilisation", lambda t: self.lost_share(t, full_every), self.mean_life, decades=_DECADES
        )

    def best_full_every(self, interval: float | None = None) -> float:
        """For that interval, or with the best interval for each count. Infinity: full checks do not pay."""

        def loss(counts: FloatArray) -> FloatArray:
            if interval is not None:
                return self.lost_share(interval, counts)
            scale = np.full(counts.shape, self.mean_life)
            return minimise(lambda t: self.lost_share(t, counts), scale, decades=_DECADES).loss

        return minimise_whole(loss)
