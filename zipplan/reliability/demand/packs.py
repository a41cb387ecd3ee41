"""Parts that are issued in fixed packs.

The negative binomial takes batches of any size, with a long tail, so one issue of 100 suggests a rare one of
thousands. Where the record shows a fixed pack, demand is modelled in packs and multiplied back.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray

# A common divisor g in n issues has odds of about g^(n - 1) against chance. People ask for round numbers, so
# g counts only up to the first figure. An item's own issues prove a pack at the second.
_ROUNDEST, _PROVING_ODDS = 10, 250
# An item with two issues or more, one of them this large, could show a pack.
_LARGE_ISSUE = 10
# A catalogue goes in packs if this share of such items do, and they are so many. Loose parts fall far
# below it, though they are often asked for in round numbers.
_CATALOGUE_SHARE, _FEWEST_SHOWING = 0.85, 8


@dataclass(frozen=True)
class Packs:
    """Each item's mean pack in parts, which is 1 for loose ones, and E[pack²] / E[pack].

    Demand of K packs has `size` times the mean of K, and `size_biased` times its variance-to-mean ratio.
    """

    size: FloatArray
    size_biased: FloatArray


def find_packs(counts: FloatArray, peers: IntArray, loose: BoolArray) -> Packs:
    """From [items, periods] counts. An item with none may have any of its peers' packs, unless known `loose`.

    >>> counts = np.array([[50.0, 0, 100, 50, 150], [50, 0, 0, 0, 0]])
    >>> find_packs(counts, np.zeros(2, int), np.zeros(2, bool)).size
    array([50.,  1.])
    """
    parts = np.rint(counts).astype(np.int64)
    whole = (np.abs(counts - parts) < 1e-6).all(axis=1)
    divisor = np.where(whole, np.maximum(np.gcd.reduce(parts, axis=1), 1), 1)
    issues, largest = np.count_nonzero(counts, axis=1), counts.max(axis=1, initial=0)
    proved = (issues - 1) * np.log(np.minimum(divisor, _ROUNDEST)) >= np.log(_PROVING_ODDS)
    # A fast mover of single parts has large counts too, and says nothing about packs.
    telling = (issues >= 2) & (largest >= _LARGE_ISSUE) & (proved | (2 * issues <= counts.shape[1]))
    if np.sum(telling & (divisor > 1)) < max(_CATALOGUE_SHARE * telling.sum(), _FEWEST_SHOWING):
        size = np.where(proved, divisor, 1.0)
        return Packs(size, size)
    size, seen = divisor.astype(float), issues > 0
    items, total, square = (np.bincount(peers, seen * size**power)[peers] for power in range(3))
    guessed = ~seen & ~loose & (items > 0)
    return Packs(
        np.where(guessed, total / np.maximum(items, 1), size),
        np.where(guessed, square / np.maximum(total, 1), size),
    )
