"""How much more than Poisson each item's counts scatter."""

import numpy as np

from zipplan.arrays import FloatArray

# The peers' scatter counts for as much as this many periods with failures.
_PEER_WEIGHT = 4.0


def scatter(counts: FloatArray, exposure: FloatArray) -> FloatArray:
    """Each item's variance-to-mean ratio (1 for Poisson, never less), shrunk toward that of its peers.

    Both arguments are [items, periods]; a period without exposure is ignored. For a count with mean m, the
    negative-binomial shape that has this ratio is m / (ratio - 1).
    """
    seen = exposure > 0
    counts = np.where(seen, counts, 0.0)
    total = counts.sum(axis=1)
    expected = exposure * (total / np.maximum(exposure.sum(axis=1), np.finfo(float).tiny))[:, None]
    pearson = ((counts - expected) ** 2 / np.where(expected > 0, expected, np.inf)).sum(axis=1)
    freedom = np.maximum(seen.sum(axis=1) - 1, 0)
    ratio = pearson / np.maximum(freedom, 1)
    weight = np.minimum(freedom, total)
    peers = np.exp((weight * np.log(np.maximum(ratio, 0.1))).sum() / max(weight.sum(), 1))
    return np.maximum((weight * ratio + _PEER_WEIGHT * peers) / (weight + _PEER_WEIGHT), 1.0)
