"""The kit chains averaged over a Gamma-distributed rate."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.spares import dense_chain
from tests.spares.dense_chain import columns, random_supply
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains

SUMS = ["p_short", "backorders", "factorial_moment", "served", "missed"]


def negative_binomial_sums(mean, shape, spares, rate_share=1):
    counts = np.arange(int(mean + 60 * (1 + mean / shape + np.sqrt(mean)) + spares))
    chance, found = (stats.nbinom.pmf(counts, a, shape / (shape + mean)) for a in (shape, shape + 1))
    found, waiting = rate_share * found + (1 - rate_share) * chance, np.maximum(counts - spares, 0)
    pairs = chance @ (waiting * (waiting - 1.0))
    return [chance[spares + 1 :].sum(), chance @ waiting, pairs, found[:spares].sum(), found[spares:].sum()]


# So many units behave as unlimited ones, but are averaged by quadrature and not in closed form.
@pytest.mark.parametrize("units", [np.inf, 1e15])
@pytest.mark.parametrize("rate_share", [1, 0.3])
@pytest.mark.parametrize(
    ("mean", "shape", "spares"),
    [
        (1e-4, 0.01, 1),
        (2, 0.01, 700),
        (0.3, 0.5, 3),
        (5, 1, 40),
        (40, 3, 70),
        (40, 5e5, 55),
        (1e4, 8, 20_000),
    ],
)
def test_unlimited_units_are_negative_binomial(mean, shape, spares, rate_share, units):
    supply = Supply.of(mean, rate_shape=shape, lead_hours=1, units=units)
    sums = chains.tabulate_sums(supply, spares, spares + 1, SUMS, rate_share)[:, 0]
    np.testing.assert_allclose(sums, negative_binomial_sums(mean, shape, spares, rate_share), rtol=1e-6)


@pytest.mark.parametrize("strategy", dense_chain.CHAINS)
def test_averages_match_quadrature_of_dense_solves(strategy):
    given = {"strategy": strategy, "lead_hours": 100, "period_hours": 100, "emergency_hours": 30}
    given |= {"units": 6, "order_quantity": 3, "storage_failure_rate": 1e-3}
    nodes, weights = special.roots_genlaguerre(90, 2.5 - 1)
    sums = [dense_chain.sums(5, 0.03 * node / 2.5, **given) for node in nodes]
    expected = dense_chain.results(*(weights / weights.sum()) @ sums)
    service = chains.evaluate(Supply.of(0.03, rate_shape=2.5, **given), 5)
    np.testing.assert_allclose(columns(service)[:, 0], expected, rtol=1e-6)


@pytest.mark.parametrize(("mean", "shape", "spares"), [(0.5, 0.01, 0), (3, 0.05, 90), (2000, 0.7, 5000)])
def test_one_unit_matches_integral_of_erlang_loss(mean, shape, spares):
    states = np.arange(spares + 2)
    log_factorials = special.gammaln(states + 1)

    def integrand(log_load):
        loss = special.softmax(states * log_load - log_factorials)[-1]
        return loss * np.exp(stats.loggamma.logpdf(log_load - np.log(mean / shape), shape))

    top = np.log(50 * mean / shape)
    expected, _ = integrate.quad(integrand, -30, top, points=[np.log(spares + 1)], epsabs=0, epsrel=1e-9)
    service = chains.evaluate(Supply.of(mean, rate_shape=shape, lead_hours=1), spares)
    assert service.shortage_probability[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("units", [1e15, 1])
def test_a_long_run_of_large_stocks_is_as_exact_as_each_stock_alone(units):
    supply = Supply.of([90, 300], rate_shape=[0.3, 4], lead_hours=1, units=units)
    run = chains.tabulate_sums(supply, 100, 600, SUMS).reshape(5, 2, 501)
    for spares in (127, 128, 200, 511, 600):
        alone = chains.tabulate_sums(supply, spares, spares, SUMS)
        np.testing.assert_allclose(run[..., spares - 100], alone, rtol=2e-6, atol=1e-12)
    if units > 1:
        np.testing.assert_allclose(run[:, 1, 333], negative_binomial_sums(300, 4, 433), rtol=2e-6)


@pytest.mark.parametrize("quantity", [2, 9])
def test_batches_far_below_the_load_match_the_chain_of_very_many_units(quantity):
    supply = Supply.of(900, strategy="min-level", order_quantity=quantity, lead_hours=1, units=[np.inf, 1e15])
    unlimited, many = chains.tabulate_sums(supply, 20, 20, SUMS).T
    np.testing.assert_allclose(unlimited, many, rtol=1e-10, atol=1e-15)


def test_floor_of_a_channel_is_the_mean_work_it_cannot_do():
    law = stats.gamma(3, scale=1.5 / 3)
    expected, _ = integrate.quad(lambda load: (1 - 2 / load) * law.pdf(load), 2, np.inf)
    supply = Supply.of(0.015, rate_shape=3, lead_hours=100, channels=2)
    assert chains.floor(supply).shortage_probability[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("shape", [1e8, 1e12])
def test_a_sharp_law_gives_the_results_of_a_known_rate(shape):
    known = random_supply(6, 40)
    sharp = chains.evaluate(replace(known, rate_shape=np.full(40, shape)), 6)
    np.testing.assert_allclose(columns(sharp), columns(chains.evaluate(known, 6)), rtol=1e-5)


def test_points_that_share_nodes_get_the_results_they_get_alone():
    rng = np.random.default_rng(7)
    rate, shape, units = (
        10 ** rng.uniform(-2, 1.3, 3000),
        10 ** rng.uniform(-1, 4, 3000),
        rng.choice([3, 50], 3000),
    )
    supply = Supply.of(rate, rate_shape=shape, lead_hours=1, units=units)
    together = columns(chains.tabulate(supply, 10, 69)).reshape(4, 3000, 60)
    for point in range(0, 3000, 250):
        alone = columns(chains.tabulate(supply.take(np.array([point])), 10, 69))
        np.testing.assert_allclose(together[:, point], alone, rtol=1e-8, atol=1e-100)
