"""Networks, repair and assemblies, against reference values and closed forms, both swept and played."""

import numpy as np
import pytest
from scipy import stats

from zipplan.spares.model.network import Indenture, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.simulation import simulator
from zipplan.spares.simulation.simulator import Settings, simulate

NAN = np.nan


@pytest.fixture(params=["swept", "played"])
def either_way(request, monkeypatch):
    if request.param == "played":
        monkeypatch.setattr(simulator, "can_sweep", lambda _: False)


def assert_agrees(seen, points, backorders, shortage, fill_rate=None):
    """Within bounds that are narrow enough to mean something."""
    figures = [(seen.expected_backorders, backorders), (seen.shortage_probability, shortage)]
    for estimate, expected in figures + ([(seen.missed, 1 - np.array(fill_rate))] if fill_rate else []):
        low, high = estimate.take(points).bounds(0.999)
        assert np.all((low <= expected) & (expected <= high)), (low, expected, high)
        assert np.all(high - low <= 0.8 * np.asarray(expected)), (low, expected, high)


def network(demand, *sites, parts=None, vmr=1, **supply):
    supply = Supply.of(demand, **{"units": np.inf, **supply})
    return Network.of(supply, *sites, vmr=vmr, indenture=parts and Indenture.of(*zip(*parts, strict=True)))


def two_cards(**more):
    return network([1, 0, 0], repair_hours=[1, 16, 16], parts=[(0, 1, 0.5), (0, 2, 0.5)], **more)


# The network, its stock, the points with units, and their exact backorders, shortage and fill rate.
REFERENCE = {
    "two cards": (two_cards(), [4, 10, 10], [0], [0.202734], [0.090933], [0.843318]),
    "three indentures, a shared part, scrap": (
        network(
            [0.1, 0.05, 0, 0, 0],
            repair_hours=[5, 7, 10, NAN, NAN],
            scrap_share=[0.05, 0, 0.1, 0, 0],
            lead_hours=[180, NAN, 120, 60, 90],
            parts=[(0, 2, 0.5), (0, 3, 0.3), (1, 3, 0.9), (2, 4, 0.7)],
        ),
        *([4, 2, 2, 5, 2], [0, 1], [0.191557, 0.088950], [0.104360, 0.059654], [0.794813, 0.834033]),
    ),
    "a depot repairs assemblies": (
        network(
            *([0.12, 0.06, 0, 0, 0], [2, 2, -1, -1, -1], [3, 6, 0, 0, 0]),
            repair_hours=[NAN, NAN, 10, 45, NAN],
            scrap_share=[0, 0, 0.05, 0, 0],
            lead_hours=[NAN, NAN, 150, NAN, 60],
            parts=[(2, 3, 0.5), (2, 4, 0.3)],
        ),
        *([2, 2, 4, 4, 3], [0, 1], [0.282873, 0.087166], [0.151478, 0.061131], [0.704214, 0.818188]),
    ),
    "three echelons": (
        network(
            *([0.08, 0.04, 0.06, 0, 0, 0], [3, 3, 4, 5, 5, -1], [2, 4, 3, 10, 20, 0]),
            *([0, 0.3, 0, 0.25, 0, 0], [0, 5, 0, 15, 0, 0]),
            repair_hours=45,
            scrap_share=0.1,
            lead_hours=200,
        ),
        *([2, 1, 2, 2, 1, 8], [0, 1, 2], [0.106074, 0.070067, 0.274490]),
        *([0.065964, 0.056939, 0.157435], [0.842254, 0.726638, 0.680537]),
    ),
}


@pytest.mark.parametrize("case", REFERENCE)
def test_fixed_times_give_the_exact_values_of_the_reference_networks(case, either_way):
    stores, spares, *exact = REFERENCE[case]
    assert_agrees(simulate(stores, spares, Settings("fixed", events=150_000)), *exact)


def test_an_assembly_and_its_parts_share_one_uncertain_rate():
    seen = simulate(two_cards(rate_shape=5), [4, 10, 10], Settings("fixed", events=600_000))
    low, high = seen.expected_backorders.take([0]).bounds(0.99)
    # Mixing over the rate part by part would give 1.074.
    assert 1.074 < low < 1.376196 < high


@pytest.mark.parametrize(
    ("spares", "limit", "exact"),
    [
        (8, {}, (0.135976, 0.074818, [0.855977])),
        (10, {"order_quantity": 4}, (0.125672, 0.067511, [0.873244])),
        (11, {"channels": 4}, (0.164489, 0.053440, [0.920929])),
    ],
)
def test_repair_and_scrap_give_the_reference_values(spares, limit, exact):
    store = network(0.1, repair_hours=30, scrap_share=0.1, lead_hours=240, **limit)
    assert_agrees(
        simulate(store, spares, Settings(events=500_000 if "channels" in limit else 100_000)), [0], *exact
    )


def test_scrap_in_lots_at_a_depot_is_felt_by_a_site_with_no_stock():
    stores = network([0, 0.1], [-1, 0], repair_hours=30, scrap_share=0.1, lead_hours=240, order_quantity=4)
    assert_agrees(simulate(stores, [10, 0], Settings(events=100_000)), [1], 0.125672, 0.067511)


def test_requests_with_sizes_give_a_negative_binomial_pipeline(either_way):
    # A mean of 4 and a variance of 12, which the depot's rate_shape states as well.
    stores = network([0, 0.04], [-1, 0], lead_hours=100, rate_shape=2, vmr=3)
    missing = stats.nbinom(2, 1 / 3)
    seen = simulate(stores, [4, 2], Settings(events=60_000))
    assert_agrees(seen, [1], missing.expect(lambda k: k - 6, lb=6), missing.sf(6))


def test_units_that_are_down_do_not_fail(either_way):
    """Two units and one spare, under a depot that holds nothing: a birth and death process."""
    stores = network([0, 0.01], [-1, 0], lead_hours=100, units=[0, 2])
    weights = np.cumprod([1, 1, 1 / 2, 0.5 / 3])
    share = weights / weights.sum()
    seen = simulate(stores, [0, 1], Settings(events=20_000))
    assert_agrees(seen, [1], share[2] + 2 * share[3], share[2:].sum())


@pytest.mark.parametrize(
    "depot", [{"strategy": "periodic", "period_hours": 200}, {"strategy": "min-level", "order_quantity": 3}]
)
def test_a_sweep_agrees_with_the_events_under_any_strategy(depot, monkeypatch):
    stores = network([0.005, 0.01, 0.02], [-1, 0, 0], 20, 0.2, 50, lead_hours=100, units=3, vmr=1.5, **depot)
    swept = simulate(stores, [3, 1, 2], Settings(events=20_000))
    monkeypatch.setattr(simulator, "can_sweep", lambda _: False)
    played = simulate(stores, [3, 1, 2], Settings(events=60_000))
    for name in ("expected_backorders", "shortage_probability", "missed"):
        one, other = getattr(swept, name), getattr(played, name)
        assert np.all(np.abs(one.value - other.value) < 3.5 * np.sqrt(one.variance + other.variance))
    assert swept.demands.sum() > played.demands.sum() / 2


def test_an_emergency_delivery_is_the_longest_wait_at_a_repair_shop():
    stores = network([0.01, 0], repair_hours=[500, NAN], scrap_share=0.3, lead_hours=900, order_quantity=2,
                     emergency_hours=[24, np.inf], parts=[(0, 1, 0.5)], units=[1, 0])  # fmt: skip
    seen = simulate(stores, 0, Settings("fixed", events=20_000))
    assert seen.mean_delay_hours.value[0] == pytest.approx(24, rel=1e-3)


def test_sites_under_one_region_lend_to_each_other_and_not_to_those_under_another():
    """A site with no spares waits for each loan alone. Its cousin has a Poisson pipeline."""
    stores = network([0, 0, 0, 0.01, 0.01, 0.01], [-1, 0, 0, 1, 1, 2], [0, 0, 0, 30, 30, 30], lead_hours=70)
    seen = simulate(stores, [0, 0, 0, 0, 40, 1], Settings(borrow_hours=5, events=60_000), np.zeros(6, int))
    loans, alone = 0.01 * 5, stats.poisson(1)
    assert_agrees(seen, [3, 5], [loans, alone.pmf(0)], [1 - np.exp(-loans), alone.sf(1)])


def test_the_bounds_of_a_total_over_sites_cover_the_truth_as_often_as_they_claim():
    """Sixty items, each at four sites of an empty depot, where every pipeline is Poisson."""
    count, parent = 60, np.repeat(np.arange(60) * 5, 5)
    parent[::5] = -1
    stores = network(np.tile([0, 0.01, 0.01, 0.01, 0.01], count), parent, lead_hours=100, rate_shape=4)
    seen = simulate(stores, np.tile([0, 3, 3, 3, 3], count), Settings("fixed", events=600_000))
    truth, covered = 4 * stats.nbinom.sf(3, 4, 4 / 5), 0
    for at in np.arange(5 * count).reshape(count, 5):
        low, high = seen.shortage_probability.take(at).total(lambda p: p, seen.family[at]).bounds(0.95)
        covered += low.item() <= truth <= high.item()
    assert covered >= 53
