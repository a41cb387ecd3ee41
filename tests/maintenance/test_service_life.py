"""Policies that end with a service life, against simulations that follow a unit from new to that end."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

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


def maintained_lives(rng, life, hours, interval, after_visit):
    """The failures of each unit, drawn one by one. A minimal repair leaves the age as it was."""
    age, failures = np.zeros((2, 4000))
    for visit, start in enumerate(np.arange(0, hours - 0.01 * interval, interval)):
        age = after_visit(age, visit) if visit else age
        end = age + (interval if start + 1.01 * interval < hours else hours - start)
        while (age < end).any():
            age = np.where(age < end, life.isf(life.sf(age) * rng.random(len(age))), age)
            failures += age < end
        age = end
    return visit, failures


@pytest.mark.parametrize("effect", ["none at times", "age", "hazard", "fixed age"])
@pytest.mark.parametrize("interval", [None, 700])
def test_imperfect_maintenance_of_a_lognormal_life(rng, effect, interval):
    life, ages = stats.lognorm(0.4, scale=1000), np.linspace(1, 1500, 3000)
    options = {
        "none at times": {"no_effect_probability": 0.3},
        "fixed age": {"new_cost": 3, "age_removed": 300},
    }.get(effect, {"new_cost": 2, "reduces": effect})
    given = {"distribution": "lognormal", "shape": 0.4, "scale": 1000, "planned_cost": 1, "failure_cost": 5}
    summary = zipplan.policy("imperfect", **given, **options, service_life=5000, interval=interval).summary
    cycles = summary.get("cycles") or np.inf

    def hazard(age):
        return life.pdf(age) / life.sf(age)

    after_visit = {
        "none at times": lambda age, _: age * (rng.random(len(age)) < 0.3),
        "age": lambda age, _: age / 2,
        "hazard": lambda age, _: np.interp(hazard(age) / 2, hazard(ages), ages),
        "fixed age": lambda age, visit: np.maximum(age - 300, 0) * (visit % cycles > 0),
    }[effect]
    visits, failures = maintained_lives(rng, life, 5000, summary["interval"], after_visit)
    assert_ratio(summary["value"], (visits + 2 * (visits // cycles) + 5 * failures) / 5000)


def test_hazard_that_falls_only_after_centuries_does_not_excuse_maintenance():
    given = {"distribution": "lognormal", "shape": 0.2, "scale": 1000, "planned_cost": 1, "failure_cost": 5}
    summary = zipplan.policy("imperfect", **given, no_effect_probability=0).summary
    life, hours, intervals = stats.lognorm(0.2, scale=1000), 30 * 8766, np.arange(400.0, 1000)
    long_run = (1 - 5 * life.logsf(intervals)) / intervals
    assert summary["interval"] == approx(intervals[long_run.argmin()], rel=0.01)
    assert summary["value"] == approx(long_run.min(), rel=0.005)
    assert summary["never_value"] == approx(-5 * life.logsf(hours) / hours)


@pytest.mark.parametrize("reduces", ["age", "hazard"])
def test_thousands_of_slight_visits_match_the_plain_recursion(reduces):
    given = {"shape": 2.5, "scale": 1000, "planned_cost": 1, "failure_cost": 5, "new_cost": 3000}
    summary = zipplan.policy("imperfect", **given, reduces=reduces, service_life=50_000, interval=10).summary
    kept, age, failures = (1 - 1 / 3000) ** (1 if reduces == "age" else 1 / 1.5), 0, 0
    for _ in range(5000):
        failures += ((age + 10) / 1000) ** 2.5 - (age / 1000) ** 2.5
        age = kept * (age + 10)
    assert summary["service_life_cost"] == approx(4999 + 5 * failures, rel=2e-4)
