"""The simulator against the chains and against closed forms, and the honesty of its bounds."""

import numpy as np
import pytest
from scipy import stats

from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.simulation.simulator import Settings, simulate
from zipplan.spares.single_site import chains

SURE = 0.999
CASES = {
    "ample channels": (3, {"lead_hours": 720, "units": 4}),
    "one channel, emergency, ageing": (
        2,
        {"lead_hours": 200, "channels": 1, "emergency_hours": 24, "storage_failure_rate": 4e-4},
    ),
    "emergency only tops up": (1, {"lead_hours": 400, "channels": 2, "emergency_hours": 300, "units": 12}),
    "min-level": (5, {"strategy": "min-level", "lead_hours": 720, "order_quantity": 3, "units": 20}),
    "min-level, short of a batch": (1, {"strategy": "min-level", "lead_hours": 720, "order_quantity": 4}),
    "periodic": (5, {"strategy": "periodic", "period_hours": 2190, "storage_failure_rate": 1e-4, "units": 8}),
    "periodic-restore": (
        2,
        {"strategy": "periodic-restore", "period_hours": 720, "emergency_hours": 120, "units": 3},
    ),
    "periodic-refill": (
        2,
        {"strategy": "periodic-refill", "period_hours": 720, "emergency_hours": 120, "units": 3},
    ),
    "uncertain rate": (5, {"lead_hours": 720, "rate_shape": 1.5, "units": 30}),
    "uncertain rate, periodic": (3, {"strategy": "periodic", "period_hours": 720, "rate_shape": 0.8}),
}


def within(estimate, expected, confidence=SURE):
    low, high = estimate.bounds(confidence)
    return (low <= expected) & (expected <= high)


def assert_agrees(estimate, expected):
    """Within the bounds, and with bounds narrow enough for that to mean something."""
    low, high = estimate.bounds(SURE)
    assert within(estimate, expected).all(), (low, expected, high)
    assert np.all(high - low <= 0.6 * np.asarray(expected))


def poisson_backorders(mean, spares):
    return stats.poisson.expect(lambda k: k - spares, (mean,), lb=spares)


def two_sites(**depot):
    supply = Supply.of([0, 0.01, 0.02], units=np.inf, **depot)
    return Network.of(supply, [-1, 0, 0], [0, 30, 60], 0.25, 80)


@pytest.mark.parametrize("case", CASES)
def test_simulation_agrees_with_the_chain(case):
    spares, figures = CASES[case]
    supply = Supply.of(0.004, **figures)
    seen = simulate(Network.of(supply), spares, Settings(events=150_000 if "rate" in case else 80_000))
    service = chains.evaluate(supply, spares)
    assert_agrees(seen.shortage_probability, service.shortage_probability)
    assert_agrees(seen.missed, 1 - service.fill_rate)
    assert_agrees(seen.expected_backorders, service.expected_backorders)
    assert_agrees(seen.mean_delay_hours, service.mean_delay_hours)


def test_fixed_lead_time_with_ample_channels_gives_a_poisson_pipeline():
    network = Network.of(Supply.of(0.01, lead_hours=300, units=np.inf))
    seen = simulate(network, 3, Settings("fixed", events=60_000))
    assert_agrees(seen.shortage_probability, stats.poisson.sf(3, 3))


def test_fixed_repairs_in_one_channel_wait_as_pollaczek_and_khinchine_say():
    network = Network.of(Supply.of(0.005, lead_hours=100, channels=1, units=np.inf))
    seen = simulate(network, 0, Settings("fixed", events=60_000))
    assert_agrees(seen.expected_backorders, 0.5 + 0.5**2 / (2 * 0.5))
    assert not within(seen.expected_backorders, 1.0)


def test_fixed_emergency_delivery_is_the_whole_wait_when_there_are_no_spares():
    network = Network.of(Supply.of(0.01, lead_hours=700, emergency_hours=24))
    seen = simulate(network, 0, Settings("fixed", events=20_000))
    assert seen.mean_delay_hours.value == pytest.approx(24, rel=1e-3)


@pytest.mark.parametrize(("depot_spares", "depot_delay"), [(0, 100), (60, 0)])
def test_sites_of_an_empty_or_a_full_depot_have_poisson_pipelines(depot_spares, depot_delay):
    seen = simulate(two_sites(lead_hours=100), [depot_spares, 1, 1], Settings(events=150_000))
    resupply = 0.25 * 80 + 0.75 * (np.array([30, 60]) + depot_delay)
    expected = [poisson_backorders(mean, 1) for mean in resupply * [0.01, 0.02]]
    assert_agrees(seen.expected_backorders.take([1, 2]), expected)
    assert seen.shortage_probability.bounds(SURE)[1][0] == 0


def test_depot_sees_the_spread_of_demand_that_is_stated_for_it():
    seen = simulate(two_sites(lead_hours=100, rate_shape=[6, 1.5, 2.5]), [4, 1, 1], Settings(events=400_000))
    pipeline = 0.03 * 0.75 * 100
    # A demand is more likely to come when the rate is high, which adds one to the shape.
    assert_agrees(seen.missed.take([0]), stats.nbinom.sf(3, 7, 6 / (6 + pipeline)))


def test_borrowing_matches_a_dense_solve():
    """A unit at each of two stores; only the second has a spare. A state is (first, second's parts out)."""
    rate, repair, loan = 0.004, 1 / 300, 1 / 50
    states = [(first, out) for first in ("up", "repair", "loan") for out in range(3)]
    rates = np.zeros((9, 9))
    for first, out in states:
        mending = {"up": 0, "repair": repair, "loan": loan}[first]
        failing = (("repair", out) if out else ("loan", 1), rate * (first == "up"))
        moves = [((first, out + 1), rate), ((first, out - 1), out * repair), (("up", out), mending), failing]
        for state, pace in moves:
            if state in states:
                rates[states.index((first, out)), states.index(state)] += pace
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(9)])
    share = np.linalg.lstsq(balance, np.eye(10)[9])[0].reshape(3, 3)

    network = Network.of(Supply.of([rate, rate], lead_hours=300))
    seen = simulate(network, [0, 1], Settings(borrow_hours=50, events=150_000), item=np.array([0, 0]))
    assert_agrees(seen.shortage_probability, [1 - share[0].sum(), share[:, 2].sum()])


@pytest.mark.parametrize("spares", [3, 7])
def test_bounds_cover_the_truth_as_often_as_they_claim(spares):
    supply = Supply.of(np.full(100, 0.002), lead_hours=720)
    seen = simulate(Network.of(supply), spares, Settings(events=300_000))
    truth = chains.evaluate(supply, spares)
    assert within(seen.shortage_probability, truth.shortage_probability, 0.95).mean() >= 0.9
    assert within(seen.missed, 1 - truth.fill_rate, 0.95).mean() >= 0.9


def test_no_shortage_seen_still_leaves_room_for_one():
    seen = simulate(Network.of(Supply.of(1e-5, lead_hours=720)), 12, Settings(events=10_000))
    low, high = seen.missed.bounds(0.95)
    assert seen.missed.value == low == 0
    assert 3.68 <= high * seen.demands < 10


def test_same_seed_gives_the_same_figures():
    network = Network.of(Supply.of(0.004, lead_hours=720))
    first, again, other = (
        simulate(network, 2, Settings(seed=s, events=10_000)).missed.value for s in (4, 4, 5)
    )
    assert first == again != other


def test_large_plan_is_sampled_within_the_events():
    supply = Supply.of(np.append(np.full(5000, 0.002), 100), lead_hours=720)
    seen = simulate(Network.of(supply), 3, Settings(events=50_000))
    assert 10 < seen.done.sum() < 30 and not seen.done[-1]
    assert seen.demands.sum() < 50_000 / 2
    assert np.isnan(seen.missed.value[~seen.done]).all()
