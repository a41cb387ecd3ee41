"""The Laplace test and the power law, on the exposure scale."""

import numpy as np
import pytest
from scipy import optimize

from zipplan.reliability.monitoring.trend import trend


def test_on_fine_periods_both_match_the_textbook_formulas_for_exact_times():
    times = np.random.default_rng(1).random(60) ** (1 / 1.8)
    counts = np.histogram(times, 20_000, (0, 1))[0].astype(float)
    found = trend(counts[None], np.ones((1, 20_000)))
    assert found.laplace[0] == pytest.approx((times.mean() - 0.5) * np.sqrt(12 * 60), rel=1e-3)
    assert found.shape[0] == pytest.approx(-60 / np.log(times).sum(), rel=1e-3)


def test_power_law_shape_maximises_the_grouped_likelihood():
    counts, exposure = np.array([9.0, 0, 4, 0, 6, 1]), np.array([10.0, 5, 30, 0, 80, 40])
    edges = np.append(0, exposure.cumsum()) / exposure.sum()
    seen = counts > 0
    best = optimize.minimize_scalar(
        lambda shape: -(counts[seen] * np.log(np.diff(edges**shape)[seen])).sum(), bounds=(0.05, 5)
    )
    assert trend(counts[None], exposure[None]).shape[0] == pytest.approx(best.x, rel=1e-4)


def test_a_growing_fleet_is_no_trend():
    exposure = np.arange(1.0, 25)[None]
    found = trend(3 * exposure, 1e4 * exposure)
    assert (found.laplace[0], found.shape[0]) == pytest.approx((0, 1), abs=1e-6)


@pytest.mark.parametrize("batch", [1, 5])
def test_steady_items_are_called_steady_19_times_in_20_even_when_lumpy(batch):
    counts = batch * np.random.default_rng(batch).poisson(3, (2000, 36)).astype(float)
    assert (trend(counts, np.ones(counts.shape)).verdict(0.95) == "steady").mean() == pytest.approx(
        0.95, abs=0.02
    )


def test_too_few_failures_or_periods_give_no_verdict_and_all_at_one_end_no_shape():
    counts = np.array([[1.0, 1, 1], [9, 0, 0], [0, 0, 9], [9, 0, 0]])
    found = trend(counts, np.array([[1.0, 1, 1], [1, 0, 0], [1, 1, 1], [1, 1, 1]]))
    assert found.verdict(0.8).tolist() == ["not-estimable", "not-estimable", "rising", "falling"]
    assert np.isnan(found.shape).all()
