"""The missing parts of units that one missing part need not stop."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zipplan.spares.simulation.stores import Clock, Point


@dataclass
class _Hole:
    unit: float
    overdue: bool = False
    filled: bool = False


class Holes:
    """The oldest is filled first. `stop` is told of each unit that stops (1) or works again (-1)."""

    def __init__(self, clock: Clock, point: Point, stop: Callable[[int], None]) -> None:
        self._clock, self._point, self._stop = clock, point, stop
        self._open: deque[_Hole] = deque()
        self._missing, self._overdue = Counter[float](), Counter[float]()
        self._fatal, self._unit = point.fitted - point.required + 1, 0.0

    def befalls(self) -> bool:
        """Whether a failure at the rate of whole units is one, in a unit drawn at random."""
        point, draw = self._point, self._clock.uniform()
        self._unit = draw if point.units == math.inf else int(draw * point.units)
        if self._overdue[self._unit] >= self._fatal:
            return False
        if self._fatal == 1:
            return True
        left = point.fitted - self._missing[self._unit]
        pace, whole = (
            min(n, point.required) + max(n - point.required, 0) * point.standby for n in (left, point.fitted)
        )
        return self._clock.uniform() * whole < pace

    def open(self) -> None:
        """In the unit that last failed."""
        self._open.append(hole := _Hole(self._unit))
        self._missing[hole.unit] += 1
        if not self._point.defer_hours:
            self._fall_due(hole)
        elif self._point.defer_hours < math.inf:
            self._clock.at(self._clock.now + self._point.defer_hours, self._fall_due, hole)

    def _fall_due(self, hole: _Hole) -> None:
        if not hole.filled:
            hole.overdue = True
            self._overdue[hole.unit] += 1
            if self._overdue[hole.unit] == self._fatal:
                self._stop(1)

    def fill(self) -> None:
        hole = self._open.popleft()
        hole.filled = True
        if hole.overdue and self._overdue[hole.unit] == self._fatal:
            self._stop(-1)
        self._overdue[hole.unit] -= hole.overdue
        self._missing[hole.unit] -= 1
        if not self._missing[hole.unit]:
            del self._missing[hole.unit], self._overdue[hole.unit]
