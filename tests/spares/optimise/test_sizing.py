"""Sized kits against reference values, brute force and a mixed-integer solver."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from zipplan.core.choices import MEASURES
from zipplan.core.errors import DataError, OptionError, UnreachableTargetError
from zipplan.core.strategies import STRATEGIES
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise import loss_tables
from zipplan.spares.optimise.sizing import size_kit
from zipplan.spares.single_site import chains

FIVE = Supply.of([0.0004, 0.0022, 0.0009, 0.003, 0.00015], lead_hours=720)
PRICES = np.array([5200, 180, 940, 60, 2700.0])
UNITS = 6


def terms(measure, service, share):
    """Each item's part of a sum that is larger for a better kit."""
    return {
        "readiness": lambda: np.log1p(-service.shortage_probability),
        "availability": lambda: np.log1p(-service.expected_backorders / UNITS),
        "fill-rate": lambda: share * service.fill_rate,
        "backorders": lambda: -service.expected_backorders,
    }[measure]()


def value_of(measure, total):
    return {"fill-rate": total, "backorders": -total}.get(measure, np.exp(total))


def tables(supply, measure, most):
    """[item, stock] terms, with the stocks that the strategy does not allow ruled out."""
    share = np.repeat(supply.demand_rate / supply.demand_rate.sum(), most + 1)
    table = terms(measure, chains.tabulate(supply, 0, most), share).reshape(len(supply), -1)
    return np.where(np.arange(most + 1) < chains.least_stock(supply)[:, None], -np.inf, table)


def mixed_supply(rng, items):
    return Supply.of(
        rng.lognormal(-6.8, 0.7, items),
        strategy=rng.choice(list(STRATEGIES), items),
        units=rng.choice([1, UNITS], items),
        lead_hours=720,
        period_hours=900,
        emergency_hours=100,
        order_quantity=rng.integers(1, 4, items),
        storage_failure_rate=rng.choice([0, 2e-5], items),
    )


@pytest.mark.parametrize(
    ("target", "cost", "spares", "marginal_cost"),
    [
        (0.9, 10800, [1, 4, 2, 5, 1], 11100),
        (0.95, 11980, [1, 5, 3, 6, 1], 12040),
        (0.99, 18480, [2, 6, 4, 9, 1], 18660),
    ],
)
def test_reference_kits_beat_marginal_analysis(target, cost, spares, marginal_cost):
    kit = size_kit(FIVE, PRICES, Goal(target=target))
    assert (kit.cost, kit.lower_bound, kit.optimal, kit.spares.tolist()) == (cost, cost, True, spares)
    assert kit.curve_cost[kit.curve_value >= target][:2].tolist() == [cost, marginal_cost]


@pytest.mark.parametrize("measure", MEASURES)
def test_small_mixed_kits_match_brute_force(measure):
    rng = np.random.default_rng(len(measure))
    stocks = np.indices([8] * 4).reshape(4, -1).T
    for _ in range(8):
        supply, price = mixed_supply(rng, 4), rng.lognormal(4, 1.2, 4).round(2)
        least, most, held = rng.integers(0, 2, 4), rng.integers(4, 8, 4), rng.choice([0, 0, 2], 4)
        total = tables(supply, measure, 7)[np.arange(4), stocks].sum(axis=1)
        allowed = np.all((stocks >= np.maximum(least, held)) & (stocks <= most), axis=1) & (total > -np.inf)
        total, cost = total[allowed], np.maximum(stocks[allowed] - held, 0) @ price
        aim, budget = rng.uniform(np.median(total), total.max()), np.quantile(cost, rng.random())

        def sized(**goal):
            return size_kit(supply, price, Goal(measure, **goal), least, most, held, UNITS)  # noqa: B023

        cheapest, best = sized(target=value_of(measure, aim)), sized(budget=budget)

        assert cheapest.optimal and best.optimal
        assert cheapest.cost == pytest.approx(cost[total >= aim].min())
        assert cheapest.cost == pytest.approx(np.maximum(cheapest.spares - held, 0) @ price)
        assert (
            best.value == best.best_possible == pytest.approx(value_of(measure, total[cost <= budget].max()))
        )


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("aim", ["target", "budget"])
def test_hundred_items_match_milp(measure, aim):
    rng = np.random.default_rng(7)
    supply = Supply.of(rng.lognormal(-8, 0.7, 100), lead_hours=720, units=UNITS)
    price = rng.lognormal(4, 1, 100).round() + 1
    loss = -tables(supply, measure, 9).ravel()
    cost = np.outer(price, np.arange(10)).ravel()
    one_each = LinearConstraint(csr_array((np.ones(1000), (np.arange(1000) // 10, np.arange(1000)))), 1, 1)
    most_loss, budget = (-0.9 if measure == "fill-rate" else 0.2), 2 * price.sum()
    # Scaled, so that the solver's absolute tolerances do not matter.
    objective, limited, most = (
        (cost, 1e5 * loss, 1e5 * most_loss) if aim == "target" else (1e5 * loss, cost, budget)
    )
    solved = milp(
        objective,
        constraints=[one_each, LinearConstraint(limited[None], ub=most)],
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    chosen = solved.x > 0.5

    if aim == "target":
        kit = size_kit(supply, price, Goal(measure, value_of(measure, -most_loss)))
        assert kit.cost == cost[chosen].sum()
    else:
        kit = size_kit(supply, price, Goal(measure, budget=budget))
        assert kit.value == pytest.approx(value_of(measure, -loss[chosen].sum()), rel=1e-9)
    assert kit.optimal


@pytest.mark.parametrize("goal", [Goal(), Goal("fill-rate", 0.9), Goal(budget=4e4), Goal("backorders", 1e-3)])
def test_tables_that_start_short_reach_the_same_optimum(goal, monkeypatch):
    rng = np.random.default_rng(2)
    supply = Supply.of(rng.lognormal(-6, 1, 12), lead_hours=720, units=np.inf, rate_shape=[1.5, np.inf] * 6)
    price = rng.lognormal(4, 2, 12).round(2)
    whole = size_kit(supply, price, goal)
    monkeypatch.setattr(loss_tables.LossTables, "_first_guess", lambda self: self._low)
    grown = size_kit(supply, price, goal)
    assert grown.spares.tolist() == whole.spares.tolist()
    assert grown.value == pytest.approx(whole.value)


def test_long_tables_sketched_first_reach_the_same_optimum(monkeypatch):
    supply = Supply.of([0.02, 0.1, 0.05], lead_hours=720, units=np.inf, rate_shape=[0.3, 0.5, 2])
    price, goal = [40, 0.07, 900], Goal("fill-rate", 0.9)
    monkeypatch.setattr(loss_tables, "_FEW_LEVELS", 0)
    sketched = size_kit(supply, price, goal)
    monkeypatch.setattr(loss_tables, "_FEW_LEVELS", np.inf)
    whole = size_kit(supply, price, goal)
    assert (sketched.cost, sketched.optimal) == (whole.cost, True)


def test_every_point_of_the_curve_is_the_cheapest_kit_for_its_value():
    kit = size_kit(FIVE, PRICES, Goal())
    assert np.all(np.diff(kit.curve_cost) > 0) and np.all(np.diff(kit.curve_value) > 0)
    for cost, value in zip(kit.curve_cost, kit.curve_value, strict=True):
        assert size_kit(FIVE, PRICES, Goal(target=value)).cost == cost


def test_target_met_exactly_needs_no_further_spare():
    # With no spare, the one unit is up for 1 / (1 + 0.25) of the time.
    kit = size_kit(Supply.of(0.001, lead_hours=250), 10, Goal(target=0.8))
    assert (kit.cost, kit.value >= 0.8) == (0, True)


@pytest.mark.parametrize("goal", [Goal(), Goal(budget=12000)])
def test_free_part_gets_a_modest_stock_and_the_rest_stays_optimal(goal):
    kit = size_kit(FIVE, PRICES * [1, 1, 1, 0, 1], goal)
    others = np.array([0, 1, 2, 4])
    assert kit.cost == size_kit(FIVE.take(others), PRICES[others], goal).cost
    assert 6 < kit.spares[3] < 20


def test_huge_budget_is_not_spent_on_nothing():
    kit = size_kit(FIVE, PRICES, Goal(budget=1e15))
    assert kit.spares.max() < 30
    assert kit.value == pytest.approx(1, abs=1e-11)


def test_no_demand_and_no_lead_time_need_no_spares():
    kit = size_kit(Supply.of([0, 0.01], lead_hours=[720, 0]), 5, Goal(target=0.999))
    assert (kit.spares.tolist(), kit.value) == ([0, 0], 1)


def test_held_stock_is_kept_and_costs_nothing():
    kit = size_kit(FIVE, PRICES, Goal(), held=[4, 9, 9, 12, 9], max_stock=[np.inf, np.inf, 5, np.inf, np.inf])
    assert (kit.spares.tolist(), kit.cost) == ([4, 9, 5, 12, 9], 0)


def test_overloaded_channel_is_named_with_its_floor_and_cure():
    supply = Supply.of([0.002, 0.0001], lead_hours=720, channels=1, emergency_hours=24)
    with pytest.raises(UnreachableTargetError) as error:
        size_kit(supply, 1, Goal(target=0.99), names=["PUMP", "FAN"])
    for words in (
        "reached is 98.55%",
        "PUMP",
        "floor of 0.0145",
        "2 channels or more",
        "lead time under 500 h",
    ):
        assert words in str(error.value)
    assert "FAN" not in str(error.value)


def test_stock_limit_that_blocks_the_target_is_named():
    with pytest.raises(UnreachableTargetError, match=r"(?s)reached is 77\.6%.*A: .*max_stock is 0"):
        size_kit(FIVE, PRICES, Goal(), max_stock=[0, *[np.inf] * 4], names=list("ABCDE"))


def test_endless_queue_is_refused_even_for_a_budget():
    supply = Supply.of(0.002, lead_hours=720, channels=1, units=np.inf)
    with pytest.raises(UnreachableTargetError, match="finite"):
        size_kit(supply, 1, Goal("backorders", budget=10))


def test_budget_below_the_least_stock_names_what_it_is_spent_on():
    with pytest.raises(UnreachableTargetError, match=r"below the 5,320 .* A \(5,200\), D \(120\)"):
        size_kit(FIVE, PRICES, Goal(budget=5000), min_stock=[1, 0, 0, 2, 0], names=list("ABCDE"))


@pytest.mark.parametrize(
    ("supply", "limits", "words"),
    [
        (Supply.of(0.01, lead_hours=9), {"min_stock": 3, "max_stock": 2}, "min_stock is above"),
        (
            Supply.of(0.01, lead_hours=9, strategy="min-level", order_quantity=5),
            {"max_stock": 2},
            "too small",
        ),
        (Supply.of(1e9, lead_hours=720), {}, "Check its demand rate"),
    ],
)
def test_impossible_items_are_refused_by_name(supply, limits, words):
    with pytest.raises(DataError, match=words) as error:
        size_kit(supply, 1, Goal(), names=["PUMP"], **limits)
    assert "PUMP" in str(error.value)


@pytest.mark.parametrize(
    ("given", "option"),
    [
        ({"target": 95}, "target"),
        ({"target": np.nan}, "target"),
        ({"budget": -1}, "budget"),
        ({"budget": np.inf}, "budget"),
        ({"budget": 5, "target": 0.9}, "budget"),
        ({"measure": "uptime"}, "measure"),
        ({"measure": "backorders"}, "measure"),
        ({"measure": "backorders", "target": 0}, "target"),
    ],
)
def test_impossible_goal_names_its_option(given, option):
    with pytest.raises(OptionError, match=f"^--{option} "):
        Goal(**given)
