"""A depot and its sites sized together, against brute force."""

from itertools import product

import numpy as np
import pytest

from zipplan.core.choices import MEASURES
from zipplan.core.errors import DataError, OptionError, UnreachableTargetError
from zipplan.core.strategies import STRATEGIES
from zipplan.spares.model.measures import Goal, demand_shares, measure_of
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon import lagrangian, proof
from zipplan.spares.multi_echelon.network import evaluate_network, size_network
from zipplan.spares.optimise.sizing import size_kit

PARENT = np.array([-1, 0, 0, -1, 3, 3, -1])
FAMILIES = ([0, 1, 2], [3, 4, 5], [6])
UNITS = 20
PIPELINES = (
    "metric",
    "convolution",
    "vari-metric",
    "convolution",
    "convolution",
    "vari-metric",
    "convolution",
)


def small_network(rng):
    rate = 10 ** rng.uniform(-3.7, -2.4, 7)
    rate[[0, 3]] *= rng.random(2) < 0.3
    supply = Supply.of(
        rate,
        lead_hours=400,
        period_hours=700,
        strategy=rng.choice(list(STRATEGIES), 7),
        order_quantity=2,
        emergency_hours=rng.choice([np.inf, 50], 7),
        units=rng.choice([1, 4, np.inf], 7),
        rate_shape=rng.choice([np.inf, np.inf, 4]),
    )
    return Network.of(supply, PARENT, rng.uniform(0, 300, 7), rng.choice([0, 0, 0.3, 0.3, 1], 7), 100)


def fleet(items, sites, seed=0, **given):
    rng = np.random.default_rng(seed)
    place = np.tile(np.arange(sites + 1), items)
    rate = np.repeat(10 ** rng.uniform(-4.5, -2.5, items), sites + 1) * place
    supply = Supply.of(rate, lead_hours=720, units=10 * place, **given)
    price = np.repeat(np.round(10 ** rng.uniform(1, 4, items)), sites + 1)
    return Network.of(supply, np.where(place, np.arange(len(place)) - place, -1), 72), price


def every_kit(network, goal, price, held, low, most, pipeline):
    """The cost and loss of every kit that is efficient within each family."""
    cost, loss = np.zeros(1), np.zeros(1)
    for points in FAMILIES:
        stocks = np.array(list(product(*(range(low[point], most + 1) for point in points))))
        at = np.tile(points, len(stocks))
        parent = np.where(PARENT[at] < 0, -1, np.arange(len(at)) // len(points) * len(points))
        copies = Network.of(
            network.supply.take(at), parent, network.transit_hours[at], network.local_repair_share[at], 100
        )
        service = evaluate_network(copies, stocks.ravel(), pipeline).service
        share = demand_shares(network.supply.demand_rate)[at]
        losses = goal.loss(service, share, UNITS).reshape(stocks.shape).sum(axis=1)
        costs = (stocks - held[points]) @ price[points]
        order = np.lexsort((losses, costs))
        kept = order[losses[order] == np.minimum.accumulate(losses[order])]
        cost, loss = np.add.outer(cost, costs[kept]).ravel(), np.add.outer(loss, losses[kept]).ravel()
    return cost, loss


@pytest.mark.parametrize("seed", range(32))
def test_kit_equals_brute_force(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    if seed % 3:
        # As in a large network, where the search starts from two depot stocks.
        monkeypatch.setattr(lagrangian, "_SEED_STORES", 0)
    network, measure, pipeline = small_network(rng), MEASURES[seed % 4], PIPELINES[seed % 7]
    price = np.round(10 ** rng.uniform(0, 3, 7), 2)[np.arange(7) if seed % 5 == 0 else [0, 0, 0, 1, 1, 1, 2]]
    held = rng.integers(0, 3, 7) * (rng.random() < 0.3)
    min_stock = np.maximum((rng.random(7) < 0.2), network.supply.uses("order_quantity")).astype(int)
    low = np.maximum(held, min_stock)
    goal = Goal(measure, 0.2 if measure == "backorders" else 0.85)
    if seed % 8 > 3:
        goal = Goal(measure, budget=round(price @ (low - held) + price.sum() * rng.uniform(0.1, 2)))
    cost, loss = every_kit(network, goal, price, held, low, 8, pipeline)

    kit = size_network(network, price, goal, min_stock, 8, held, pipeline, total_units=UNITS)

    service = evaluate_network(network, kit.spares, pipeline).service
    assert kit.optimal
    assert np.all((low <= kit.spares) & (kit.spares <= 8))
    assert kit.cost == pytest.approx(price @ (kit.spares - held))
    assert kit.value == pytest.approx(measure_of(measure, service, network.supply.demand_rate, UNITS))
    assert kit.lower_bound <= cost[loss <= loss[cost <= kit.cost + 1e-6].min() + 1e-13].min() + 1e-6
    if goal.budget is None:
        assert kit.cost == pytest.approx(cost[loss <= goal.limit].min())
    else:
        assert kit.cost <= goal.budget
        assert kit.value == pytest.approx(goal.value(loss[cost <= goal.budget + 1e-6].min()), rel=1e-9)


def test_a_proof_cut_short_still_bounds_the_optimum(monkeypatch):
    network, price = fleet(100, 4, seed=4)
    best = size_network(network, price, Goal(), pipeline="vari-metric")
    monkeypatch.setattr(proof, "WORK_LIMIT", 2000)
    hurried = size_network(network, price, Goal(), pipeline="vari-metric")
    assert best.optimal
    assert not hurried.optimal
    assert hurried.lower_bound <= best.cost <= hurried.cost
    assert hurried.gap == pytest.approx(1 - hurried.lower_bound / hurried.cost)
    assert hurried.gap < 0.001


def test_a_budget_of_the_cheapest_kit_buys_its_target_and_one_coin_less_does_not():
    network, price = fleet(25, 3)
    cost = size_network(network, price, Goal(target=0.9)).cost
    assert size_network(network, price, Goal(budget=cost)).value >= 0.9
    assert size_network(network, price, Goal(budget=cost - 1)).value < 0.9


def test_no_point_of_the_curve_beats_the_optimum_or_lies_far_from_it():
    network, price = fleet(12, 3)
    kit = size_network(network, price, Goal())
    assert np.all(np.diff(kit.curve_cost) > 0)
    assert np.all(np.diff(kit.curve_value) > 0)
    for point in np.linspace(0, len(kit.curve_cost) - 1, 5).astype(int):
        cheapest = size_network(network, price, Goal(target=kit.curve_value[point] * (1 - 1e-9))).cost
        assert cheapest <= kit.curve_cost[point] <= 1.02 * cheapest


def test_depots_that_may_hold_nothing_leave_the_sites_to_be_sized_alone():
    network, price = fleet(20, 3, rate_shape=3)
    network.supply.units[:] = np.inf
    sites = np.flatnonzero(network.parent >= 0)
    rate, units = network.supply.demand_rate[sites], network.supply.units[sites]
    alone = size_kit(Supply.of(rate, lead_hours=792, units=units, rate_shape=3), price[sites], Goal())
    kit = size_network(network, price, Goal(), max_stock=np.where(network.parent < 0, 0, np.inf))
    assert kit.cost == alone.cost


def test_sites_that_may_hold_nothing_are_served_by_the_depot_alone():
    network = Network.of(Supply.of([0, 0.01, 0.02], lead_hours=500, units=np.inf), [-1, 0, 0], 1)
    values = [
        evaluate_network(network, [stock, 0, 0]).service.expected_backorders.sum() for stock in range(40)
    ]
    kit = size_network(network, 7, Goal("backorders", 0.031), max_stock=[np.inf, 0, 0])
    assert list(kit.spares) == [np.argmax(np.array(values) <= 0.031), 0, 0]


def test_budgets_of_nothing_and_of_plenty():
    network, price = fleet(4, 2)
    assert not size_network(network, price, Goal(budget=0)).spares.any()
    plenty = size_network(network, price, Goal(budget=1e12))
    assert plenty.optimal
    assert plenty.value == pytest.approx(1, abs=1e-9)


def test_stock_held_that_meets_the_target_costs_nothing():
    network, price = fleet(4, 2)
    kit = size_network(network, price, Goal(), held=30)
    assert (kit.cost, kit.optimal, set(kit.spares)) == (0, True, {30})


def test_free_parts_do_not_upset_the_rest():
    network, price = fleet(6, 2)
    rest = Network.of(network.supply.take(np.arange(15)), network.parent[:15], 72)
    price[15:] = 0
    assert size_network(network, price, Goal()).cost == size_network(rest, price[:15], Goal()).cost


def test_an_unreachable_target_names_the_site_or_the_depot_that_blocks_it():
    names = ["depot", "north", "south"]
    network = Network.of(Supply.of([0, 0.01, 0.02], lead_hours=500, units=np.inf), [-1, 0, 0], 100)
    with pytest.raises(UnreachableTargetError, match=r"south: .*max_stock is 1"):
        size_network(network, 1, Goal(), max_stock=[np.inf, np.inf, 1], names=names)
    network.supply.channels[:] = 4
    with pytest.raises(UnreachableTargetError, match=r"depot: .*16 channels or more"):
        size_network(network, 1, Goal(), names=names)


def test_impossible_requests_are_refused_in_words():
    network, price = fleet(1, 2)
    with pytest.raises(UnreachableTargetError, match="budget"):
        size_network(network, price, Goal(budget=1), min_stock=1)
    with pytest.raises(OptionError, match="number of units"):
        size_network(network, price, Goal("availability"), total_units=np.inf)
    network.supply.demand_rate[1] = 1e7
    with pytest.raises(DataError, match="too many stock levels"):
        size_network(network, price, Goal(), pipeline="vari-metric")
