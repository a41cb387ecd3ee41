"""How far each site's rate lies from its item's, as far as the counts show it.

A site's count is Poisson with mean e s g. e is its share of the item's removals at one rate, s the site's own
factor over all items, and g that of the item at the site. Both factors are Gamma with mean 1 and a variance t
that is learnt from the counts, so that after k removals each is (1 + t k) / (1 + t e) (Bühlmann 1967).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray
from zipplan.reliability.demand.empirical_bayes import damped_mean, posterior

# Sites are thought alike until their counts show otherwise: separate rates for like sites only cost stock.
_VARIANCES = np.array([0, 0.02, 0.08, 0.3, 1, 3])
_PRIOR = np.array([0.8, 0.05, 0.05, 0.05, 0.035, 0.015])
# The two kinds of factor are fitted in turn.
_ROUNDS = 2


@dataclass(frozen=True)
class SiteFactors:
    """[items, sites]: the site's rate over the item's, and the squared coefficient of variation it adds."""

    factor: FloatArray
    scv: FloatArray


def site_factors(observed: FloatArray, exposure: FloatArray, vmr: FloatArray) -> SiteFactors:
    """From [items, sites] removals, and exposure on any scale. Over that exposure the factors average 1.

    >>> site_factors(np.array([[9.0, 11], [100, 400]]), np.ones((2, 2)), np.ones(2)).factor[1].round(1)
    array([0.4, 1.6])
    """
    compared = np.count_nonzero(exposure, axis=1) > 1
    # Divided by their ratio, counts carry as much evidence as Poisson counts do.
    events = observed * (exposure > 0) * (compared / vmr)[:, None]
    total = events.sum(axis=1, keepdims=True)
    common, common_scv = np.ones((2, observed.shape[1]))
    expected = total * _shares(exposure)
    variance = _variance(events, expected)
    for _ in range(_ROUNDS):
        weight = 1 / (1 + variance * expected)
        seen, due = (np.sum(weight * part, axis=0, keepdims=True) for part in (events, expected / common))
        due *= seen.sum() / max(due.sum(), 1e-300)
        (common,), (common_scv,) = _credibility(seen, due, _variance(seen, due))
        before, expected = expected, total * _shares(exposure * common)
        if np.array_equal(before, expected):
            break
        variance = _variance(events, expected)
    own, scv = _credibility(events, expected, variance)
    factor = own * common
    mean = (factor * _shares(exposure)).sum(axis=1, keepdims=True)
    factor /= np.where(mean > 0, mean, 1)
    # What a site shares with the item's whole record is in the doubt about the item's rate already.
    scv = (scv + common_scv) * (1 - _shares(exposure * factor))
    return SiteFactors(np.where(factor.std(axis=1, keepdims=True) > 0, factor, 1.0), scv)


def _shares(values: FloatArray) -> FloatArray:
    total = values.sum(axis=1, keepdims=True)
    return values / np.where(total > 0, total, 1)


def _credibility(
    events: FloatArray, expected: FloatArray, variance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The mean and SCV of the posterior Gamma."""
    return (1 + variance * events) / (1 + variance * expected), variance / (1 + variance * events)


def _variance(events: FloatArray, expected: FloatArray) -> FloatArray:
    """[rows, 1]: the variance of each row's factors; 0 unless they more likely differ than not."""
    evidence = np.zeros((len(events), len(_VARIANCES)))
    several = events > 0
    row, count, total = np.nonzero(several)[0], events[several], expected.sum(axis=1)
    for column, variance in enumerate(_VARIANCES[1:], start=1):
        shape, widened = 1 / variance, 1 + variance * expected
        rising = special.gammaln(count + shape) - special.gammaln(shape) - count * np.log(shape)
        # Cox and Reid's (1987) allowance for the item's fitted rate, without which sites look too alike.
        allowance = np.log((total + 1e-9) / ((expected / widened).sum(axis=1) + 1e-9)) / 2
        against_poisson = total - ((shape + events) * np.log(widened)).sum(axis=1)
        evidence[:, column] = np.bincount(row, rising, len(events)) + against_poisson + allowance
    weights = posterior(evidence, _PRIOR)
    return np.where(weights[:, 0] < 0.5, damped_mean(weights, _VARIANCES), 0.0)[:, None]
