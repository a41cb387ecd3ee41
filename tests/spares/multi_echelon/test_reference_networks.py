"""Networks, assemblies, and repair with scrap, against values found separately by dense methods."""

import numpy as np
import pytest

from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Indenture, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import evaluate_network, size_network
from zipplan.spares.single_site import chains

NONE = np.nan


def figures(service, points):
    return np.transpose([service.expected_backorders, service.shortage_probability, service.fill_rate])[
        points
    ]


def two_cards(**given):
    supply = Supply.of([1, 0, 0], repair_hours=[1, 16, 16], units=np.inf, **given)
    return Network.of(supply, indenture=Indenture.of([0, 0], [1, 2], [0.5, 0.5]))


def test_an_assembly_with_two_cards():
    service = evaluate_network(two_cards(), [4, 10, 10]).service
    assert figures(service, 0) == pytest.approx([0.202733608, 0.09093267247, 0.8433181861], rel=1e-6)
    assert not service.expected_backorders[1:].any()


def test_an_assembly_and_its_parts_share_one_uncertain_rate():
    service = evaluate_network(two_cards(rate_shape=5), [4, 10, 10]).service
    assert service.expected_backorders[0] == pytest.approx(1.376196102, rel=1e-6)


def test_three_indentures_with_a_shared_part_and_scrap():
    supply = Supply.of(
        [0.1, 0.05, 0, 0, 0],
        repair_hours=[5, 7, 10, NONE, NONE],
        scrap_share=[0.05, 0, 0.1, 0, 0],
        lead_hours=[180, NONE, 120, 60, 90],
        units=np.inf,
    )
    network = Network.of(supply, indenture=Indenture.of([0, 0, 1, 2], [2, 3, 3, 4], [0.5, 0.3, 0.9, 0.7]))
    expected = [[0.1915569323, 0.1043601654, 0.7948126207], [0.08894974389, 0.05965440426, 0.8340325406]]
    got = figures(evaluate_network(network, [4, 2, 2, 5, 2]).service, [0, 1])
    assert got == pytest.approx(np.array(expected), rel=1e-6)


def test_a_depot_that_mends_assemblies():
    supply = Supply.of(
        [0.12, 0.06, 0, 0, 0],
        repair_hours=[NONE, NONE, 10, 45, NONE],
        scrap_share=[0, 0, 0.05, 0, 0],
        lead_hours=[0, 0, 150, NONE, 60],
        units=np.inf,
    )
    parts = Indenture.of([2, 2], [3, 4], [0.5, 0.3])
    network = Network.of(supply, [2, 2, -1, -1, -1], [3, 6, 0, 0, 0], indenture=parts)
    expected = [[0.2828730086, 0.1514784574, 0.7042143107], [0.08716596489, 0.06113092449, 0.818188144]]
    got = figures(evaluate_network(network, [2, 2, 4, 4, 3]).service, [0, 1])
    assert got == pytest.approx(np.array(expected), rel=1e-6)


def test_three_echelons():
    supply = Supply.of(
        [0.08, 0.04, 0.06, 0, 0, 0], repair_hours=45, scrap_share=0.1, lead_hours=200, units=np.inf
    )
    network = Network.of(
        supply, [3, 3, 4, 5, 5, -1], [2, 4, 3, 10, 20, 0], [0, 0.3, 0, 0.25, 0, 0], [0, 5, 0, 15, 0, 0]
    )
    expected = [
        [0.1060740755, 0.06596395278, 0.8422539887],
        [0.07006667745, 0.05693885135, 0.7266377206],
        [0.2744902624, 0.1574351134, 0.6805371943],
    ]
    got = figures(evaluate_network(network, [2, 1, 2, 2, 1, 8]).service, [0, 1, 2])
    assert got == pytest.approx(np.array(expected), rel=1e-6)


@pytest.mark.parametrize(
    ("spares", "given", "expected"),
    [
        (8, {}, [0.1359755937, 0.07481764475, 0.8559771075]),
        (10, {"order_quantity": 4}, [0.12567216, 0.06751072401, 0.8732444953]),
        (11, {"channels": 4}, [0.164488984, 0.05344005766, 0.9209289257]),
    ],
)
def test_repair_and_scrap_at_a_store_and_at_a_depot(spares, given, expected):
    repair = {"repair_hours": 30, "scrap_share": 0.1, "lead_hours": 240, "units": np.inf} | given
    assert figures(chains.evaluate(Supply.of(0.1, **repair), spares), 0) == pytest.approx(expected, rel=1e-6)
    # A site with no stock and no transit has just the depot's backorders.
    service = evaluate_network(Network.of(Supply.of([0, 0.1], **repair), [-1, 0]), [spares, 0]).service
    assert figures(service, 1)[:2] == pytest.approx(expected[:2], rel=1e-6)


@pytest.mark.parametrize(("shortage", "cost"), [(0.1, 38000), (0.05, 45000), (0.01, 57000), (0.002, 67000)])
def test_an_assembly_and_its_parts_are_sized_as_by_enumeration(shortage, cost):
    supply = Supply.of([1, 0, 0, 0], repair_hours=[0.7, NONE, NONE, NONE], lead_hours=4.5, units=np.inf)
    network = Network.of(supply, indenture=Indenture.of([0, 0, 0], [1, 2, 3], [0.6, 0.3, 0.1]))
    kit = size_network(network, [10000, 1500, 2500, 4000], Goal(target=1 - shortage))
    assert kit.lower_bound <= cost <= kit.cost <= 1.01 * cost
    assert evaluate_network(network, kit.spares).service.shortage_probability[0] <= shortage


@pytest.mark.parametrize("goal", [Goal(target=0.9), Goal(budget=60_000)], ids=["target", "budget"])
def test_a_part_shared_by_two_assemblies_under_a_depot_is_bought_once(goal):
    repair_hours = [5, NONE, NONE, 7, NONE, NONE, NONE]
    supply = Supply.of([0, 0.05, 0.05, 0, 0.05, 0, 0], repair_hours=repair_hours, lead_hours=60, units=np.inf)
    parts = Indenture.of([0, 0, 3], [5, 6, 6], [0.5, 0.3, 0.9])
    network = Network.of(supply, [-1, 0, 0, -1, 3, -1, -1], 3, indenture=parts)
    price = np.array([8000, 8000, 8000, 6000, 6000, 900, 400])
    kit = size_network(network, price, goal)
    whole_units = size_network(network, price, goal, max_stock=[*[np.inf] * 5, 0, 0])
    readiness = np.prod(1 - evaluate_network(network, kit.spares).service.shortage_probability)
    assert (kit.cost, kit.value) == pytest.approx((price @ kit.spares, readiness))
    if goal.budget is None:
        assert (kit.value >= 0.9, kit.cost < whole_units.cost / 2) == (True, True)
    else:
        assert (kit.cost <= goal.budget, kit.value > whole_units.value) == (True, True)


@pytest.mark.parametrize("measure", ["readiness", "fill-rate"])
def test_three_echelons_are_sized_as_by_enumeration(measure):
    supply = Supply.of([0, 0, 0.03, 0.02, 0.04], lead_hours=30, units=np.inf, rate_shape=8)
    network, most = Network.of(supply, [-1, 0, 1, 1, 0], [0, 10, 2, 3, 5]), np.array([6, 3, 2, 2, 3])
    stocks, price, goal = (
        np.indices(most + 1).reshape(5, -1).T,
        np.array([7, 8, 10, 10, 11]),
        Goal(measure, 0.9),
    )
    service = evaluate_network(network.take(np.arange(5), len(stocks)), stocks.ravel()).service
    loss = (
        goal.loss(service, np.tile(supply.demand_rate / 0.09, len(stocks)), 1)
        .reshape(stocks.shape)
        .sum(axis=1)
    )
    kit = size_network(network, price, goal, max_stock=most)
    assert kit.optimal
    assert kit.cost == price @ kit.spares == (stocks @ price)[loss <= goal.limit].min()
    assert loss[np.ravel_multi_index(kit.spares, most + 1)] <= goal.limit
