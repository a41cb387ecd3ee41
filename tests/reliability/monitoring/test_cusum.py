"""The CUSUM against Page's recursion and the binomial likelihood ratio."""

import numpy as np
import pytest
from scipy import stats

from zipplan.reliability.monitoring.cusum import cusum


def _chart(counts, rate, baseline_hours=np.inf, vmr=1.0):
    counts = np.array([counts], float)
    ones = np.ones(counts.shape)
    return cusum(counts, ones, rate * ones, baseline_hours * ones, vmr * ones)


def test_with_a_given_standard_the_sum_is_pages_recursion():
    counts = np.random.default_rng(3).poisson(4.5, 24)
    page = [0.0]
    for count in counts:
        page.append(max(0, page[-1] + count * np.log(1.5) - 0.5 * 4))
    assert max(page) > 1
    assert _chart(counts, 4).evidence[0] == pytest.approx(page[1:], abs=1e-4)


def test_with_an_estimated_standard_the_evidence_is_the_binomial_likelihood_ratio():
    risen, same = (stats.binom.logpmf(7, 48 + 7, rise / (12 + rise)) for rise in (1.5, 1))
    assert _chart([7], 4, baseline_hours=12).evidence[0, 0] == pytest.approx(risen - same, abs=1e-4)


def test_a_drift_is_dated_and_clears_once_cured():
    chart = _chart([9] * 10 + [14] * 8 + [9] * 14, 9)
    assert not chart.drift[0, :12].any()
    assert chart.drift[0, 17]
    assert chart.began[0, 17] == 10
    assert not chart.drift[0, -1]


def test_one_spike_is_no_drift():
    assert not _chart([9] * 5 + [500] + [9] * 5, 9).drift.any()


def test_a_period_without_a_standard_is_passed_over():
    chart = _chart([14, 900, 14], np.array([9, np.nan, 9]))
    assert np.isnan(chart.evidence[0, 1])
    assert chart.evidence[0, 2] == pytest.approx(_chart([14, 14], 9).evidence[0, 1], abs=1e-5)
