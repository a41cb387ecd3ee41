"""A site's service from the whole law of its pipeline."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.spares.dense_chain import columns
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import evaluate_network, size_network
from zipplan.spares.simulation.simulator import Settings, simulate
from zipplan.spares.single_site import chains

COUNTS = np.arange(120)
RATES, LEAD = np.array([0.002, 0.003, 0.005]), 200
TRANSIT = np.array([20, 20, 70])


def family(own_rate=0, local_share=0, **given):
    figures = {"lead_hours": LEAD, "period_hours": LEAD, "units": np.inf} | given
    return Network.of(Supply.of([own_rate, *RATES], **figures), [-1, 0, 0, 0], [0, *TRANSIT], local_share, 30)


def convolved(network, spares):
    return evaluate_network(network, spares, "convolution").service


def missing_at_depot(load, spares, strategy="continuous", **given):
    """The law of the parts missing, by a dense solve of the chain, or by integration over a period."""
    if strategy == "periodic":
        return integrate.fixed_quad(lambda t: stats.poisson.pmf(COUNTS[:, None], load * t), 0, 1, n=40)[0]
    batch = min(given.get("order_quantity", 1), spares + 1)
    up = load + np.maximum(spares - COUNTS, 0) * given.get("storage_failure_rate", 0) * LEAD
    down = np.minimum(COUNTS // batch, given.get("channels", np.inf))
    down = np.maximum(down, (COUNTS - spares) * LEAD / given.get("emergency_hours", np.inf))
    flow = np.diag(up[:-1], 1) + np.diag(down[batch:], -batch)
    balance = (flow - np.diag(flow.sum(axis=1))).T
    balance[0] = 1
    return np.linalg.solve(balance, COUNTS == 0)


def owed(load, spares, **given):
    return np.bincount(np.maximum(COUNTS - spares, 0), missing_at_depot(load, spares, **given), len(COUNTS))


def slow_sum(owed_law, share, near, spares):
    """The shortage probability, the backorders and the chance of an empty shelf."""
    split = stats.binom.pmf(COUNTS[:, None], COUNTS, share) @ owed_law
    law = np.convolve(split, stats.poisson.pmf(COUNTS, near))[: len(COUNTS)]
    return np.array([law[spares + 1 :].sum(), law @ np.maximum(COUNTS - spares, 0), law[spares:].sum()])


def shortfalls(service):
    return np.array([service.shortage_probability, service.expected_backorders, 1 - service.fill_rate])


@pytest.mark.parametrize(
    "depot",
    [
        {},
        {"channels": 3},
        {"emergency_hours": 30},
        {"channels": 1, "emergency_hours": 400},
        {"strategy": "min-level", "order_quantity": 3},
        {"strategy": "min-level", "order_quantity": 9},
        {"strategy": "min-level", "order_quantity": 3, "storage_failure_rate": 0.001},
        {"strategy": "periodic"},
    ],
    ids=str,
)
def test_known_rates_match_a_direct_sum(depot):
    spares, at_depot = [4, 0, 2, 5], np.array([1, 0, 0, 0])
    decay = {"storage_failure_rate": depot.get("storage_failure_rate", 0) * at_depot}
    got = shortfalls(convolved(family(own_rate=0.002, local_share=0.2, **depot | decay), spares))
    law, near = owed(0.01 * LEAD, 4, **depot), RATES * (0.2 * 30 + 0.8 * TRANSIT)
    for site in range(3):
        expected = slow_sum(law, 0.8 * RATES[site] / 0.01, near[site], spares[site + 1])
        assert got[:, site + 1] == pytest.approx(expected, rel=1e-7, abs=1e-11)
    assert got[:2, 0] == pytest.approx(slow_sum(law, 0.2, 0, 0)[:2])


@pytest.mark.parametrize(("shape", "strategy"), [(0.7, "continuous"), (4, "periodic"), (60, "min-level")])
def test_an_uncertain_rate_matches_the_integral_of_the_direct_sum(shape, strategy):
    depot = {"strategy": strategy, "order_quantity": 2 if strategy == "min-level" else 1}

    def at(root):
        factor = root**2
        sums = slow_sum(owed(2 * factor, 5, **depot), 0.5, 0.35 * factor, 2)
        return sums * [1, 1, factor] * stats.gamma.pdf(factor, shape, scale=1 / shape) * 2 * root

    ends = np.sqrt(stats.gamma.ppf([1e-9, 1 - 1e-9], shape, scale=1 / shape))
    expected = integrate.fixed_quad(lambda roots: np.transpose([at(r) for r in roots]), *ends, n=30)[0]
    got = shortfalls(convolved(family(rate_shape=shape, **depot), [5, 1, 1, 2]))
    assert got[:, 3] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("spares", [33, 58, 71, 95])
def test_large_stocks_match_the_poisson_pipeline_of_an_empty_depot(spares):
    network = Network.of(Supply.of([0, 0.25, 0.5], lead_hours=LEAD, units=np.inf), [-1, 0, 0], 40)
    short = convolved(network, [0, spares, 0]).shortage_probability[1]
    assert short == pytest.approx(stats.poisson.sf(spares, 60), rel=1e-3)


@pytest.mark.parametrize("vmr", [1.2, 6])
@pytest.mark.parametrize(("depot_spares", "hours"), [(0, LEAD + 70), (3000, 70)])
def test_requests_of_several_parts_are_negative_binomial_under_an_empty_or_a_full_depot(
    vmr, depot_spares, hours
):
    network = family(rate_shape=0.01 * LEAD / (vmr - 1))
    network.vmr[:] = vmr
    due = stats.nbinom(RATES[2] * hours / (vmr - 1), 1 / vmr)
    missed = stats.nbinom.sf(3, due.args[0] + 1, 1 / vmr)
    got = shortfalls(convolved(network, [depot_spares, 4, 4, 4]))[:, 3]
    ratio = got / [due.sf(4), due.sf(np.arange(4, 400)).sum(), missed]
    assert ratio == pytest.approx(1, abs=1e-4) if depot_spares else np.all((ratio > 0.99) & (ratio < 1.05))


@pytest.mark.parametrize("shape", [np.inf, 0.05, 3, 1e7])
@pytest.mark.parametrize("depot_spares", [0, 30_000])
def test_an_empty_or_a_full_depot_only_sets_the_lead_time(depot_spares, shape):
    hours = TRANSIT + LEAD * (depot_spares == 0)
    alone = chains.evaluate(
        Supply.of(RATES / 10, lead_hours=hours, rate_shape=shape, units=np.inf), [0, 1, 3]
    )
    network = family(rate_shape=shape)
    network.supply.demand_rate[:] /= 10
    got = columns(convolved(network, [depot_spares, 0, 1, 3]))[:, 1:]
    assert got == pytest.approx(columns(alone), rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("units", [1, 3, 20])
def test_few_units_are_allowed_for_closely_and_on_the_safe_side(units):
    alone = shortfalls(chains.evaluate(Supply.of(RATES, lead_hours=TRANSIT, units=units), [1, 1, 2]))
    got = shortfalls(convolved(family(units=units), [100, 1, 1, 2]))[:, 1:]
    assert np.all((got >= alone * 0.999) & (got <= alone * 1.03))


@pytest.mark.parametrize(("rate", "shape", "spares"), [(20, np.inf, 4500), (1, 0.1, 5000), (1, 0.1, 0)])
def test_a_long_pipeline_is_counted_in_lots_on_the_safe_side(rate, shape, spares):
    supply = Supply.of([0, rate], lead_hours=LEAD, units=np.inf, rate_shape=shape)
    outcome = evaluate_network(Network.of(supply, [-1, 0], 15), [0, spares])
    true = stats.poisson(215 * rate) if shape == np.inf else stats.nbinom(shape, shape / (shape + 215 * rate))
    assert outcome.cautious[0]
    assert 0.99 * true.sf(spares) <= outcome.service.shortage_probability[1] <= true.sf(spares * 0.93) * 1.02


def test_emergencies_at_a_periodic_depot_get_a_bound_and_say_so():
    network, spares = family(strategy="periodic-refill", emergency_hours=24), [1, 1, 1, 1]
    outcome, seen = (
        evaluate_network(network, spares),
        simulate(network, spares, Settings("fixed", events=40_000)),
    )
    low, high = seen.shortage_probability.bounds(0.99)
    assert outcome.cautious.tolist() == [True, False, False, False]
    assert np.all(
        (low <= outcome.service.shortage_probability) & (outcome.service.shortage_probability <= 2 * high)
    )


@pytest.mark.parametrize("given", [{"units": 4}, {"rate_shape": 6}, {"strategy": "periodic"}], ids=str)
def test_convolution_agrees_with_simulation(given):
    network, spares = family(**given), [2, 1, 1, 2]
    service = convolved(network, spares)
    seen = simulate(network, spares, Settings("fixed", events=60_000))
    for promised, estimate in zip(
        shortfalls(service), (seen.shortage_probability, seen.expected_backorders, seen.missed), strict=True
    ):
        low, high = estimate.bounds(0.99)
        assert np.all((low <= promised) & (promised <= high * 1.1))


def test_sizing_by_convolution_meets_a_target_that_the_fit_misses():
    network, goal = family(strategy="periodic"), Goal(target=0.99995)
    fitted, whole = (
        size_network(network, [1, 3, 3, 3], goal, pipeline=v) for v in ("vari-metric", "convolution")
    )

    def readiness(spares):
        law = owed(2, spares[0], strategy="periodic")
        sites = zip(RATES, TRANSIT, spares[1:], strict=True)
        return np.prod([1 - slow_sum(law, rate / 0.01, rate * hours, n)[0] for rate, hours, n in sites])

    assert readiness(whole.spares) == pytest.approx(whole.value, abs=1e-10)
    assert readiness(fitted.spares) < goal.target <= whole.value
