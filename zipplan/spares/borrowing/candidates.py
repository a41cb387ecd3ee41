"""Stocks worth trying for each family when its sites lend, found by steepest steps (Wong et al. 2005).

Lending joins the sites' losses, so they cannot be sized one by one. Two walks are taken: up from the least
stock, which finds the few spares that a whole pool shares, and down from the stock sized without lending.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import label_rows
from zipplan.spares.borrowing import pools
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Service

# A step is this part of the stock that it changes, so that a long pipeline takes few of them.
_STEP, _STRIDE = 1 / 12, 1 / 2
# At so many times the backorders of the stock without lending, a family is far from any choice, and strides.
_FAR = 20
# The walk up ends at so many times the cost of that stock.
_FURTHEST = 1.2


@dataclass(frozen=True)
class Tried:
    """One stock for each family that has these `points`, and the service that it gives."""

    points: IntArray
    spares: IntArray
    service: Service


class Candidates:
    """A *family* is all the points that supply, repair or lending join. A *place* is a pool, or a point."""

    def __init__(
        self, network: Network, price: FloatArray, low: IntArray, high: FloatArray, pipeline: str
    ) -> None:
        self._network, self._price, self._low, self._high, self._pipeline = (
            network,
            price,
            low,
            high,
            pipeline,
        )
        self._place = pools.Pools(network).place
        links, fed = network.indenture, np.flatnonzero(network.parent >= 0)
        ends = self._place[np.r_[fed, links.assembly]], self._place[np.r_[network.parent[fed], links.part]]
        graph = coo_array((np.ones(len(ends[0])), ends), (self._place.max() + 1,) * 2)
        self.family: IntArray = connected_components(graph)[1][self._place]
        # The places of a family take turns, so that all families can be tried at once.
        order, first = label_rows(self.family, self._place), np.full(self.family.max() + 1, len(network))
        np.minimum.at(first, self.family, order)
        self._turn = order - first[self.family]

    def around(self, plain: IntArray) -> Iterator[Tried]:
        """`plain` is the stock sized without lending. It comes first."""
        everywhere = np.arange(len(plain))
        start, least = self._tried(everywhere, plain), self._tried(everywhere, self._low)
        yield from (start, least)
        cost, owed = self._totals(start)
        dearest = np.zeros(len(cost))
        np.maximum.at(dearest, self.family, self._price)
        furthest = _FURTHEST * cost + 2 * dearest
        yield from self._walk(least, 1, furthest, _FAR * owed)
        yield from self._walk(start, -1, furthest, _FAR * owed)

    def _walk(self, start: Tried, sign: int, most_cost: FloatArray, far: FloatArray) -> Iterator[Tried]:
        """Each family steps where a unit of money removes the most backorders, or going down adds fewest."""
        stock, backorders = start.spares.copy(), start.service.expected_backorders.copy()
        cost, owed = self._totals(start)
        going: BoolArray = cost > 0 if sign < 0 else most_cost > 0
        while going.any():
            share = np.where(owed > far, _STRIDE, _STEP)[self.family]
            step = sign * self._steps(stock, backorders, sign, share) * going[self.family]
            best, before = np.full(len(cost), -np.inf), (stock.copy(), cost.copy(), owed.copy())
            for turn in np.unique(self._turn[step != 0]):
                change = step * (self._turn == turn)
                moved = np.bincount(self.family, change != 0) > 0
                points = np.flatnonzero(moved[self.family])
                yield (tried := self._tried(points, (before[0] + change)[points]))
                new_cost, new_owed = self._totals(tried)
                worth = (before[2] - new_owed) / np.maximum(np.abs(new_cost - before[1]), 1e-9)
                better = moved & (worth > best)
                best[better], cost[better], owed[better] = worth[better], new_cost[better], new_owed[better]
                taken = better[self.family[points]]
                stock[points[taken]] = tried.spares[taken]
                backorders[points[taken]] = tried.service.expected_backorders[taken]
            going &= (best > -np.inf) & (cost < most_cost) & (owed > 1e-12) & ((sign > 0) | (owed < far))

    def _steps(self, stock: IntArray, backorders: FloatArray, sign: int, share: FloatArray) -> IntArray:
        """The parts to add at each point, or to take away. In a pool they go by the sites' backorders."""
        room = self._high - stock if sign > 0 else stock - self._low
        wanted = np.maximum(np.bincount(self._place, stock)[self._place] * share, 1).astype(int)
        open_sites = np.maximum(np.bincount(self._place, room > 0), 1).astype(int)[self._place]
        urgency = np.where(room > 0, -sign * backorders * (stock + 1), np.inf)
        order = np.lexsort((urgency, self._place))
        rank = np.empty(len(order), int)
        rank[order] = np.arange(len(order)) - np.searchsorted(self._place[order], self._place[order])
        steps: IntArray = np.minimum(wanted // open_sites + (rank < wanted % open_sites), room).astype(int)
        return steps

    def _tried(self, points: IntArray, spares: IntArray) -> Tried:
        return Tried(
            points, spares, pools.evaluate(self._network.take(points), spares, self._pipeline).service
        )

    def _totals(self, tried: Tried) -> tuple[FloatArray, FloatArray]:
        """Each family's cost above its least stock, and its backorders."""
        at, owed = tried.points, np.minimum(tried.service.expected_backorders, 1e12)
        cost = self._price[at] * (tried.spares - self._low[at])
        cost, owed = (np.bincount(self.family[at], each, self.family.max() + 1) for each in (cost, owed))
        return cost.astype(float), owed.astype(float)
