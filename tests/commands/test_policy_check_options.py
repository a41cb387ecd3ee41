"""Changing errors, random check times and nested levels, for one unit and for a model, against simulation."""

import itertools

import numpy as np
import pytest
from pytest import approx

import zipplan
from tests.commands.test_policy_model import HIDDEN, REPAIRS, REVEALED, rig  # noqa: F401
from tests.maintenance.sampling import assert_ratio

RUNS = 20_000
CHANGING = {"false_alarm": [0.02, 0.3, 0.1], "miss": [0.8, 0.5, 0.6, 0.2]}
RATES = {"hidden_rate": 2e-3, "revealed_rate": 1e-3}
LIVES = {"hidden_shape": 3, "hidden_scale": 500, "revealed_shape": 0.7, "revealed_scale": 1000}


@pytest.fixture
def rng():
    return np.random.default_rng(18)


def error_at(errors, name, earlier_checks):
    chances = np.atleast_1d(errors[name])
    return chances[np.minimum(earlier_checks, len(chances) - 1)]


def unit_cycles(rng, unit, errors, gap, horizon):
    """Hours up and in all, from new to the first removal."""
    hidden = 500 * rng.weibull(3 if unit is LIVES else 1, RUNS)
    revealed = 1000 * rng.weibull(0.7 if unit is LIVES else 1, RUNS)
    end, time = np.minimum(revealed, horizon), gap()
    stopped, checks = np.where(revealed < horizon, 3, 20), np.zeros(RUNS, int)
    while (due := time < end).any():
        failed = hidden < time
        chance = np.where(
            failed, 1 - error_at(errors, "miss", checks), error_at(errors, "false_alarm", checks)
        )
        removed = due & (rng.random(RUNS) < chance)
        end, stopped = np.where(removed, time, end), np.where(removed, np.where(failed, 9, 6), stopped)
        checks, time = checks + due, time + gap()
    return np.minimum(hidden, end), end + stopped + 8 * checks


@pytest.mark.parametrize(("unit", "horizon"), [(RATES, None), (LIVES, None), (LIVES, 600)])
def test_unit_with_changing_errors_at_fixed_and_random_times(rng, unit, horizon):
    given = {**unit, **CHANGING, **REPAIRS, "check_hours": 8, "horizon": horizon, "planned_hours": 20}
    summary = zipplan.policy("inspection", **given, interval=130, compare_with="random").summary
    for value, gap in [
        ("utilisation", lambda: 130),
        ("random_utilisation", lambda: rng.exponential(130, RUNS)),
        ("best_random_utilisation", lambda: rng.exponential(summary["best_random_interval"], RUNS)),
    ]:
        assert_ratio(summary[value], *unit_cycles(rng, unit, CHANGING, gap, horizon or np.inf))


def test_random_checks_leave_a_failure_hidden_for_a_whole_mean_gap():
    summary = zipplan.policy("inspection", hidden_rate=1e-4, check_hours=1, compare_with="random").summary
    gap = summary["interval"]
    assert summary["random_utilisation"] == approx(1e4 / (1e4 + gap) / (1 + 1 / gap))
    assert summary["best_random_interval"] == approx(100, rel=1e-6)


def test_errors_that_barely_change_give_the_closed_form():
    given = {**RATES, **REPAIRS, "check_hours": 1e-4, "interval": 0.1}
    constant = zipplan.policy("inspection", **given, miss=0.4, false_alarm=1e-4).summary
    changing = zipplan.policy("inspection", **given, miss=[0.4, 0.4 + 1e-12, 0.4], false_alarm=1e-4).summary
    for name in ("up", "hidden", "checking", "false_repair", "hidden_repair"):
        assert changing[name] == approx(constant[name], rel=1e-6)


def rig_runs(rng, gaps, errors=None, levels=None, shares=(1.0,), runs=3000):
    """For each period: hours up, and the parts mended after revealed failures, findings and false alarms.

    A part has a hidden fault of each depth. A check of level l sees the first l, and level 0 is no check.
    """
    errors, depths = errors or {"miss": 0, "false_alarm": 0}, len(shares)
    rates = np.r_[np.outer(shares, HIDDEN).ravel(), REVEALED]
    faults, checks, periods = np.zeros((depths, runs, 3), bool), np.zeros((runs, 3), int), []
    for gap, level in zip(gaps, levels or [1] * len(gaps), strict=True):
        left, (up, revealed) = gap * np.ones(runs), np.zeros((2, runs))
        while left.any():
            wait = rng.exponential(1 / rates.sum(), runs)
            up += np.minimum(wait, left) * ~faults.any(axis=(0, 2))
            run, left = np.flatnonzero(wait < left), np.maximum(left - wait, 0)
            kind, part = np.divmod(rng.choice(len(rates), len(run), p=rates / rates.sum()), 3)
            shows = kind == depths
            faults[kind[~shows], run[~shows], part[~shows]] = True
            faults[:, run[shows], part[shows]], checks[run[shows], part[shows]] = False, 0
            revealed[run[shows]] += 1
        found = faults[:level].any(axis=0) & (rng.random((runs, 3)) >= error_at(errors, "miss", checks))
        passes = (1 - error_at(errors, "false_alarm", checks)) ** (1 / 3)
        alarms = (level > 0) & ~faults.any(axis=0) & (rng.random((runs, 3)) > passes)
        faults, checks = faults & ~found, (checks + 1) * ~(found | alarms)
        periods.append([up, revealed, found.sum(axis=1), alarms.sum(axis=1)])
    return np.array(periods)


def assert_utilisation(expected, periods, hours):
    up, *mended = periods.sum(axis=0)
    assert_ratio(expected, up, hours + np.array([3, 9, 6]) @ mended)


def test_model_with_changing_errors(rng, rig):  # noqa: F811
    def stated(**when):
        given = {"db": rig, "model": "RIG", "check_hours": 8, **CHANGING, **REPAIRS}
        return zipplan.policy("inspection", **given, **when).summary["utilisation"]

    assert_utilisation(stated(interval=300), rig_runs(rng, [300] * 25, CHANGING)[15:], 10 * 308)
    renewed = {"horizon": 1000, "planned_hours": 20}
    for when, gaps in [
        ({"interval": 300}, [300, 300, 300, 100]),
        ({"check_times": [50, 600, 700]}, [50, 550, 100, 300]),
    ]:
        assert_utilisation(stated(**renewed, **when), rig_runs(rng, gaps, CHANGING, [1, 1, 1, 0]), 1044)


@pytest.mark.parametrize("miss", [0, 0.6])
def test_model_checked_at_random_times(rng, rig, miss):  # noqa: F811
    errors = {"miss": miss, "false_alarm": 0.1}
    given = {"db": rig, "model": "RIG", "check_hours": 8, "interval": 400, **errors, **REPAIRS}
    summary = zipplan.policy("inspection", **given, compare_with="random").summary
    gaps = rng.exponential(400, (30, 3000))
    assert_utilisation(
        summary["random_utilisation"], rig_runs(rng, gaps, errors)[10:], (gaps[10:] + 8).sum(axis=0)
    )


NESTED = {"coverage": [0.5, 0.7, 0.9], "check_hours": [0.2, 1, 4], "full_check_hours": 30, "repair_hours": 5}


def level_of(number, every):
    return 1 + sum(number % each == 0 for each in every)


def test_unit_with_four_levels_of_check(rng):
    result = zipplan.policy("coverage", hidden_rate=1e-3, revealed_rate=3e-4, **NESTED, levels=4)
    levels = result.tables["levels"]
    assert len(levels) == 4
    interval, every = result.summary["interval"], levels["every"].to_numpy()
    hidden = rng.exponential(1e3 / np.diff([0, 0.5, 0.7, 0.9, 1]), (RUNS, 4))
    revealed = rng.exponential(1 / 3e-4, RUNS)
    found_at = (every * np.ceil(hidden / (interval * every))).min(axis=1)
    checks = np.minimum(found_at, revealed // interval)
    length = (
        np.minimum(found_at * interval, revealed) + 5 + checks[:, None] // every @ np.diff([0, 0.2, 1, 4, 30])
    )
    assert_ratio(1 - result.summary["value"], length - np.minimum(hidden.min(axis=1), revealed), length)


def test_no_other_nesting_of_three_levels_is_better():
    given = {
        "hidden_rate": 1e-3,
        "revealed_rate": 1e-3,
        **NESTED,
        "coverage": [0.5, 0.9],
        "check_hours": [0.5, 4],
    }
    best = zipplan.policy("coverage", **given, levels=3, interval=40).summary["value"]
    others = [
        zipplan.policy("coverage", **given, level_every=[middle, middle * full], interval=40).summary["value"]
        for middle, full in itertools.product((2, 3, 4), (6, 8, 9, 10, 11, 14))
    ]
    assert max(others) <= best * (1 + 1e-12)


def test_model_with_four_levels_of_check(rng, rig):  # noqa: F811
    given = {"db": rig, "model": "RIG", **NESTED, "wait_hours": 0}
    summary = zipplan.policy("coverage", **given, level_every=[2, 6, 12], interval=150).summary
    levels = [level_of(number, (2, 6, 12)) for number in range(1, 13)]
    up, revealed, found, _ = rig_runs(rng, [150] * 12, None, levels, (0.5, 0.2, 0.2, 0.1), 8000).sum(axis=0)
    checking = sum([0.2, 1, 4, 30][level - 1] for level in levels)
    assert_ratio(summary["utilisation"], up, 1800 + checking + 5 * (revealed + found))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level_every": [2, 5, 10]}, "each a multiple of the one before"),
        ({"level_every": [2, 4]}, "needs one value for each"),
        ({"levels": 1}, "must be 2 or more"),
        ({"levels": 3, "full_every": 5}, "cannot be combined"),
    ],
)
def test_impossible_nesting_is_named(options, message):
    with pytest.raises(zipplan.OptionError, match=message):
        zipplan.policy("coverage", hidden_rate=1e-3, **NESTED, **options)
