"""A season or a site's own rate is found where there is one, and nowhere else."""

import numpy as np
import pytest

from benchmarks.demand_accuracy import record, synthetic
from zipplan.reliability.demand.demand_rate import predictive
from zipplan.reliability.demand.site_factors import site_factors

WINTER = 1 + 0.6 * np.cos(2 * np.pi * np.arange(36) / 12)


def season(counts):
    return predictive(record(counts)).season


@pytest.mark.parametrize("fleet", ["Poisson", "lumpy", "sets", "wandering", "growing", "fading"])
def test_no_season_is_seen_in_lumps_drift_or_trend(fleet):
    assert season(synthetic(fleet, 300)[:, :30]).shown.mean() <= 0.01


def test_a_campaign_and_a_gap_in_logging_are_no_season():
    counts = synthetic("Poisson", 300)[:, :24]
    counts[:, 14] *= 3
    counts[:, 20:22] = 0
    assert not season(counts).shown.any()


def test_one_busy_month_does_not_make_an_item_seasonal():
    mean = np.full((40, 24), 6.0)
    mean[np.arange(40), np.arange(40) % 24] *= 6
    assert not season(np.random.default_rng(4).poisson(mean)).shown.any()


def test_slow_movers_share_their_season():
    found = season(np.random.default_rng(0).poisson(0.3 * WINTER, (200, 36)))
    assert found.by_month(12, 1).mean(axis=0) == pytest.approx(WINTER[:12], abs=0.15)


def test_each_item_keeps_its_own_season_or_none():
    truth = np.repeat([WINTER, 2 - WINTER, np.ones(36)], 10, axis=0)
    found = season(np.random.default_rng(1).poisson(20 * truth))
    assert found.by_month(12, 1) == pytest.approx(truth[:, :12], abs=0.25)
    assert found.shown.tolist() == [True] * 20 + [False] * 10


def test_like_sites_keep_exactly_one_rate():
    exposure = np.tile([1.0, 2, 3, 10], (200, 1))
    found = site_factors(np.random.default_rng(2).poisson(exposure).astype(float), exposure, np.ones(200))
    assert np.mean(found.factor != 1) < 0.02


def test_a_site_is_known_from_all_its_items_and_the_total_is_kept():
    truth, exposure = np.array([0.5, 0.5, 1, 2]), np.ones((300, 4))
    found = site_factors(
        np.random.default_rng(3).poisson(truth * exposure).astype(float), exposure, np.ones(300)
    )
    assert found.factor == pytest.approx(truth * exposure, rel=0.2)
    assert found.factor.mean(axis=1) == pytest.approx(1)
