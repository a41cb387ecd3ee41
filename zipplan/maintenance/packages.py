"""Groups periodic tasks into nested packages: each interval is a whole multiple of the one before."""

import numpy as np

from zipplan.core.arrays import FloatArray

# Figures that a planner would write on a task card, with many multiples among them.
_ROUND = np.array([10, 12, 15, 16, 20, 24, 25, 30, 32, 36, 40, 48, 50, 60, 75, 80, 90])
# One more package must save this share of the tasks' own losses: no input is known better.
_WORTH_A_PACKAGE = 0.01


def round_intervals(own: FloatArray) -> FloatArray:
    """The candidates for packages, from half the tasks' shortest own interval to twice their longest."""
    low, high = own.min() / 2, own.max() * 2
    powers = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.log10(high))
    candidates = np.outer(powers, _ROUND).ravel()
    return candidates[(candidates >= low) & (candidates <= high)]


def nested_packages(candidates: FloatArray, excess: FloatArray, most: int) -> FloatArray:
    """At most so many of the rising `candidates`, nested, for the least sum of `excess` [candidates, tasks].

    A task's excess has one dip, so it goes to the package just below or just above that. The sum then splits
    over neighbouring packages, and the best chain is a shortest path (dynamic programming).

    >>> candidates, own = np.array([100.0, 150, 300, 400]), np.array([100, 110, 390])
    >>> nested_packages(candidates, np.log(candidates[:, None] / own) ** 2, 3).tolist()
    [100.0, 400.0]
    """
    dip, size = excess.argmin(axis=0), len(candidates)
    order = np.argsort(dip)
    excess, first = excess[:, order], np.searchsorted(dip[order], np.arange(size))
    below = np.array([row[:start].sum() for row, start in zip(excess, first, strict=True)])
    above = excess.sum(axis=1) - below
    ratio = candidates / candidates[:, None]
    between = np.full((size, size), np.inf)
    for low, high in np.argwhere((ratio > 1.5) & np.isclose(ratio, ratio.round(), rtol=1e-9)):
        between[low, high] = excess[[low, high], first[low] : first[high]].min(axis=0).sum()
    # The least sum up to each candidate, if it is the last so far, and the chain that gives it.
    so_far, chains = below, np.arange(size)[:, None]
    best, least = chains[0], np.inf
    for count in range(1, min(most, size) + 1):
        totals = so_far + above + count * _WORTH_A_PACKAGE
        if totals.min() < least:
            best, least = chains[totals.argmin()], totals.min()
        steps = so_far[:, None] + between
        so_far, chains = steps.min(axis=0), np.column_stack([chains[steps.argmin(axis=0)], np.arange(size)])
    return candidates[best]
