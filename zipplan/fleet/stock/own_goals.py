"""The items that have a goal of their own: a fill rate if they are non-critical, or the least yearly cost."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.choices import DEFAULT_NON_CRITICAL_FILL
from zipplan.core.message import Message
from zipplan.core.options.stock import StockOptions
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.item_attributes import figures, holding_rates, warnings_about
from zipplan.fleet.order_terms import supplier_lots
from zipplan.spares.model.network import Network
from zipplan.spares.multi_echelon import deferral
from zipplan.spares.multi_echelon.network import NetworkService, evaluate_network
from zipplan.spares.multi_echelon.own_goals import economic_stock, stock_for_fill_rate
from zipplan.spares.multi_echelon.tree import demand_seen
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.lot_sizes import best_reorder


@dataclass(frozen=True)
class Costs:
    """By point and for a year: of holding one part, of one unit waiting, and of the orders placed.

    `stock` is the level with the least total, where there is a shortage cost; else it is -1.
    """

    holding: FloatArray
    shortage: FloatArray
    ordering: FloatArray
    stock: IntArray
    proved: bool

    @property
    def decides(self) -> BoolArray:
        return self.stock >= 0

    def by_point(
        self, network: Network, spares: IntArray, outcome: NetworkService, points: IntArray
    ) -> dict[str, FloatArray]:
        """For a network of these points. A `fixed-lot` store pays for the stock on hand alone."""
        supply, owed = network.supply, outcome.service.mean_delay_hours * outcome.demand_rate
        waiting = np.where(
            supply.non_critical, owed * (supply.demand_rate > 0), outcome.service.expected_backorders
        )
        absent = (
            outcome.demand_rate * np.nan_to_num(supply.lead_hours) + (supply.order_quantity - 1) / 2 - owed
        )
        held = spares - np.where((supply.strategy == "fixed-lot") & (network.parent < 0), absent, 0)
        costs = {
            "yearly_holding_cost": self.holding[points] * np.maximum(held, 0),
            "yearly_shortage_cost": self.shortage[points] * np.where(self.decides[points], waiting, 0),
            "yearly_order_cost": self.ordering[points],
        }
        return {name: each * self.decides[points] for name, each in costs.items()}

    def summary(self, network: Network, spares: IntArray, outcome: NetworkService) -> dict[str, float]:
        """Of the items that cost decides."""
        costs = self.by_point(network, spares, outcome, np.arange(len(spares)))
        sums = {name: float(each.sum()) for name, each in costs.items()}
        return {"yearly_cost": sum(sums.values()), **sums}


@dataclass(frozen=True)
class OwnGoals:
    """The `network` has the lots that cost least, and `min_stock` what the non-critical items need."""

    network: Network
    min_stock: FloatArray
    costs: Costs | None
    warnings: list[Message]

    @classmethod
    def of(
        cls,
        network: Network,
        items: pd.DataFrame,
        price: FloatArray,
        linked: IntArray,
        min_stock: FloatArray,
        options: StockOptions,
    ) -> Self:
        """`linked` is the same for the points that affect each other."""
        supply, pipeline = network.supply, getattr(options, "pipeline", "convolution")
        most, warnings = figures(items, "max_stock", np.inf), []
        own = figures(items, "shortage_cost")
        shortage = np.where(np.isnan(own), (options.shortage_cost or 0) * ~supply.non_critical, own)
        shortage = shortage * (options.target is None and options.budget is None)
        # A fill rate already counts every item, so it needs no floor unless one is asked for.
        floored = supply.non_critical & (shortage == 0)
        floored &= options.measure != "fill-rate" or options.non_critical_fill is not None
        if floored.any():
            at, fill = np.flatnonzero(np.isin(linked, linked[floored])), non_critical_fill(options)
            part, min_stock = network.take(at), min_stock.copy()
            min_stock[at] = stock_for_fill_rate(
                part, floored[at], fill, min_stock[at].astype(int), most[at], pipeline
            )
            served = evaluate_network(part, min_stock[at], pipeline).service.fill_rate
            short = (
                np.isin(np.arange(len(most)), at[(served < fill) & (part.supply.demand_rate > 0)]) & floored
            )
            warnings += warnings_about(items, {"items.criticality.fill_out_of_reach": short}, fill=fill)
        if not (shortage > 0).any():
            return cls(network, min_stock, None, warnings)
        shortage = pd.Series(shortage * HOURS_PER_YEAR).groupby(linked).transform("max").to_numpy()
        holding = price * holding_rates(items, options)
        order_cost = figures(items, "order_cost", options.order_cost or 0)
        # A part that stops nothing, but has a shortage cost of its own, pays that for each backorder.
        waits = np.where(supply.non_critical & (own > 0), 0, supply.defer_hours)
        paying = _with_best_lots(
            replace(network, supply=replace(supply, defer_hours=waits)), items, holding, shortage, order_cost
        )
        network = replace(network, supply=replace(supply, order_quantity=paying.supply.order_quantity))
        at, stock = np.flatnonzero(shortage > 0), np.full(len(price), -1)
        stock[at], proved = economic_stock(
            paying.take(at), holding[at], shortage[at], min_stock[at].astype(int), most[at], pipeline
        )
        bought = demand_seen(network, supply.demand_rate) * np.where(supply.repairable, supply.scrap_share, 1)
        ordering = order_cost * bought * HOURS_PER_YEAR / network.supply.lot * (network.parent < 0)
        unpriced = ~np.isnan(own) & (shortage == 0)
        warnings += warnings_about(items, {"items.criticality.no_shortage_cost": unpriced})
        return cls(network, min_stock, Costs(holding, shortage, ordering, stock, proved), warnings)


def non_critical_fill(options: StockOptions) -> float:
    return options.non_critical_fill or DEFAULT_NON_CRITICAL_FILL


def _with_best_lots(
    network: Network, items: pd.DataFrame, holding: FloatArray, shortage: FloatArray, order_cost: FloatArray
) -> Network:
    """The best lot is larger than the economic one, which knows nothing of backorders."""
    supply, alone = network.supply, (network.parent < 0) & ~np.isin(np.arange(len(network)), network.parent)
    free = np.isnan(figures(items, "order_quantity")) & np.isinf(figures(items, "max_stock", np.inf))
    at = np.flatnonzero(
        (supply.strategy == "fixed-lot") & alone & free & (shortage * holding * supply.demand_rate > 0)
    )
    if not len(at):
        return network
    terms, lots = supplier_lots(items).take(at), supply.order_quantity.copy()
    single = replace(
        chains.one_for_one(deferral.overdue(network).supply.take(at)), order_quantity=np.ones(len(at))
    )
    hourly = (each[at] / HOURS_PER_YEAR for each in (holding, shortage))
    lots[at] = best_reorder(single, order_cost[at], next(hourly), next(hourly), terms.least, terms.pack)[1]
    return replace(network, supply=replace(supply, order_quantity=lots))
