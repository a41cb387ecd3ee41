import numpy as np
import pytest

from zipplan.reliability.exposure import Spans, metered_spans
from zipplan.reliability.rates import rate_bounds


@pytest.mark.parametrize("seed", range(20))
def test_hours_by_period_match_a_direct_sum(seed):
    rng = np.random.default_rng(seed)
    edges = np.sort(rng.choice(100, rng.integers(2, 12), replace=False)).astype(float)
    start = np.where(rng.random(30) < 0.1, -np.inf, rng.integers(-10, 110, 30))
    end = np.where(rng.random(30) < 0.1, np.inf, rng.integers(-10, 110, 30))
    spans = Spans(rng.integers(-1, 8, 30), start, end, rng.random(30))
    direct = np.zeros((8, len(edges) - 1))
    for group, first, last, weight in zip(spans.group, start, end, spans.weight, strict=True):
        if group >= 0:
            direct[group] += weight * np.maximum(
                np.minimum(last, edges[1:]) - np.maximum(first, edges[:-1]), 0
            )
    np.testing.assert_allclose(spans.by_period(edges, 8), direct, rtol=1e-12, atol=0)


@pytest.mark.parametrize("seed", range(20))
def test_meters_override_the_daily_hours_hour_by_hour(seed):
    rng = np.random.default_rng(seed)
    service = Spans(np.arange(4), np.array([-np.inf, 0, 0, 0]), np.array([np.inf, 80, 80, 80]), rng.random(4))
    unit, start = rng.integers(0, 3, 8), rng.choice(60, 8, replace=False).astype(float)
    end, hours = start + rng.integers(1, 20, 8), rng.random(8)
    by_hour = service.weight[:, None] * ((np.arange(90) < 80) | (np.arange(4) == 0)[:, None])
    for reading in np.argsort(-start):
        span = slice(int(start[reading]), int(end[reading]))
        by_hour[unit[reading], span] = hours[reading] / (end - start)[reading]
    metered, rest = metered_spans(service, unit, start, end, hours)
    np.testing.assert_allclose(metered.joined(rest).by_period(np.arange(91.0), 4), by_hour, atol=1e-12)


@pytest.mark.parametrize(
    ("failures", "hours", "confidence", "lower", "upper"),
    [
        (0, 32441, 0.95, 0.0, 0.0001137104113),
        (12, 344440, 0.95, 1.800190195e-05, 6.085699991e-05),
        (254, 28000000.0, 0.95, 7.990034999e-06, 1.025836572e-05),
    ],
)
def test_bounds_match_the_reference(failures, hours, confidence, lower, upper):
    bounds = rate_bounds(np.array([failures], float), np.array([hours], float), confidence)
    assert np.ravel(bounds) == pytest.approx([lower, upper], rel=1e-6, abs=0)


def test_bounds_cover_the_true_rate_as_often_as_promised():
    failures = np.random.default_rng(1).poisson(3.7, 20_000).astype(float)
    lower, upper = rate_bounds(failures, np.full(len(failures), 1000.0), 0.9)
    assert np.mean((lower <= 0.0037) & (upper >= 0.0037)) >= 0.9
