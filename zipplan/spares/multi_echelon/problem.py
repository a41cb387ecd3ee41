"""What is to be sized, and the options that each stock of a depot leaves to the stores below it.

A region is to its sites what a top is to its own. So its stocks are tried in the same way, and the efficient
ways to stock it and all below it become its options as one store of the depot above.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.numerics.segments import first_least, offsets_of, owners, runs
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.supply import Service
from zipplan.spares.multi_echelon.assemblies import Ladders
from zipplan.spares.multi_echelon.depot_candidates import Scope, Trials
from zipplan.spares.multi_echelon.item_frontier import Menu
from zipplan.spares.multi_echelon.metric import Metric, Stocks, TooManyStocksError
from zipplan.spares.multi_echelon.tree import Depots, Members, Tree
from zipplan.spares.optimise.marginal_analysis import efficient

# A region is tried with about so many stocks, each of which is as much work as a trial of its own.
_STOCKS_OF_A_REGION = 8


@dataclass(frozen=True)
class Problem:
    """The limits and prices are by point. A loss under `negligible` is not worth a spare, even a free one.

    A top is stocked in steps: further spares, or for an assembly those of its `ladders`.
    """

    model: Metric
    goal: Goal
    total_units: float
    price: FloatArray
    held: FloatArray
    low: IntArray
    max_stock: FloatArray
    negligible: float
    names: TextArray
    ladders: Ladders | None = None

    @property
    def tree(self) -> Tree:
        return self.model.tree

    @cached_property
    def sizes(self) -> IntArray:
        """The stores that one trial of each family works through."""
        work = self.tree.sizes * _STOCKS_OF_A_REGION**self.tree.depth
        return np.bincount(self.tree.family, work).astype(int)

    @cached_property
    def step_price(self) -> FloatArray:
        """The least that a step adds to the cost of each family's top."""
        price = (self.price * self.model.step)[self.tree.top]
        if self.ladders:
            family, rises = owners(self.ladders.sizes), np.diff(self.ladders.cost)
            within = family[1:] == family[:-1]
            price[family[1:][within]] = np.inf
            np.minimum.at(price, family[1:][within], rises[within])
        return price

    @property
    def rounding_cost(self) -> float:
        """The most that it can cost to round every stock up to a whole step."""
        return float(self.price @ np.minimum(self.model.step - 1, self.max_stock - self.low))

    def steps_to(self, stock: IntArray) -> IntArray:
        """The steps that bring each family's top to this stock, or as near as is allowed."""
        top = self.tree.top
        above = np.maximum(np.minimum(stock, self.max_stock[top]) - self.low[top], 0)
        steps: IntArray = np.ceil(above / self.model.step[top]).astype(int) * self.tree.is_depot[top]
        return np.where(self.ladders.sizes > 0, self.ladders.sizes - 1, steps) if self.ladders else steps

    def depot_range(self) -> tuple[IntArray, IntArray]:
        """The least and the greatest sensible number of steps at each family's top; 0 if it is no depot."""
        high = self.steps_to(self.tree.ample_stock(self.negligible)[self.tree.top])
        # Free stock at a depot can only help its sites, so no smaller amount need be tried.
        return high * (self.step_price == 0), high

    def depot_cost(self, family: IntArray, steps: IntArray) -> FloatArray:
        cost = self._cost(self.tree.top[family], self.tops(family, steps).stock)
        if self.ladders:
            whole = self.ladders.sizes[family] > 0
            cost[whole] = self.ladders.cost[(self.ladders.offsets[family] + steps)[whole]]
        return cost

    def tried(
        self, family: IntArray, steps: IntArray, scope: Scope | None, ceiling: FloatArray
    ) -> Iterator[Trials]:
        """Every option that can matter within the scope, or at all, in pieces of bounded size.

        No store is given stock that alone costs more than its family's `ceiling`. That keeps the long tail
        of a lumpy site under a thin depot from being worked out.
        """
        try:
            trials = self._trials(self.tops(family, steps), family, steps, scope, ceiling[family])
            yield replace(trials, depot_cost=self.depot_cost(family, steps))
        except TooManyStocksError as error:
            if len(family) == 1:
                name = self.names[error.point]
                raise DataError(Message("spares.too_many_levels.network", name=name, n=error.stock)) from None
            for half in np.array_split(np.arange(len(family)), 2):
                yield from self.tried(family[half], steps[half], scope, ceiling)

    def spares(self, chosen: Trials) -> IntArray:
        """The stock at every point, from one trial of each family with one option for each of its stores."""
        spares, depots = np.zeros(len(self.low), int), self.tops(chosen.family, chosen.depot_stock)
        while True:
            members = self.tree.members(depots)
            spares[depots.point] = depots.stock
            region = self.tree.is_region(members)
            site = ~region & ~members.own
            spares[members.point[site]] = self._stock(members.point[site], chosen.stock[site])
            if not region.any():
                return spares
            # Only the cost of a region's option was kept, so the best way to spend that is found again.
            regions, allowed = members.take(region), chosen.cost[region] * (1 + 1e-12)
            menu = self._menu(regions, None, allowed)
            group = menu.choices.group
            within = np.where(menu.choices.cost <= allowed[group], menu.choices.loss, np.inf)
            chosen = menu.chosen(first_least(within, group))
            depots = regions.stocked(chosen.family, self._stock(regions.point, chosen.depot_stock))

    def tops(self, family: IntArray, steps: IntArray) -> Depots:
        top = self.tree.top[family]
        tops = Depots.tops(top, self._stock(top, steps) * self.tree.is_depot[top])
        if self.ladders:
            whole = self.ladders.sizes[family] > 0
            rung = (self.ladders.offsets[family] + steps)[whole]
            tops.stock[whole], tops.variant[whole] = self.ladders.stock[rung], self.ladders.variant[rung]
        return tops

    def _stock(self, point: IntArray, steps: IntArray) -> IntArray:
        return np.minimum(self.low[point] + steps * self.model.step[point], self.max_stock[point]).astype(int)

    def _cost(self, point: IntArray, stock: IntArray) -> FloatArray:
        return self.price[point] * np.maximum(stock - self.held[point], 0)

    def _trials(
        self, depots: Depots, group: IntArray, steps: IntArray, scope: Scope | None, ceiling: FloatArray
    ) -> Trials:
        members = self.tree.members(depots)
        region, counts, parts = self.tree.is_region(members), np.zeros(len(members.point), int), []
        for marked, options in ((~region, self._site_options), (region, self._region_options)):
            if marked.any():
                counts[marked], *found = options(members.take(marked), scope, ceiling[members.row[marked]])
                parts.append((marked, found))
        if len(parts) == 1:
            cost, loss = parts[0][1]
        else:
            cost, loss = np.empty((2, counts.sum()))
            for marked, found in parts:
                cost[np.repeat(marked, counts)], loss[np.repeat(marked, counts)] = found
        depot = group, steps, self._cost(depots.point, depots.stock), self.tree.sizes[depots.point]
        return Trials(*depot, members.point, counts, runs(0 * counts, counts), cost, loss)

    def _site_options(
        self, sites: Members, scope: Scope | None, ceiling: FloatArray
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        share = self._demand_share[sites.point]
        stocks = self._wanted(sites, share, scope, ceiling)
        counts, service = self.model.of_units(sites, stocks, self.goal.service_field)
        if self.goal.measure == "fill-rate" and sites.own.any():
            own = sites.take(sites.own)
            service.fill_rate[np.repeat(sites.own, counts)] = self.model.at_depots(own.depots).fill_rate[
                own.row
            ]
        point = np.repeat(sites.point, counts)
        cost = self._cost(point, self._stock(point, runs(0 * counts, counts))) * np.repeat(~sites.own, counts)
        return counts, cost, self.goal.loss(service, np.repeat(share, counts), self.total_units)

    def _region_options(
        self, regions: Members, scope: Scope | None, ceiling: FloatArray
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        choices = self._menu(regions, scope, ceiling).choices
        kept = efficient(choices.cost, np.minimum(choices.loss, np.finfo(float).max), choices.group)
        return np.bincount(choices.group[kept]), choices.cost[kept], choices.loss[kept]

    def _menu(self, regions: Members, scope: Scope | None, ceiling: FloatArray) -> Menu:
        """A region's backorders bound the loss that more stock there could remove below it."""
        only = "fill_rate" if self.goal.measure == "fill-rate" else "expected_backorders"
        stocks = self._wanted(regions, self._share_below[regions.point], scope, ceiling)
        counts = self.model.tabulate(regions, stocks, only)[0]
        group, steps = owners(counts), runs(0 * counts, counts)
        if (free := self.price[regions.point] == 0).any():
            wanted = ~free[group] | (np.arange(len(group)) == offsets_of(counts)[1:][group] - 1)
            group, steps = group[wanted], steps[wanted]
        depots = regions.stocked(group, self._stock(regions.point[group], steps))
        trials = self._trials(depots, group, steps, scope, ceiling[group])
        trials = replace(trials, loss=np.minimum(trials.loss, 1e200))
        return Menu(scope.trim(trials) if scope else trials, 0, np.full(len(group), np.inf), np.inf)

    def _wanted(
        self, members: Members, share: FloatArray, scope: Scope | None, ceiling: FloatArray
    ) -> Stocks:
        point = members.point
        low, price, step = self.low[point], self.price[point], self.model.step[point]
        negligible, room = np.full(len(low), self.negligible), np.full(len(low), np.inf)
        tolerance = negligible
        if scope is not None:
            # Once all the loss that is left is worth less than one spare, each further one is pure regret.
            tiny = np.full(len(price), 2.0**-20)
            weight = self.goal.loss(Service(tiny, 1 - tiny, tiny, tiny), share, self.total_units) / tiny
            tolerance = np.clip(price / (2 * scope.most * np.maximum(weight, 1e-100)), self.negligible, 0.1)
            np.divide(scope.slack, price, out=room, where=price > 0)
        paid = np.divide(ceiling, price, out=np.full(len(price), np.inf), where=price > 0)
        high = np.clip(np.minimum(self.held[point] + paid + step, 1 << 40), low, None)
        high = np.minimum(low + np.ceil((np.floor(high) - low) / step) * step, self.max_stock[point])
        return Stocks(low * ~members.own, high.astype(int) * ~members.own, step, tolerance, room, negligible)

    @cached_property
    def _demand_share(self) -> FloatArray:
        return demand_shares(self.tree.network.supply.demand_rate)

    @cached_property
    def _share_below(self) -> FloatArray:
        """The share of all demand that is at each point or below it."""
        share, tree = self._demand_share.copy(), self.tree
        for depth in range(tree.depth.max(), 0, -1):
            np.add.at(share, tree.parent[tree.depth == depth], share[tree.depth == depth])
        return share
