"""Control limits and the cut for many tests."""

import numpy as np
import pytest
from scipy import stats

from zipplan.reliability.monitoring.control_limits import (
    benjamini_hochberg_cut,
    lower_control_limit,
    mean_and_sigma,
    stands,
    upper_control_limit,
)


@pytest.mark.parametrize(
    ("expected", "limits"),
    [(0.05, [0, 0, 1]), (0.5, [1, 2, 3]), (4, [7, 8, 9]), (37.5, [45, 48, 52]), (1200, [1244, 1257, 1281])],
)
def test_upper_limit_matches_reference_values(expected, limits):
    assert [upper_control_limit([expected], level)[0] for level in (0.9, 0.95, 0.99)] == limits


@pytest.mark.parametrize("confidence", [0.3, 0.95, 0.9999])
def test_limits_match_scipy_quantiles_from_tiny_to_huge_means(confidence):
    expected = 10 ** np.random.default_rng(1).uniform(-6, 7, 500)
    assert (upper_control_limit(expected, confidence) == stats.poisson.ppf(confidence, expected)).all()
    assert (lower_control_limit(expected, confidence) == stats.poisson.ppf(1 - confidence, expected)).all()


def test_nothing_expected_allows_nothing_and_no_standard_gives_no_limit():
    np.testing.assert_array_equal(upper_control_limit([0, np.nan], 0.95), [0, np.nan])


def test_cut_matches_scipy_false_discovery_control_and_skips_untested_rows():
    p_values = np.random.default_rng(2).random((60, 8)) ** np.arange(1, 9)
    padded = np.vstack([p_values, np.full((40, 8), np.nan)])
    passed = p_values <= benjamini_hochberg_cut(padded)
    assert (passed == (stats.false_discovery_control(p_values, axis=0) <= 0.05)).all()


def test_many_true_rises_do_not_let_weak_evidence_through():
    p_values = np.concatenate([np.full(1000, 1e-9), [0.002, 0.01], np.full(998, 0.5)])[:, None]
    assert stands(p_values)[1000:1002, 0].tolist() == [True, False]
    assert stands(np.array([[1e-9], [0.04]])).all()


def test_sigma_needs_four_rates():
    rates = np.array([[1.0, 2, 3, 6, np.nan]])
    mean, sigma = mean_and_sigma(rates, np.array([[1, 0], [1, 1], [1, 1], [1, 1], [1, 1]], bool))
    assert (mean[0, 0], sigma[0, 0]) == pytest.approx((3, np.std([1, 2, 3, 6], ddof=1)))
    assert np.isnan(mean[0, 1])
