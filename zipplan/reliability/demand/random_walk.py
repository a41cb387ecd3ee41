"""How fast each item's rate moves, and so how much of its past still speaks for today.

Bayesian model averaging: a steady rate, random walks and exponential trends are weighed by how well each
foretold the item's counts, and its peers'.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.reliability.demand.empirical_bayes import damped_mean, posterior

# The squared coefficient of variation (SCV) that a rate gains in a month. The first is the steady rate.
_WALK_VARIANCES = np.array([0, 0.001, 0.006, 0.035, 0.2])
# Relative change in a month, over at most the last three years.
_SLOPES = np.array([-0.05, -0.02, 0.02, 0.05])
_TREND_MONTHS = 36
# A trend is not carried into the future. It may go on or turn, which counts as a random walk.
_MODEL_VARIANCES = np.append(_WALK_VARIANCES, 4 * _SLOPES**2)
# In the order of those variances. A rate is thought steady, or nearly so, until its counts show otherwise.
_PRIOR = np.array([0.45, 0.22, 0.13, 0.07, 0.03, 0.02, 0.03, 0.03, 0.02])
# Jeffreys' prior for a Poisson rate.
_HALF = 0.5


@dataclass(frozen=True)
class DiscountedHistory:
    """Each item's past, weighted by how much it says about today.

    `model_scv` is the SCV of today's rate that comes from not knowing which model is right.
    `walk_variance` is the SCV that the rate gains in each month to come.
    """

    counts: FloatArray
    exposure: FloatArray
    model_scv: FloatArray
    walk_variance: FloatArray


def discounted_history(
    counts: FloatArray, exposure: FloatArray, vmr: FloatArray, peers: IntArray
) -> DiscountedHistory:
    """From [items, months] counts and exposure, and each item's variance-to-mean ratio."""
    # Older months are taken in longer spans, newest first, so that a long history costs little.
    months = counts.shape[1]
    ages = np.r_[0:6, 6:24:3, 24:48:6, 48 : max(months, 48) : 12]
    ages = ages[ages < months]
    middles = ages + np.diff(ages, append=months) / 2
    # Divided by their ratio, counts carry as much evidence as Poisson counts do.
    span_events = np.add.reduceat(counts[:, ::-1], ages, axis=1) / vmr[:, None]
    span_hours = np.add.reduceat(exposure[:, ::-1], ages, axis=1)
    walks = _random_walks(span_events, span_hours, middles)
    trends = _trends(span_events, span_hours, middles, steady_score=walks[2][:, :1])
    events, hours, score = (np.hstack(pair) for pair in zip(walks, trends, strict=True))
    weights = posterior(score, _PRIOR, peers)

    exposed = hours[:, 0] > 0
    hours[~exposed] = 1
    mixed_hours = 1 / (weights / hours).sum(axis=1)
    rates = (events + _HALF) / hours * mixed_hours[:, None]
    mixed = (weights * rates).sum(axis=1)
    square = (weights * rates**2 * (1 + 1 / (events + _HALF))).sum(axis=1)
    return DiscountedHistory(
        counts=(weights * events / hours).sum(axis=1) * mixed_hours * vmr,
        exposure=mixed_hours * exposed,
        model_scv=np.maximum(square / mixed**2 - 1 - 1 / mixed, 0),
        walk_variance=damped_mean(weights, _MODEL_VARIANCES),
    )


def _random_walks(
    events: FloatArray, hours: FloatArray, ages: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Weighted events, weighted hours and log score, each [items, walks], by a Gamma-Poisson filter.

    Each span, events and hours are both discounted by 1 / (1 + w t a), which keeps the mean rate and adds
    w t to its SCV, 1 / a (after Harvey and Fernandes 1989). So a fast mover forgets sooner than a slow one.
    """
    past_events, past_hours, score = np.zeros((3, len(events), len(_WALK_VARIANCES)))
    gaps = np.diff(ages, append=ages[-1:])
    for span in reversed(range(len(ages))):
        kept = 1 / (1 + _WALK_VARIANCES * gaps[span] * (past_events + _HALF))
        past_events *= kept
        past_hours *= kept
        count, exposure = events[:, span, None], hours[:, span, None]
        judged = (past_hours[:, 0] > 0) & (exposure[:, 0] > 0)
        score[judged] += _log_chance(
            count[judged], past_events[judged] + _HALF, exposure[judged] / past_hours[judged]
        )
        past_events += count
        past_hours += exposure
    return past_events, past_hours, score


def _log_chance(count: FloatArray, shape: FloatArray, odds: FloatArray) -> FloatArray:
    """The negative binomial's log chance, less a term that depends on the count alone."""
    rising = special.gammaln(shape + count) - special.gammaln(shape)
    return rising + count * np.log(odds) - (shape + count) * np.log1p(odds)


def _trends(
    events: FloatArray, hours: FloatArray, ages: FloatArray, steady_score: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The same for each slope: an hour of the past counts in proportion to the rate of its day."""
    log_level = -np.outer(np.minimum(ages - 0.5, _TREND_MONTHS), _SLOPES)
    weighted = hours @ np.exp(log_level)
    total, all_hours = events.sum(axis=1, keepdims=True), hours.sum(axis=1, keepdims=True)
    stretch = np.divide(weighted, all_hours, out=np.ones(weighted.shape), where=all_hours > 0)
    score = steady_score + events @ log_level - total * np.log(stretch)
    return np.broadcast_to(total, weighted.shape), weighted, score
