"""Depot stocks that have been tried, each with the stocks that its sites might then hold.

`multiplier` is throughout the Lagrange multiplier: the money that a unit of loss is worth. The value of an
option is its Lagrangian, cost + multiplier × loss.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.numerics.segments import first_least, offsets_of, owners, runs
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.supply import Service
from zipplan.spares.multi_echelon.families import Families, Members
from zipplan.spares.single_site import chains

_FEW_SPARES = 4
_PIECE = 1_000_000
_MOST_OPTIONS = 5_000_000


@dataclass(frozen=True)
class Trials:
    """Three tiers, each in runs under the one before: trials, their stores, and the stores' options."""

    family: IntArray
    depot_stock: IntArray
    depot_cost: FloatArray
    stores: IntArray

    point: IntArray
    options: IntArray

    stock: IntArray
    cost: FloatArray
    loss: FloatArray

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, trials: IntArray) -> Self:
        stores = runs(offsets_of(self.stores)[trials], self.stores[trials])
        options = runs(offsets_of(self.options)[stores], self.options[stores])
        tiers = [trials] * 4 + [stores] * 2 + [options] * 3
        return type(self)(
            *(getattr(self, field.name)[tier] for field, tier in zip(fields(self), tiers, strict=True))
        )

    def keeping(self, kept: BoolArray) -> Self:
        """Every store must keep an option."""
        options = np.add.reduceat(kept, offsets_of(self.options)[:-1], dtype=int)
        return replace(
            self, options=options, stock=self.stock[kept], cost=self.cost[kept], loss=self.loss[kept]
        )

    def total(self, by_store: FloatArray) -> FloatArray:
        return np.add.reduceat(by_store, offsets_of(self.stores)[:-1])

    def values(self, multiplier: float) -> FloatArray:
        """The least value of each trial."""
        return self.depot_cost + self.total(self._least(self.cost + multiplier * self.loss))

    def regrets(self, multiplier: float) -> FloatArray:
        """How far each option's value is above that of its store's best."""
        value = self.cost + multiplier * self.loss
        return value - np.repeat(self._least(value), self.options)

    def leaders(self, multiplier: float) -> IntArray:
        """The trial of least value in each family."""
        order = np.argsort(self.family, kind="stable")
        return order[first_least(self.values(multiplier)[order], self.family[order])]

    def best(self, multiplier: float) -> tuple[float, float]:
        """The cost and loss of the network's least value."""
        chosen = self.take(self.leaders(multiplier))
        picks = first_least(chosen.cost + multiplier * chosen.loss, owners(chosen.options))
        return float(chosen.depot_cost.sum() + chosen.cost[picks].sum()), float(chosen.loss[picks].sum())

    def _least(self, value: FloatArray) -> FloatArray:
        return np.minimum.reduceat(value, offsets_of(self.options)[:-1])


@dataclass(frozen=True)
class Scope:
    """Keeps the options within `slack` of the best at a multiplier from `least` to `most`."""

    least: float
    most: float
    slack: float

    def trim(self, trials: Trials) -> Trials:
        """An option cheaper than the best falls further behind as the multiplier rises, and the reverse."""
        store = owners(trials.options)
        kept = np.ones(len(store), bool)
        for multiplier, side in ((self.least, np.greater_equal), (self.most, np.less_equal)):
            regret = trials.regrets(multiplier)
            best = np.empty(len(trials.options), int)
            ties = np.flatnonzero(regret == 0)
            best[store[ties]] = trials.stock[ties]
            kept &= (regret <= self.slack) | side(trials.stock, best[store])
        return trials.keeping(kept)


@dataclass(frozen=True)
class Problem:
    """The limits and prices are by point. A loss under `negligible` is not worth a spare, even a free one."""

    families: Families
    goal: Goal
    total_units: float
    price: FloatArray
    held: FloatArray
    low: IntArray
    max_stock: FloatArray
    negligible: float
    names: TextArray

    def depot_range(self) -> tuple[IntArray, IntArray]:
        """The least and the greatest sensible stock at each family's depot; 0 if it has none."""
        top, has_sites = self.families.top, self.families.has_sites
        low, high = np.where(has_sites, self.low[top], 0), np.zeros(len(top), int)
        high[has_sites] = chains.ample_stock(
            self.families.depots.take(np.flatnonzero(has_sites)), self.negligible
        )
        high = np.clip(high, low, np.maximum(self.max_stock[top], low)).astype(int)
        # Free stock at a depot can only help its sites, so no smaller amount need be tried.
        return np.where(self.price[top] == 0, high, low), high

    def depot_cost(self, family: IntArray, stock: IntArray) -> FloatArray:
        return self._cost(self.families.top[family], stock)

    def tried(
        self, family: IntArray, depot_stock: IntArray, scope: Scope | None, ceiling: FloatArray
    ) -> Iterator[Trials]:
        """Every option that can matter within the scope, or at all, in pieces of bounded size.

        No store is given stock that alone costs more than its family's `ceiling`. That keeps the long tail
        of a lumpy site under a thin depot from being worked out.
        """
        members = self.families.members(family, depot_stock)
        share = demand_shares(self.families.stores.demand_rate)[members.point]
        low, high = self._range(members, share, scope)
        price = self.price[members.point]
        paid = np.divide(
            ceiling[family[members.family]], price, out=np.full(len(price), np.inf), where=price > 0
        )
        high = np.minimum(high, np.maximum(self.held[members.point] + paid + 1, low)).astype(int)
        counts = high - low + 1
        if counts.sum() > _PIECE and len(family) > 1:
            for half in np.array_split(np.arange(len(family)), 2):
                yield from self.tried(family[half], depot_stock[half], scope, ceiling)
            return
        if counts.sum() > _MOST_OPTIONS:
            name = self.names[members.point[np.argmax(high)]]
            raise DataError(Message("spares.too_many_levels.network", name=name, n=high.max()))
        service = members.tabulate(low, high, self.goal.service_field)
        loss = self.goal.loss(service, np.repeat(share, counts), self.total_units)
        stock = runs(low, counts)
        cost = self._cost(np.repeat(members.point, counts), stock)
        depot = family, depot_stock, self.depot_cost(family, depot_stock), self.families.sizes[family]
        yield Trials(*depot, members.point, counts, stock, cost, loss)

    def _cost(self, point: IntArray, stock: IntArray) -> FloatArray:
        return self.price[point] * np.maximum(stock - self.held[point], 0)

    def _range(self, members: Members, share: FloatArray, scope: Scope | None) -> tuple[IntArray, IntArray]:
        low, price = self.low[members.point], self.price[members.point]
        high, endless = np.full(len(low), np.inf), np.arange(len(low))
        if scope is not None:
            # Once all the loss that is left is worth less than one spare, each further one is pure regret.
            tiny = np.full(len(price), 2.0**-20)
            weight = self.goal.loss(Service(tiny, 1 - tiny, tiny, tiny), share, self.total_units) / tiny
            shortage = np.clip(price / (2 * scope.most * np.maximum(weight, 1e-100)), self.negligible, 0.1)
            room = np.divide(scope.slack, price, out=high, where=price > 0)
            high = np.maximum(members.ample_stock(shortage), low) + 1 + room
            endless = np.flatnonzero(room > _FEW_SPARES)
        high[endless] = np.minimum(high[endless], members.ample_stock(self.negligible, endless))
        high = np.clip(high * ~members.starved, low, self.max_stock[members.point]).astype(int)
        return low * ~members.own, high * ~members.own
