"""A sized plan: its stock, what is moved and bought to reach it, and the service that it gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.options.stock import PlanOptions
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.stock.problem import Problem
from zipplan.fleet.stock.totals import amounts, measures_summary
from zipplan.spares.borrowing.pools import evaluate
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.network import Network
from zipplan.spares.multi_echelon.network import NetworkService
from zipplan.spares.multi_echelon.tree import roots
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.optimise.transfers import Transfers, plan_transfers


@dataclass(frozen=True)
class Solution:
    """`kit` is that of all the points. Its value is that of the worst of the problem's groups.

    With `least_purchase`, the kit's proof holds only for the transfers chosen, and this bound for any.
    `paid_for` is the stock held as the sizing placed it, and `in_lots` what is bought, where that is rounded.
    `uncapped` is the plan that `--max-cover` cut.
    """

    options: PlanOptions
    problem: Problem
    kit: Kit
    paid_for: IntArray
    in_lots: IntArray | None = None
    least_purchase: float | None = None
    uncapped: "Solution | None" = None

    @property
    def goal(self) -> Goal:
        return goal_of(self.options)

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def points(self) -> pd.DataFrame:
        """Each point's `item` and `site` by name, with the item's attributes."""
        return self.problem.attributes

    @property
    def is_depot(self) -> BoolArray:
        return np.isin(np.arange(len(self.points)), self.network.parent)

    @cached_property
    def top(self) -> IntArray:
        """The point that buys for each point."""
        return roots(self.network.parent)[0]

    @property
    def spares(self) -> IntArray:
        return self.kit.spares

    @cached_property
    def transfers(self) -> Transfers:
        points = self.problem.points
        excess = self.problem.held - (self.spares if self.in_lots is None else self.paid_for)
        return plan_transfers(points["item"].to_numpy(), excess, *self.problem.branches)

    @cached_property
    def held_after_transfers(self) -> IntArray:
        count = len(self.spares)
        return self.problem.held + self.transfers.arriving(count) - self.transfers.leaving(count)

    @property
    def buy(self) -> IntArray:
        return (
            np.maximum(self.spares - self.held_after_transfers, 0) if self.in_lots is None else self.in_lots
        )

    @property
    def surplus(self) -> IntArray:
        return np.maximum(self.held_after_transfers - self.spares, 0)

    @cached_property
    def outcome(self) -> NetworkService:
        return self.outcome_with(self.spares)

    @cached_property
    def convolved(self) -> NetworkService:
        """The outcome by convolution, whichever way the stock was sized."""
        if self.options.pipeline == "convolution":
            return self.outcome
        return evaluate(self.network, self.spares, "convolution")

    @cached_property
    def outcome_now(self) -> NetworkService:
        return self.outcome_with(self.problem.level_at(self.problem.held))

    def losses(self, outcome: NetworkService) -> FloatArray:
        """What each point takes from the measure of its group."""
        share, units = np.zeros((2, len(self.spares)))
        for group in self.problem.groups:
            share[group.points] = demand_shares(self.network.supply.demand_rate[group.points])
            units[group.points] = group.units or np.inf
        return self.goal.loss(outcome.service, share, units)

    def value_of(self, losses: FloatArray) -> float:
        """The measure in the worst group."""
        return self.goal.reported(np.bincount(self.problem.group_of, losses).max())

    def outcome_with(self, spares: IntArray) -> NetworkService:
        # Backorders that pass all that is held are made good by the purchase. Until then the shelf is empty.
        return evaluate(self.network, np.maximum(spares, 0), self.options.pipeline)

    def measures(self, outcome: NetworkService, points: IntArray, units: float) -> dict[str, float | None]:
        return measures_summary(self.network.supply.take(points), outcome.service.take(points), units)

    def worst_measures(self, outcome: NetworkService) -> dict[str, float | None]:
        """Each measure in the group that does worst by it."""
        groups = pd.DataFrame(
            [self.measures(outcome, g.points, g.units) for g in self.problem.groups], dtype=float
        )
        worst = groups.min().to_dict() | {"expected_backorders": groups["expected_backorders"].max()}
        return {name: None if np.isnan(value) else float(value) for name, value in worst.items()}

    def cost_of(self, parts: IntArray) -> float:
        return float(amounts(parts @ self.problem.prices.price))
