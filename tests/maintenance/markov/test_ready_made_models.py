"""The six ready-made models against reference values, closed forms and simulation."""

import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import zipplan
from tests.maintenance.markov import processes
from zipplan.maintenance.inspection import Checks, best_inspection, inspection_cycle

# Settings under which every state is common, so that a short simulation tests them all.
BUSY = {
    "serviced-unit": {"interval": 9000, "wait_hours": 30},
    "checked-unit": {"failure_rate": 0.004, "false_alarm": 0.05, "miss": 0.3, "site_shortage": 0.4},
    "parameter-control": {
        "sudden_rate": 1e-3,
        "adjust_success": 0.5,
        "adjust_sd": 3,
        "faulty_life": 600,
        "tolerated_hours": 100,
        "wait_hours": 400,
    },
    "hot-standby": {
        "failure_rate": 0.005,
        "common_rate": 0.001,
        "interval": 300,
        "wait_hours": 40,
        "service_hours": 9,
    },
    "duplicated-set": {"failure_rate": 0.01, "wait_hours": 15},
    "interference": {"low_degradation_rate": 0.05},
}


def parameters(result):
    table = result.tables["parameters"]
    return SimpleNamespace(**dict(zip(table["parameter"], table["value"], strict=True)))


def test_duplicated_set_matches_the_reference_values():
    summary = zipplan.states("duplicated-set").summary
    assert summary["availability"] == approx(0.9980610331, rel=1e-9)
    assert summary["mean_time_to_failure"] == approx(5230.833333, rel=1e-9)


def test_every_ready_made_model_is_simulated():
    assert set(zipplan.states().rows["model"]) == set(BUSY)


def assert_within_error(expected, totals, counts):
    """The ratio of the batches' sums is within 4.5 standard errors of what is expected."""
    estimate = totals.sum(axis=0) / counts.sum(axis=0)
    error = np.std(totals - estimate * counts, axis=0, ddof=1) / counts.mean(axis=0) / math.sqrt(len(totals))
    assert np.all(np.abs(estimate - expected) <= 4.5 * error + 1e-9 * estimate)
    assert np.all(error < 0.1 * estimate)


@pytest.mark.parametrize("model", BUSY)
def test_long_run_matches_simulation(model):
    result = zipplan.states(model, set=BUSY[model])
    rows, batches = result.rows, 40
    process = getattr(processes, model.replace("-", "_"))(random.Random(1), parameters(result))
    names, stays = zip(*itertools.islice(process, 3000 * batches), strict=True)
    visits = (np.array(names)[:, None] == rows["state"].to_numpy(str)).reshape(batches, -1, len(rows))
    hours = (visits * np.reshape(stays, (batches, -1, 1))).sum(axis=1)
    assert_within_error(rows["share"], hours, hours.sum(axis=1, keepdims=True))
    assert_within_error(rows["mean_stay_hours"], hours, visits.sum(axis=1))

    is_down = (rows["status"] == "down").to_numpy()
    down = visits[:, :, is_down].any(axis=2).ravel()
    spells = (down & ~np.roll(down, 1)).reshape(batches, -1).sum(axis=1)
    assert_within_error(result.summary["mean_time_to_restore"], hours[:, is_down].sum(axis=1), spells)


@pytest.mark.parametrize("model", BUSY)
def test_time_and_visits_to_first_failure_match_simulation(model):
    result = zipplan.states(model, set=BUSY[model])
    status = dict(zip(result.rows["state"], result.rows["status"], strict=True))
    rng, given, runs = random.Random(2), parameters(result), []
    for _ in range(4000):
        process = getattr(processes, model.replace("-", "_"))(rng, given)
        stays = list(itertools.takewhile(lambda stay: status[stay[0]] in ("up", "planned"), process))
        runs.append((sum(hours for name, hours in stays if status[name] == "up"), len(stays) + 1))
    expected = [result.summary["mean_time_to_failure"], result.rows["visits"].sum()]
    assert_within_error(expected, np.array(runs), np.ones((len(runs), 1)))


@pytest.mark.parametrize("rate, interval", [(1e-3, 500), (1e-9, 100), (2.0, 0.01), (1e-4, 1e7)])
def test_serviced_unit_matches_its_closed_form(rate, interval):
    given = {"failure_rate": rate, "shape": 1, "interval": interval, "service_hours": 3, "repair_hours": 20}
    summary = zipplan.states("serviced-unit", set=given).summary
    fails = -math.expm1(-rate * interval)
    up, stopped = fails / rate, 3 + fails * 20
    assert summary["availability"] == approx(up / (up + stopped), rel=1e-12)
    assert summary["cost_per_hour"] == approx(
        (500 + 4000 * fails + 100 * stopped) / (up + stopped), rel=1e-12
    )
    assert summary["mean_time_to_failure"] == approx(1 / rate, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_checked_unit_matches_the_inspection_policy_and_the_time_to_restore(seed):
    rng = np.random.default_rng(seed)
    hidden, revealed = 10 ** rng.uniform(-9, -2, 2) * [1, seed % 4 > 0]
    interval, (false_alarm, miss, site, depot) = 10 ** rng.uniform(0, 3), rng.uniform(0, 0.4, 4)
    given = {"hidden_rate": hidden, "revealed_rate": revealed, "interval": interval, "miss": miss}
    given |= {"false_alarm": false_alarm, "site_shortage": site, "depot_shortage": depot}
    result = zipplan.states("checked-unit", set=given)
    restore = 1 + 2 + site * (48 + depot * 240)
    cycle = inspection_cycle(hidden, revealed, interval, Checks(false_alarm, miss, 0.5, *[restore] * 3))
    assert result.summary["mean_time_to_restore"] == approx(restore, rel=1e-12)
    assert result.summary["availability"] == approx(cycle.utilisation, rel=1e-10)
    assert result.summary["availability_without_planned"] == approx(cycle.availability, rel=1e-10)
    assert result.summary["mean_time_to_failure"] == approx(cycle.up, rel=1e-10)
    unseen = result.rows.query("status == 'unseen'")["share"].sum()
    assert unseen == approx(cycle.hidden / cycle.length, rel=1e-10, abs=0)


def test_checked_unit_with_instant_work_matches_the_reference_value():
    instant = dict.fromkeys(["check_hours", "diagnose_hours", "replace_hours", "site_shortage", "miss"], 0)
    given = {"hidden_rate": 0.0006, "revealed_rate": 0.0004, "interval": 1, "false_alarm": 0, **instant}
    assert zipplan.states("checked-unit", set=given).summary["availability"] == approx(0.99970008, rel=1e-8)


def test_best_check_interval_is_that_of_the_inspection_policy():
    best = best_inspection(1.5e-4, 0.5e-4, Checks(0.002, 0.05, 0.5, 9, 9, 9))
    assert zipplan.states("checked-unit", optimise="interval").summary["optimum"] == approx(best.at, rel=1e-5)


def test_service_does_not_end_the_wait_for_a_spare():
    summary = zipplan.states("hot-standby", set={"wait_hours": 720, "interval": 281.7}).summary
    assert summary["unavailability"] == approx(0.037, abs=0.001)
    assert summary["mean_time_to_restore"] == approx(720 + 24)


def test_taking_faulty_equipment_out_early_does_not_spare_the_wait():
    given = {"wait_hours": 720, "tolerated_hours": 0, "sudden_rate": 0, "faulty_life": "never"}
    rows = zipplan.states("parameter-control", set=given).rows.set_index("state")
    assert rows["mean_stay_hours"]["faulty"] == approx(720)


def test_best_standby_service_beats_its_neighbours_and_never():
    best = zipplan.states("hot-standby", optimise="interval").summary
    for interval in (0.99 * best["optimum"], 1.01 * best["optimum"], "never"):
        other = zipplan.states("hot-standby", set={"interval": interval}).summary
        assert other["availability"] < best["availability"]


@pytest.mark.parametrize("shape", [0.6, 2.5])
def test_mission_with_staggered_renewals_matches_simulation(shape):
    given = {"life_shape": shape, "life_scale": 700, "to_harsh_rate": 0.004, "to_normal_rate": 0.006}
    result = zipplan.states("duplicated-set", set=given, mission=600, renew=["a=150", "b=300", 450])
    rng, p = random.Random(3), parameters(result)
    runs = np.array([processes.mission_survives(rng, p, 600, [(150, 450), (300, 450)]) for _ in range(15000)])
    assert_within_error(result.summary["mission_reliability"], runs * 1.0, np.ones(len(runs)))


@pytest.mark.parametrize("shape, switching", [(1, 1), (1.5, 1), (3, 0.1), (2, 300)])
def test_mission_matches_an_ode_solver_by_inclusion_and_exclusion(shape, switching):
    environment = switching * np.array([[-0.002, 0.002], [0.02, -0.02]])

    def all_survive(halves):
        def slope(t, p):
            return p @ environment - halves * p * [1, 10] * shape / 1000 * (t / 1000) ** (shape - 1)

        return solve_ivp(slope, (0, 800), [1.0, 0.0], "LSODA", rtol=1e-11, atol=1e-14).y[:, -1].sum()

    given = {"life_shape": shape, "to_harsh_rate": 0.002 * switching, "to_normal_rate": 0.02 * switching}
    summary = zipplan.states("duplicated-set", set=given, mission=800).summary
    assert summary["mission_reliability"] == approx(2 * all_survive(1) - all_survive(2), rel=1e-7)


@pytest.mark.parametrize("shape, hours", [(0.4, 10), (2, 1e-3), (5, 2000)])
def test_mission_in_an_even_environment_is_that_of_two_independent_halves(shape, hours):
    summary = zipplan.states(
        "duplicated-set", set={"life_shape": shape, "harsh_factor": 1}, mission=hours
    ).summary
    hazard = (hours / 1000) ** shape
    assert summary["mission_unreliability"] == approx(math.expm1(-hazard) ** 2, rel=1e-9, abs=0)
    assert summary["mission_reliability"] == approx(
        2 * math.exp(-hazard) - math.exp(-2 * hazard), rel=1e-9, abs=0
    )
