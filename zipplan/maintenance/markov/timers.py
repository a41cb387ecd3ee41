"""Durations, and the race between timers that start together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.maintenance.markov.model import Trigger
from zipplan.reliability.lifetimes.distributions import Exponential, Gamma, Life, Lognormal, Weibull

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_LANDMARKS = special.ndtr(np.arange(-8.0, 8.5))
# A survival of exp(-200) counts for nothing, even against the rarest rate.
_LAST_HAZARD = 200.0
_NEGLIGIBLE = 1e-13
# A timer with a smaller coefficient of variation is taken as fixed.
_LEAST_CV = 1e-7
# Times within exp(±650) stay inside floating point.
_LOG_RANGE = 650.0
_MASS_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Normal:
    """A normal duration, given that it is above 0. `centre` and `sd` are those before the cut."""

    centre: float
    sd: float

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        return special.log_ndtr(self.centre / self.sd) - special.log_ndtr(-self._score(t))

    def hazard(self, t: ArrayLike) -> FloatArray:
        return np.sqrt(2 / np.pi) / special.erfcx(self._score(t) / np.sqrt(2)) / self.sd

    def quantile(self, p: ArrayLike) -> FloatArray:
        beyond = np.log1p(-np.asarray(p)) + special.log_ndtr(self.centre / self.sd)
        ages = self.centre - self.sd * special.ndtri_exp(beyond)
        return np.maximum(ages, _NEGLIGIBLE * self.sd)

    def _score(self, t: ArrayLike) -> FloatArray:
        return (np.asarray(t) - self.centre) / self.sd


Random = Life | Normal
# A number is a fixed duration; an infinite one never ends.
Duration = float | Random


def duration(trigger: Trigger, parameters: Mapping[str, float]) -> Duration:
    """The timer's duration in its plainest form: a Weibull of shape 1 is exponential, no spread is fixed."""
    arguments = trigger.arguments
    size = next(arguments[key] for key in ("fixed", "scale", "mean") if key in arguments).checked(
        parameters, "hours"
    )
    if trigger.kind == "fixed" or size in (0, math.inf):
        return size
    if "sd" in arguments:
        cv = arguments["sd"].checked(parameters, "not_negative") / size
        if trigger.kind == "lognormal":
            return _lognormal(math.sqrt(math.log1p(cv**2)), size / math.hypot(1, cv))
        return Normal(size, cv * size) if cv > _LEAST_CV else size
    if trigger.kind == "lognormal":
        return _lognormal(arguments["shape"].checked(parameters, "sigma"), size)
    if trigger.kind == "erlang":
        shape = arguments["stages"].checked(parameters, "stages")
        return Gamma(shape, size / shape) if shape > 1 else Exponential(size)
    shape = arguments["shape"].checked(parameters, "shape")
    if shape == 1:
        return Exponential(size)
    if trigger.kind == "gamma":
        return Gamma(shape, size)
    return Weibull(shape, size / math.gamma(1 + 1 / shape) if "mean" in arguments else size)


def _lognormal(shape: float, median: float) -> Duration:
    return Lognormal(shape, median) if shape > _LEAST_CV else median


@dataclass(frozen=True)
class Race:
    """`chances[j, k]` is the chance that timer j is the first to end, and does so at `times[k]`.

    The last row is the deadline's. It is a quadrature rule: a sum over it stands for an integral.
    """

    times: FloatArray
    chances: FloatArray


def race(timers: Sequence[Random], deadline: float, fastest_rate: float, states: int, place: str) -> Race:
    """Random timers against each other and a fixed one, which may be infinite.

    Competing risks: timer j wins at t with density h_j(t) exp(-Σ H(t)), and the deadline with what is left.
    The rule is fine enough for what a chain of that many states, no faster than that rate, does meanwhile.
    """
    if not timers or deadline == 0:
        return Race(np.array([deadline]), np.eye(len(timers) + 1)[:, -1:])
    with np.errstate(all="ignore"):
        edges = _panels(timers, deadline, fastest_rate, states)
        half = np.log(edges[1:] / edges[:-1])[:, None] / 2
        times = (edges[:-1, None] * np.exp(half * (1 + _NODES))).ravel()
        weights = (half * _WEIGHTS).ravel() * times * np.exp(-_total_hazard(timers, times))
        chances = np.zeros((len(timers) + 1, len(times) + 2))
        for row, timer in zip(chances, timers, strict=False):
            row[0] = -np.expm1(-timer.cumulative_hazard(edges[0]))
            row[1:-1] = np.where(weights > 0, timer.hazard(times) * weights, 0.0)
        chances[-1, -1] = np.exp(-_total_hazard(timers, deadline))
    if not abs(chances.sum() - 1) < _MASS_TOLERANCE:
        raise DataError(Message("states.unsolvable.quadrature", place=place))
    times = np.concatenate([edges[:1], times, [deadline]])
    possible = chances.any(axis=0)
    return Race(times[possible], chances[:, possible] / chances.sum())


def _total_hazard(timers: Sequence[Random], t: ArrayLike) -> FloatArray:
    return np.sum([timer.cumulative_hazard(t) for timer in timers], axis=0)


def _panels(timers: Sequence[Random], deadline: float, fastest_rate: float, states: int) -> FloatArray:
    """Edges evenly spaced in log time, and closer wherever a timer's density turns quickly."""
    marks = np.array([timer.quantile(_LANDMARKS) for timer in timers])
    shortest = min(deadline, np.median(marks, axis=1).min(), 1 / fastest_rate if fastest_rate else np.inf)
    first = max(min(_NEGLIGIBLE * shortest, marks.min()), np.exp(-_LOG_RANGE))
    # A long chain passes its mass on in a narrow wave.
    even = np.exp(np.arange(np.log(first), _LOG_RANGE, min(1.0, 2 / math.sqrt(states))))
    closing_in = np.exp(-(2.0 ** np.arange(-7, 0)))
    tails = marks[:, -1:] * (marks[:, -1:] / marks[:, -2:-1]) ** np.arange(1, 13)
    edges = np.unique(np.concatenate([even, marks.ravel(), tails.ravel(), deadline * closing_in, [deadline]]))
    edges = edges[(edges >= even[0]) & (edges <= deadline) & np.isfinite(edges)]
    return edges[: np.count_nonzero(_total_hazard(timers, edges) < _LAST_HAZARD) + 1]
