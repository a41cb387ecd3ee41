"""The error of the two-level approximations against simulation: `python -m benchmarks.two_level_error`.

Synthetic fleets are sized for 95% readiness with each method, and the stock is then simulated. Large plans
would take too long, so their stock is evaluated by convolution, with a few long runs as a check.
"""

from typing import Any

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import Variance, evaluate_network, size_network
from zipplan.spares.simulation.estimates import Estimate
from zipplan.spares.simulation.simulator import Settings, simulate

_ITEMS = 12
_SETTINGS = Settings(events=4_000_000)
_LONG_SETTINGS = Settings(events=30_000_000)
_GOAL = Goal(target=0.95)
_METHODS: dict[str, Variance] = {"METRIC": False, "VARI-METRIC": True, "Convolution": "convolution"}
_SIZES = ((12, 3), (60, 3), (200, 3), (2000, 3), (200, 20), (2000, 20))
_MOST_POINTS_SIZED_TWICE = 10_000
_CASES: dict[str, dict[str, Any]] = {
    "Known rates": {},
    "Uncertain (shape 5)": {"rate_shape": 5},
    "Lumpy (10, sites 2)": {"rate_shape": 10, "site_shape": 2},
    "Orders in fours": {"strategy": "min-level", "order_quantity": 4},
    "Refilled monthly": {"strategy": "periodic", "period_hours": 730.5},
}
_FLEETS: dict[str, dict[str, Any]] = {
    "3 sites": {},
    "10 sites": {"sites": 10},
    "3 sites, 40% repaired on site": {"local_share": 0.4},
    "3 sites, emergency deliveries to the depot": {"emergency_hours": 120},
    "3 sites, depot orders in fours": {"strategy": "min-level", "order_quantity": 4},
    "3 sites, depot refilled monthly": {"strategy": "periodic", "period_hours": 730.5},
    "3 sites, uncertain rates (Gamma shape 5)": {"rate_shape": 5},
    "3 sites, lumpy at the sites (shape 2, depot 10)": {"rate_shape": 10, "site_shape": 2},
}


def fleet(
    items: int = _ITEMS,
    sites: int = 3,
    local_share: float = 0,
    site_shape: float | None = None,
    **supply: Any,
) -> tuple[Network, FloatArray]:
    """Each item has a depot with a lead time of 30 days, and sites of 10 units, 48 hours away."""
    generator = np.random.default_rng(1)
    rate, price = generator.lognormal(-7, 0.8, items), generator.lognormal(7, 1.2, items).round()
    item, place = np.divmod(np.arange(items * (sites + 1)), sites + 1)
    if site_shape:
        supply["rate_shape"] = np.where(place > 0, site_shape, supply["rate_shape"])
    points = Supply.of(rate[item] * (place > 0), units=10 * (place > 0), lead_hours=720, **supply)
    parent = np.where(place > 0, item * (sites + 1), -1)
    return Network.of(points, parent, 48, local_share, 72), price[item]


def readiness(short: Estimate, family: IntArray) -> str:
    loss = short.total(lambda share: -np.log1p(-share), family)
    low, high = np.exp(-np.concatenate(loss.bounds(0.95)))[::-1]
    return f"{np.exp(-loss.value[0]):.1%} ({low:.1%} to {high:.1%})"


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")


def convolved_readiness(network: Network, spares: IntArray) -> str:
    short = evaluate_network(network, spares, "convolution").service.shortage_probability
    return f"{np.prod(1 - short):.1%}"


def by_size() -> None:
    """What VARI-METRIC's stock gives, and how much dearer the stock is that keeps the promise."""
    heading("Items, sites", *_CASES)
    for items, sites in _SIZES:
        cells = []
        for figures in _CASES.values():
            network, price = fleet(items, sites, **figures)
            fitted = size_network(network, price, _GOAL)
            cells.append(convolved_readiness(network, fitted.spares))
            if len(network) <= _MOST_POINTS_SIZED_TWICE:
                extra = size_network(network, price, _GOAL, variance="convolution").cost / fitted.cost - 1
                cells[-1] += f", {extra:+z.1%}"
        print(f"| {items:,}, {sites} | {' | '.join(cells)} |", flush=True)


def long_runs() -> None:
    """The convolution itself against simulation, for 200 items."""
    heading("200 items, 3 sites", "Sized by", "By convolution", "Simulated")
    for case in ("Known rates", "Uncertain (shape 5)"):
        network, price = fleet(200, **_CASES[case])
        for method in ("VARI-METRIC", "Convolution"):
            spares = size_network(network, price, _GOAL, variance=_METHODS[method]).spares
            seen = simulate(network, spares, _LONG_SETTINGS)
            simulated = readiness(seen.shortage_probability, seen.family)
            print(f"| {case} | {method} | {convolved_readiness(network, spares)} | {simulated} |", flush=True)


def sized_fleets() -> None:
    heading("Fleet", *_METHODS)
    for name, figures in _FLEETS.items():
        network, price = fleet(**figures)
        cells = []
        for variance in _METHODS.values():
            spares = size_network(network, price, _GOAL, variance=variance).spares
            seen = simulate(network, spares, _SETTINGS)
            cells.append(readiness(seen.shortage_probability, seen.family))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def five_bases() -> None:
    """Sherbrooke's textbook example, with times in years."""
    network = Network.of(
        Supply.of([0, *[23.2] * 5], lead_hours=0.02531, units=np.inf), [-1, *[0] * 5], 0.01, 0.2, 0.01
    )
    heading("Spares at depot, each site", "Simulated backorders", *_METHODS)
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
        print(f"| {depot}, {site} | {simulated} | {' | '.join(f'{e:+.1%}' for e in errors)} |", flush=True)


if __name__ == "__main__":
    five_bases()
    sized_fleets()
    by_size()
    long_runs()
