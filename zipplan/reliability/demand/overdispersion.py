"""Overdispersion: each item's variance-to-mean ratio (VMR), which is 1 for Poisson counts.

A count with mean m and variance-to-mean ratio r is taken as negative binomial with shape m / (r - 1). That is
also a Poisson number of batches whose sizes are logarithmic, with mean (r - 1) / ln r (Quenouille 1949).
"""

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.reliability.demand.empirical_bayes import damped_mean, posterior

# Counts are set against the mean of a stretch of about this many periods, so that drift adds no VMR.
_STRETCH = 12
# The grid of ratios, less 1: a geometric series that ends well past the largest count.
_LEAST_EXCESS, _STEP = 0.2, 2.2
# At the start half of the items are thought Poisson, and each step up the grid this much rarer than the last.
_RARER = 0.5
# A rare mover has counts in no more periods than this.
_RARE = 2


def estimate_vmr(counts: FloatArray, exposure: FloatArray, peers: IntArray | None = None) -> FloatArray:
    """Each item's variance-to-mean ratio (1 for Poisson, never less), shrunk toward that of its peers.

    Both arguments are [items, periods]; a period without exposure is ignored, and an item that has none
    gets 1. Items with the same number in `peers` learn from each other; without it, all do.
    """
    vmr = np.ones(len(counts))
    seen = exposure > 0
    known, periods = seen.any(axis=1), seen.any(axis=0)
    if not known.any():
        return vmr
    kept = np.ix_(known, periods)
    groups = np.zeros(len(counts), int) if peers is None else peers
    vmr[known] += _excess(np.where(seen, counts, 0.0)[kept], exposure[kept], groups[known])
    return vmr


def batch_size(vmr: FloatArray) -> FloatArray:
    """The mean number of parts in a batch, for counts with this variance-to-mean ratio.

    >>> batch_size(np.array([1, np.e])).round(3)
    array([1.   , 1.718])
    """
    return special.exprel(np.log(vmr))


def batches(counts: FloatArray, exposure: FloatArray, vmr: FloatArray) -> FloatArray:
    """The expected number of batches in which each item's counts came: all of them singly, if Poisson."""
    item, count, mean = _multiples(counts, _stretches(counts, exposure)[0])
    shape = mean / np.maximum(vmr[item] - 1, 1e-6)
    arrivals = shape * (special.digamma(count + shape) - special.digamma(shape))
    return counts.sum(axis=1) - np.bincount(item, count - arrivals, len(counts))


def _excess(counts: FloatArray, exposure: FloatArray, peers: IntArray) -> FloatArray:
    steps = np.arange(np.log(10 * max(counts.max(), 2) / _LEAST_EXCESS) / np.log(_STEP))
    grid, prior = np.append(0, _LEAST_EXCESS * _STEP**steps), np.append(1 / (1 - _RARER), _RARER**steps)
    evidence = _log_likelihood(counts, exposure, grid[1:])
    # Rare, slow and fast movers are each overdispersed in their own way, which says little about the others.
    busy = np.count_nonzero(counts, axis=1)
    speed = np.where(2 * busy > np.count_nonzero(exposure, axis=1), 2, busy > _RARE).astype(int)
    excess = damped_mean(posterior(evidence, prior, 3 * peers + speed), grid)
    # Rare movers may be too few to learn from, and are given no more than all their peers would give them.
    return np.where(
        speed == 0, np.minimum(excess, damped_mean(posterior(evidence, prior, peers), grid)), excess
    )


def _stretches(counts: FloatArray, exposure: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each period's mean at the rate of its stretch, and each stretch's total."""
    periods = counts.shape[1]
    number = min(max(round(periods / _STRETCH), 1), periods)
    starts = np.arange(number) * periods // max(number, 1)
    total, hours = np.add.reduceat(counts, starts, axis=1), np.add.reduceat(exposure, starts, axis=1)
    rate = total / np.where(hours > 0, hours, 1)
    return np.repeat(rate, np.diff(starts, append=periods), axis=1) * exposure, total


def _multiples(counts: FloatArray, mean: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Item, count and mean of the periods with more than one part: only they can hold a batch."""
    several = counts > 1
    return np.nonzero(several)[0], counts[several], mean[several]


def _log_likelihood(counts: FloatArray, exposure: FloatArray, excess: FloatArray) -> FloatArray:
    """[items, 1 + len(excess)]: for Poisson, and for each ratio 1 + excess, relative to Poisson."""
    mean, totals = _stretches(counts, exposure)
    item, count, mean = _multiples(counts, mean)
    parts, fitted = totals.sum(axis=1), np.maximum(totals, 1)
    result = np.zeros((len(counts), 1 + len(excess)))
    for column, extra in enumerate(excess, start=1):
        shape = mean / extra
        clustering = special.gammaln(count + shape) - special.gammaln(shape) - count * np.log(shape)
        # Cox and Reid's (1987) allowance for the fitted means, without which counts look too steady.
        allowance = np.log((1 + extra) * fitted / (fitted + extra)).sum(axis=1) / 2
        per_part = 1 - np.log1p(extra) * (1 + 1 / extra)
        result[:, column] = np.bincount(item, clustering, len(counts)) + parts * per_part + allowance
    result[np.count_nonzero(exposure, axis=1) < 2] = 0
    return result
