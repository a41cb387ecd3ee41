"""Jumps: how often an item's demand turns out at many times its forecast.

Readiness over hundreds of items asks each for a shortage of about 1 in 10,000, so it is ruled by events that
are too rare to show in one item's record. The rolling-origin forecasts of all the items do show them.
Demand is taken as a mixture, P(x) = Σ w_f NB(x; f × mean, shape), over the FACTORS f, and the weights are
fitted by EM (Dempster, Laird and Rubin 1977).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.units import HOURS_PER_MONTH
from zipplan.numerics.columns import Columns
from zipplan.reliability.demand.demand_rate import Record, estimate_demand
from zipplan.reliability.demand.rolling_origin import record_before

FACTORS = np.array([1.0, 3.0, 10.0, 30.0])

# A thin record is upset more often than a full one, so items are classed by their months with a removal.
_CLASS_EDGES = (1, 3, 6)
# The largest jumps decide the result and are seen a few times at most. So each size starts a fifth as common
# as the one before, as in real stores' issues, and that counts as much as so many jumps.
_USUAL_SIZES, _PRIOR_JUMPS = np.array([25, 5, 1]) / 31, 30.0
# A class with few forecasts leans on the others, which count as so many of its own.
_PRIOR_FORECASTS = 30.0
# A log likelihood ratio that chance gives about once in 1,000. Without this bar, the noise in the weights
# would cost Poisson demand several points of readiness.
_LEAST_EVIDENCE = 5.0
# Origins lie in the later half of the record, since a forecast from far fewer months errs more than today's.
_ORIGINS, _LEAST_HISTORY = 5, 6
# More items at an origin would take longer, and hardly move the weights.
_MOST_ITEMS = 2000
_ROUNDS = 60
_POISSON_SHAPE = 1e7


@dataclass(frozen=True)
class _Forecasts(Columns):
    """Each is worth `weight` of a separate one, being less than 1 where an item's horizons overlap."""

    item_class: IntArray
    demand: FloatArray
    mean: FloatArray
    shape: FloatArray
    weight: FloatArray


def jump_weights(
    record: Record,
    horizon: FloatArray,
    judged: BoolArray,
    method: str = "predictive",
    confidence: float = 0.95,
) -> FloatArray | None:
    """[items, FACTORS]: the chance of each factor over an item's `horizon`, in months.

    Only the `judged` items give evidence, and only they jump. None if the record is too short to tell.
    """
    forecasts = _forecasts(record, np.maximum(np.rint(horizon), 1).astype(int), judged, method, confidence)
    if forecasts is None:
        return None
    weights = np.tile(np.eye(len(FACTORS))[0], (len(_CLASS_EDGES) + 1, 1))
    # Items with no removal yet are a case apart: a log that names them does so because they failed later.
    for kind in (forecasts.item_class == 0, forecasts.item_class > 0):
        if kind.any() and (fitted := _fitted(forecasts.take(kind))) is not None:
            classes = slice(1) if forecasts.item_class[kind][0] == 0 else slice(1, None)
            weights[classes] = fitted[classes]
    return np.where(judged[:, None], weights[_classes(record)], np.eye(len(FACTORS))[0])


def _classes(record: Record) -> IntArray:
    return np.digitize(np.count_nonzero(record.counts, axis=1) + record.undated_counts, _CLASS_EDGES)


def _forecasts(
    record: Record, horizon: IntArray, judged: BoolArray, method: str, confidence: float
) -> _Forecasts | None:
    served = np.flatnonzero(record.exposure.any(axis=0))
    if not judged.any() or not len(served) or served[-1] - served[0] < _LEAST_HISTORY:
        return None
    start, end = served[0], served[-1] + 1
    first = start + max((end - start) // 2, _LEAST_HISTORY)
    last = max(end - min(int(np.median(horizon[judged])), (end - start) // 4), first)
    origins = np.unique(np.linspace(first, last, _ORIGINS).astype(int))
    rng, found = np.random.default_rng(0), []
    for origin, until_next in zip(origins.tolist(), np.diff(origins, append=end).tolist(), strict=True):
        known = np.flatnonzero(record.exposure[:, :origin].any(axis=1) & ~record.joined[:, origin])
        items = np.sort(rng.permutation(known)[:_MOST_ITEMS])
        seen = record_before(record, items, origin, origin)
        law, item_class = estimate_demand(seen, method, confidence), _classes(seen)
        months = np.minimum(horizon[items], end - origin)
        inside = np.arange(end - origin) < months[:, None]
        demand, exposure = (
            (table[items, origin:end] * inside).sum(axis=1) for table in (record.counts, record.exposure)
        )
        rate, shape = law.gamma(np.arange(len(items)), exposure, months * HOURS_PER_MONTH)
        # A summed span that reaches past the horizon has only a share in it.
        cut = np.pad(record.joined[items], ((0, 0), (0, 1)))[np.arange(len(items)), origin + months]
        kept = judged[items] & (rate * exposure > 0) & ~cut
        columns = item_class, demand, rate * exposure, shape, np.minimum(until_next / months, 1)
        found.append([column[kept] for column in columns])
    forecasts = _Forecasts(*map(np.concatenate, zip(*found, strict=True)))
    return forecasts if len(forecasts) else None


def _fitted(forecasts: _Forecasts) -> FloatArray | None:
    """[classes, FACTORS], or None if chance explains the forecasts' errors."""
    log_chance = _log_chance(forecasts)
    chance = np.exp(log_chance - log_chance.max(axis=1, keepdims=True))
    item_class, weight, classes = forecasts.item_class, forecasts.weight, len(_CLASS_EDGES) + 1
    cases = np.bincount(item_class, weight, classes)
    weights = np.tile(np.append(0.98, 0.02 * _USUAL_SIZES), (classes, 1))
    for _ in range(_ROUNDS):
        joint = chance * weights[item_class]
        jumps = joint[:, 1:] * (weight / joint.sum(axis=1))[:, None]
        by_class = np.bincount(item_class, jumps.sum(axis=1), classes)
        share = (by_class + _PRIOR_FORECASTS * by_class.sum() / cases.sum()) / (cases + _PRIOR_FORECASTS)
        sizes = (jumps.sum(axis=0) + _PRIOR_JUMPS * _USUAL_SIZES) / (jumps.sum() + _PRIOR_JUMPS)
        weights = np.column_stack([np.maximum(1 - share, 0), np.outer(share, sizes)])
    mixed = special.logsumexp(log_chance, b=weights[item_class], axis=1)
    return weights if weight @ (mixed - log_chance[:, 0]) > _LEAST_EVIDENCE else None


def _log_chance(forecasts: _Forecasts) -> FloatArray:
    """[forecasts, FACTORS]: the negative binomial's, less the terms that are the same for every factor."""
    demand, shape = forecasts.demand[:, None], np.minimum(forecasts.shape, _POISSON_SHAPE)[:, None]
    return demand * np.log(FACTORS) - (demand + shape) * np.log1p(forecasts.mean[:, None] * FACTORS / shape)
