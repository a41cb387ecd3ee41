"""A network as a forest: the demand that each point sees, and who draws on whom.

A *depot* is a point on which others draw. A *family* is a point supplied from outside, its *top*, with all
that draw on it. A depot's *members* are the points just below it, and its own units, which count as a site
with no stock and no transit. A point that stands alone is its own only member.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import offsets_of, owners, runs
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains


@dataclass(frozen=True)
class Depots:
    """Points of one depth, each with a stock. A point may come several times, with other stocks.

    Unless they are tops, each draws on the entry `row` of `above`. A top that is an assembly has its parts
    stocked as in its `variant`.
    """

    point: IntArray
    stock: IntArray
    row: IntArray
    variant: IntArray
    above: Self | None = None

    @classmethod
    def tops(cls, point: IntArray, stock: IntArray, variant: IntArray | int = 0) -> Self:
        return cls(point, stock, 0 * point, 0 * point + variant)

    def take(self, rows: IntArray) -> Self:
        used, row = np.unique(self.row[rows], return_inverse=True)
        return type(self)(
            self.point[rows], self.stock[rows], row, self.variant[rows], self.above and self.above.take(used)
        )


@dataclass(frozen=True)
class Members:
    """Points that draw on the entry `row` of `depots`, in the order of those. `own` marks a depot's units."""

    depots: Depots
    row: IntArray
    point: IntArray
    own: BoolArray

    @classmethod
    def of_regions(cls, regions: Depots) -> Self:
        """Depots that are not tops, as members of those above them."""
        assert regions.above
        return cls(regions.above, regions.row, regions.point, np.zeros(len(regions.point), bool))

    def take(self, members: IntArray | BoolArray) -> Self:
        used, row = np.unique(self.row[members], return_inverse=True)
        return type(self)(self.depots.take(used), row, self.point[members], self.own[members])

    def stocked(self, members: IntArray, stock: IntArray) -> Depots:
        """Some of these, as depots to their own members."""
        return Depots(self.point[members], stock, self.row[members], 0 * stock, self.depots)


class Tree:
    """The arrays have one entry per point, but for `top`, which has one per family.

    `sent` is the share of its demand that a point orders from its `parent`, and `near_hours` its mean
    resupply time when that parent has stock. `seen` is each point as a store, with all the demand it gets.
    """

    def __init__(self, network: Network) -> None:
        self.network, supply, site = network, network.supply, network.parent >= 0
        mended = np.where(site, np.nan_to_num(network.local_repair_share), 0)
        self.sent = 1 - mended
        self.near_hours = np.where(mended > 0, mended * network.local_repair_hours, 0)
        self.near_hours += np.where(site, self.sent * np.nan_to_num(network.transit_hours), 0)
        demand = demand_seen(network, supply.demand_rate)
        self.parent = np.where(site & (demand * self.sent > 0), network.parent, -1)
        root, self.depth = roots(self.parent)
        self.top, self.family = np.unique(root, return_inverse=True)
        links = network.indenture
        self.is_depot = np.isin(np.arange(len(network)), np.r_[self.parent, links.assembly, links.part])
        self.units = np.bincount(self.family, np.where(supply.demand_rate > 0, supply.units, 0)).astype(float)

        # Units down are worked out from a family's backorders afterwards, and at a lone store directly.
        self.in_family = self.is_depot | (self.parent >= 0)
        supply = supply.of_parts(self.in_family)
        self._own = _one_for_one(supply, self.is_depot, np.zeros(len(network)))
        seen = replace(_one_for_one(supply, site, self.near_hours), demand_rate=demand)
        self.seen = _bounded(seen, self.is_depot, self.units[self.family])

        fed = np.flatnonzero(self.parent >= 0)
        selves = np.where(self.is_depot, supply.demand_rate > 0, self.parent < 0)
        selves = np.flatnonzero(selves | (self.is_depot & ~np.isin(np.arange(len(network)), self.parent)))
        member, depot = np.r_[fed, selves], np.r_[self.parent[fed], selves]
        self._members = member[np.lexsort((member, depot))]
        self.sizes = np.bincount(depot, minlength=len(network))
        self._first_member = offsets_of(self.sizes)

    def members(self, depots: Depots) -> Members:
        sizes = self.sizes[depots.point]
        point, row = self._members[runs(self._first_member[depots.point], sizes)], owners(sizes)
        return Members(depots, row, point, (point == depots.point[row]) & self.is_depot[point])

    def stores(self, members: Members) -> Supply:
        """The members, as they are supplied by a depot that is never short."""
        supply, own = self.seen.take(members.point), self._own.take(members.point[members.own])
        for values, of_own in zip(vars(supply).values(), vars(own).values(), strict=True):
            values[members.own] = of_own
        return supply

    def is_region(self, members: Members) -> BoolArray:
        """The members that have members of their own."""
        return self.is_depot[members.point] & ~members.own

    def ample_stock(self, tolerance: float) -> IntArray:
        """A stock that is ample at each point even if nothing is held above it, nor of its parts."""
        own = chains.ample_stock(self.seen, tolerance)
        links, stock = self.network.indenture, own
        for _ in range(len(own)):
            waited_for = np.bincount(links.assembly, stock[links.part], len(own)).astype(int)
            stock, before = own + waited_for + np.where(self.parent >= 0, stock[self.parent], 0), stock
            if np.array_equal(stock, before):
                break
        return stock


def roots(parent: IntArray) -> tuple[IntArray, IntArray]:
    """The top above each entry of a forest, and the number of steps up to it.

    >>> roots(np.array([-1, 0, 1, -1]))
    (array([0, 0, 0, 3]), array([0, 1, 2, 0]))
    """
    root, depth = np.arange(len(parent)), np.zeros(len(parent), int)
    while (rising := parent[root] >= 0).any():
        if depth.max() > len(parent):
            raise ValueError("A store supplies itself.")
        root, depth = np.where(rising, parent[root], root), depth + rising
    return root, depth


def demand_seen(network: Network, own: FloatArray) -> FloatArray:
    """Each point's `own` demand, plus the orders of its sites, plus the parts that repairs take from it."""
    site, links = np.flatnonzero(network.parent >= 0), network.indenture
    source, target = np.r_[site, links.assembly], np.r_[network.parent[site], links.part]
    share = np.r_[1 - np.nan_to_num(network.local_repair_share[site]), parts_per_demand(network)]
    total, passed = own.astype(float), own
    for _ in range(len(own) + 1):
        passed = np.bincount(target, passed[source] * share, len(own)).astype(float)
        if not passed.any():
            return total
        total += passed
    raise ValueError("A store supplies itself, or an assembly is its own part.")


def parts_per_demand(network: Network) -> FloatArray:
    """For each link of the indenture, the parts that one failed assembly needs. Scrap needs none."""
    links, supply = network.indenture, network.supply
    return links.cause_share * (supply.repairable * (1 - supply.scrap_share))[links.assembly]


def _one_for_one(supply: Supply, marked: BoolArray, lead_hours: FloatArray) -> Supply:
    return replace(
        supply,
        strategy=np.where(marked, "continuous", supply.strategy),
        lead_hours=np.where(marked, lead_hours, supply.lead_hours),
        emergency_hours=np.where(marked, np.inf, supply.emergency_hours),
        channels=np.where(marked, np.inf, supply.channels),
        repair_hours=np.where(marked, np.nan, supply.repair_hours),
    )


def _bounded(seen: Supply, is_depot: BoolArray, fleet: FloatArray) -> Supply:
    """Orders keep coming while a depot is short, since the sites hold stock, so its units are unlimited.

    Only where that would let the queue at its channels grow for ever does the size of the fleet bound it.
    """
    unlimited = replace(seen, units=np.where(is_depot, np.inf, seen.units))
    queued = np.flatnonzero(is_depot & (seen.channels < np.inf) & (fleet > 0))
    endless = queued[chains.floor(unlimited.take(queued)).expected_backorders == np.inf]
    unlimited.units[endless] = fleet[endless]
    return unlimited
