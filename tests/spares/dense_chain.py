"""The kit chain written out state by state, and solved by dense linear algebra: the tests' oracle."""

import numpy as np
from scipy import linalg

from zipplan.core.strategies import STRATEGIES
from zipplan.spares.model.supply import Supply

RESULTS = ("shortage_probability", "fill_rate", "expected_backorders", "mean_delay_hours")
# A fixed lead time makes no Markov chain. The tests of `fixed-lot` have oracles of their own.
CHAINS = [name for name in STRATEGIES if name != "fixed-lot"]


def distribution(
    spares,
    demand_rate,
    *,
    units=1,
    strategy="continuous",
    lead_hours=np.nan,
    period_hours=np.nan,
    emergency_hours=np.inf,
    channels=np.inf,
    order_quantity=1,
    storage_failure_rate=0,
    most_waiting=150,
):
    """The chance of each number of missing parts, and the number of units then waiting."""
    states = np.arange(spares + int(min(units, most_waiting)) + 1)
    waiting = np.maximum(states - spares, 0)
    rates = np.zeros((len(states), len(states)))
    for i, w in zip(states, waiting, strict=True):
        if i < states[-1]:
            rates[i, i + 1] = demand_rate * (1 - w / units) + max(spares - i, 0) * storage_failure_rate
        if strategy == "continuous" and i:
            rates[i, i - 1] = max(min(i, channels) / lead_hours, w / emergency_hours)
        elif strategy == "min-level" and i >= order_quantity:
            rates[i, i - int(order_quantity)] = i // order_quantity / lead_hours
        elif strategy == "periodic-restore" and w:
            rates[i, i - 1] = w / emergency_hours
        elif strategy == "periodic-refill" and w:
            rates[i, 0] = 1 / emergency_hours
    if strategy.startswith("periodic"):
        return _mean_over_period(rates * period_hours), waiting
    return _stationary(rates), waiting


def _stationary(rates):
    """Elimination without subtraction (Grassmann, Taksar and Heyman), from the first state up."""
    rates = rates.copy()
    for k in range(len(rates) - 1):
        rates[k + 1 :, k] /= rates[k, k + 1 :].sum()
        rates[k + 1 :, k + 1] += rates[k + 1 :, k] * rates[k, k + 1]
    chance = np.ones(len(rates))
    for k in range(len(rates) - 2, -1, -1):
        chance[k] = chance[k + 1 :] @ rates[k + 1 :, k]
        chance[k:] /= chance[k:].sum()
    return chance


def _mean_over_period(rates):
    size = len(rates)
    bordered = np.zeros((size + 1, size + 1))
    bordered[:size, :size] = (rates - np.diag(rates.sum(axis=1))).T
    bordered[0, size] = 1
    return linalg.expm(bordered)[:size, size]


def sums(spares, demand_rate, **given):
    """Shortage, backorders, and the demand per hour that is served at once and in all."""
    chance, waiting = distribution(spares, demand_rate, **given)
    demand = chance * demand_rate * (1 - waiting / given.get("units", 1))
    return np.array([chance[waiting > 0].sum(), chance @ waiting, demand[:spares].sum(), demand.sum()])


def results(short, backorders, served, demand):
    return np.array([short, served / demand, backorders, backorders / demand])


def columns(service):
    return np.array([getattr(service, name) for name in RESULTS])


def random_supply(seed, count, uncertain=False, **given):
    """Points of every kind. Unlimited units get unlimited channels, so that the states can be cut off."""
    rng = np.random.default_rng(seed)
    units = rng.choice([1, 2, 7, 40, np.inf], count)
    figures = {
        "strategy": rng.choice(list(STRATEGIES), count),
        "rate_shape": 10 ** rng.uniform(-0.3, 2, count) if uncertain else np.inf,
        "lead_hours": 100,
        "period_hours": 100,
        "units": units,
        "emergency_hours": rng.choice([np.inf, 10, 40, 400], count),
        "channels": np.where(units < np.inf, rng.choice([np.inf, np.inf, 1, 3, 12], count), np.inf),
        "order_quantity": rng.choice([1, 2, 5, 11], count),
        "storage_failure_rate": rng.choice([0, 0, 1e-5, 3e-3], count),
    }
    return Supply.of(10 ** rng.uniform(-3.5, -0.9, count), **figures | given)
