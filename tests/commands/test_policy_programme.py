"""The packages of `policy advise`, and its totals against a simulation of the programme."""

from itertools import combinations, pairwise

import numpy as np
import pytest

import zipplan
from zipplan.maintenance.packages import nested_packages


@pytest.fixture(scope="module")
def advise(demo_folder):
    return lambda **options: zipplan.policy("advise", db=demo_folder / "zipplan.db", **options)


@pytest.mark.parametrize("seed", range(5))
def test_packages_match_brute_force(seed):
    rng, candidates = np.random.default_rng(seed), np.array([10.0, 15, 20, 30, 40, 60, 90, 120, 180, 240])
    ratio = candidates[:, None] / np.exp(rng.uniform(2, 5.7, 12))
    excess = (ratio + 1 / ratio - 2) * rng.random(12) / 6

    def total(chain):
        return excess[np.isin(candidates, chain)].min(axis=0).sum() + 0.01 * len(chain)

    chains = [chain for count in (1, 2, 3) for chain in combinations(candidates, count)]
    least = min(total(chain) for chain in chains if all(b % a == 0 for a, b in pairwise(chain)))
    assert total(nested_packages(candidates, excess, 3)) == pytest.approx(least)


def test_demo_has_a_few_nested_packages_that_lose_little(advise):
    result = advise()
    intervals = np.unique(result.rows[["interval", "check_interval"]].stack().dropna())
    assert 2 <= len(intervals) <= 5
    assert not (intervals[1:] % intervals[:-1]).any()
    assert 0 < result.summary["grouping_loss"] < 0.03
    assert "ADC-310" in result.headline
    assert "Also check FAN-120 every 250 h" in result.headline
    # The wheel is inspected, and its log has no ages.
    assert not result.rows.set_index("item")["wear_judged"]["WHL-600"]
    assert any("fewer than 3 hidden failures" in warning for warning in result.warnings)
    assert advise(packages=0).summary["grouping_loss"] == pytest.approx(0)


def test_own_intervals_take_the_checks_and_a_replacement_waits_for_a_later_visit(advise):
    rows = advise(intervals="100,500").rows.set_index("item")
    assert set(rows["check_interval"].dropna()) == {100, 500}
    assert rows["interval"]["FAN-120"] == 2000


def test_totals_match_a_simulated_year(user):
    """Twenty rigs run all year, each with two alarms that fail unseen and a belt that wears."""
    ages = 2000 * (-np.log(1 - (np.arange(60) + 0.5) / 60)) ** (1 / 3)
    user.load("items", "item,price,replace_hours\nALARM,300,4\nBELT,100,1")
    user.load("bom", "model,item,quantity\nRIG,ALARM,2\nRIG,BELT,1")
    user.load("fleet", "unit,model,count,in_service\nU,RIG,20,2020-01-01")
    user.load(
        "failures", "date,item,detection,quantity\n2025-01-05,ALARM,hidden,150\n2025-12-31,ALARM,revealed,50"
    )
    user.load("lives", "item,age_hours,failed\n" + "".join(f"BELT,{age},yes\n" for age in ages))
    options = ("--intervals", "300,900", "--check-hours", 2, "--miss", 0.2, "--false-alarm", 0.05)
    answer = user.json("policy", "advise", *options)
    belt, alarm = answer["rows"]
    assert (belt["interval"], alarm["interval"]) == (900, 300)

    rng, runs, year = np.random.default_rng(1), 20_000, 8766
    failed, hidden, alarms = np.zeros(runs, bool), 0.0, 0.0
    for step in range(1, 1201):
        event = rng.random(runs) * 40 * 8760 / 10
        failed = (failed | (event < 150)) & ~((event >= 150) & (event < 200))
        hidden += (step > 300) * failed.mean() / 900
        if step % 30 == 0:
            alarms += (step > 300) * (~failed & (rng.random(runs) < 0.05)).mean() / 9000
            failed &= rng.random(runs) < 0.2
    lives = belt["scale"] * rng.weibull(belt["shape"], 10 * runs)
    planned, broken = (
        20 * year * np.array([(lives > 900).sum(), (lives <= 900).sum()]) / lives.clip(max=900).sum()
    )
    task_hours = 40 * year * (2 / 300 + 4 * alarms) + planned
    expected = {
        "task_hours": task_hours,
        "downtime_hours": task_hours + 40 * year * hidden + broken,
        "cost": 40 * year * alarms * 300 + 100 * planned + 500 * broken,
    }
    found = {name: answer["summary"][f"{name}_per_year"] for name in expected}
    assert found == pytest.approx(expected, rel=0.03)
