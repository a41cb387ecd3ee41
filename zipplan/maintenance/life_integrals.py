"""Integrals and sums over a life, accurate at any scale."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray
from zipplan.reliability.lifetimes.distributions import Life

Integrand = Callable[[FloatArray], FloatArray]

# Even in the log of the cumulative hazard, from where hardly a part has failed to where hardly one is left.
_KNOT_SHARES = -np.expm1(-np.geomspace(1e-14, 36, 140))
_LANDMARK_SHARES = -np.expm1(-np.geomspace(1e-8, 30, 48))
# Past so many periods S changes little within one, which the Euler-Maclaurin formula needs.
_EXACT_TERMS = 128


def _unit_rule(points: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = leggauss(points)
    return (nodes + 1) / 2, weights / 2


NODES, WEIGHTS = _unit_rule(8)
_FINE_NODES, _FINE_WEIGHTS = _unit_rule(32)


def knots(*lives: Life) -> FloatArray:
    """Ages from 0 to where nothing survives, between which every one of the lives is smooth."""
    return np.unique(np.concatenate([[0.0], *(life.quantile(_KNOT_SHARES) for life in lives)]))


def landmarks(life: Life) -> FloatArray:
    """Ages for the optimiser to try, close together where the life ends sharply."""
    return life.quantile(_LANDMARK_SHARES)


def gauss_legendre(integrand: Integrand, start: FloatArray, end: FloatArray) -> FloatArray:
    """Over spans on which the integrand is smooth. Its argument has one more, last, axis."""
    length = end - start
    return integrand(start[..., None] + length[..., None] * NODES) @ WEIGHTS * length


def widening_rule(start: float, first: float, settled: float, end: float) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights from `start` to `end`, for an integrand that changes ever more slowly.

    The first panel ends at `first`, each ends four times as far out as the last, and one lies past `settled`.
    """
    inner = first * 4.0 ** np.arange(np.ceil(np.log(max(min(settled, end), first) / first) / np.log(4)) + 1)
    edges = np.r_[start, inner[inner < end], end]
    lengths = np.diff(edges)[:, None]
    return (edges[:-1, None] + lengths * NODES).ravel(), (lengths * WEIGHTS).ravel()


def cumulative_integral(integrand: Integrand, mesh: FloatArray) -> Integrand:
    """The integral from 0, as a function of its end. The integrand is taken as 0 past the mesh."""
    totals = np.r_[0.0, np.cumsum(gauss_legendre(integrand, mesh[:-1], mesh[1:]))]

    def up_to(end: FloatArray) -> FloatArray:
        end = np.minimum(end, mesh[-1])
        panel = np.searchsorted(mesh, end, "right") - 1
        return totals[panel] + gauss_legendre(integrand, np.asarray(mesh[panel]), np.asarray(end))

    return up_to


def integrated_cdf(life: Life, start: ArrayLike, length: ArrayLike) -> FloatArray:
    """The mean time spent failed in a span of ages: the integral of F over it."""
    start, length = np.broadcast_arrays(np.asarray(start, float), np.asarray(length, float))
    lived = life.integrated_survival(start + length)
    result = np.array(length - (lived - life.integrated_survival(start)))
    cancels = result < 1e-3 * lived
    # Squared nodes crowd at the start, where a young life's distribution is not smooth.
    ages = start[cancels, None] + length[cancels, None] * _FINE_NODES**2
    result[cancels] = life.cdf(ages) @ (2 * _FINE_NODES * _FINE_WEIGHTS) * length[cancels]
    return result


def unready_time(life: Life, age: FloatArray, mission_hours: float) -> FloatArray:
    """The mean up time before `age` in which a mission of length m, if begun, would fail.

    The integral of S(t) - S(t + m) from 0 to `age`, taken over F so that it keeps its precision when small.
    """
    shorter, longer = np.minimum(age, mission_hours), np.maximum(age, mission_hours)
    return integrated_cdf(life, longer, shorter) - integrated_cdf(life, 0.0, shorter)


def periods_begun(life: Life, step: ArrayLike, count: ArrayLike) -> FloatArray:
    """The mean number of the first `count` periods that the part enters alive: the sum of S(v × step).

    The first terms are summed; the rest follow from the Euler-Maclaurin formula, so a count may be endless.
    """
    step, count = np.broadcast_arrays(np.asarray(step, float), np.asarray(count, float))
    terms = np.arange(1, min(count.max(), _EXACT_TERMS))
    head = 1 + (life.survival(step[..., None] * terms) * (terms < count[..., None])).sum(axis=-1)

    def primitive(age: FloatArray) -> FloatArray:
        slope = np.where(np.isinf(step), 0.0, step) * life.density(age)
        return life.integrated_survival(age) / step - life.survival(age) / 2 - slope / 12

    return head + (primitive(step * np.maximum(count, _EXACT_TERMS)) - primitive(step * _EXACT_TERMS))
