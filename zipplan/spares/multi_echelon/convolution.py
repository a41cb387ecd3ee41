"""The default model of a network: each site's service from the whole distribution of its pipeline.

A site waits for its share of the depot's backorders, and for the parts in transit or in local repair. The
latter are the same share of a count for the whole depot, so the site has a share of one sum.
"""

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics import tails
from zipplan.numerics.segments import batches, label_rows, offsets_of, owners, runs
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.multi_echelon import top_store
from zipplan.spares.multi_echelon.backorders import Due, PartStocks, Recursion
from zipplan.spares.multi_echelon.metric import Metric, Stocks
from zipplan.spares.multi_echelon.site_tables import Part, SiteTables, in_order
from zipplan.spares.multi_echelon.tree import Depots, Members, Tree
from zipplan.spares.single_site import chains

# Batches of this size stay near the processor's cache.
_BATCH_CELLS = 1 << 18
# Every stock of a region is tried with every stock above it, so no more than about this many are told apart.
_REGION_STOCKS = 40
# A site's shelf is taken to hold the stock that its transit alone would leave this short.
_FULL_SHELF = 1e-6
_TINY = 1e-300


class Convolution(Metric):
    """Points that stand alone, and sites that a depot starves, are left to the chains of `Metric`.

    Under another `pipeline`, so is all but the assemblies and their parts: the fits have no term for those.
    """

    def __init__(self, tree: Tree, parts: PartStocks, pipeline: str) -> None:
        super().__init__(tree, variance=pipeline != "metric")
        self._recursion = Recursion(tree, parts)
        tops, lot = tree.seen.take(tree.top), self._recursion.lot
        links = tree.network.indenture
        wanted = self.fitted & ((pipeline == "convolution") | np.isin(tree.top, [links.assembly, links.part]))
        self._convolved = wanted.copy()
        self._convolved[wanted] = chains.floor(tops.take(wanted)).expected_backorders < np.inf
        self.fitted = self.fitted & ~self._convolved
        ageing = np.bincount(tree.family, (tree.seen.storage_failure_rate > 0) & (tree.parent >= 0)) > 0
        self.cautious = self._convolved & ((lot > 1) | top_store.is_bounded(tops) | ageing)
        self._lot = np.where(self._convolved, lot, 1)[tree.family]
        self.step = self._lot.copy()
        region = np.flatnonzero(tree.is_depot & (tree.parent >= 0) & self._convolved[tree.family])
        if len(region):
            stocks = self._recursion.share[region] * tree.ample_stock(1e-3)[region] / self._lot[region]
            self.step[region] *= np.ceil(stocks / _REGION_STOCKS).astype(int).clip(min=1)

    def with_parts(self, parts: PartStocks) -> Self:
        model = copy(self)
        model._recursion = copy(self._recursion)
        model._recursion.parts = parts
        return model

    def tabulate(self, members: Members, stocks: Stocks, only: str | None = None) -> tuple[IntArray, Service]:
        convolved = self._convolved[self.tree.family[members.point]]
        parts: list[Part] = []
        if len(rest := np.flatnonzero(~convolved)):
            counts, service = super().tabulate(members.take(rest), stocks.take(rest), only)
            parts.append((rest, counts, np.array(list(vars(service).values()))))
        if len(at := np.flatnonzero(convolved)):
            some = members.take(at)
            supply, point = self.tree.stores(some), some.point
            of_own = supply.demand_rate / np.maximum(self.tree.seen.demand_rate[point], _TINY)
            share = np.where(some.own, of_own, self._recursion.share[point] * _with_shelf_failures(supply))
            near = self._recursion.near[point] * ~some.own
            found = self._served(some, supply, np.minimum(share, 1), near, stocks.take(at), only)
            parts += [(at[rows], counts, values) for rows, counts, values in found]
        counts, values = in_order(parts, len(convolved))
        return counts, Service(*values)

    def at_depots(self, depots: Depots) -> Service:
        tree, point = self.tree, depots.point
        if depots.above:
            return self.tabulate(Members.of_regions(depots), Stocks.only(depots.stock))[1]
        service = super().at_depots(depots)
        rows = np.flatnonzero(
            np.isin(point, tree.network.indenture.assembly) & self._convolved[tree.family[point]]
        )
        if len(rows):
            found = self.at_assemblies(depots.take(rows), Stocks.only(depots.stock[rows]))[1]
            for values, own in zip(vars(service).values(), vars(found).values(), strict=True):
                values[rows] = own
        return service

    def at_assemblies(self, tops: Depots, stocks: Stocks) -> tuple[IntArray, Service]:
        """As `tabulate`. An assembly's store is a site that has all the backorders of an empty one."""
        count, supply = len(tops.point), self.tree.seen.take(tops.point)
        whole = Members(
            replace(tops, stock=0 * tops.stock), np.arange(count), tops.point, np.zeros(count, bool)
        )
        counts, values = in_order(
            self._served(whole, supply, np.ones(count), np.zeros(count), stocks, None), count
        )
        return counts, Service(*values)

    def _served(
        self,
        members: Members,
        supply: Supply,
        share: FloatArray,
        near: FloatArray,
        stocks: Stocks,
        only: str | None,
    ) -> list[Part]:
        """In batches: some of the members, their numbers of stocks, and the four fields of their service."""
        depots, row, found = members.depots, members.row, []
        length, nodes = self._recursion.sizes(depots)
        # Sites equally far from their depot draw on the same sum.
        _, first, same = np.unique(label_rows(row, near), return_index=True, return_inverse=True)
        sums, sites = np.bincount(row[first]), np.bincount(row)
        cells = length * (sums * (nodes + 16) + sites * 2 + (length // 8 if depots.above else 0))
        kind, first_site = label_rows(length, nodes), offsets_of(sites)
        for alike in (np.flatnonzero(kind == each) for each in range(kind.max() + 1)):
            for rows in (alike[batch] for batch in batches(cells[alike], _BATCH_CELLS)):
                at, some = runs(first_site[rows], sites[rows]), depots.take(rows)
                _, leaders, source = np.unique(same[at], return_index=True, return_inverse=True)
                in_time, by_demand = (
                    self._due(some, owners(sites[rows])[leaders], near[at[leaders]], length[rows[0]], view)
                    if only is None or view == (only == "fill_rate")
                    else None
                    for view in (False, True)
                )
                point = members.point[at]
                of_sites = share[at], self._lot[point], np.maximum(supply.units[at], 1), self._vmr(point)
                table = SiteTables(in_time, by_demand, source, *of_sites)
                counts, values = table.service(stocks.take(at), only)
                demand = np.repeat(supply.demand_rate[at], counts)
                flow = demand * (1 - values[2] / np.repeat(np.maximum(supply.units[at], 1), counts))
                values[1, demand == 0], values[3] = 1, values[2] / np.maximum(flow, _TINY) * (demand > 0)
                found.append((at, counts, values))
        return found

    def _vmr(self, point: IntArray) -> FloatArray:
        return self.tree.network.vmr[self.tree.top[self.tree.family[point]]]

    def _due(
        self, depots: Depots, row: IntArray, near: FloatArray, length: int, by_demand: bool
    ) -> list[Due]:
        """As a demand finds it, the sum also holds the earlier parts of that demand's own request."""
        owed, depot = self._recursion.backorders(depots, length, by_demand), depots.point[row]
        cases = list(self._recursion.due(owed, row, depot, near))
        if by_demand and np.any(self._vmr(depot) > 1):
            ahead, p_short = (
                self._recursion.request_ahead(depot, length),
                owed.mixture.mean(owed.tail[..., 0]),
            )
            for case, chance in enumerate((1 - p_short[row], p_short[row])):
                tail = tails.excess_over(cases[case].tail[:, None], np.zeros(len(row)), length)
                tail = tails.mixed_sum(tail, chance[:, None], ahead[:, None])
                cases[case] = replace(cases[case], tail=tail + (chance * (1 - ahead.sum(axis=1)))[:, None])
        return cases


def _with_shelf_failures(sites: Supply) -> FloatArray:
    """The factor by which a full shelf's failures raise a site's orders."""
    factor, ageing = np.ones(len(sites)), np.flatnonzero(sites.storage_failure_rate * sites.demand_rate > 0)
    if len(some := sites.take(ageing)):
        factor[ageing] += chains.ample_stock(some, _FULL_SHELF) * some.storage_failure_rate / some.demand_rate
    return factor
