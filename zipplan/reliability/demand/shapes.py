"""The Weibull shape of an item with few failures, drawn toward those of the other items.

Whatever its scale, k failures give a shape b the log likelihood k ln b + b Σ ln(age at failure) - k ln A(b),
with A(b) = Σ (age^b - entry^b). The prior on a grid of shapes is learnt from all the items.
"""

from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.reliability.demand.empirical_bayes import posterior
from zipplan.reliability.demand.renewals import RemovalLife
from zipplan.reliability.lifetimes.life_sample import LifeSample

_LOG_SHAPES = np.arange(-4, 15) * 0.2
# Half the items are thought to have no wear, and the shapes of the rest to lie mostly between 1 and 7.
_PRIOR = np.exp(-(((_LOG_SHAPES - 0.9) / 0.6) ** 2) / 2) + 0.05 + 7.5 * (_LOG_SHAPES == 0)
_WEARING = _LOG_SHAPES > 0.3
# From so many failures on, an item's own fit is finer than the grid.
_ENOUGH_FAILURES = 30


@dataclass(frozen=True)
class Shapes:
    """By item: the chance of a shape of 1.4 or more, and the mean and variance of the log of one above 1.

    The last two are NaN where the item's own fit should stand.
    """

    chance: FloatArray
    log_mean: FloatArray
    log_variance: FloatArray


def shrunk_shapes(sample: LifeSample, wanted: BoolArray) -> Shapes:
    """Only the `wanted` items are judged, and teach each other."""
    chance, log_mean, log_variance = np.full((3, sample.groups), np.nan)
    # A failure that a check found has another likelihood.
    wanted = wanted & (sample.failures > 0) & (sample.total(sample.failed & ~np.isinf(sample.last_good)) == 0)
    few = sample.failures < _ENOUGH_FAILURES
    if (wanted & few).any():
        lives = sample.where(wanted[sample.group])
        log_age, late = np.log(lives.age / lives.longest[lives.group]), lives.where(lives.entry > 0)
        log_entry = np.log(late.entry / lives.longest[late.group])
        k, at_failure = lives.failures, lives.total(log_age * lives.failed)
        evidence = []
        for shape in np.exp(_LOG_SHAPES):
            exposure = lives.total(np.exp(shape * log_age)) - late.total(np.exp(shape * log_entry))
            evidence.append(k * np.log(shape / np.maximum(exposure, 1e-12)) + shape * at_failure)
        weights = posterior(np.column_stack(evidence)[wanted], _PRIOR)
        chance[wanted] = weights[:, _WEARING].sum(axis=1)
        weights = (weights + 1e-300) * (_LOG_SHAPES > 0)
        weights /= weights.sum(axis=1, keepdims=True)
        log_mean[wanted] = weights @ _LOG_SHAPES
        # Items that teach each other are not quite alike: the grid's step stands for that.
        log_variance[wanted] = weights @ _LOG_SHAPES**2 - log_mean[wanted] ** 2 + 0.1**2
    return Shapes(chance, np.where(few, log_mean, np.nan), np.where(few, log_variance, np.nan))


def with_shape(life: RemovalLife, shape: float, sample: LifeSample) -> RemovalLife:
    """The life of another shape that foretells as many failures in one item's sample."""
    longest = sample.longest[0]
    failures = (longest / life.scale) ** life.shape * _exposure(sample, life.shape)
    return replace(life, shape=shape, scale=longest * (_exposure(sample, shape) / failures) ** (1 / shape))


def log_shape_variance(sample: LifeSample, shape: float) -> float:
    """From the curvature of one item's likelihood at its fitted shape."""
    step = 0.05
    less, here, more = (np.log(_exposure(sample, shape * (1 + side * step))) for side in (-1, 0, 1))
    return float(1 / max(sample.failures[0] * (1 + (less - 2 * here + more) / step**2), 1e-9))


def shape_nodes(life: RemovalLife, log_variance: float, sample: LifeSample) -> list[RemovalLife]:
    """The lives whose log shape lies √3 standard errors to each side: Gauss and Hermite's rule of three."""
    reach = min(np.sqrt(3 * log_variance), 1.0)
    return [with_shape(life, life.shape * np.exp(side * reach), sample) for side in (-1, 1)]


def _exposure(sample: LifeSample, shape: float) -> float:
    at_end, at_entry = ((age / sample.longest[0]) ** shape for age in (sample.age, sample.entry))
    return max(float(sample.count @ (at_end - at_entry)), 1e-300)
