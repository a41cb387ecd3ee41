"""Parts that may be missing for a time w before their unit stops.

With fixed times, the demands that have waited longer than w are the backorders of the same stock in a network
that is w quicker. A site spends w on its transit first, and passes what is left to its depot.
"""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.tree import demand_seen, roots


def can_be_shortened(supply: Supply) -> BoolArray:
    """Not where a shorter time would also shorten a queue, or where emergencies set the wait."""
    return np.isinf(supply.where_used("channels", np.inf)) & ~supply.has_emergency


def from_the_shelf(network: Network) -> Network:
    """For fill rates and delays. A unit that goes on working goes on failing."""
    supply = network.supply
    if not supply.defer_hours.any():
        return network
    goes_on = supply.non_critical | (supply.deferrable & (can_be_shortened(supply) | (network.parent >= 0)))
    return _with(network, units=np.where(goes_on & ~supply.redundant, np.inf, supply.units))


def overdue(network: Network) -> Network:
    """For the measures of units that stop."""
    supply, parent = network.supply, network.parent
    if not supply.deferrable.any():
        return from_the_shelf(network)
    left, depth = np.where(supply.deferrable, supply.defer_hours, 0), roots(parent)[1]
    for sites in (np.flatnonzero(depth == each) for each in range(depth.max(), 0, -1)):
        np.minimum.at(left, parent[sites], np.maximum(left - np.nan_to_num(network.transit_hours), 0)[sites])
    # A repair that lacks a part waits from the first hour.
    left[network.indenture.part] = 0
    left[(parent < 0) & ~can_be_shortened(supply)] = 0

    def sooner(hours: FloatArray) -> FloatArray:
        return np.maximum(hours - left, 0)

    times = {name: sooner(getattr(supply, name)) for name in ("lead_hours", "repair_hours", "period_hours")}
    whole, rest = (
        np.where(parent < 0, each.cycle_hours, transit)
        for each, transit in (
            (supply, network.transit_hours),
            (replace(supply, **times), sooner(network.transit_hours)),
        )
    )
    # A unit's stop holds back later failures, but those fall due only w later, when most shortages are over.
    felt = np.clip(1 - left / np.maximum(rest, 1e-100), 0, 1) ** 2
    units = np.divide(supply.units, felt, out=np.full(len(felt), np.inf), where=felt > 0)
    units = np.where(
        supply.redundant | ~supply.deferrable, from_the_shelf(network).supply.units, np.ceil(units)
    )
    shortened = _with(network, **times, units=units, rate_shape=_shape(network, whole, rest))
    return replace(
        shortened,
        transit_hours=sooner(network.transit_hours),
        local_repair_hours=sooner(network.local_repair_hours),
    )


def _shape(network: Network, whole: FloatArray, rest: FloatArray) -> FloatArray:
    """Lumps are a larger part of the scatter of a shorter time's demand."""
    shape, demand = network.supply.rate_shape.copy(), demand_seen(network, network.supply.demand_rate)
    at = (rest < whole) & (rest * demand > 0) & np.isfinite(shape) & (network.vmr > 1)
    shape[at] = 1 / (1 / shape[at] + (network.vmr[at] - 1) / demand[at] * (1 / rest[at] - 1 / whole[at]))
    return shape


def _with(network: Network, **changes: FloatArray) -> Network:
    supply = network.supply
    defer_hours = np.where(supply.non_critical, np.inf, 0)
    return replace(network, supply=replace(supply, defer_hours=defer_hours, **changes))
