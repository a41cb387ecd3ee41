"""Depot stocks that have been tried, each with the stocks that its sites might then hold.

`multiplier` is throughout the Lagrange multiplier: the money that a unit of loss is worth. The value of an
option is its Lagrangian, cost + multiplier × loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import first_least, offsets_of, owners, runs


@dataclass(frozen=True)
class Trials:
    """Three tiers, each in runs under the one before: trials, their stores, and the stores' options.

    A stock is counted in steps from the least allowed. A store that is a region has as its options the
    efficient ways to stock it and all below it, and their `stock` is only their rank by cost.
    """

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
