"""The replay of a run of demands, against queueing formulas and cases worked by hand."""

import numpy as np
import pytest
from scipy import stats

from zipplan.spares.model.network import Indenture, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.replay import Requests, replay


def waits(network, spares, time=None, point=0):
    """By default for Poisson demand of one an hour."""
    rng = np.random.default_rng(0)
    time = rng.exponential(size=60_000).cumsum() if time is None else np.array(time, float)
    return replay(network, np.array(spares), Requests(np.broadcast_to(point, len(time)), time), rng)


def store(**supply):
    return Network.of(Supply.of(1, **supply))


def test_one_for_one_fill_rate_is_palms():
    assert np.mean(waits(store(lead_hours=4), [6]) == 0) == pytest.approx(stats.poisson.cdf(5, 4), abs=0.01)


def test_lots_leave_the_stock_position_uniform():
    met = waits(store(lead_hours=4, strategy="min-level", order_quantity=5), [8]) == 0
    assert met.mean() == pytest.approx(stats.poisson.cdf(np.arange(3, 8), 4).mean(), abs=0.01)


def test_one_channel_queues_as_pollaczek_and_khinchine_say():
    assert waits(store(lead_hours=0.6, channels=1), [0]).mean() == pytest.approx(0.6 + 0.36 / 0.8, rel=0.03)


def test_repair_and_scrap_count_by_their_mean_time():
    met = waits(store(lead_hours=22, repair_hours=2, scrap_share=0.1), [6]) == 0
    assert met.mean() == pytest.approx(stats.poisson.cdf(5, 4), abs=0.015)


def test_three_levels_with_empty_depots_add_their_times():
    supply = Supply.of([0, 0, 1], lead_hours=3)
    network = Network.of(supply, [-1, 0, 1], [0, 2, 1], local_repair_share=[0, 0, 0.5], local_repair_hours=2)
    met = waits(network, [0, 0, 6], point=2) == 0
    assert met.mean() == pytest.approx(stats.poisson.cdf(5, (6 + 2) / 2), abs=0.01)


def test_a_depot_serves_its_sites_in_turn():
    network = Network.of(Supply.of([0, 1, 1], lead_hours=100), [-1, 0, 0], transit_hours=5)
    assert waits(network, [1, 0, 1], [0, 10, 20], [1, 2, 2]).tolist() == [5, 0, 85]


def test_an_assembly_waits_for_the_parts_of_its_repairs():
    supply = Supply.of([1, 0, 0], lead_hours=[50, 4, 8], repair_hours=[1, np.nan, np.nan])
    network = Network.of(supply, indenture=Indenture.of([0, 0], [1, 2], [0.25, 0.5]))
    assert waits(network, [0, 0, 0]).mean() == pytest.approx(1 + 0.25 * 4 + 0.5 * 8, rel=0.02)


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("continuous", [0, 5, 5, 0]),
        ("periodic", [0, 80, 70, 0]),
        ("periodic-restore", [0, 5, 5, 0]),
        ("periodic-refill", [0, 5, 0, 0]),
    ],
)
def test_emergency_deliveries_and_periods(strategy, expected):
    network = store(strategy=strategy, lead_hours=100, period_hours=100, emergency_hours=5)
    assert waits(network, [1], [10, 20, 30, 150]).tolist() == expected
