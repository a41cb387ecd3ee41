"""Sites that lend: the model against closed forms and the simulator, and the search against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from zipplan.spares.borrowing.pools import evaluate, pools_of
from zipplan.spares.borrowing.sizing import Limits, size_with_borrowing
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Lending, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import size_network
from zipplan.spares.simulation.simulator import Settings, simulate


def lending(network, hours, item=0):
    return replace(network, lending=Lending(pools_of(network, np.zeros(len(network), int) + item)[0], hours))


def under_a_depot(rates, vmr=1, **supply):
    supply = Supply.of([0, *rates], units=np.inf, lead_hours=720, **supply)
    return Network.of(supply, [-1, *[0] * len(rates)], 48, vmr=vmr)


def test_with_no_stock_there_is_nothing_to_lend():
    service = evaluate(lending(under_a_depot([1e-3, 3e-3]), 6), 0).service
    assert service.expected_backorders[1:] == pytest.approx([0.768, 3 * 0.768])
    assert not service.fill_rate[1:].any()


def test_a_site_with_no_stock_beside_a_full_one_waits_only_for_the_loan():
    stores = Network.of(Supply.of([2e-3, 1e-3], units=np.inf, lead_hours=100))
    service = evaluate(lending(stores, 6), [0, 30]).service
    assert service.expected_backorders[0] == pytest.approx(2e-3 * 6)
    assert service.shortage_probability[0] == pytest.approx(stats.poisson.sf(0, 2e-3 * 6))
    assert service.mean_delay_hours[0] == pytest.approx(6)


def test_only_stores_that_add_up_to_one_are_pooled():
    strategy = ["continuous", "continuous", "min-level", "continuous", "periodic"]
    stores = Network.of(Supply.of([1e-3] * 5, strategy=strategy, lead_hours=100, period_hours=100))
    pool, outside = pools_of(stores, np.array([0, 0, 0, 1, 2]))
    assert (pool >= 0).tolist() == [True, True, False, False, False]
    assert outside.tolist() == [False, False, True, False, False]


@pytest.mark.parametrize("deliveries", ["fixed", "exponential"])
@pytest.mark.parametrize(
    ("network", "spares"),
    [
        (under_a_depot([3e-4] * 4), [0, 1, 1, 0, 0]),
        (under_a_depot([1e-3, 2e-3, 3e-3]), [4, 1, 1, 2]),
        (under_a_depot([2e-3] * 3, rate_shape=4), [3, 2, 2, 2]),
        (under_a_depot([2e-3] * 3, rate_shape=4.32 / 2, vmr=3), [3, 3, 3, 3]),
        (Network.of(Supply.of([1e-3, 2e-3, 4e-3], units=np.inf, lead_hours=[720, 500, 300])), [1, 2, 3]),
    ],
)
def test_the_promise_is_cautious_but_not_idle(network, spares, deliveries):
    promised = evaluate(lending(network, 6), spares).service
    seen = simulate(network, spares, Settings(deliveries, 6, events=60_000), np.zeros(len(network), int))
    for name in ("expected_backorders", "shortage_probability"):
        low, high = getattr(seen, name).total(np.asarray, seen.family).bounds(0.99)
        assert low[0] <= getattr(promised, name).sum() <= 1.7 * high[0]


def limits(price, group=0, held=0):
    none = np.zeros(len(price), int)
    return Limits(np.array(price, float), none + 0.0, none + np.inf, none + held, none + group, none + np.inf)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_cheapest_stock_of_one_item(seed):
    rates = np.random.default_rng(seed).uniform(2e-4, 2e-3, 2)
    network, goal = under_a_depot(rates), Goal(target=0.98)
    plain = size_network(network, 10, goal)
    kit = size_with_borrowing(lending(network, 4), goal, limits([10] * 3), plain.spares, "convolution")
    stocks = np.array(list(product(range(6), repeat=3)))
    every = evaluate(lending(network, 4).take(np.arange(3), len(stocks)), stocks.ravel()).service
    meets = np.prod(1 - every.shortage_probability.reshape(-1, 3), axis=1) >= 0.98
    assert kit.lower_bound <= kit.cost == 10 * stocks[meets].sum(axis=1).min() <= plain.cost


def test_stores_with_targets_of_their_own_each_meet_it():
    rng, site = np.random.default_rng(1), np.tile([0, 1, 2], 8)
    rates, price = rng.uniform(1e-4, 1e-3, 8).repeat(3) * (1 + 2 * site), rng.integers(1, 50, 8).repeat(3)
    network = Network.of(Supply.of(rates, units=np.inf, lead_hours=720))
    plain = size_network(network, price, Goal(target=0.95**3)).spares + 1
    network = lending(network, 6, np.arange(8).repeat(3))
    kit = size_with_borrowing(network, Goal(), limits(price, site), plain, "convolution")
    readiness = np.prod(1 - evaluate(network, kit.spares).service.shortage_probability.reshape(8, 3), axis=0)
    assert kit.value == pytest.approx(readiness.min())
    assert 0.95 <= readiness.min() < 0.96
