"""Removals from parts of known age, against simulation and closed forms."""

import numpy as np
import pytest
from scipy import stats

from zipplan.reliability.demand.renewals import RemovalLife, Renewals, unseen_ages, window_variance
from zipplan.reliability.demand.shapes import shrunk_shapes
from zipplan.reliability.lifetimes.life_sample import LifeSample
from zipplan.reliability.negative_binomial import at_most, quantile

RUNS = 150_000


def removal_times(life, age, rng):
    def lives(start):
        worn = life.scale * ((start / life.scale) ** life.shape + rng.exponential(size=RUNS)) ** (
            1 / life.shape
        )
        other = start + rng.exponential(size=RUNS) / (life.other_rate or 1e-300)
        return np.minimum(np.minimum(worn, other), life.replacement_age) - start

    return np.cumsum([lives(age), *(lives(0) for _ in range(14))], axis=0)


@pytest.mark.parametrize("age", [0, 600])
@pytest.mark.parametrize(
    "life",
    [
        RemovalLife(3, 1000),
        RemovalLife(2, 1000, 3e-4),
        RemovalLife(3, 1000, 0, 700),
        RemovalLife(1, 4000, 0, 700),
    ],
)
def test_mean_and_variance_of_removals_match_a_simulation(life, age):
    hours = np.array([250.0, 950, 3000])
    counts = (removal_times(life, age, np.random.default_rng(0))[:, :, None] <= hours).sum(axis=0)
    renewals, row = Renewals.of(life, np.array([age]), 3000), np.array([0])
    (mean,), (variance,) = renewals.mean(row, hours[None]), renewals.variance(row, hours[None])
    assert mean == pytest.approx(counts.mean(axis=0), rel=0.01, abs=0.005)
    from_now = window_variance(life, mean, np.zeros(3), variance)
    assert np.sqrt(from_now) == pytest.approx(counts.std(axis=0), rel=0.02, abs=0.005)
    # A window that opens later has an approximation, which is cautious where there is a replacement age.
    later = np.sqrt(window_variance(life, np.diff(mean), variance[:-1], variance[1:]))
    if np.isinf(life.replacement_age):
        assert later == pytest.approx(np.diff(counts).std(axis=0), rel=0.2)
    else:
        assert (later >= 0.98 * np.diff(counts).std(axis=0)).all()


def test_far_ahead_one_part_goes_in_each_mean_life():
    mean = Renewals.of(RemovalLife(3, 10), np.zeros(1), 1e6).mean(np.array([0]), np.array([[1e6]]))
    assert mean[0, 0] == pytest.approx(1e6 / stats.weibull_min(3, scale=10).mean(), rel=1e-3)


def test_age_of_a_part_fitted_before_the_log_matches_a_simulation():
    life = RemovalLife(3, 1000)
    times = np.vstack([np.zeros(RUNS), removal_times(life, 0, np.random.default_rng(1))])
    last = np.where(times <= 1500, times, 0).max(axis=0)
    ages = unseen_ages(life, np.array([1200.0]), np.array([300.0]))
    assert ages.mean() == pytest.approx(np.mean(1500 - last[last <= 1200]), rel=0.04)


def test_a_negative_shape_is_the_binomial():
    counts = np.arange(12)
    assert at_most(counts, 7, -10) == pytest.approx(stats.binom.cdf(counts, 10, 0.7))
    assert quantile([0.5, 0.95], 7, -10).tolist() == stats.binom.ppf([0.5, 0.95], 10, 0.7).tolist()
    assert quantile(0.95, 10, -10) == 10


@pytest.mark.parametrize(("shape", "least", "most"), [(1, 0, 0.02), (3, 0.95, 1)])
def test_items_with_few_failures_learn_their_shape_from_each_other(shape, least, most):
    lives, group = np.random.default_rng(2).weibull(shape, (2, 150, 50))[0], np.arange(150)[:, None]
    seen = 0.1 ** (1 / shape)
    sample = LifeSample.of(np.minimum(lives, seen), lives < seen, group=group, groups=150)
    chance = shrunk_shapes(sample, np.ones(150, bool)).chance[sample.failures > 0]
    assert least <= np.mean(chance > 0.9) <= most
