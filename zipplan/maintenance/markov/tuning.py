"""The values of a model's parameters, and the best value of one of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.maintenance.markov.formulas import Formula
from zipplan.maintenance.markov.graph import Graph, build_graph
from zipplan.maintenance.markov.model import Model
from zipplan.maintenance.markov.solver import LongRun, long_run
from zipplan.maintenance.search import TIE, minimise

LOSSES: dict[str, Callable[[LongRun], float]] = {
    "availability": lambda run: run.unavailability,
    "cost": lambda run: run.cost_per_hour,
}

# The value in the file may be in any unit, and far from the best.
_DECADES = 12
_SHARES_ENDED = (1e-4, 1e-2, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)
_MOST_LANDMARKS = 60


@dataclass(frozen=True)
class Setting:
    """A model, the formula in force for each parameter, and the item's attributes that they may use."""

    model: Model
    formulas: Mapping[str, Formula]
    attributes: Mapping[str, float]

    def values(self, pinned: Mapping[str, float]) -> dict[str, float]:
        known = dict(self.attributes)
        for name, formula in self.formulas.items():
            known[name] = pinned[name] if name in pinned else formula.value(known)
        return {name: known[name] for name in self.formulas}

    def graph(self, pinned: Mapping[str, float]) -> Graph:
        return build_graph(self.model, self.values(pinned))


@dataclass(frozen=True)
class Tuning:
    """One parameter, free to take any value within the bounds, which are 0 or more."""

    setting: Setting
    parameter: str
    criterion: str
    bounds: tuple[float, float]

    def loss(self, value: float) -> float:
        """NaN where the model has no answer with that value."""
        try:
            return LOSSES[self.criterion](long_run(self.setting.graph({self.parameter: value})))
        except DataError:
            return math.nan

    def losses(self, values: FloatArray) -> FloatArray:
        return np.array([self.loss(float(value)) for value in values])

    @property
    def given(self) -> float:
        return self.setting.values({})[self.parameter]

    @property
    def scale(self) -> float:
        return self.given if 0 < self.given < math.inf else 1.0


@dataclass(frozen=True)
class Best:
    """`at` may be 0 or infinite. `solvable` is the same, or else the nearest value that has an answer."""

    at: float
    solvable: float
    low: float
    high: float


def best_value(tuning: Tuning) -> Best:
    """A parameter that makes no difference keeps the value it was given."""
    scale, bounds = tuning.scale, tuning.bounds
    graph = tuning.setting.graph({tuning.parameter: scale})
    long_run(graph)
    if np.isnan(tuning.losses(scale * np.array([1 - 1e-7, 1 + 1e-7]))).all():
        raise OptionError("optimise", Message("states.option.whole_numbers", name=tuning.parameter))
    wide = scale * np.logspace(-_DECADES, _DECADES, 3 * 2 * _DECADES + 1)
    landmarks = np.concatenate([wide, _timer_landmarks(graph)])
    found = minimise(tuning.losses, scale, bounds=bounds, landmarks=landmarks, decades=_DECADES)
    at, loss = float(found.at), float(found.loss)
    if not math.isfinite(loss):
        raise OptionError("between", Message("states.option.no_answer", name=tuning.parameter))
    if (found.low, found.high) == bounds and math.isclose(tuning.loss(scale), loss, rel_tol=TIE):
        given = float(np.clip(tuning.given, *bounds))
        return Best(given, given, *bounds)
    far = float(np.clip(wide[0 if at == 0 else -1], *bounds))
    solvable = at if tuning.loss(at) <= loss + 1e-6 * abs(loss) else far
    return Best(at, solvable, float(found.low), float(found.high))


def _timer_landmarks(graph: Graph) -> FloatArray:
    """If the parameter is a time, the loss turns fastest where it meets the other timers."""
    marks: list[float] = []
    for length in {arrow.timer.duration for arrow in graph.arrows if arrow.timer}:
        marks += [length * (1 - 1e-8)] if isinstance(length, float) else list(length.quantile(_SHARES_ENDED))
    return np.unique(marks)[:: 1 + len(marks) // _MOST_LANDMARKS]
