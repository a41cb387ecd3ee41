"""The service of a depot and its sites."""

import numpy as np
import pytest
from scipy import special, stats

from tests.spares import dense_chain
from tests.spares.dense_chain import columns, random_supply
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon import network as networks
from zipplan.spares.multi_echelon.network import restore_hours
from zipplan.spares.single_site import chains

COUNTS = np.arange(200)


def evaluate_network(network, spares, pipeline="vari-metric"):
    return networks.evaluate_network(network, spares, pipeline)


def three_sites(own_rate=0, **given):
    figures = {"lead_hours": 200, "period_hours": 300, "units": np.inf} | given
    return Network.of(Supply.of([own_rate, 0.01, 0.01, 0.01], **figures), [-1, 0, 0, 0], 40)


def exact_pipeline(factor, depot_spares):
    """The law of the parts due at one of `three_sites`: those in transit, and its third of those owed."""
    owed = stats.poisson.pmf(COUNTS + depot_spares, 6 * factor)
    owed[0] = stats.poisson.cdf(depot_spares, 6 * factor)
    share = stats.binom.pmf(COUNTS[:, None], COUNTS, 1 / 3) @ owed
    return np.convolve(share, stats.poisson.pmf(COUNTS, 0.4 * factor))[: len(COUNTS)]


def fitted(chance):
    mean = chance @ COUNTS
    success = mean / (chance @ COUNTS**2 - mean**2)
    return stats.nbinom(mean * success / (1 - success), success)


@pytest.mark.parametrize(
    ("depot_spares", "site_spares", "backorders"),
    [
        (0, 0, 3.508768),
        (1, 0, 2.604254729),
        (2, 0, 1.924017633),
        (3, 0, 1.507166888),
        (1, 1, 0.5743290211),
        (2, 1, 0.3269393321),
        (3, 1, 0.2059524336),
    ],
)
def test_metric_matches_sherbrookes_five_bases(depot_spares, site_spares, backorders):
    supply = Supply.of([0] + [23.2] * 5, lead_hours=0.02531, units=np.inf)
    network = Network.of(supply, [-1] + [0] * 5, 0.01, local_repair_share=0.2, local_repair_hours=0.01)
    outcome = evaluate_network(network, [depot_spares] + [site_spares] * 5, pipeline="metric")
    assert outcome.service.expected_backorders.sum() == pytest.approx(backorders, rel=1e-8)
    assert outcome.demand_rate == pytest.approx([92.8] + [23.2] * 5)


def test_vari_metric_fits_the_exact_mean_and_variance():
    law = fitted(exact_pipeline(1, 6))
    service = evaluate_network(three_sites(), [6, 3, 3, 3]).service
    assert service.shortage_probability[1] == pytest.approx(law.sf(3), rel=1e-7)
    assert service.fill_rate[1] == pytest.approx(law.cdf(2), rel=1e-7)


def test_vari_metric_is_nearer_the_exact_law_than_metric():
    exact = exact_pipeline(1, 6) @ np.maximum(COUNTS - 3, 0)
    carried, plain = (
        evaluate_network(three_sites(), [6, 3, 3, 3], v).service for v in ("vari-metric", "metric")
    )
    assert carried.expected_backorders[1] == pytest.approx(exact, rel=0.02)
    assert plain.expected_backorders[1] < exact / 2


def test_a_shared_uncertain_rate_gives_the_exact_mean_and_variance():
    nodes, weights = special.roots_genlaguerre(30, 5 - 1)
    laws, weights = np.array([exact_pipeline(node / 5, 6) for node in nodes]), weights / weights.sum()
    service = evaluate_network(three_sites(rate_shape=5), [6, 3, 3, 3]).service
    assert service.shortage_probability[1] == pytest.approx(fitted(weights @ laws).sf(3), rel=1e-5)
    assert 1 - service.fill_rate[1] == pytest.approx((weights * nodes / 5 @ laws)[3:].sum(), rel=0.02)


@pytest.mark.parametrize("rate_shape", [np.inf, 0.4])
@pytest.mark.parametrize(("depot_spares", "hours"), [(0, 240), (2000, 40)])
def test_an_empty_or_a_full_depot_only_sets_the_lead_time(rate_shape, depot_spares, hours):
    outcome = evaluate_network(three_sites(units=4, rate_shape=rate_shape), [depot_spares, 2, 2, 2])
    alone = chains.evaluate(Supply.of(0.01, lead_hours=hours, units=4, rate_shape=rate_shape), 2)
    np.testing.assert_allclose(columns(outcome.service)[:, 1], columns(alone)[:, 0], rtol=1e-7)
    assert outcome.resupply_hours[1] == pytest.approx(hours)


@pytest.mark.parametrize("strategy", dense_chain.CHAINS)
def test_the_depot_runs_its_own_strategy(strategy):
    given = {"strategy": strategy, "emergency_hours": 48, "order_quantity": 3, "channels": 8}
    network = three_sites(**given)
    sums = dense_chain.sums(5, 0.03, lead_hours=200, period_hours=300, units=np.inf, **given)
    _, fill_rate, owed, delay = dense_chain.results(*sums)
    outcome = evaluate_network(network, [5, 1, 1, 1])
    assert (outcome.service.fill_rate[0], outcome.total_backorders[0]) == pytest.approx((fill_rate, owed))
    assert outcome.resupply_hours[1] == pytest.approx(40 + delay)
    assert outcome.service.shortage_probability[0] == outcome.service.expected_backorders[0] == 0


def test_a_depots_own_units_bear_their_share_of_its_backorders():
    outcome = evaluate_network(three_sites(own_rate=0.01), [7, 1, 1, 1])
    owed, chance = np.maximum(COUNTS - 7, 0), stats.poisson.pmf(COUNTS, 8)
    assert outcome.service.expected_backorders[0] == pytest.approx(chance @ owed / 4)
    assert outcome.service.shortage_probability[0] == pytest.approx(chance @ (1 - 0.75**owed), rel=0.03)


def test_lone_points_and_other_depots_do_not_disturb_each_other():
    lone, family = random_supply(8, 10, uncertain=True), three_sites(rate_shape=3)
    pairs = zip(vars(lone).values(), vars(family.supply).values(), strict=True)
    supply = Supply(*(np.concatenate([f[::-1], one, f]) for one, f in pairs))
    network = Network.of(supply, [3, 3, 3, -1] + [-1] * 10 + [-1, 14, 14, 14], 40)
    together = columns(evaluate_network(network, [3, 2, 1, 6] + [4] * 10 + [6, 1, 2, 3]).service)
    alone = columns(evaluate_network(family, [6, 1, 2, 3]).service)
    np.testing.assert_allclose(
        together, np.hstack([alone[:, ::-1], columns(chains.evaluate(lone, 4)), alone])
    )


def test_an_overloaded_depot_starves_unlimited_units_and_throttles_a_known_fleet():
    starved = evaluate_network(three_sites(channels=2), [5, 2, 2, 2]).service
    assert list(starved.shortage_probability[1:]) == [1, 1, 1]
    throttled = evaluate_network(three_sites(channels=2, units=10), [5, 2, 2, 2])
    sums = dense_chain.sums(5, 0.03, lead_hours=200, units=30, channels=2)
    assert throttled.resupply_hours[1] == pytest.approx(40 + dense_chain.results(*sums)[3])


@pytest.mark.parametrize("emergency_hours", [np.inf, 24])
def test_time_to_restore_weighs_each_wait_by_the_demands_that_meet_it(emergency_hours):
    network = three_sites(emergency_hours=emergency_hours)
    sums = dense_chain.sums(5, 0.03, lead_hours=200, units=np.inf, emergency_hours=emergency_hours)
    _, depot_fill_rate, _, delay = dense_chain.results(*sums)
    site_missed = stats.poisson.sf(1, 0.01 * (40 + delay))
    at_depot = delay if emergency_hours == np.inf else (1 - depot_fill_rate) * 24
    hours = restore_hours(network, evaluate_network(network, [5, 2, 2, 2], pipeline="metric"), 1.5, 2)
    assert hours[:2] == pytest.approx([3.5 + delay, 3.5 + site_missed * (40 + at_depot)])


@pytest.mark.parametrize("pipeline", ["metric", "vari-metric", "convolution"])
def test_an_empty_region_only_adds_its_transit(pipeline):
    deep = Network.of(Supply.of([0, 0, 0.01], lead_hours=200, units=np.inf), [-1, 0, 1], [0, 30, 10])
    flat = Network.of(Supply.of([0, 0.01], lead_hours=200, units=np.inf), [-1, 0], 40)
    found, expected = evaluate_network(deep, [2, 0, 1], pipeline), evaluate_network(flat, [2, 1], pipeline)
    assert columns(found.service)[:, 2] == pytest.approx(columns(expected.service)[:, 1])
