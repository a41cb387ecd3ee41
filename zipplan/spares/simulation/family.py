"""The stores that affect each other, who draws on whom among them, and how long their state lasts."""

from dataclasses import fields, replace
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.model.network import Network
from zipplan.spares.simulation.stores import Point

# Past this many relaxation times the clock would lose the digits of a delivery time.
LONGEST = 1e7
_LONGEST_QUEUE = 100


def neighbourhoods(network: Network, item: IntArray | None) -> IntArray:
    """A number shared by the points that may lend to each other: those of one item with the same parent.

    Stores with no parent are neighbours too, unless they supply others.
    """
    count = len(network)
    own = count + np.arange(count)
    alone = (
        own if item is None else np.where(np.isin(np.arange(count), network.parent), own, 2 * count + item)
    )
    return np.where(network.parent >= 0, network.parent, alone)


def families(network: Network, neighbourhood: IntArray | None = None) -> IntArray:
    """A number for each point, the same for those joined by supply, by repair or by lending."""
    count, links, site = len(network), network.indenture, np.flatnonzero(network.parent >= 0)
    ends = [(site, network.parent[site]), (links.assembly, links.part)]
    if neighbourhood is not None:
        _, first, group = np.unique(neighbourhood, return_index=True, return_inverse=True)
        ends.append((np.arange(count), first[group]))
    one, other = (np.concatenate(side) for side in zip(*ends, strict=True))
    found: IntArray = connected_components(coo_array((np.ones(len(one)), (one, other)), (count, count)))[1]
    return found


class Family:
    """`members` are points of the network, in rising order. All else goes by position among them.

    `parts` has, for each point, the parts that its repairs may need, each with its share. `order` has every
    point before those that it draws on. `passed` has those for each point, with the share of its demand
    that goes on to each.
    """

    def __init__(self, network: Network, spares: IntArray, members: IntArray) -> None:
        own = network.take(members)
        self.members, self.supply, self.parent = members, own.supply, own.parent
        self.is_network = bool((own.parent >= 0).any() or len(own.indenture))
        # At a store that stands alone, lumps are part of the spread of its rate.
        self.vmr = np.fmax(own.vmr, 1) if self.is_network else np.ones(len(members))
        columns = {**vars(own), **vars(own.supply), "spares": spares[members], "vmr": self.vmr}
        columns["local_repair_share"] = np.nan_to_num(own.local_repair_share) * (own.parent >= 0)
        columns["scrap_share"] = np.nan_to_num(own.supply.scrap_share)
        self.points = [
            Point(*values) for values in zip(*(columns[f.name].tolist() for f in fields(Point)), strict=True)
        ]
        self.parts: list[list[tuple[int, float]]] = [[] for _ in members]
        for assembly, part, share in zip(
            *(each.tolist() for each in vars(own.indenture).values()), strict=True
        ):
            if self.points[assembly].is_repaired:
                self.parts[assembly].append((part, share))
        self.passed = [self._passed_on(at) for at in range(len(members))]
        sources = {at: [source for source, _ in passed] for at, passed in enumerate(self.passed)}
        self.order = list(TopologicalSorter(sources).static_order())[::-1]
        self.top = np.arange(len(members))
        for at in reversed(self.order):
            self.top[at] = at if self.parent[at] < 0 else self.top[self.parent[at]]

    def _passed_on(self, at: int) -> list[tuple[int, float]]:
        point = self.points[at]
        if self.parent[at] >= 0:
            return [(int(self.parent[at]), 1 - point.local_repair_share)]
        return [(part, share * (1 - point.scrap_share)) for part, share in self.parts[at]]

    def seen(self, rates: FloatArray) -> FloatArray:
        """[run, store] rates at which parts go missing, with the orders of other stores and of repairs."""
        seen = rates + [point.spares * point.storage_failure_rate for point in self.points]
        for at in self.order:
            for source, share in self.passed[at]:
                seen[:, source] += share * seen[:, at]
        return seen

    def rate_shape(self) -> FloatArray:
        """In a network, what is left of the spread at the top store once lumps are played out as such."""
        if not self.is_network:
            return self.supply.rate_shape
        expected = self.seen(self.supply.demand_rate[None])[0] * self.supply.cycle_hours
        scv = 1 / self.supply.rate_shape - (self.vmr - 1) / np.where(expected > 0, expected, np.inf)
        return 1 / np.maximum(scv[self.top], 1e-100)

    def relaxation_hours(self, rates: FloatArray) -> FloatArray:
        """For each run, the longest that a chain of stores remembers its state."""
        units = sum(point.units + point.spares for point in self.points if point.demand_rate)
        seen, hours = self.seen(rates), np.zeros(rates.shape)
        for at in reversed(self.order):
            point = self.points[at]
            hours[:, at] = hours[:, [source for source, _ in self.passed[at]]].max(axis=1, initial=0)
            if self.parent[at] >= 0:
                hours[:, at] += max(
                    point.transit_hours, point.local_repair_hours if point.local_repair_share else 0
                )
            else:
                hours[:, at] += _top_relaxation_hours(point, seen[:, at], units)
        return hours.max(axis=1)


def _top_relaxation_hours(point: Point, rate: FloatArray, units: float) -> FloatArray:
    """Roughly how long a store's state lasts, at each of these rates of demand.

    For a queue of c channels at utilisation u it is lead time / (c (1 - √u)²) (Morse 1955).
    """
    if point.is_repaired:
        shop = replace(point, lead_hours=point.repair_hours, repair_hours=np.nan)
        mending = _top_relaxation_hours(shop, rate * (1 - point.scrap_share), units)
        buying = _cycle_hours(point, rate * point.scrap_share) if point.scrap_share else 0
        return np.maximum(mending, buying)
    if point.uses("period_hours"):
        return np.full(len(rate), point.period_hours)
    if point.uses("order_quantity"):
        return _cycle_hours(point, rate)
    # A queue settles slowly near the capacity of its channels, and above it must first drain the shelf.
    lead = point.lead_hours
    utilisation, room = rate * lead / point.channels, point.spares + min(units, _LONGEST_QUEUE)
    settling = 1 / np.maximum((1 - np.sqrt(utilisation)) ** 2, 1e-100)
    draining = np.where(utilisation > 1, room / np.maximum(utilisation - 1, 1e-100), 0)
    return lead * np.maximum(np.minimum(settling + draining, room**2 / 4) / point.channels, 1)


def _cycle_hours(point: Point, rate: FloatArray) -> FloatArray:
    filling = (point.order_quantity - 1) / np.maximum(rate, 1e-100)
    return point.lead_hours + np.minimum(filling, LONGEST * point.lead_hours)
