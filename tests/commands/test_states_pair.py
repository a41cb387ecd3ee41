"""The best pair of two parameters of a state model."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

import zipplan
from tests.maintenance.sampling import assert_ratio

# A dearer service brings a longer life, so the best interval and the best spend depend on each other.
PUMP = """
[parameters]
interval = 50
spend = 3000
[states.working]
status = "up"
transitions = [
  { to = "working", fixed = "interval", cost = "100 + spend" },
  { to = "working", weibull = { shape = 3, scale = "1000 * (0.2 + spend / (200 + spend))" }, cost = 4000 },
]
"""
VALLEY = """
[parameters]
a = 1
b = 1
[states.only]
status = "up"
cost_per_hour = "{}"
"""


def best(tmp_path, model, *names, **options):
    (tmp_path / "model.toml").write_text(model)
    return zipplan.states(tmp_path / "model.toml", optimise=names, criterion="cost", **options)


def test_pair_costs_what_is_stated_and_no_other_is_cheaper_in_simulation(tmp_path):
    draws = np.random.default_rng(0).weibull(3, 50_000)

    def cycles(interval, spend):
        lives = draws * 1000 * (0.2 + spend / (200 + spend))
        return np.where(lives < interval, 4000, 100 + spend), np.minimum(lives, interval)

    def simulated(logs):
        cost, hours = cycles(*np.exp(logs))
        return cost.sum() / hours.sum()

    summary = best(tmp_path, PUMP, "interval", "spend").summary
    pair = summary["optimum"], summary["second_optimum"]
    assert_ratio(summary["cost_per_hour"], *cycles(*pair))
    least = optimize.brute(simulated, [(4, 7), (3, 7)], Ns=12, full_output=True)[1]
    assert simulated(np.log(pair)) < 1.01 * least


@pytest.mark.parametrize(
    ("cost", "options", "pair"),
    [
        ("1 + 1000 * (a / b - 3)^2 + (b / 70 - 1)^2", {}, (210, 70)),
        ("1 + (a / b - 3)^2 + (b / 70 - 1)^2", {"second_between": (1, 20)}, (60, 20)),
        ("1 + (a - 5)^2 + 1 / b", {}, (5, math.inf)),
    ],
)
def test_pair_is_found_along_a_valley_at_a_bound_and_at_never(tmp_path, cost, options, pair):
    result = best(tmp_path, VALLEY.format(cost), "a", "b", **options)
    assert (result.summary["optimum"], result.summary["second_optimum"] or math.inf) == approx(pair, rel=1e-3)
    assert any("--second-between" in warning for warning in result.warnings) == bool(options)
