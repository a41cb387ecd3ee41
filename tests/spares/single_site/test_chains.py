"""The kit chains at a known rate, against reference values, dense solves and closed forms."""

from dataclasses import replace
from inspect import signature

import numpy as np
import pytest
from scipy import linalg, special, stats

from tests.spares import dense_chain
from tests.spares.dense_chain import CHAINS, columns, random_supply
from zipplan.core.strategies import STRATEGIES
from zipplan.spares.model.supply import Supply
from zipplan.spares.simulation import stores
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.strategies import solver_of

# Spares, the supply, and the shortage probability, fill rate, backorders and delay.
REFERENCE = {
    "one channel with emergency restoration": (
        3,
        {
            "demand_rate": 0.002,
            "storage_failure_rate": 1e-05,
            "lead_hours": 300,
            "emergency_hours": 24,
            "channels": 1,
        },
        [0.004830650529, 0.8988729378, 0.004830650529, 2.427049493],
    ),
    "no spares": (
        0,
        {"demand_rate": 0.002, "lead_hours": 300, "emergency_hours": 24, "channels": 1},
        [0.04580152672, 0.0, 0.04580152672, 24.0],
    ),
    "overloaded channel: shortage has a floor": (
        100,
        {"demand_rate": 0.002, "lead_hours": 720, "emergency_hours": 24, "channels": 1},
        [0.01445466491, 0.6944444444, 0.01445466491, 7.333333333],
    ),
    "ample channels (Erlang loss)": (
        3,
        {"demand_rate": 0.002, "lead_hours": 720},
        [0.0431331968, 0.874784625, 0.0431331968, 22.53876749],
    ),
    "tiny tail": (
        12,
        {"demand_rate": 1e-05, "lead_hours": 720},
        [2.228000156e-38, 1.0, 2.228000156e-38, 2.228000156e-33],
    ),
    "large demand, one unit": (
        110,
        {"demand_rate": 0.1388888889, "lead_hours": 720},
        [0.02414446678, 0.9725365516, 0.02414446678, 0.1781412872],
    ),
    "large demand, 500 units": (
        110,
        {"demand_rate": 0.1388888889, "lead_hours": 720, "units": 500},
        [0.1412465449, 0.8364879414, 0.7883063961, 5.684768731],
    ),
    "12 units, 2 channels, emergency": (
        4,
        {"demand_rate": 0.005, "lead_hours": 240, "units": 12, "channels": 2, "emergency_hours": 72},
        [0.02965350666, 0.9033108614, 0.034707415, 6.96161798],
    ),
    "periodic": (
        3,
        {"demand_rate": 0.002, "strategy": "periodic", "period_hours": 720},
        [0.01419636718, 0.9589032754, 0.01419636718, 7.200403156],
    ),
    "periodic, ageing in store, 8 units": (
        5,
        {
            "demand_rate": 0.002,
            "strategy": "periodic",
            "period_hours": 2190,
            "storage_failure_rate": 2e-05,
            "units": 8,
        },
        [0.07123192361, 0.8741884792, 0.1170949453, 59.41715369],
    ),
    "periodic-restore": (
        2,
        {"demand_rate": 0.002, "strategy": "periodic-restore", "period_hours": 720, "emergency_hours": 24},
        [0.007520135518, 0.8291299684, 0.007520135518, 3.78855823],
    ),
    "periodic-refill": (
        2,
        {"demand_rate": 0.002, "strategy": "periodic-refill", "period_hours": 720, "emergency_hours": 24},
        [0.005579761819, 0.8747130893, 0.005579761819, 2.805535128],
    ),
    "min-level": (
        5,
        {"demand_rate": 0.002, "strategy": "min-level", "lead_hours": 720, "order_quantity": 4},
        [0.111415717, 0.9129266326, 0.111415717, 62.69282451],
    ),
    "min-level, 20 units": (
        9,
        {"demand_rate": 0.006, "strategy": "min-level", "lead_hours": 720, "order_quantity": 3, "units": 20},
        [0.0851756004, 0.8691112585, 0.1807129851, 30.39345546],
    ),
}


@pytest.mark.parametrize("case", REFERENCE)
def test_reference_values(case):
    spares, given, expected = REFERENCE[case]
    assert columns(chains.evaluate(Supply.of(**given), spares))[:, 0] == pytest.approx(
        expected, rel=1e-7, abs=0
    )


def test_reference_values_hold_with_all_strategies_in_one_supply():
    spares, given, expected = zip(*REFERENCE.values(), strict=True)
    parts = [vars(Supply.of(**figures)).values() for figures in given]
    supply = Supply(*map(np.concatenate, zip(*parts, strict=True)))
    np.testing.assert_allclose(columns(chains.evaluate(supply, spares)).T, expected, rtol=1e-7)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_declared_strategy_has_a_solver_a_store_and_real_attributes(strategy):
    declared = STRATEGIES[strategy]
    assert callable(solver_of(strategy))
    assert issubclass(getattr(stores, declared.store), stores.Store)
    assert {*declared.needs, *declared.optional} <= vars(Supply.of(1)).keys()


@pytest.mark.parametrize("strategy", CHAINS)
def test_tables_match_dense_solves(strategy):
    supply = random_supply(1, 40, strategy=strategy)
    load = supply.demand_rate * supply.lead_hours
    low = chains.least_stock(supply)
    high = low + (load + 3 * np.sqrt(load) + 2).astype(int)
    table, ends = columns(chains.tabulate(supply, low, high)), np.cumsum(high - low + 1)
    for point in range(len(supply)):
        given = {
            name: values[point]
            for name, values in vars(supply).items()
            if name in signature(dense_chain.distribution).parameters
        }
        for back in (0, (high - low)[point] // 2, (high - low)[point]):
            expected = dense_chain.results(*dense_chain.sums(high[point] - back, **given))
            np.testing.assert_allclose(table[:, ends[point] - 1 - back], expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("strategy", CHAINS)
@pytest.mark.parametrize("storage_failure_rate", [0, 2e-3])
@pytest.mark.parametrize("units", [30, np.inf])
def test_pairs_of_waiting_units_match_dense_solves(strategy, storage_failure_rate, units):
    given = {"strategy": strategy, "lead_hours": 100, "period_hours": 100, "emergency_hours": 40}
    given |= {"order_quantity": 6, "units": units, "storage_failure_rate": storage_failure_rate}
    chance, waiting = dense_chain.distribution(70, 0.6, **given)
    pairs = chains.tabulate_sums(Supply.of(0.6, **given), 60, 70, ["factorial_moment"])[0, -1]
    assert pairs == pytest.approx(chance @ (waiting * (waiting - 1)), rel=1e-7)


def test_pipeline_of_100000_matches_poisson():
    spares = np.array([0, 90_000, 100_000, 101_000, 104_000])
    service = chains.evaluate(Supply.of(np.full(5, 1000.0), lead_hours=100, units=np.inf), spares)
    short = stats.poisson.sf(spares, 1e5)
    backorders = 1e5 * stats.poisson.sf(spares - 1, 1e5) - spares * short
    np.testing.assert_allclose(service.shortage_probability, short, rtol=1e-8)
    np.testing.assert_allclose(service.expected_backorders, backorders, rtol=1e-5)


@pytest.mark.parametrize(
    ("spares", "channels", "emergency_hours"),
    [
        (0, np.inf, np.inf),
        (99_000, np.inf, np.inf),
        (80_000, np.inf, 1),
        (500, 70_000, np.inf),
        (200_000, 9e4, 5),
    ],
)
def test_30000_units_match_the_product_of_ratios(spares, channels, emergency_hours):
    missing = np.arange(spares + 30_001)
    waiting = np.maximum(missing - spares, 0)
    down = np.maximum(np.minimum(missing, channels) / 100, waiting / emergency_hours)
    chance = special.softmax(np.append(0, np.cumsum(np.log(1000 * (1 - waiting[:-1] / 30_000) / down[1:]))))
    supply = Supply.of(1000, lead_hours=100, units=30_000, channels=channels, emergency_hours=emergency_hours)
    service = chains.evaluate(supply, spares)
    assert service.shortage_probability[0] == pytest.approx(chance[spares + 1 :].sum(), rel=1e-7)
    assert service.expected_backorders[0] == pytest.approx(chance @ waiting, rel=1e-7)


@pytest.mark.parametrize(
    ("demand", "spares"), [(1e-3, 9), (3000, 100), (3000, 3050), (3000, 3600), (1e5, 102_000)]
)
def test_periodic_shortage_matches_poisson_sums(demand, spares):
    counts = np.arange(spares + 2, spares + 10_000)
    expected = stats.poisson.pmf(counts, demand) @ (counts - spares - 1) / demand
    service = chains.evaluate(Supply.of(demand / 100, strategy="periodic", period_hours=100), spares)
    assert service.shortage_probability[0] == pytest.approx(expected, rel=1e-6, abs=0)


def test_periodic_refill_over_many_cycles_approaches_the_renewal_share():
    supply = Supply.of(50, strategy="periodic-refill", period_hours=1000, emergency_hours=0.5)
    assert chains.evaluate(supply, 99).shortage_probability[0] == pytest.approx(0.5 / 2.5, rel=2e-3)


@pytest.mark.parametrize("units", [40, np.inf])
def test_min_level_with_large_orders_matches_dense_solve(units):
    given = {"strategy": "min-level", "lead_hours": 100, "order_quantity": 25, "units": units}
    expected = dense_chain.results(*dense_chain.sums(330, 3, most_waiting=600, **given))
    table = columns(chains.tabulate(Supply.of(3, **given), 300, 330))
    np.testing.assert_allclose(table[:, -1], expected, rtol=1e-8)


def test_min_level_with_too_few_spares_orders_what_it_can():
    given = {"strategy": "min-level", "lead_hours": 100, "units": 5}
    table = columns(chains.tabulate(Supply.of(0.02, order_quantity=4, **given), 0, 4))
    for spares, quantity in enumerate([1, 2, 3, 4, 4]):
        expected = dense_chain.results(*dense_chain.sums(spares, 0.02, order_quantity=quantity, **given))
        np.testing.assert_allclose(table[:, spares], expected, rtol=1e-9)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("rate_shape", [np.inf, 0.5])
def test_no_demand_or_no_wait_means_no_shortage(strategy, rate_shape):
    given = {"strategy": strategy, "rate_shape": rate_shape, "emergency_hours": 24, "order_quantity": 2}
    supply = Supply.of([0, 0, 0.01], lead_hours=[50, np.nan, 0], period_hours=[50, np.nan, 0], **given)
    np.testing.assert_allclose(columns(chains.evaluate(supply, [0, 3, 2])).T, [[0, 1, 0, 0]] * 3, rtol=1e-9)


def test_a_missing_supply_time_is_refused():
    with pytest.raises(ValueError, match="Stock point 1"):
        chains.evaluate(Supply.of(0.01, lead_hours=[10, np.nan]), 1)


def test_an_empty_supply_gives_empty_results():
    assert columns(chains.evaluate(Supply.of([], lead_hours=1), 0)).shape == (4, 0)


def test_floor_of_an_overloaded_channel_is_the_work_it_cannot_do():
    supply = Supply.of([0.002, 0.001, 0.002], lead_hours=720, channels=[1, 1, np.inf])
    np.testing.assert_allclose(chains.floor(supply).shortage_probability, [1 - 1 / 1.44, 0, 0], atol=1e-12)


def test_unlimited_units_queue_as_in_m_m_1_or_for_ever():
    supply = Supply.of([0.999999, 1, 2], lead_hours=1, channels=1, units=np.inf)
    service = chains.evaluate(supply, 50)
    np.testing.assert_allclose(service.shortage_probability, [0.999999**51, 1, 1])
    np.testing.assert_allclose(service.expected_backorders, [0.999999**51 / 1e-6, np.inf, np.inf])


@pytest.mark.parametrize("uncertain", [False, True])
def test_more_stock_never_harms(uncertain):
    supply = random_supply(2, 60, uncertain)
    low = chains.least_stock(supply)
    short, fill_rate, backorders, _ = columns(chains.tabulate(supply, low, low + 79)).reshape(4, -1, 80)
    assert np.all(np.diff(short) <= 1e-6 * short[:, 1:])
    assert np.all(np.diff(backorders) <= 1e-6 * backorders[:, 1:])
    assert np.all(np.diff(fill_rate) >= -1e-7)


@pytest.mark.parametrize("uncertain", [False, True])
def test_ample_stock_leaves_nothing_to_gain(uncertain):
    supply = random_supply(3, 150, uncertain)
    if uncertain:
        supply = replace(supply, channels=np.full(150, np.inf))
    ample = columns(chains.evaluate(supply, chains.ample_stock(supply, 1e-7)))
    np.testing.assert_allclose(ample[:3], columns(chains.floor(supply))[:3], rtol=0, atol=1e-7)


@pytest.mark.parametrize("factor", [1e-4, 8766])
def test_results_do_not_depend_on_the_time_unit(factor):
    supply = random_supply(4, 40, uncertain=True)
    times = {
        name: getattr(supply, name) * factor for name in ("lead_hours", "period_hours", "emergency_hours")
    }
    rates = {name: getattr(supply, name) / factor for name in ("demand_rate", "storage_failure_rate")}
    scaled = columns(chains.evaluate(replace(supply, **times, **rates), 7))
    scaled[3] /= factor
    np.testing.assert_allclose(scaled, columns(chains.evaluate(supply, 7)), rtol=1e-6)


def test_one_field_alone_equals_that_of_the_whole_table():
    supply = random_supply(5, 20, uncertain=True)
    whole = chains.tabulate(supply, 2, 9)
    for name in dense_chain.RESULTS:
        np.testing.assert_array_equal(
            getattr(chains.tabulate(supply, 2, 9, name), name), getattr(whole, name)
        )


def test_period_survival_matches_the_count_of_demands():
    supply = Supply.of(
        0.03, strategy=CHAINS, period_hours=100, lead_hours=1, rate_shape=[1, 1, np.inf, 0.2, 7]
    )
    expected = [np.nan, np.nan, stats.poisson.cdf(4, 3), *stats.nbinom.cdf(4, [0.2, 7], [0.2 / 3.2, 0.7])]
    np.testing.assert_allclose(chains.period_survival(supply, 4), expected, rtol=1e-7)


def test_period_survival_with_failures_in_store_matches_matrix_exponential():
    rates = 0.03 + 0.004 * np.arange(5, -1, -1)
    expected = linalg.expm(100 * (np.diag(rates[:-1], 1) - np.diag(rates)))[0].sum()
    supply = Supply.of(0.03, strategy="periodic", period_hours=100, storage_failure_rate=0.004)
    assert chains.period_survival(supply, 5)[0] == pytest.approx(expected, rel=1e-9)
