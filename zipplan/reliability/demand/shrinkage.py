"""Rates drawn toward those of peers, or toward a catalogue figure, as far as the evidence allows.

The prior is a mixture of Gamma distributions whose means form a geometric series. Unlike a single Gamma it
can have several humps, and it lets go of an item whose own record is unlike all the others. After k events in
exposure E, the component of shape a and mean m has shape a + k and mean (a + k) / (a / m + E).
"""

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.reliability.demand.empirical_bayes import posterior

# Each component is wide enough to overlap its neighbours, so the mixture is smooth.
_SHAPE = 4.0
# From one mean to the next, in doublings.
_STEP = 0.5
# The lowest rate of the mixture gives this many events in the longest exposure, and so none is ever zero.
# A lone item without events then gets about half an event, as under Jeffreys' prior.
_FEWEST_EVENTS = 0.1
# At the start, each doubling or halving of the catalogue figure is thought this much rarer than the last, and
# the figure itself has a weight that makes it worth about two failures.
_RARER, _AS_LISTED = 1 / 3, 6.0


def toward_peers(events: FloatArray, exposure: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Mean and squared coefficient of variation (SCV) of each item's rate; NaN if none has exposure."""
    if not exposure.any():
        return np.full(len(events), np.nan), np.full(len(events), np.nan)
    lowest, highest = _range(events, exposure)
    means = lowest * 2 ** np.arange(0, np.log2(highest / lowest) + _STEP, _STEP)
    return _mixture(events, exposure, means, np.ones(len(means)))


def toward_catalogue(events: FloatArray, expected: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Mean and SCV of the factor by which each item's rate differs from its catalogue figure.

    `expected` is the number of events that the figure foretold. Where that is 0 the figure stands.
    """
    lowest, highest = _range(events, expected) if expected.any() else (1, 1)
    doublings = np.arange(np.floor(np.log2(min(lowest, 1 / 16))), np.log2(max(highest, 16)) + _STEP, _STEP)
    prior = np.where(doublings == 0, _AS_LISTED, _RARER ** np.abs(doublings))
    means = 2**doublings / np.average(2**doublings, weights=prior)
    factor, variance = _mixture(events, expected, means, prior)
    return np.where(expected > 0, factor, 1), variance


def _range(events: FloatArray, exposure: FloatArray) -> tuple[float, float]:
    """Rates that take in every item's, but not that of one chance event in a very short exposure."""
    events, exposure = events[exposure > 0], exposure[exposure > 0]
    usual = (events + 1) / np.maximum(exposure, np.median(exposure))
    return _FEWEST_EVENTS / exposure.max(), 4 * np.maximum(usual, (events - 1) / exposure).max()


def _mixture(
    events: FloatArray, exposure: FloatArray, means: FloatArray, prior: FloatArray
) -> tuple[FloatArray, FloatArray]:
    shape = _SHAPE + events
    log_hours = np.log(_SHAPE / means + exposure[:, None])
    weights = posterior(-_SHAPE * np.log(means) - shape[:, None] * log_hours, prior)
    mean = shape * (weights * np.exp(-log_hours)).sum(axis=1)
    # The nearest single Gamma has the same mean and mean logarithm; its shape is by Minka's formula.
    gap = np.maximum(np.log(mean) - special.digamma(shape) + (weights * log_hours).sum(axis=1), 1e-15)
    return mean, 12 * gap / (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap))
