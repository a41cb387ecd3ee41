"""Policies that end with a service life, against simulations that follow a unit from new to that end."""

import numpy as np
import pytest
from pytest import approx

import zipplan
from tests.maintenance.sampling import assert_ratio

RUNS = 40_000


@pytest.fixture
def rng():
    return np.random.default_rng(18)


def checked_lives(rng, unit, interval, repair_hours):
    """Hours up, checks and repairs. The interval runs from the last check or repair."""
    left, failed = np.full(RUNS, float(unit["service_life"])), np.zeros(RUNS, bool)
    up, checks, repairs = np.zeros((3, RUNS))
    while (left > 0).any():
        hidden = np.where(failed, 0, rng.exponential(1 / unit["hidden_rate"], RUNS))
        revealed = rng.exponential(1 / unit["revealed_rate"], RUNS)
        is_due = left > 1.01 * interval
        runs = np.where(is_due, interval, np.maximum(left, 0))
        shows, is_checked = revealed < runs, is_due & (revealed >= runs)
        up += np.minimum.reduce([hidden, revealed, runs])
        failed = hidden < runs
        rejected = is_checked & (rng.random(RUNS) < np.where(failed, 1 - unit["miss"], unit["false_alarm"]))
        mended = shows | rejected
        checks, repairs, failed = checks + is_checked, repairs + mended, failed & ~mended
        left -= np.minimum(revealed, runs) + is_checked * unit["check_hours"] + mended * repair_hours
    return up, checks, repairs


@pytest.mark.parametrize("interval", [None, 700])
def test_concepts_over_a_short_life(rng, interval):
    unit = {"hidden_rate": 4e-4, "revealed_rate": 2e-4, "service_life": 3000, "check_hours": 20}
    unit |= {"miss": 0.3, "false_alarm": 0.05, "repair_hours": 30, "away_hours": 500}
    costs = {
        "check_cost": 40,
        "away_cost": 90,
        "repair_cost": 40,
        "kit_cost": 50,
        "downtime_cost_per_hour": 1,
    }
    rows = zipplan.policy("concepts", **unit, **costs, interval=interval).rows.fillna(np.inf)
    for row, hours, price, kit in zip(
        rows.itertuples(), (530, 530, 30), (90, 90, 40), (0, 0, 50), strict=True
    ):
        up, checks, repairs = checked_lives(rng, unit, row.interval, hours)
        assert_ratio(row.availability, up / 3000)
        assert_ratio(row.repairs, repairs)
        assert_ratio(row.cost, kit + 40 * checks + price * repairs + 3000 - up)


def test_one_check_is_made_where_it_is_cheaper_than_none():
    unit = {"hidden_rate": 1e-4, "service_life": 4000, "check_hours": 1e-6, "away_hours": 0}
    summary = zipplan.policy("concepts", **unit, check_cost=250, downtime_cost_per_hour=1).summary

    def failed_hours(span):
        return span + np.expm1(-1e-4 * span) / 1e-4

    assert failed_hours(4000) < 2 * 250 + 2 * failed_hours(2000), "at long-run rates it would not pay"
    assert (summary["concept"], summary["interval"], summary["checks"]) == (
        "sent_away",
        approx(2000),
        approx(1),
    )
    assert summary["cost"] == approx(250 + 2 * failed_hours(2000), rel=1e-6)


def test_kit_without_checks_serves_a_unit_whose_failures_all_show():
    unit = {"hidden_rate": 0, "revealed_rate": 1e-3, "service_life": 5000, "check_hours": 1}
    result = zipplan.policy("concepts", **unit, repair_hours=10, away_hours=500)
    assert result.headline.startswith("Never check, but repair on site")
    rate = 1e-3 + 0.1
    assert 1 - result.summary["availability"] == approx(1e-3 / rate * (1 - 5 / 5000), rel=1e-3)
