"""Linear algebra for Markov chains that never subtracts, so the smallest entry is as exact as the largest."""

import math

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray

# With so few jumps in a step, the terms left out add up to under 1e-22.
_TERMS = 12
_JUMPS_PER_STEP = 1 / 16


def reachable(moves: FloatArray) -> BoolArray:
    """Whether each state leads to each other, in any number of moves or none."""
    reach = (moves > 0) | np.eye(len(moves), dtype=bool)
    while True:
        steps = reach.astype(np.float32)
        further = steps @ steps > 0
        if (further == reach).all():
            return reach
        reach = further


def stationary(moves: FloatArray) -> FloatArray:
    """The stationary vector of an irreducible chain, by elimination (Grassmann, Taksar and Heyman 1985).

    The diagonal is ignored, so `moves` may hold chances or rates.

    >>> stationary(np.array([[0.0, 1e-20], [1.0, 0.0]])).tolist()
    [1.0, 1e-20]
    """
    moves, size = moves.copy(), len(moves)
    leaving = np.zeros(size)
    for k in range(size - 1, 0, -1):
        leaving[k] = moves[k, :k].sum()
        if leaving[k]:
            moves[:k, :k] += np.outer(moves[:k, k], moves[k, :k] / leaving[k])
    shares = np.ones(size)
    for k in range(1, size):
        shares[k] = shares[:k] @ moves[:k, k]
        # Scaling the others, and not dividing this one, cannot overflow.
        shares[:k] *= leaving[k]
        shares[: k + 1] /= shares[: k + 1].sum()
    return shares


def fundamental(moves: FloatArray, exits: FloatArray) -> FloatArray:
    """(I - moves)⁻¹: the mean visits to each state, from each, before the set is left by `exits`.

    >>> fundamental(np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([0.0, 1e-20]))[0].tolist()
    [1e+20, 1e+20]
    """
    size = len(moves)
    rows = np.hstack([moves, exits[:, None], np.eye(size)])
    for k in range(size):
        rest = rows[:, k + 1 :]
        rest[k] /= rest[k, : size - k].sum()
        rows[k, k] = 0.0
        rest += np.outer(rows[:, k], rest[k])
    return rows[:, size + 1 :]


def evolve(jumps: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For a stack of matrices of rate × time: the chances at the end of that time, and their mean over it.

    By uniformisation (Jensen 1953): exp(Q t) = Σ_k Poisson(k; q t) (I + Q / q)^k, with q the fastest rate
    out of a state. A short step is summed so, and then doubled until it is long enough.
    """
    size = jumps.shape[-1]
    identity = np.eye(size)
    jumps = jumps * (1 - identity)
    leaving = jumps.sum(axis=-1)
    fastest = np.maximum(leaving.max(axis=-1), np.finfo(float).tiny ** 0.5)
    # At least four steps a state, so that the series also reaches the farthest state with all its digits.
    doublings = np.maximum(np.ceil(np.log2(fastest / _JUMPS_PER_STEP)), math.ceil(math.log2(4 * size)))
    one_jump = (jumps + (fastest[:, None] - leaving)[:, :, None] * identity) / fastest[:, None, None]
    expected = np.ldexp(fastest, -doublings.astype(int))[:, None, None]
    power, poisson = np.broadcast_to(identity, jumps.shape), np.exp(-expected)
    end, mean = np.zeros(jumps.shape), np.zeros(jumps.shape)
    for count in range(1, _TERMS + 1):
        end += poisson * power
        mean += special.gammainc(count, expected) / expected * power
        power, poisson = power @ one_jump, poisson * expected / count
    for done in range(int(doublings.max())):
        short = doublings > done
        step, so_far = end[short], mean[short]
        mean[short] = _whole_rows(so_far + step @ so_far)
        end[short] = _whole_rows(step @ step)
    return end, mean


def _whole_rows(chances: FloatArray) -> FloatArray:
    """Without this, each doubling would double the rounding error in the row sums."""
    return chances / chances.sum(axis=-1, keepdims=True)
