"""The values of a model's parameters, and the best value of one or two of them."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize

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
# A pair is first tried at these multiples of each value.
_PAIR_GRID = 10.0 ** np.array([-6, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6])
_PAIR_STARTS, _PAIR_ROUNDS = 3, 4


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
    """One parameter, free to take any value within the bounds, which are 0 or more. Others may be `held`."""

    setting: Setting
    parameter: str
    criterion: str
    bounds: tuple[float, float]
    held: Mapping[str, float] = field(default_factory=dict)

    def graph(self, value: float) -> Graph:
        return self.setting.graph({**self.held, self.parameter: value})

    def holding(self, other: "Tuning", value: float) -> "Tuning":
        return replace(self, held={other.parameter: value})

    def loss(self, value: float) -> float:
        """NaN where the model has no answer with that value."""
        try:
            return LOSSES[self.criterion](long_run(self.graph(value)))
        except DataError:
            return math.nan

    def losses(self, values: FloatArray) -> FloatArray:
        return np.array([self.loss(float(value)) for value in values])

    @property
    def given(self) -> float:
        return self.setting.values(self.held)[self.parameter]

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
    if not tuning.held:
        _require_smooth(tuning)
    wide = scale * np.logspace(-_DECADES, _DECADES, 3 * 2 * _DECADES + 1)
    landmarks = np.concatenate([wide, _timer_landmarks(tuning)])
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


def best_pair(first: Tuning, second: Tuning) -> list[tuple[Tuning, Best]]:
    """Each parameter's best value with the other held at its own.

    One at a time would stall in a slanting valley, or where one at "never" leaves the other idle. So both
    move at once from the dips of a grid (Nelder and Mead 1965), and then each is tried over its whole range.
    """
    for tuning in (first, second):
        _require_smooth(tuning)

    def loss(point: Sequence[float]) -> float:
        value = first.holding(second, point[1]).loss(point[0])
        return math.inf if math.isnan(value) else value

    axes = [np.unique(np.clip(each.scale * _PAIR_GRID, *each.bounds)).tolist() for each in (first, second)]
    grid = np.reshape([loss(point) for point in product(*axes)], [len(axis) for axis in axes])
    dips = np.argwhere(grid <= minimum_filter(grid, 3, mode="nearest"))
    # Of dips that are equally deep, as on a plateau, one is enough.
    _, distinct = np.unique([float(f"{grid[i, j]:.6g}") for i, j in dips], return_index=True)
    starts = [(axes[0][i], axes[1][j]) for i, j in dips[distinct[:_PAIR_STARTS]]]
    point = min((_descend(loss, start, first, second) for start in starts), key=loss)
    for _ in range(_PAIR_ROUNDS):
        one = best_value(first.holding(second, point[1]))
        other = best_value(second.holding(first, one.solvable))
        before, point = loss(point), [one.solvable, other.solvable]
        if loss(point) >= before - 1e-6 * abs(before):
            break
        point = _descend(loss, point, first, second)
    # The range about the first is that with the second where it has come to rest.
    one = best_value(first.holding(second, other.solvable))
    return [(first.holding(second, other.solvable), one), (second.holding(first, one.solvable), other)]


def _descend(
    loss: Callable[[Sequence[float]], float], start: Sequence[float], *tunings: Tuning
) -> Sequence[float]:
    if not (all(0 < value < math.inf for value in start) and math.isfinite(size := abs(loss(start)))):
        return start
    low, high = np.transpose(
        [np.clip(each.scale * 10.0 ** np.array([-_DECADES, _DECADES]), *each.bounds) for each in tunings]
    )

    def point(logs: FloatArray) -> list[float]:
        return [float(value) for value in np.clip(np.exp(np.minimum(logs, 700)), low, high)]

    # The first steps lead away from a bound.
    steps = np.diag(np.where(2 * np.array(start) > high, -0.5, 0.5))
    simplex = np.log(start) + np.vstack([np.zeros(2), steps])
    limits = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-10 * size, "maxfev": 200}
    return point(minimize(lambda x: loss(point(x)), simplex[0], method="Nelder-Mead", options=limits).x)


def _require_smooth(tuning: Tuning) -> None:
    long_run(tuning.graph(tuning.scale))
    if np.isnan(tuning.losses(tuning.scale * np.array([1 - 1e-7, 1 + 1e-7]))).all():
        raise OptionError("optimise", Message("states.option.whole_numbers", name=tuning.parameter))


def _timer_landmarks(tuning: Tuning) -> FloatArray:
    """If the parameter is a time, the loss turns fastest where it meets the other timers."""
    graph = tuning.setting.graph({tuning.parameter: tuning.scale})
    with suppress(DataError):
        graph = tuning.graph(tuning.scale)
    marks: list[float] = []
    for length in {arrow.timer.duration for arrow in graph.arrows if arrow.timer}:
        marks += [length * (1 - 1e-8)] if isinstance(length, float) else list(length.quantile(_SHARES_ENDED))
    return np.unique(marks)[:: 1 + len(marks) // _MOST_LANDMARKS]
