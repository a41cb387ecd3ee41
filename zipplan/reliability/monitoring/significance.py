"""How surprising a count is, once the baseline's uncertainty and overdispersion are allowed for.

A year of months says little about one item's variance-to-mean ratio (VMR), and a plugged-in guess is often
too low. So it keeps a distribution over a grid. Its prior is fitted, period by period, to the items with a
like number of failures, and the item's own months update it. The chance of a count is the mixture of the
negative-binomial chances over that grid. Demand's `estimate_vmr` gives one ratio for a whole history,
which serves for a stock but not for a far tail, and would let later months into an earlier verdict.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.reliability.negative_binomial import at_least

RATIOS = np.array([1, 1.4, 2, 2.8, 4, 6, 9, 14, 24, 45, 100, 300, 1000])
# The prior where the fleet is too small or too new to give one: mostly Poisson, with a long tail.
_FIRST_PRIOR = np.array([0.6, 0.15, 0.1, 0.07, 0.04, 0.02, 0.01, 0.005, 0.0026, 0.0013, 6e-4, 3e-4, 2e-4])
# A wider prior counts for as much as this many items in fitting a narrower one.
_FLEET_PRIOR_ITEMS = 3.0
_BAND_PRIOR_ITEMS = 5.0
_FITTING_ROUNDS = 25
_NEGLIGIBLE = 1e-8

# Histories are sorted into classes by failures, months and observed ratio, and each class is weighed once.
_FAILURE_BANDS = np.array([0, 2, 3, 4, 6, 10, 20, 40, 80, 160, 320, 640, 1300, 4000, 15000])
_MONTH_BANDS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 21, 24, 30, 36, 48])
_LEAST_RATIO, _RATIO_STEP, _RATIO_BANDS = 0.2, 0.15, 64
_CLASSES = (len(_FAILURE_BANDS), len(_MONTH_BANDS), _RATIO_BANDS)


@dataclass(frozen=True)
class VmrPosterior:
    """The distribution over RATIOS for each item and period: a class's likelihood times its band's prior."""

    classes: IntArray  # [items, periods]
    band: IntArray  # [classes]
    likelihood: FloatArray  # [classes, ratios]
    prior: FloatArray  # [bands, periods, ratios]

    def weights(self, items: IntArray, periods: IntArray) -> FloatArray:
        """[cells, ratios], each row summing to 1."""
        classes = self.classes[items, periods]
        joint = self.likelihood[classes] * self.prior[self.band[classes], periods]
        return joint / joint.sum(axis=1, keepdims=True)

    def mean(self) -> FloatArray:
        """[items, periods]"""
        periods = self.classes.shape[1]
        by_class = np.empty((len(self.band), periods))
        for band, prior in enumerate(self.prior):
            likelihood = self.likelihood[self.band == band]
            by_class[self.band == band] = (likelihood * RATIOS) @ prior.T / (likelihood @ prior.T)
        return by_class[self.classes, np.arange(periods)]


def fit_vmr(failures: FloatArray, exposure: FloatArray, stretches: Sequence[BoolArray]) -> VmrPosterior:
    """From [items, months] figures. Each stretch, [months, periods], is some of the months behind a period.

    The VMR is measured about each stretch's own rate, so that a slow rise does not pass for it.
    """
    keys = _classify(failures, exposure, stretches)
    present = np.bincount(keys.ravel(), minlength=np.prod(_CLASSES)) > 0
    classes = (np.cumsum(present) - 1)[keys]
    band, months, ratio = np.unravel_index(np.flatnonzero(present), _CLASSES)
    likelihood = _likelihood(band, months, ratio)

    periods = keys.shape[1]
    cells = (classes * periods + np.arange(periods)).ravel()
    tally = np.bincount(cells, minlength=len(band) * periods).reshape(len(band), periods).T.astype(float)
    informative = band > 0
    fleet = _fit_prior(likelihood[informative], tally[:, informative], _FIRST_PRIOR, _FLEET_PRIOR_ITEMS)
    prior = [
        _fit_prior(likelihood[own], tally[:, own], fleet, _BAND_PRIOR_ITEMS)
        for own in (informative & (band == number) for number in range(len(_FAILURE_BANDS)))
    ]
    return VmrPosterior(classes, band, likelihood, np.array(prior))


def predictive_p_value(
    failures: FloatArray, expected: FloatArray, exposure_ratio: FloatArray, weights: FloatArray
) -> FloatArray:
    """P(N >= failures), for cells with these `weights` over RATIOS.

    `exposure_ratio` is the period's exposure over its baseline's; 0 where the standard rate is given.
    The baseline is credited with half a cluster of failures more than it saw (Jeffreys' prior).
    At a VMR of r and an exposure ratio of c, N is negative binomial with a VMR of r (1 + c).

    >>> poisson = np.eye(len(RATIOS))[:1]
    >>> predictive_p_value(np.array([1.0]), np.array([np.log(2)]), np.array([0.0]), poisson)
    array([0.5])
    """
    cell, column = np.nonzero(weights > _NEGLIGIBLE)
    ratio, exposure_ratio = RATIOS[column], exposure_ratio[cell]
    mean = expected[cell] + ratio * exposure_ratio / 2
    excess = ratio * (1 + exposure_ratio) - 1
    shape = np.divide(mean, excess, out=np.full(len(cell), np.inf), where=(excess > 0) & (mean > 0))
    chances = weights[cell, column] * at_least(failures[cell], mean, shape)
    return np.minimum(np.bincount(cell, chances, minlength=len(failures)), 1.0)


def _classify(failures: FloatArray, exposure: FloatArray, stretches: Sequence[BoolArray]) -> IntArray:
    """Class 0 is a history that says nothing of the VMR: one month, or fewer than two failures."""
    terms = (failures, exposure, exposure**2, failures**2, failures * exposure)
    total, squares, poisson, poisson_squared = sums = np.zeros((4, len(failures), stretches[0].shape[1]))
    for chosen in stretches:
        _add_squares(sums, *(term @ chosen.astype(float) for term in terms))
    informative = total >= 2
    step = np.log(np.maximum(squares[informative] / poisson[informative] / _LEAST_RATIO, 1)) / _RATIO_STEP
    # Satterthwaite's degrees of freedom, for stretches that differ in weight.
    months = poisson[informative] ** 2 / poisson_squared[informative] + 1
    bands = (
        _band(_FAILURE_BANDS, total[informative]),
        _band(_MONTH_BANDS, months + 0.51),
        np.minimum(step.astype(int), _RATIO_BANDS - 1),
    )
    keys = np.zeros(informative.shape, int)
    keys[informative] = np.ravel_multi_index(bands, _CLASSES)
    return keys


def _add_squares(sums: FloatArray, *stretch: FloatArray) -> None:
    """Adds a stretch's failures, their squares about its own rate, Poisson's due, and its square by freedom.

    The squares are unweighted, so that one failure in a month of few hours does not raise the VMR.
    """
    total, hours, hours_squared, total_squared, product = stretch
    with np.errstate(all="ignore"):
        rate, freedom = total / hours, hours**2 / hours_squared - 1
        squares = total_squared + rate * (rate * hours_squared - 2 * product)
        poisson = total * freedom / (freedom + 1)
        informative = (freedom >= 0.5) & (total >= 2)
        for running, part in zip(sums, (total, squares, poisson, poisson**2 / freedom), strict=True):
            running += np.where(informative, part, 0)


def _band(edges: IntArray, values: FloatArray) -> IntArray:
    of_whole_number = np.searchsorted(edges, np.arange(edges[-1] + 1), side="right") - 1
    return of_whole_number[np.minimum(values, edges[-1]).astype(int)]


def _likelihood(band: IntArray, months: IntArray, ratio: IntArray) -> FloatArray:
    """The chance of each class's observed ratio under each of RATIOS, by a Gamma fitted to its moments."""
    typical = np.sqrt(_FAILURE_BANDS * (np.append(_FAILURE_BANDS[1:], 4 * _FAILURE_BANDS[-1]) - 1.0))
    informative = band > 0
    mean, variance = _ratio_moments(typical[band[informative], None], _MONTH_BANDS[months[informative], None])
    variance += (_RATIO_STEP * mean) ** 2 / 12
    edges = np.concatenate([[0], _LEAST_RATIO * np.exp(_RATIO_STEP * np.arange(1, _RATIO_BANDS)), [np.inf]])
    above, beyond = (
        special.gammaincc(mean**2 / variance, edges[ratio[informative] + side, None] * mean / variance)
        for side in (0, 1)
    )
    likelihood = np.ones((len(band), len(RATIOS)))
    likelihood[informative] = np.maximum(above - beyond, 0) + 1e-100
    return likelihood / likelihood.max(axis=1, keepdims=True)


def _ratio_moments(total: FloatArray, months: IntArray) -> tuple[FloatArray, FloatArray]:
    """Mean and variance of the observed ratio. Given their total, the counts are Dirichlet-multinomial."""
    contagion = (RATIOS - 1) / total

    def falling(*orders: int) -> FloatArray:
        """The mean product of distinct months' falling factorials of these orders."""
        steps = enumerate(step for order in orders for step in range(order))
        factors = [
            (total - drawn) * (1 / months + own * contagion) / (1 + drawn * contagion) for drawn, own in steps
        ]
        return np.prod(factors, axis=0)

    pairs = months * falling(2)
    pairs_squared = months * (falling(4) + 4 * falling(3) + 2 * falling(2) + (months - 1) * falling(2, 2))
    scale = months / (total * (months - 1))
    return scale * (pairs + total) - total / (months - 1), scale**2 * np.maximum(pairs_squared - pairs**2, 0)


def _fit_prior(likelihood: FloatArray, tally: FloatArray, wider: FloatArray, weight: float) -> FloatArray:
    """Each period's mixing weights, [periods, ratios], by expectation-maximisation."""
    prior = np.broadcast_to(wider, (len(tally), len(RATIOS)))
    for _ in range(_FITTING_ROUNDS):
        claimed = prior * ((tally / (prior @ likelihood.T)) @ likelihood) + weight * wider
        prior = claimed / claimed.sum(axis=1, keepdims=True)
    return prior
