"""Reorder points with a fixed lead time, against reference values, direct sums and the simulator."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import evaluate_network
from zipplan.spares.optimise.purchase import Lots
from zipplan.spares.optimise.sizing import size_kit
from zipplan.spares.simulation.simulator import Settings, simulate
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.lot_sizes import best_reorder
from zipplan.spares.single_site.strategies.fixed_lot import over_positions


def in_lots(rate, lot, lead=2, **more):
    return Supply.of(rate, strategy="fixed-lot", lead_hours=lead, order_quantity=lot, units=np.inf, **more)


@pytest.mark.parametrize(
    ("point", "lot", "backorders", "fill_rate"),
    [(3, 5, 0.1054328273, 0.8666328304), (-1, 12, 0.6249978671, 0.6666743132)],
)
def test_the_reference_reorder_points(point, lot, backorders, fill_rate):
    service = chains.evaluate(in_lots(1.5, lot), point + lot)
    assert (service.expected_backorders[0], service.fill_rate[0]) == pytest.approx(
        (backorders, fill_rate), 1e-9
    )


def test_the_reference_reorder_point_for_requests_of_several_sizes():
    size, count = np.array([0, 0.6, 0.2, 0, 0.2]), np.arange(80)
    demand = np.fft.irfft(np.exp(3 * (np.fft.rfft(size, 80) - 1)))

    def one_for_one(_, low, high, names):
        stock = np.arange(low[0], high[0] + 1)[:, None]
        served = sum(p * np.minimum(np.maximum(stock - count, 0), j) @ demand for j, p in enumerate(size))
        return np.array([np.maximum(count - stock, 0) @ demand, 1 - served / 1.8])

    found = over_positions(one_for_one, *np.array([[8], [14], [14], [79]]), ["backorders", "served"])
    assert found[:, 0] == pytest.approx([0.3429315592, 0.8106416382], 1e-9)


@pytest.mark.parametrize(
    ("least", "pack", "expected"),
    [
        (1, 1, (3, 5, 107.9235806)),
        (8, 1, (2, 8, 114.274655)),
        (1, 4, (3, 4, 109.6796689)),
        (10, 6, (1, 12, 137.2113357)),
    ],
)
def test_the_reference_best_reorder_points(least, pack, expected):
    found = best_reorder(
        chains.one_for_one(in_lots(1.5, 1)), *np.array([[100, 20, 150, least, pack]], float).T
    )
    assert np.concatenate(found) == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_an_uncertain_rate_against_a_direct_sum(seed):
    rng = np.random.default_rng(seed)
    mean, shape, lot = rng.uniform(1, 60, 3), rng.uniform(0.3, 9, 3), rng.integers(2, 90, 3)
    table = chains.tabulate(in_lots(mean, lot, 1, rate_shape=shape), 0, 300)
    for at, stock in product(range(3), (0, 7, 95, 300)):
        positions, odds = (
            np.arange(max(stock - lot[at] + 1, 0), stock + 1),
            shape[at] / (shape[at] + mean[at]),
        )
        short = stats.nbinom.sf(positions, shape[at], odds).mean()
        filled = stats.nbinom.cdf(positions - 1, shape[at] + 1, odds).mean()
        assert table.shortage_probability[301 * at + stock] == pytest.approx(short, rel=1e-7, abs=1e-19)
        assert table.fill_rate[301 * at + stock] == pytest.approx(filled, abs=1e-10)


@pytest.mark.parametrize("parent", [[-1, -1, -1], [-1, 0, 0]])
def test_a_simulation_with_fixed_deliveries_bears_the_reorder_points_out(parent):
    network = Network.of(in_lots([0.02, 0.01, 0.03], [10, 4, 25], 720), parent, 48)
    spares = [28, 12, 45] if parent[1] < 0 else [50, 2, 4]
    promised = evaluate_network(network, spares).service
    seen = simulate(network, spares, Settings("fixed", events=200_000))
    for estimate, expected in (
        (seen.missed, 1 - promised.fill_rate),
        (seen.expected_backorders, promised.expected_backorders),
    ):
        low, high = estimate.bounds(0.999)
        assert np.all((low <= expected) & (expected <= high) & (high - low < 1.5 * expected))


@pytest.mark.parametrize("seed", range(6))
def test_orders_in_packs_are_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    mean, price, held, pack = rng.uniform(0.1, 6, 3), rng.integers(1, 50, 3), *rng.integers(1, 5, (2, 3))
    least = pack * rng.integers(1, 6, 3)
    supply = Supply.of(mean, lead_hours=1, units=np.inf)
    kit = size_kit(supply, price, Goal(target=0.9), held=held, lots=Lots.of(least + 0.0, pack + 0.0))
    orders = np.array(list(product(*([0, *range(a, 30, b)] for a, b in zip(least, pack, strict=True)))))
    enough = stats.poisson.cdf(held + orders, mean).prod(axis=1) >= 0.9
    assert kit.cost == (orders[enough] @ price).min() == (kit.spares - held) @ price
    assert (kit.spares - held).tolist() in orders[enough].tolist()


def test_a_part_that_is_hardly_used_is_not_stocked_for_the_sake_of_its_lot():
    kit = size_kit(in_lots([1e-4, 5], [500, 20]), [10, 1], Goal("fill-rate", 0.95))
    assert kit.spares[0] == 0
    assert kit.spares[1] >= 20
