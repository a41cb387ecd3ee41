"""k out of n, deferral and missions, against reference values, a full chain and simulation."""

import itertools

import numpy as np
import pytest
from scipy import linalg, stats

from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import evaluate_network
from zipplan.spares.simulation.missions import survived
from zipplan.spares.simulation.simulator import Settings, simulate
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.mission import chance_of_stopping

# Units, n, k and the two rates; lead time, stock, channels; P(a unit is down) and E(units down).
K_OF_N = [
    ((1, 3, 2, 0.01, 0.01), 30, 1, None, (0.03394803018, 0.03394803018)),
    ((1, 3, 2, 0.01, 0.0), 30, 1, None, (0.01982378855, 0.01982378855)),
    ((1, 4, 2, 0.01, 0.003), 30, 0, 1, (0.1222663113, 0.1222663113)),
    ((3, 2, 1, 0.01, 0.01), 30, 1, None, (0.06449592726, 0.06694044408)),
    ((3, 3, 2, 0.01, 0.004), 30, 2, 2, (0.3316370635, 0.452839585)),
    ((2, 4, 2, 0.02, 0.02), 30, 1, None, (0.1594219452, 0.1679645253)),
    ((3, 2, 2, 0.01, 0.01), 30, 2, None, (0.2270824707, 0.2903120209)),
    ((10, 2, 1, 0.005, 0.005), 30, 2, None, (0.04479547514, 0.04667119195)),
    ((20, 4, 3, 0.002, 0.0), 45, 4, None, (0.0943031928, 0.1046254606)),
]


def redundant(units, n, k, rate, standby, **given):
    demand = units * (k * rate + (n - k) * standby)
    return Supply.of(demand, units=units, fitted=n, required=k, standby=standby / rate, **given)


@pytest.mark.parametrize(("case", "lead", "stock", "channels", "expected"), K_OF_N)
def test_the_reference_k_of_n(case, lead, stock, channels, expected):
    service = chains.evaluate(redundant(*case, lead_hours=lead, channels=channels or np.inf), stock)
    assert (service.shortage_probability[0], service.expected_backorders[0]) == pytest.approx(
        expected, rel=1e-8
    )


def test_the_reference_grace():
    outcome = evaluate_network(Network.of(Supply.of(0.1, lead_hours=30, defer_hours=10, units=np.inf)), 3)
    found = (
        outcome.service.expected_backorders,
        outcome.service.shortage_probability,
        outcome.fill_rate_in_time,
    )
    assert np.ravel(found) == pytest.approx([0.2180175491, 0.1428765395, 0.6766764162])
    assert outcome.service.fill_rate[0] == pytest.approx(stats.poisson.cdf(2, 3))


def test_a_part_that_may_wait_for_its_whole_lead_time_needs_no_spare():
    outcome = evaluate_network(Network.of(Supply.of(0.1, lead_hours=30, defer_hours=30)), 0)
    assert (outcome.service.shortage_probability[0], outcome.fill_rate_in_time[0]) == (0, 1)


def test_an_uncertain_rate_mixes_the_chains_of_known_ones():
    rates = stats.gamma.ppf((np.arange(4000) + 0.5) / 4000, 3, scale=1 / 3)
    given = {"lead_hours": 30, "units": 5, "fitted": 3, "required": 2, "standby": 0.5}
    known = chains.evaluate(Supply.of(0.1 * rates, **given), 4).shortage_probability.mean()
    found = chains.evaluate(Supply.of(0.1, rate_shape=3, **given), 4).shortage_probability[0]
    assert found == pytest.approx(known, rel=2e-3)


FEATURES = {
    "hot pair": {"units": 3, "fitted": 2, "required": 1},
    "cold two of three": {"units": 1, "fitted": 3, "required": 2, "standby": 0},
    "many warm": {"units": 20, "fitted": 4, "required": 3, "standby": 0.3},
    "deferrable": {"units": 40, "defer_hours": 15},
    "deferrable, unlimited": {"units": np.inf, "defer_hours": 8},
    "non-critical": {"units": 2, "defer_hours": np.inf},
}


@pytest.mark.parametrize("name", FEATURES)
def test_a_simulation_agrees_at_one_store(name):
    network = Network.of(Supply.of(0.05, lead_hours=30, **FEATURES[name]))
    promised = evaluate_network(network, 2).service
    seen = simulate(network, 2, Settings("fixed", events=200_000))
    for promise, estimate in (
        (promised.shortage_probability, seen.shortage_probability),
        (promised.expected_backorders, seen.expected_backorders),
        (1 - promised.fill_rate, seen.missed),
    ):
        low, high = estimate.bounds(0.999)
        assert low[0] <= promise[0] <= high[0]


@pytest.mark.parametrize("shape", [np.inf, 3])
@pytest.mark.parametrize("name", FEATURES)
def test_under_a_depot_a_simulation_is_never_much_worse_nor_twice_as_good(name, shape):
    given = FEATURES[name] | {"units": np.array([0, 1, 1]).clip(1e-9) * FEATURES[name]["units"]}
    supply = Supply.of([0, 0.04, 0.03], lead_hours=60, rate_shape=shape, **given)
    network, spares = Network.of(supply, [-1, 0, 0], 12), [3, 1, 1]
    promised = evaluate_network(network, spares).service.shortage_probability[1:]
    low, high = simulate(network, spares, Settings("fixed", events=200_000)).shortage_probability.bounds(0.99)
    assert np.all(low[1:] <= promised)
    assert np.all(promised <= 2 * high[1:])


@pytest.mark.parametrize(("units", "n", "k", "standby"), [(1, 3, 2, 0), (2, 2, 1, 0.01), (3, 3, 2, 0.004)])
def test_a_mission_with_redundancy_matches_the_full_chain(units, n, k, standby):
    spares, hours, fatal = 2, 80, n - k + 1
    states = [(s, (0,) * units) for s in range(1, spares + 1)]
    states += [(0, holes) for holes in itertools.product(range(fatal), repeat=units)]
    rates = np.zeros((len(states), len(states)))
    for at, (shelf, holes) in enumerate(states):
        for unit, missing in enumerate(holes):
            rate = k * 0.01 + (n - k - missing) * standby
            after = (shelf - 1, holes) if shelf else (0, (*holes[:unit], missing + 1, *holes[unit + 1 :]))
            rates[at, at] -= rate
            if after in states:
                rates[at, states.index(after)] += rate
    lasting = linalg.expm(rates * hours)[spares - 1].sum()
    supply, stock = (
        redundant(units, n, k, 0.01, standby, strategy="periodic", period_hours=hours),
        np.array([spares]),
    )
    assert 1 - chance_of_stopping(supply, stock, stock)[0] == pytest.approx(lasting, rel=1e-9)
    assert survived(Network.of(supply), stock, 1, 60_000).mean() == pytest.approx(lasting, abs=0.015)
