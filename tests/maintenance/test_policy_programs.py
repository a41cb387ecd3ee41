"""The dynamic programs against their recursions, written out plainly."""

from functools import cache

import numpy as np
import pytest

from zipplan.maintenance.repair_depth import RepairCosts, best_depths
from zipplan.maintenance.schedule import Steps, best_schedule, endless_loss
from zipplan.reliability.lifetimes.distributions import Weibull


@pytest.mark.parametrize("seed", range(6))
def test_schedule_matches_the_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    life, signal = Weibull(rng.uniform(0.6, 4), rng.uniform(3, 15)), rng.choice([0, 0.5, 1])
    check, planned, repair = map(int, rng.integers(0, 4, 3))
    failed = life.cdf(np.arange(31))

    @cache
    def best(left):
        return max((after_waiting(k, left) for k in range(1, left + 1)), default=0)

    def after_waiting(k, left):
        return (
            sum((failed[j] - failed[j - 1]) * (j + signal * best(left - j - repair)) for j in range(1, k + 1))
            + (1 - failed[k]) * (k + best(left - k - check - planned))
            + (1 - signal) * failed[k] * best(left - k - check - repair)
        )

    schedule = best_schedule(life, Steps(1, signal, check, planned, repair), 30)
    assert schedule.up_steps == pytest.approx([best(left) for left in range(31)], rel=1e-12)


def test_long_schedule_gains_what_the_endless_one_does_per_step():
    life, steps = Weibull(2.5, 40), Steps(1, 0.6, 1, 1, 6)
    up = best_schedule(life, steps, 3000).up_steps
    endless = 1 - endless_loss(life, steps, 0, np.arange(1.0, 200)).min()
    assert (up[3000] - up[2000]) / 1000 == pytest.approx(endless, rel=1e-5)


@pytest.mark.parametrize(
    "costs", [RepairCosts(1, 0.05, 1.5), RepairCosts(1, 0.2, 1, new=3), RepairCosts(2, 1, 0.3)]
)
def test_repair_depth_matches_value_iteration(costs):
    life, discount, ages = Weibull(3, 8), 0.85, np.arange(200)
    fails = -np.expm1(life.cumulative_hazard(ages) - life.cumulative_hazard(ages + 1))
    removed = ages[:, None] + 1 - np.arange(201)
    price = np.where(removed >= 0, costs.minimal + costs.depth * np.abs(removed) ** costs.power, np.inf)
    price[:, 0] = np.minimum(price[:, 0], costs.new)
    value = np.zeros(201)
    for _ in range(200):
        value[:-1] = discount * (fails * (price + value).min(axis=1) + (1 - fails) * value[1:])
        value[-1] = value[-2]
    depths = best_depths(life, 1, costs, discount, 128)
    assert depths.cost[:40] == pytest.approx(value[:40], rel=1e-8)
    assert depths.removed[:40].tolist() == (ages + 1 - (price + value).argmin(axis=1))[:40].tolist()
    assert depths.threshold_costs.min() >= depths.cost[0] * (1 - 1e-12)
