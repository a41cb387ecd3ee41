"""Networks, assemblies, and repair with scrap, against values found separately by dense methods."""

import numpy as np
import pytest

from zipplan.spares.model.network import Indenture, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import evaluate_network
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
