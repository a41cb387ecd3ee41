"""Policies for a model, against simulations in which each failed part is mended alone."""

import numpy as np
import pytest

import zipplan
from tests.conftest import User
from tests.maintenance.sampling import assert_ratio

RUNS = 6000
# Ten units for a year. By part: two alarms, a pump, and a belt that has only lives.
HIDDEN, REVEALED = np.array([[45, 45, 10], [5, 5, 300]]) / 87_600
REPAIRS = {"false_repair_hours": 6, "revealed_repair_hours": 3, "hidden_repair_hours": 9}
BELT_AGES = 2000 * (-np.log(1 - (np.arange(60) + 0.5) / 60)) ** (1 / 3)


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rig")
    db = str(folder / "zipplan.db")
    files = {
        "items": "item,price,replace_hours\nALARM,300,2\nPUMP,900,3\nBELT,100,1",
        "bom": "model,item,quantity\nRIG,ALARM,2\nRIG,PUMP,1\nDRIVE,BELT,3\nDRIVE,SHAFT,1",
        "fleet": "unit,model,count,in_service\nU1,RIG,10,2020-01-01",
        "failures": """
            date,item,detection,quantity,downtime_hours
            2025-01-05,ALARM,hidden,90,4
            2025-04-05,ALARM,revealed,10,4
            2025-07-05,PUMP,hidden,10,4
            2025-12-31,PUMP,revealed,300,4
            """,
        "lives": "item,age_hours,failed\nSHAFT,900,yes\n" + "".join(f"BELT,{age},yes\n" for age in BELT_AGES),
    }
    for kind, text in files.items():
        zipplan.load(kind, User(folder).file(f"{kind}.csv", text), db=db)
    return db


def checked(periods, sees, miss=0.0, false_alarm=0.0):
    """Hours up and counts of work in each run. A part has a shallow and a deep hidden fault, 70 to 30.

    `sees` says for each period whether its check finds 1 or 2 of them; with 0 there is no check.
    """
    rng, shape = np.random.default_rng(1), (RUNS, 3)
    faults, up = np.zeros((2, *shape), bool), np.zeros(RUNS)
    revealed, found, rejected = np.zeros((3, RUNS))
    rates = np.concatenate([0.7 * HIDDEN, 0.3 * HIDDEN, REVEALED])
    for period, depth in zip(periods, sees, strict=True):
        left = np.full(RUNS, float(period))
        while left.any():
            wait = rng.exponential(1 / rates.sum(), RUNS)
            up += np.minimum(wait, left) * ~faults.any(axis=(0, 2))
            run = np.flatnonzero(wait < left)
            left = np.maximum(left - wait, 0)
            kind, part = np.divmod(rng.choice(9, len(run), p=rates / rates.sum()), 3)
            shows = kind == 2
            faults[kind[~shows], run[~shows], part[~shows]] = True
            faults[:, run[shows], part[shows]] = False
            revealed[run[shows]] += 1
        if depth:
            seen = faults[:depth].any(axis=0) & (rng.random(shape) >= miss)
            alarms = ~faults.any(axis=0) & (rng.random(shape) > (1 - false_alarm) ** (1 / 3))
            faults &= ~seen
            found, rejected = found + seen.sum(axis=1), rejected + alarms.sum(axis=1)
    return up, revealed, found, rejected


@pytest.mark.parametrize("times", [[400, 800, 1200], [100, 900, 1000]])
def test_inspection_with_errors_and_a_horizon_matches_simulation(rig, times):
    errors = {"miss": 0.4, "false_alarm": 0.1}
    when = {"interval": 400} if times[0] == 400 else {"check_times": times}
    summary = zipplan.policy(
        "inspection",
        db=rig,
        model="RIG",
        check_hours=8,
        horizon=1500,
        planned_hours=20,
        **when,
        **errors,
        **REPAIRS,
    ).summary
    up, revealed, found, rejected = checked(np.diff([0, *times, 1500]), [2, 2, 2, 0], **errors)
    length = 1500 + 3 * 8 + 20 + 3 * revealed + 9 * found + 6 * rejected
    assert_ratio(summary["utilisation"], up, length)
    assert_ratio(summary["removal_rate"], 1 + revealed + found + rejected, length)


def test_endless_inspection_matches_simulation_and_never_checking_the_parts_own_shares(rig):
    summary = zipplan.policy("inspection", db=rig, model="RIG", check_hours=8, **REPAIRS).summary
    up, revealed, found, _ = checked([summary["interval"]] * 5, [2] * 5)
    assert_ratio(summary["value"], up, 5 * (summary["interval"] + 8) + 3 * revealed + 9 * found)
    good = np.prod(REVEALED / (HIDDEN + REVEALED))
    assert summary["never_value"] == pytest.approx(good / (1 + 3 * REVEALED.sum()))


@pytest.mark.parametrize(("interval", "count"), [(150, 4), (20, 45)])
def test_coverage_matches_simulation(rig, interval, count):
    checks = {"coverage": 0.7, "check_hours": 1, "full_check_hours": 30, "repair_hours": 5, "wait_hours": 0}
    summary = zipplan.policy(
        "coverage", db=rig, model="RIG", interval=interval, full_every=count, **checks
    ).summary
    up, revealed, found, _ = checked([interval] * count, [1] * (count - 1) + [2])
    assert_ratio(summary["utilisation"], up, count * interval + count - 1 + 30 + 5 * (revealed + found))


def test_concepts_match_simulation(rig):
    hours = {"check_hours": 8, "repair_hours": 3, "wait_hours": 0, "away_hours": 0, "kit_cost": 0}
    rows = zipplan.policy("concepts", db=rig, model="RIG", service_life=4000, interval=900, **hours).rows
    for availability, periods in zip(rows["availability"], ([], [900] * 4), strict=False):
        last = 4000 * (1 - 3 * REVEALED.sum()) - sum(periods) - 10 * len(periods)
        up, revealed, found, _ = checked([*periods, last], [2] * len(periods) + [0])
        assert_ratio(availability, up, sum(periods) + last + 8 * len(periods) + 3 * (revealed + found))


def drive_lives(rig, size):
    """New lives for three belts and a shaft."""
    belt = zipplan.fit("BELT", db=rig).rows.iloc[0]
    draws = np.random.default_rng(2).exponential(size=(*size, 4))
    return draws ** (1 / np.array([belt["shape"]] * 3 + [1])) * np.array([belt["scale"]] * 3 + [900])


def test_failure_renews_one_part_in_age_and_renewal(rig):
    failures = (drive_lives(rig, (15, RUNS)).cumsum(axis=0) < 1800).sum(axis=(0, 2))
    assert_ratio(zipplan.policy("renewal", db=rig, model="DRIVE", t=1800).summary["value"], failures)
    costs = {"planned_cost": 300, "failure_cost": 700}
    summary = zipplan.policy("age", db=rig, model="DRIVE", interval=1800, **costs).summary
    assert_ratio(summary["value"], (300 + 700 * failures) / 1800)


def test_mixed_strategy_matches_simulation(rig):
    hours = {"planned_hours": 10, "failure_hours": 25, "check_hours": 2}
    summary = zipplan.policy(
        "compare", db=rig, model="DRIVE", interval=2400, check_interval=300, **hours
    ).summary
    left, *spares = drive_lives(rig, (9, RUNS))
    up, length = np.zeros(RUNS), np.full(RUNS, 8 * 302 + 10.0)
    for spare in spares:
        up, length = up + left.min(axis=1).clip(max=300), length + 25 * (left < 300).sum(axis=1)
        left = np.where(left < 300, spare, left - 300)
    assert_ratio(summary["mixed"], up, length)


def test_demo_model_is_no_better_than_its_worst_part(demo_folder):
    options = {"db": demo_folder / "zipplan.db", "check_hours": 8}
    model = zipplan.policy("inspection", model="TP-70", **options).summary
    assert (round(model["interval"]), round(model["value"], 3)) == (146, 0.874)
    assert (
        model["never_value"] < zipplan.policy("inspection", item="ELT-830", **options).summary["never_value"]
    )
