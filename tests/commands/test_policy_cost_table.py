"""repair-depth with its costs in a file."""

import numpy as np
import pytest

from tests.maintenance.sampling import assert_ratio

COMMAND = ("policy", "repair-depth", "--shape", 2.5, "--scale-steps", 6, "--discount-per-step", 0.93)
GRID = "age,0,3,full\n1,1,1.5,6\n8,1.2,2.4,6\n12,1.5,,5"


def test_rule_from_a_table_costs_what_is_stated_and_no_change_to_it_pays(user):
    result = user.json(*COMMAND, "--cost-table", user.file("costs.csv", GRID))
    rule = np.array([0, *(row["age_removed"] for row in result["rows"])])
    assert {0, 3, 12} <= set(rule)

    def price(age, removed):
        band = np.digitize(age, [8, 12])
        partial = np.where(removed == np.minimum(age, 3), np.array([1.5, 2.4, np.inf])[band], np.inf)
        full = np.where(removed == age, np.array([6, 6, 5])[band], np.inf)
        return np.where(removed == 0, np.array([1, 1.2, 1.5])[band], np.minimum(partial, full))

    rng, age, spend = np.random.default_rng(3), np.zeros(10_000, int), np.zeros(10_000)
    for step in range(1, 200):
        fails = rng.random(10_000) > np.exp((age / 6) ** 2.5 - ((age + 1) / 6) ** 2.5)
        age += 1
        spend += 0.93**step * fails * price(age, rule[age])
        age -= fails * rule[age]
    assert_ratio(result["summary"]["value"], spend)

    ages, value = np.arange(1, 61), np.zeros(61)
    fails, removed = -np.expm1(((ages - 1) / 6) ** 2.5 - (ages / 6) ** 2.5), ages[:, None] - np.arange(61)
    prices = price(ages[:, None], removed)
    for _ in range(400):
        value[:-1] = 0.93 * (fails * (prices + value).min(axis=1) + (1 - fails) * value[1:])
        value[-1] = value[-2]
    assert result["summary"]["value"] == pytest.approx(value[0], rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "Repair prices\n\nAge;Full;3;Minimal\n12;5;-;1,5\n8;6;2,4;1,2\n1;6;1,5;1",
        "cost,age,depth\n1,1,0\n1.5,1,3\n6,1,full\n1.2,8,0\n2.4,8,3\n6,8,full\n1.5,12,0\n5,12,full",
    ],
)
def test_other_layouts_give_the_same_rule(user, text):
    one, other = (user.json(*COMMAND, "--cost-table", user.file("c.csv", each)) for each in (GRID, text))
    assert (one["rows"], one["summary"]["value"]) == (other["rows"], other["summary"]["value"])


def test_table_without_a_full_repair_has_no_threshold(user):
    table = user.file("costs.csv", "age,3\n1,1.5")
    assert user.json(*COMMAND, "--cost-table", table, "--repair-cost", 1)["summary"]["threshold_age"] is None
    assert "--repair-cost is needed" in user.run(*COMMAND, "--cost-table", table, status=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("years,0\n1,1", "needs rows under the headers"),
        ("age,0,half\n1,1,2", 'line 1: the depth "half"'),
        ("age,0\n1,1\n2.5,1", 'line 3: the age "2.5"'),
        ("age,0\n1,-4", 'line 2: the cost "-4"'),
        ("age,0\n1,1\n1,2", "line 3: this age and depth already have"),
        ("age,0\n1,1,5", "line 2: the cells do not fit"),
        ("age;0;full\n1;900;1.250", '"1.250" could hold a decimal mark or'),
    ],
)
def test_faulty_table_is_refused_with_its_line(user, text, message):
    assert message in user.run(*COMMAND, "--cost-table", user.file("costs.csv", text), status=1).stderr
