"""A repair concept for a system whose parts are each mended alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from zipplan.maintenance.checked_series import CheckedSeries, Parts
from zipplan.maintenance.concepts import Concept, Totals


@dataclass(frozen=True, kw_only=True)
class SeriesConcept(Concept):
    """The hours that the system runs in its life are taken at their mean: those that leave just enough time
    for the mean number of checks and repairs. That is rough if one repair takes much of the life.
    """

    parts: Parts

    def never_checked(self) -> Totals:
        return self.counted(np.inf)

    def checked(self, interval: ArrayLike) -> Totals:
        system = CheckedSeries(self.parts, self.checks.with_repairs(self.repair_hours))

        def over_the_life(hours: float) -> tuple[float, ...]:
            cycle = system.every(hours)
            return tuple(self.service_hours / cycle.length * np.array([cycle.up, cycle.checks, 1]))

        return self._totals(*np.vectorize(over_the_life)(interval))

    def counted(self, interval: float) -> Totals:
        from scipy.optimize import brentq

        def run(hours: float) -> np.ndarray:
            """The hours that pass in so many of running, and the hours up, checks and repairs."""
            cycle = CheckedSeries(self.parts, self.checks.with_repairs(self.repair_hours), hours).every(
                interval
            )
            # One of the removals is the end of the life.
            removals = hours / (cycle.up + cycle.hidden)
            return removals * np.array([cycle.length, cycle.up, cycle.checks, 1]) - [0, 0, 0, 1]

        life = self.service_hours
        running = brentq(
            lambda hours: run(hours)[0] - life, life * 1e-12, life * (1 + 1e-9), xtol=life * 1e-10
        )
        return self._totals(*run(running)[1:])
