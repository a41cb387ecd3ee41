"""Each checking policy against a simulation of the process that it describes."""

import itertools

import numpy as np
import pytest

import zipplan
from tests.maintenance.sampling import assert_ratio

RUNS = 60_000
CHECKS = {
    "false_alarm": 0.05,
    "miss": 0.3,
    "check_hours": 1,
    "false_repair_hours": 2,
    "revealed_repair_hours": 3,
    "hidden_repair_hours": 4,
}


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def checked_cycles(rng, hidden, revealed, times, horizon=np.inf):
    """The hours in each state, from new to the first repair or renewal."""
    end, checks = np.minimum(revealed, horizon), np.zeros(RUNS)
    rejected = np.zeros(RUNS, bool)
    for time in times:
        due = ~rejected & (time < end)
        if not due.any():
            break
        checks += due
        now = due & (rng.random(RUNS) < np.where(hidden < time, 0.7, 0.05))
        end, rejected = np.where(now, time, end), rejected | now
    return {
        "up": np.minimum(hidden, end),
        "hidden": np.maximum(end - hidden, 0),
        "checking": checks,
        "false_repair": 2 * (rejected & (hidden > end)),
        "revealed_repair": 3 * (end == revealed),
        "hidden_repair": 4 * (rejected & (hidden < end)),
        "planned_renewal": 5 * (end == horizon),
    }


def assert_cycles(summary, hours):
    for state, sample in hours.items():
        assert_ratio(summary[state], sample, within=0.03)
    assert_ratio(summary["utilisation"], hours["up"], sum(hours.values()))


def test_inspection_at_constant_rates(rng):
    summary = zipplan.policy("inspection", hidden_rate=0.002, revealed_rate=0.001, **CHECKS).summary
    times = itertools.count(summary["interval"], summary["interval"])
    assert_cycles(
        summary, checked_cycles(rng, rng.exponential(500, RUNS), rng.exponential(1000, RUNS), times)
    )


@pytest.mark.parametrize(
    ("schedule", "times"),
    [
        ({"interval": 130}, 130 * np.arange(1, 60)),
        ({"interval": 130, "horizon": 900}, 130 * np.arange(1, 7)),
        ({"check_times": [400, 650, 800], "horizon": 900}, [400, 650, 800]),
    ],
)
def test_inspection_with_any_lives(rng, schedule, times):
    lives = {"hidden_shape": 3, "hidden_scale": 800, "revealed_shape": 1.1, "revealed_scale": 1500}
    summary = zipplan.policy(
        "inspection", **lives, revealed_distribution="lognormal", planned_hours=5, **schedule, **CHECKS
    ).summary
    hidden, revealed = 800 * rng.weibull(3, RUNS), rng.lognormal(np.log(1500), 1.1, RUNS)
    assert_cycles(summary, checked_cycles(rng, hidden, revealed, times, schedule.get("horizon", np.inf)))


def test_coverage(rng):
    summary = zipplan.policy(
        "coverage",
        hidden_rate=1e-3,
        revealed_rate=3e-4,
        coverage=[0.3, 0.8],
        check_hours=[0.2, 0.3],
        full_check_hours=6,
        repair_hours=4,
        wait_hours=5,
    ).summary
    assert summary["coverage"] == 0.8
    interval, every = summary["interval"], summary["full_every"]
    seen, unseen, revealed = (rng.exponential(1 / rate, RUNS) for rate in (8e-4, 2e-4, 3e-4))
    found_at = np.minimum(np.ceil(seen / interval), every * np.ceil(unseen / (interval * every)))
    checks = np.minimum(found_at, revealed // interval)
    length = np.minimum(found_at * interval, revealed) + 0.3 * checks + 5.7 * (checks // every) + 9
    assert_ratio(1 - summary["value"], length - np.minimum.reduce([seen, unseen, revealed]), length)


@pytest.mark.parametrize(
    ("concept", "repair_hours", "repair_cost"),
    [("never_checked", 53, 90), ("sent_away", 53, 90), ("on_site", 4, 40)],
)
def test_concepts_over_a_service_life(rng, concept, repair_hours, repair_cost):
    times = {"service_life": 40_000, "check_hours": 1, "repair_hours": 3, "away_hours": 50, "wait_hours": 1}
    costs = {
        "check_cost": 2,
        "away_cost": 90,
        "repair_cost": 40,
        "kit_cost": 500,
        "downtime_cost_per_hour": 1,
    }
    rows = zipplan.policy("concepts", hidden_rate=2e-4, revealed_rate=5e-5, **times, **costs).rows
    row = rows.set_index("concept").loc[concept].fillna(1e9)
    interval = row["interval"]
    left, up, spend = np.full(3000, 40_000.0), np.zeros(3000), np.full(3000, 500.0 * (concept == "on_site"))
    while (left > 0).any():
        hidden, revealed = rng.exponential(5000, 3000), rng.exponential(20_000, 3000)
        found = np.ceil(hidden / interval) * interval
        can_run = np.maximum(left, 0) / (interval + 1) * interval
        runs = np.minimum.reduce([found, revealed, can_run])
        checks = np.floor(runs / interval + 1e-9)
        up += np.minimum(hidden, runs)
        spend += 2 * checks + repair_cost * (runs < can_run)
        left -= runs + checks + repair_hours
    assert_ratio(1 - row["availability"], 1 - up / 40_000)
    assert_ratio(row["cost"], spend + 40_000 - up)


STEPS = {
    "shape": 2.5,
    "scale": 40,
    "signal_probability": 0.6,
    "check_steps": 1,
    "planned_steps": 1,
    "repair_steps": 6,
}


def test_schedule_to_a_fixed_end(rng):
    result = zipplan.policy("schedule", **STEPS, steps=200)
    rule = result.tables["after_any_renewal"].sort_values("steps_left")
    waits = np.r_[0, rule["check_after"].fillna(rule["steps_left"])].astype(int)
    left, up = np.full(RUNS, 200), np.zeros(RUNS)
    while left.any():
        wait, fails_in = waits[left], np.ceil(40 * rng.weibull(2.5, RUNS)).astype(int)
        up += np.minimum(wait, fails_in)
        taken = np.where(rng.random(RUNS) < 0.6, fails_in + 6, wait + 7)
        left = np.maximum(left - np.where(fails_in <= wait, taken, wait + 2), 0)
    assert_ratio(result.summary["expected_up_steps"], up)


def test_endless_schedule_with_checks_that_miss(rng):
    summary = zipplan.policy("schedule", **STEPS, miss=0.4).summary
    wait, fails_in = summary["first_check"], np.ceil(40 * rng.weibull(2.5, RUNS))
    silent = (rng.geometric(0.6, RUNS) - 1) * (wait + 2) + wait + 7
    length = np.where(fails_in > wait, wait + 2, np.where(rng.random(RUNS) < 0.6, fails_in + 6, silent))
    assert_ratio(summary["value"], np.minimum(wait, fails_in), length)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("asked", ["interval", "warning_level"])
def test_warning_level_holds_its_risk_on_the_process_it_was_fitted_to(rng, sign, asked):
    spans = rng.choice([20, 50, 90], 20_000)
    readings = sign * np.r_[0, rng.gamma(0.05 * spans, 0.02).cumsum()]
    known = {"interval": 100} if asked == "warning_level" else {"warning_level": sign * 0.8}
    summary = zipplan.policy(
        "tolerance", readings=readings, reading_hours=np.r_[0, spans.cumsum()], limit=sign, risk=0.05, **known
    ).summary
    drifted = rng.gamma(0.05 * summary["interval"] / 10, 0.02, (RUNS, 10)).sum(axis=1)
    # The fit's own error, about 0.002 in the risk, is the larger part of the allowance.
    assert np.mean(sign * summary["warning_level"] + drifted > 1) == pytest.approx(0.05, abs=0.005)


def test_four_moments_give_the_tail_of_a_skewed_parameter(rng):
    readings = rng.gamma(60, 1, 400_000)
    moments = {"mean": 60, "deviation": 60**0.5, "skewness": 2 / 60**0.5, "excess_kurtosis": 0.1}
    result = zipplan.policy("tolerance", **moments, upper_limit=76)
    assert result.summary["value"] == pytest.approx(np.mean(readings > 76), rel=0.04)
    assert result.rows["if_normal"].item() < 0.8 * np.mean(readings > 76)


def test_rices_formula_counts_the_exits_of_a_smooth_normal_process(rng):
    window = np.exp(-(np.linspace(-4, 4, 161) ** 2))
    path = np.convolve(rng.standard_normal(1_000_000), window / np.linalg.norm(window), "valid")
    process = {"mean": 0, "deviation": 1, "speed_deviation": np.diff(path).std()}
    summary = zipplan.policy(
        "tolerance", **process, lower_limit=-1, upper_limit=1.5, horizon=len(path)
    ).summary
    outside = (path < -1) | (path > 1.5)
    assert summary["crossings"] == pytest.approx((outside[1:] & ~outside[:-1]).sum(), rel=0.04)
    assert summary["value"] == pytest.approx(outside.mean(), rel=0.04)
    changes = np.flatnonzero(np.diff(np.r_[False, outside, False]))
    assert_ratio(summary["mean_exceedance_hours"], changes[1::2] - changes[::2])
