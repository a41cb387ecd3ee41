"""Plans for networks against simulation: `python -m benchmarks.network_accuracy [CASE ...]`.

Synthetic fleets are sized for 95% readiness, and the stock is then simulated with fixed times.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.borrowing.pools import evaluate, pools_of
from zipplan.spares.borrowing.sizing import Limits, size_with_borrowing
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Indenture, Lending, Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import size_network
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.simulation.simulator import Settings, simulate

GOAL = Goal(target=0.95)
# Items, sites, and the events that bound the readiness to about half a point.
SIZES = ((12, 3, 3e6), (60, 5, 8e6), (200, 20, 3e7))
CASES: dict[str, dict[str, Any]] = {
    "Known rates": {},
    "Uncertain rates": {"shape": 5},
    "Lumpy demand": {"shape": 10, "vmr": 3},
    "Three levels": {"shape": 5, "regions": True},
    "Assemblies": {"shape": 5, "assemblies": True},
    "Borrowing, known rates": {"borrow": 6},
    "Borrowing, uncertain rates": {"borrow": 6, "shape": 5},
    "Borrowing, lumpy demand": {"borrow": 6, "shape": 10, "vmr": 3},
    "Borrowing, no depot": {"borrow": 6, "shape": 5, "depot": False},
}
_LEAD, _TRANSIT, _TURNAROUND, _SCRAP = 720, 48, 240, 0.05
_SITES_IN_A_REGION = 5


def fleet(
    items: int,
    sites: int,
    *,
    shape: float = np.inf,
    vmr: float = 1,
    regions: bool = False,
    assemblies: bool = False,
    borrow: float | None = None,
    depot: bool = True,
) -> tuple[Network, FloatArray, IntArray]:
    """The network, and each point's price and item. Sites have 5 to 20 units, and rates in proportion.

    With `assemblies`, each item is mended at the top from two cheaper parts.
    """
    generator = np.random.default_rng(1)
    rate, price = generator.lognormal(-9.3, 0.8, items), generator.lognormal(7, 1.2, items).round()
    hubs = max(sites // _SITES_IN_A_REGION, 2) * regions
    above = [-1] * depot + [0] * hubs + [1 + n % hubs if hubs else depot - 1 for n in range(sites)]
    units = np.r_[np.zeros(len(above) - sites), np.linspace(5, 20, sites).round()]
    above, units = np.r_[above, [-1, -1] * assemblies].astype(int), np.r_[units, [0, 0] * assemblies]
    item, place = np.divmod(np.arange(items * len(above)), len(above))
    part, top = assemblies & (place >= len(above) - 2), item * len(above)
    supply = Supply.of(
        rate[item] * units[place],
        units=units[place],
        lead_hours=_LEAD,
        rate_shape=1 / (1 / shape + (vmr - 1) / (rate[item] * units.sum() * _LEAD) + 1e-300),
        repair_hours=np.where(assemblies & (place == 0), _TURNAROUND, np.nan),
        scrap_share=_SCRAP * assemblies,
    )
    links = Indenture.of(top[part], np.flatnonzero(part), np.full(part.sum(), 0.45))
    parent = np.where(above[place] >= 0, top + above[place], -1)
    network = Network.of(supply, parent, _TRANSIT, vmr=vmr, indenture=links)
    if borrow is not None:
        network = replace(network, lending=Lending(pools_of(network, item)[0], borrow))
    return network, np.where(part, np.ceil(price[item] / 8), price[item]), item + items * part * place


def sized(network: Network, price: FloatArray) -> tuple[Kit, Kit]:
    """The plan, and the plan that does not count on borrowing."""
    plain = size_network(replace(network, lending=None), price, GOAL)
    if network.lending is None:
        return plain, plain
    none = np.zeros(len(price), int)
    limits = Limits(price, none + 0.0, none + np.inf, none, none, none + np.inf)
    return size_with_borrowing(network, GOAL, limits, plain.spares, "convolution"), plain


def simulated(network: Network, spares: IntArray, item: IntArray, events: float) -> tuple[float, ...]:
    """The readiness, and its 95% bounds."""
    borrow = network.lending and network.lending.hours
    seen = simulate(network, spares, Settings("fixed", borrow, events=int(events)), item)
    assert seen.done.all(), "More events are needed."
    loss = seen.shortage_probability.total(lambda share: -np.log1p(-share), seen.family)
    return tuple(np.exp(-np.concatenate([loss.value, *loss.bounds(0.95)[::-1]])))


def _cell(items: int, sites: int, events: float, case: dict[str, Any]) -> str:
    network, price, item = fleet(items, sites, **case)
    kit, plain = sized(network, price)
    found, low, high = simulated(network, kit.spares, item, events)
    saving = f", {kit.cost / plain.cost - 1:+.0%} cost" if network.lending else ""
    return f"{found:.1%} ± {50 * (high - low):.1f}{saving}"


def _fitted(items: int, sites: int, pipeline: str) -> str:
    network, price, _ = fleet(items, sites, shape=5)
    spares = size_network(network, price, GOAL, pipeline=pipeline).spares
    return f"{np.prod(1 - evaluate(network, spares).service.shortage_probability):.1%}"


def main(names: list[str]) -> None:
    print(f"| Case | {' | '.join(f'{n} items, {sites} sites' for n, sites, _ in SIZES)} |\n|---|---|---|---|")
    for name in names or CASES:
        print(f"| {name} | {' | '.join(_cell(*size, CASES[name]) for size in SIZES)} |", flush=True)
    for pipeline in () if names else ("vari-metric", "metric"):
        print(f"| `--pipeline {pipeline}` | {' | '.join(_fitted(*size[:2], pipeline) for size in SIZES)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
