"""What an item's peers say about it: a prior on a grid of values, learnt from them all.

This is nonparametric empirical Bayes (Robbins 1956), fitted by EM (Dempster, Laird and Rubin 1977).
"""

from collections.abc import Iterator

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray

# The starting prior counts for as much as this many peers. It rules a small fleet, and in a large one it
# leaves room for an item that is like no other.
_PRIOR_ITEMS = 4.0
# EM is stopped early: run to its end, it would leave the prior on a few spikes.
_ROUNDS = 30
# Of `damped_mean`: 1 would be the plain mean, and 0 the geometric one.
_POWER = 0.75


def members(peers: IntArray) -> Iterator[IntArray]:
    """The positions of the items of each group in turn."""
    return (np.flatnonzero(peers == group) for group in np.unique(peers))


def posterior(log_likelihood: FloatArray, prior: FloatArray, peers: IntArray | None = None) -> FloatArray:
    """Each item's weights on the grid, [items, grid], from its own evidence and that of its peers.

    `prior` is the starting prior, on any scale. Items with the same number in `peers` learn from each other;
    without it, all do. A lone item is judged by the starting prior:

    >>> posterior(np.log([[0.1, 0.3]]), np.array([1.0, 1.0]))
    array([[0.25, 0.75]])
    """
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    start = _PRIOR_ITEMS * prior / prior.sum()
    if peers is None:
        return _learn(likelihood, start)
    for group in members(peers):
        likelihood[group] = _learn(likelihood[group], start)
    return likelihood


def damped_mean(weights: FloatArray, grid: FloatArray) -> FloatArray:
    """An average of variances that a slim chance of a huge one does not rule, as it would the plain mean."""
    return (weights @ grid**_POWER) ** (1 / _POWER)


def _learn(likelihood: FloatArray, start: FloatArray) -> FloatArray:
    """Expectation-maximisation of the number of items at each grid value."""
    items = start
    for _ in range(_ROUNDS):
        items = start + items * (likelihood.T @ (1 / (likelihood @ items)))
    # An item's own share is taken out of its prior, or its evidence would count twice.
    own = _normalised(likelihood * items)
    return _normalised(likelihood * (start + (own.sum(axis=0) - own)))


def _normalised(weights: FloatArray) -> FloatArray:
    return weights / weights.sum(axis=1, keepdims=True)
