"""A model with its parameters filled in: states, and arrows with numbers on them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.maintenance.markov.model import Model, Transition
from zipplan.maintenance.markov.timers import Duration, duration
from zipplan.reliability.lifetimes.distributions import Exponential

# Allows for rounding, but not for a third that was typed as 0.333.
_CHANCE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Timer:
    """`key` is its name where it runs on across states, and else the place where it is written."""

    key: str
    duration: Duration
    runs_on: bool


@dataclass(frozen=True)
class Arrow:
    """One branch of a transition. `weight` is its rate or, with a timer, its chance once the timer ends."""

    source: int
    target: int
    weight: float
    timer: Timer | None
    cost: float
    place: str


@dataclass(frozen=True)
class Graph:
    names: tuple[str, ...]
    statuses: tuple[str, ...]
    cost_per_hour: FloatArray
    arrows: tuple[Arrow, ...]
    initial: int

    def __len__(self) -> int:
        return len(self.names)

    def having(self, *statuses: str) -> BoolArray:
        return np.isin(self.statuses, statuses)

    @property
    def failed(self) -> BoolArray:
        return self.having("down", "unseen")

    @property
    def sources(self) -> IntArray:
        return np.array([arrow.source for arrow in self.arrows], int)

    @property
    def targets(self) -> IntArray:
        return np.array([arrow.target for arrow in self.arrows], int)

    @property
    def rates(self) -> FloatArray:
        """0 for an arrow with a timer."""
        return np.array([0.0 if arrow.timer else arrow.weight for arrow in self.arrows])

    @property
    def has_timers(self) -> bool:
        return any(arrow.timer for arrow in self.arrows)

    def stopped_at(self, ends: BoolArray) -> "Graph":
        """The same graph with no way out of those states."""
        return replace(self, arrows=tuple(arrow for arrow in self.arrows if not ends[arrow.source]))


def build_graph(model: Model, parameters: Mapping[str, float]) -> Graph:
    """Arrows that can never be taken (a rate or chance of 0, an endless timer) are left out."""
    index = {name: number for number, name in enumerate(model.states)}
    states = model.states.values()
    arrows = [
        arrow
        for source, state in enumerate(states)
        for move in state.transitions
        for arrow in _arrows(source, move, index, parameters)
    ]
    costs = [state.cost_per_hour.checked(parameters, "finite") for state in states]
    statuses = tuple(state.status for state in states)
    return Graph(tuple(index), statuses, np.array(costs), tuple(arrows), index[model.initial])


def _arrows(
    source: int, move: Transition, index: Mapping[str, int], parameters: Mapping[str, float]
) -> Iterator[Arrow]:
    weight, timer = _rate_or_timer(move, parameters)
    cost = move.cost.checked(parameters, "finite")
    for name, chance in _chances(move, parameters).items():
        if weight * chance > 0:
            yield Arrow(source, index[name], weight * chance, timer, cost, move.place)


def _rate_or_timer(move: Transition, parameters: Mapping[str, float]) -> tuple[float, Timer | None]:
    trigger = move.trigger
    if trigger.kind == "rate":
        return trigger.arguments["rate"].checked(parameters, "not_negative"), None
    length = duration(trigger, parameters)
    if isinstance(length, Exponential):
        return 1 / float(length.scale), None
    return float(length != math.inf), Timer(trigger.name or move.place, length, trigger.name is not None)


def _chances(move: Transition, parameters: Mapping[str, float]) -> dict[str, float]:
    chances = {name: max(p.checked(parameters, "probability"), 0.0) for name, p in move.targets.items()}
    total = sum(chances.values())
    if abs(total - 1) > _CHANCE_TOLERANCE:
        raise DataError(Message("states.model.chances", place=move.place, total=total))
    return {name: chance / total for name, chance in chances.items()}
