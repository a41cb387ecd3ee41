"""Mission reliability of two Weibull halves that share an environment, now normal and now harsh."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.maintenance.markov.chains import evolve
from zipplan.maintenance.markov.formulas import Formula
from zipplan.reliability.lifetimes.distributions import Weibull

# A state is 2 × (which halves work) + (1 if harsh). These matrices move between: both, only b, only a, none.
_FAILS = np.zeros((2, 4, 4))
_FAILS[0, [0, 2], [1, 3]] = _FAILS[1, [0, 1], [2, 3]] = 1
_RENEWED = np.eye(4)[[[0, 0, 2, 3], [0, 1, 0, 3]]]

_FIRST_STEPS, _MOST_STEPS = 8, 8192
_TOLERANCE = 1e-8
_LEAST_CHANCE = 1e-15
# With this much hazard in a step, nothing survives it.
_FATAL = 1e100


@dataclass(frozen=True)
class Pair:
    """`life` is a half's life in the normal environment. The harsh one multiplies its hazard."""

    life: Weibull
    harsh_factor: float
    to_harsh_rate: float
    to_normal_rate: float

    @classmethod
    def of(cls, arguments: Mapping[str, Formula], parameters: Mapping[str, float]) -> "Pair":
        life = Weibull(*(arguments[key].checked(parameters, "positive") for key in ("shape", "scale")))
        rates = ("harsh_factor", "to_harsh_rate", "to_normal_rate")
        return cls(life, *(arguments[key].checked(parameters, "not_negative") for key in rates))


def mission_chances(pair: Pair, times: FloatArray, renewals: Sequence[Collection[float]]) -> FloatArray:
    """Rows of (reliability, unreliability) at each time, from two new halves in the normal environment.

    Solves Kolmogorov's forward equation p' = p Q(t), where Q(t) holds the environment's switching rates
    and each half's hazard at its own age, times the harsh factor where that applies.

    `renewals` holds each half's times. A renewal makes that half new, failed or not, unless both have failed.
    """
    chances, born, now = np.eye(8)[0], np.zeros(2), 0.0
    found = {}
    for moment in sorted({*times, *(t for own in renewals for t in own if t < times.max())}):
        chances, now = _advance(pair, chances, now - born, moment - now), moment
        found[moment] = _outcome(chances)
        for half, own in enumerate(renewals):
            if moment in own:
                chances, born[half] = chances @ np.kron(_RENEWED[half], np.eye(2)), moment
    return np.minimum([found[time] for time in times], 1.0)


def _outcome(chances: FloatArray) -> FloatArray:
    return np.array([chances[:6].sum(), chances[6:].sum()])


def _advance(pair: Pair, chances: FloatArray, ages: FloatArray, hours: float) -> FloatArray:
    """Halves the steps, with Richardson's extrapolation, until both outcomes settle."""
    steps, last = _FIRST_STEPS, np.full(2, np.inf)
    coarse = chances @ _transition_matrix(pair, ages, hours, steps)
    while steps < _MOST_STEPS:
        steps *= 2
        fine = chances @ _transition_matrix(pair, ages, hours, steps)
        better = np.maximum(fine + (fine - coarse) / 3, 0.0)
        if np.allclose(_outcome(better), last, _TOLERANCE, [_LEAST_CHANCE, 0.0]):
            return better
        coarse, last = fine, _outcome(better)
    raise DataError(Message("states.unsolvable.mission"))


def _transition_matrix(pair: Pair, ages: FloatArray, hours: float, steps: int) -> FloatArray:
    """A step holds the hazards at their exact means. Early steps are short: a new half's may be infinite."""
    grid = hours * np.linspace(0, 1, steps + 1) ** 3
    hazards = np.diff(np.minimum(pair.life.cumulative_hazard(ages + grid[:, None]), _FATAL), axis=0)
    failing = np.array([np.kron(half, np.diag([1.0, pair.harsh_factor])) for half in _FAILS])
    switching = np.kron(np.eye(4), [[0, pair.to_harsh_rate], [pair.to_normal_rate, 0]])
    passing, _ = evolve(np.tensordot(hazards, failing, 1) + np.diff(grid)[:, None, None] * switching)
    while len(passing) > 1:
        passing = passing[::2] @ passing[1::2]
    return passing[0]
