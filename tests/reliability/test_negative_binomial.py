import numpy as np
import pytest
from scipy import stats

from zipplan.reliability.negative_binomial import at_least, at_most, quantile


@pytest.fixture
def laws():
    random = np.random.default_rng(1)
    mean, shape = 10 ** random.uniform(-6, 6, 3000), 10 ** random.uniform(-4, 5, 3000)
    return mean, shape, stats.nbinom(shape, shape / (shape + mean))


@pytest.mark.parametrize("level", [0.01, 0.5, 0.95, 0.99999])
def test_quantile_matches_scipy(laws, level):
    mean, shape, law = laws
    assert np.array_equal(quantile(level, mean, shape), law.ppf(level))
    assert np.array_equal(quantile(level, mean), stats.poisson.ppf(level, mean))


def test_both_tails_match_scipy(laws):
    mean, shape, law = laws
    count = law.ppf(0.9)
    assert at_most(count, mean, shape) == pytest.approx(law.cdf(count), rel=1e-8)
    assert at_least(count + 1, mean, shape) == pytest.approx(law.sf(count), rel=1e-4)


def test_far_tail_of_the_geometric_law_keeps_its_digits():
    assert at_least(200, mean=1, shape=1) == pytest.approx(0.5**200, rel=1e-10, abs=0)


@pytest.mark.parametrize("shape", [2.0, np.inf])
def test_no_demand_needs_no_stock(shape):
    assert (quantile(0.999, 0, shape), at_most(0, 0, shape), at_least(1, 0, shape)) == (0, 1, 0)
    assert (at_most(-1, 3, shape), at_least(0, 3, shape)) == (0, 1)


def test_unknown_mean_stays_unknown():
    assert np.isnan([quantile(0.9, np.nan, 2), at_most(1, np.nan), at_least(1, np.nan, 2)]).all()


def test_search_ends_on_astronomic_means():
    assert quantile(0.5, 1e20, 1.0) == pytest.approx(1e20 * np.log(2), rel=1e-9)
