"""The error of the two-level approximations against simulation: `python -m benchmarks.two_level_error`.

Synthetic fleets are sized for 95% readiness with each method, and the stock is then simulated.
"""

from typing import Any

import numpy as np

from zipplan.arrays import FloatArray, IntArray
from zipplan.spares.estimates import Estimate
from zipplan.spares.measures import Goal
from zipplan.spares.network import Network, evaluate_network, size_network
from zipplan.spares.simulation import Settings, simulate
from zipplan.spares.supply import Supply

_ITEMS = 12
_SETTINGS = Settings(events=4_000_000)
_METHODS = {"METRIC": False, "VARI-METRIC": True}
_FLEETS: dict[str, dict[str, Any]] = {
    "3 sites": {},
    "10 sites": {"sites": 10},
    "3 sites, 40% repaired on site": {"local_share": 0.4},
    "3 sites, emergency deliveries to the depot": {"emergency_hours": 120},
    "3 sites, depot orders in fours": {"strategy": "min-level", "order_quantity": 4},
    "3 sites, depot refilled monthly": {"strategy": "periodic", "period_hours": 730.5},
    "3 sites, uncertain rates (Gamma shape 5)": {"rate_shape": 5},
    "3 sites, lumpy at the sites (shape 2, depot 10)": {"rate_shape": np.tile([10, 2, 2, 2], _ITEMS)},
}


def fleet(sites: int = 3, local_share: float = 0, **supply: Any) -> tuple[Network, FloatArray]:
    """Each item has a depot with a lead time of 30 days, and sites of 10 units, 48 hours away."""
    generator = np.random.default_rng(1)
    rate, price = generator.lognormal(-7, 0.8, _ITEMS), generator.lognormal(7, 1.2, _ITEMS).round()
    item, place = np.divmod(np.arange(_ITEMS * (sites + 1)), sites + 1)
    points = Supply.of(rate[item] * (place > 0), units=10 * (place > 0), lead_hours=720, **supply)
    parent = np.where(place > 0, item * (sites + 1), -1)
    return Network.of(points, parent, 48, local_share, 72), price[item]


def readiness(short: Estimate, family: IntArray) -> str:
    loss = short.total(lambda share: -np.log1p(-share), family)
    low, high = np.exp(-np.concatenate(loss.bounds(0.95)))[::-1]
    return f"{np.exp(-loss.value[0]):.1%} ({low:.1%} to {high:.1%})"


def sized_fleets() -> None:
    print(f"| Fleet | {' | '.join(_METHODS)} |\n|---|---|---|")
    for name, figures in _FLEETS.items():
        network, price = fleet(**figures)
        cells = []
        for variance in _METHODS.values():
            spares = size_network(network, price, Goal(target=0.95), variance=variance).spares
            seen = simulate(network, spares, _SETTINGS)
            cells.append(readiness(seen.shortage_probability, seen.family))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def five_bases() -> None:
    """Sherbrooke's textbook example, with times in years."""
    network = Network.of(
        Supply.of([0, *[23.2] * 5], lead_hours=0.02531, units=np.inf), [-1, *[0] * 5], 0.01, 0.2, 0.01
    )
    print(
        f"| Spares at depot, each site | Simulated backorders | {' | '.join(_METHODS)} |\n|---|---|---|---|"
    )
    for depot, site in ((1, 1), (2, 1), (3, 1), (2, 2)):
        spares = np.array([depot, *[site] * 5])
        seen = simulate(network, spares, _SETTINGS)
        total = seen.expected_backorders.total(np.asarray, seen.family)
        low, high = np.concatenate(total.bounds(0.95))
        errors = [
            evaluate_network(network, spares, variance).service.expected_backorders.sum() / total.value[0] - 1
            for variance in _METHODS.values()
        ]
        simulated = f"{total.value[0]:.4f} ({low:.4f} to {high:.4f})"
        print(f"| {depot}, {site} | {simulated} | {errors[0]:+.1%} | {errors[1]:+.1%} |", flush=True)


if __name__ == "__main__":
    five_bases()
    print()
    sized_fleets()
