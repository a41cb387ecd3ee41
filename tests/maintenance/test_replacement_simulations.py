"""Each replacement and repair policy against a simulation of the process that it describes."""

import numpy as np
import pytest

import zipplan
from tests.maintenance.sampling import assert_ratio

RUNS = 100_000
LIFE = {"shape": 2.5, "scale": 1000}
HOURS = {"planned_hours": 4, "failure_hours": 30}
COSTS = {"planned_cost": 1, "failure_cost": 5}


@pytest.fixture
def rng():
    return np.random.default_rng(6)


def lives(rng, size=RUNS, shape=2.5, scale=1000):
    return scale * rng.weibull(shape, size)


def summary(name, **parameters):
    return zipplan.policy(name, **parameters).summary


@pytest.mark.parametrize("criterion", ["cost", "availability", "mission", "profit"])
def test_age(rng, criterion):
    answer = summary(
        "age", **LIFE, **HOURS, **COSTS, income_per_hour=0.02, mission_hours=24, criterion=criterion
    )
    life, age = lives(rng), answer["interval"]
    up, down, spend = np.minimum(life, age), np.where(life < age, 30, 4), np.where(life < age, 5, 1)
    if criterion == "cost":
        assert_ratio(answer["value"], spend, up)
    elif criterion == "profit":
        assert_ratio(answer["value"], 0.02 * up - spend, up + down)
    else:
        ready = np.clip(life - 24, 0, age) if criterion == "mission" else up
        assert_ratio(1 - answer["value"], up + down - ready, up + down)
    assert_ratio(1 + answer["demand_change"], life, up)


@pytest.mark.parametrize("mission", [0, 24])
def test_compared_strategies(rng, mission):
    rows = zipplan.policy("compare", **LIFE, **HOURS, check_hours=0.1, mission_hours=mission).rows
    life = lives(rng)
    for _, age, gap, value, *_ in rows.fillna(np.inf).itertuples(index=False):
        length = np.minimum(life, age)
        if gap < np.inf:
            length = np.ceil(length / gap - 1e-9) * (gap + 0.1)
        length = length + np.where(life < age, 30, 4)
        assert_ratio(1 - value, length - np.clip(life - mission, 0, age), length)


def test_series(rng):
    answer = summary(
        "series",
        mean_life_hours=[80, 200],
        failure_hours=[4, 12],
        unnoticed_hours=3,
        repair_cost_per_hour=[10, 2],
        unnoticed_cost_per_hour=7,
        income_per_hour=5,
    )
    up = 50_000
    # Lives that are not exponential, on a clock that stops while the system is down.
    first = (rng.uniform(0, 160, (200, 900)).cumsum(axis=1) < up).sum(axis=1)
    second = (rng.gamma(2, 100, (200, 400)).cumsum(axis=1) < up).sum(axis=1)
    unnoticed, repair = 3 * (first + second), 4 * first + 12 * second
    spend, length = 40 * first + 24 * second + 7 * unnoticed, up + unnoticed + repair
    assert_ratio(answer["unnoticed_share"], unnoticed, length)
    assert_ratio(answer["repair_share"], repair, length)
    assert_ratio(answer["cost_per_up_hour"], spend / up)
    assert_ratio(answer["profit_per_hour"], 5 * up - spend, length)


@pytest.mark.parametrize(("shape", "t"), [(0.5, 3), (2, 1.5), (20, 5.9)])
def test_renewals(rng, shape, t):
    failures = (lives(rng, (20_000, 40), shape, 1).cumsum(axis=1) <= t).sum(axis=1)
    assert_ratio(summary("renewal", shape=shape, scale=1, t=t)["renewals"], failures)


@pytest.mark.parametrize("criterion", ["cost", "availability", "mission", "profit"])
def test_block(rng, criterion):
    parts = {"shape": [2.5, 3], "scale": [1000, 1500], "quantity": [1, 2], "failure_hours": [30, 50]}
    money = {"planned_cost": 2, "failure_cost": [5, 9], "income_per_hour": 0.05}
    value = summary(
        "block", **parts, **money, planned_hours=6, mission_hours=80, interval=1300, criterion=criterion
    )["value"]
    times = [lives(rng, (40_000, 8), *part).cumsum(axis=1) for part in [(2.5, 1000), (3, 1500), (3, 1500)]]
    failures = np.stack([(each <= 1300).sum(axis=1) for each in times], axis=1)
    length, spend = 1306 + failures @ [30, 50, 50], 2 + failures @ [5, 9, 9]
    begun = rng.uniform(0, 1300, (40_000, 1))
    lasts = ~((np.hstack(times) > begun) & (np.hstack(times) <= begun + 80)).any(axis=1)
    up = np.full(40_000, 1300)
    ratios = {
        "cost": (spend, up),
        "availability": (up, length),
        "mission": (up * lasts, length),
        "profit": (0.05 * up - spend, length),
    }
    assert_ratio(value, *ratios[criterion])


def minimal_repairs(rng, age, hours):
    """Counts failures, each of which leaves the unit as old as it was."""
    count, end = np.zeros(len(age)), age + hours
    while (age < end).any():
        age = 1000 * ((age / 1000) ** 2.5 + rng.exponential(size=len(age))) ** 0.4
        count += age < end
    return count


@pytest.mark.parametrize(
    "effect",
    [{"no_effect_probability": 0.3}, {"new_cost": 4, "reduces": "age"}, {"new_cost": 4, "reduces": "hazard"}],
    ids=["no effect", "age", "hazard"],
)
def test_imperfect_maintenance(rng, effect):
    answer = summary("imperfect", **LIFE, **COSTS, **effect)
    interval, age, spend = answer["interval"], np.zeros(8000), np.zeros(8000)
    for visit in range(80):
        spend += (visit >= 50) * (1 + 5 * minimal_repairs(rng, age, interval))
        # The hazard goes as the age to the power 1.5.
        kept = {"age": 0.75, "hazard": 0.75 ** (1 / 1.5)}.get(effect.get("reduces"), rng.random(8000) < 0.3)
        age = (age + interval) * kept
    assert_ratio(answer["value"], spend / (30 * interval))


def test_maintenance_that_removes_a_fixed_age(rng):
    answer = summary("imperfect", **LIFE, **COSTS, new_cost=10, age_removed=40)
    interval, cycles = answer["interval"], int(answer["cycles"])
    age, spend = np.zeros(RUNS), np.full(RUNS, cycles - 1 + 10.0)
    for _ in range(cycles):
        spend += 5 * minimal_repairs(rng, age, interval)
        age = np.maximum(age + interval - 40, 0)
    assert_ratio(answer["value"], spend / (cycles * interval))


@pytest.mark.parametrize("discount", [0, 1e-3])
def test_repair_limit_with_two_kinds_of_unit(rng, discount):
    medians, prices = np.array([20, 60]), np.array([1500, 900])
    answer = summary(
        "repair-limit",
        **LIFE,
        repair_median_hours=medians,
        price=prices,
        share=[0.7, 0.3],
        repair_lognormal_sigma=1.2,
        downtime_cost_per_hour=10,
        repair_cost_per_hour=25,
        lead_hours=48,
        discount_per_hour=discount,
    )

    def worth(start, hours):
        return np.exp(-discount * start) * -np.expm1(-discount * hours) / discount if discount else hours

    now, spend = np.zeros(20_000), np.zeros(20_000)
    for _ in range(20):
        kind = (rng.random(20_000) < 0.3).astype(int)
        now += lives(rng, 20_000)
        repair = medians[kind] * np.exp(1.2 * rng.standard_normal(20_000))
        tried, wait = np.minimum(repair, answer["limit_hours"]), 48 * (repair > answer["limit_hours"])
        spend += 25 * worth(now, tried) + 10 * worth(now, tried + wait)
        now += tried + wait
        spend += (wait > 0) * prices[kind] * np.exp(-discount * now)
    assert_ratio(answer["value"], spend, None if discount else now)


@pytest.mark.parametrize("threshold_only", [False, True])
def test_repair_depth(rng, threshold_only):
    result = zipplan.policy(
        "repair-depth", shape=2.5, scale_steps=6, discount_per_step=0.93, depth_cost=0.12, depth_power=1.3
    )
    by_age = np.r_[0, result.rows["age_removed"]]
    age, spend = np.zeros(10_000, int), np.zeros(10_000)
    for step in range(1, 200):
        fails = rng.random(10_000) > np.exp((age / 6) ** 2.5 - ((age + 1) / 6) ** 2.5)
        age += 1
        removed = age * (age >= result.summary["threshold_age"]) if threshold_only else by_age[age]
        spend += 0.93**step * fails * (1 + 0.12 * removed**1.3)
        age -= fails * removed
    assert_ratio(result.summary["threshold_cost" if threshold_only else "cost_from_new"], spend)


PAST_REPAIRS = [2, 3, 3, 5, 8, 12, 30, 45, 400, 700]


@pytest.mark.parametrize("discount", [0, 1e-3])
@pytest.mark.parametrize(
    ("options", "draw"),
    [
        (
            {"repair_distribution": "weibull", "repair_shape": 0.5, "repair_scale": 30},
            lambda rng, n: 30 * rng.weibull(0.5, n),
        ),
        (
            {"repair_distribution": "gamma", "repair_shape": 0.3, "repair_mean_hours": 45},
            lambda rng, n: rng.gamma(0.3, 150, n),
        ),
        (
            {"repair_distribution": "exponential", "repair_median_hours": 20},
            lambda rng, n: rng.exponential(20 / np.log(2), n),
        ),
        ({"repair_times": PAST_REPAIRS}, lambda rng, n: rng.choice(PAST_REPAIRS, n)),
    ],
)
def test_repair_limit_with_any_repair_time(rng, options, draw, discount):
    costs = {"downtime_cost_per_hour": 10, "repair_cost_per_hour": 25, "price": 1500, "lead_hours": 48}
    answer = summary("repair-limit", failure_rate=1e-3, **options, **costs, discount_per_hour=discount)
    life, repair = rng.exponential(1000, RUNS), draw(rng, RUNS)

    def cycles(limit):
        """The spend of each cycle, and what a cost per hour, or all later cycles, are weighed by."""
        tried, wait = np.minimum(repair, limit), 48 * (repair > limit)
        if not discount:
            return 35 * tried + (wait > 0) * 1980, life + tried + wait
        failed, dropped, end = np.exp(-discount * np.cumsum([life, tried, wait], axis=0))
        return (25 * (failed - dropped) + 10 * (failed - end)) / discount + (wait > 0) * 1500 * end, 1 - end

    assert_ratio(answer["value"], *cycles(answer["limit_hours"] or np.inf))
    for other in (0, 10, 100, np.inf):
        assert np.divide(*np.sum(cycles(other), axis=1)) > 0.98 * answer["value"]
