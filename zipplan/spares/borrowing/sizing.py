"""The stock for sites that lend: the best of each family's candidates, and a bound from perfect pooling."""

from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import first_least, offsets_of
from zipplan.spares.borrowing.candidates import Candidates, Tried
from zipplan.spares.borrowing.pools import Pools
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.multi_echelon.network import size_network
from zipplan.spares.optimise.kits import Kit, select
from zipplan.spares.optimise.knapsack import Knapsack, Selection
from zipplan.spares.optimise.marginal_analysis import Choices

_BALANCING_ROUNDS = 60
# Each try that leaves a group short tightens the limit by at least this much.
_TIGHTER = 0.99
_MOST_TRIES = 200


@dataclass(frozen=True)
class Limits:
    """By point. Each `group` must meet a target by itself, and has so many `units`."""

    price: FloatArray
    min_stock: FloatArray
    max_stock: FloatArray
    held: IntArray
    group: IntArray
    units: FloatArray


def size_with_borrowing(network: Network, goal: Goal, limits: Limits, plain: IntArray, pipeline: str) -> Kit:
    """`plain` is the stock sized without borrowing. The kit's value is that of the worst group."""
    assert network.lending
    low = np.maximum(limits.min_stock, np.minimum(limits.held, limits.max_stock))
    # A store that orders in lots is in no pool, and needs room for a lot.
    low = np.maximum(low, np.minimum(plain, network.supply.order_quantity - 1) * (network.parent < 0))
    search = Candidates(network, limits.price, low.astype(int), limits.max_stock, pipeline)
    options = _Options(list(search.around(plain)), search.family, goal, limits)
    chosen, curve = options.best()
    bound = _perfectly_pooled(network, goal, limits, pipeline)
    if bound.best_possible is None:
        least, least_loss = min(bound.lower_bound, chosen.cost), chosen.loss
        gap = 1 - least / chosen.cost if chosen.cost else 0.0
    else:
        least, least_loss = 0.0, min(goal.loss_at(bound.best_possible), chosen.loss)
        gap = 1 - least_loss / chosen.loss if chosen.loss else 0.0
    chosen = replace(chosen, lower_bound=least, least_loss=least_loss, optimal=not gap, gap=gap)
    return Kit.of(goal, options.spares(chosen.picks), chosen, curve)


class _Options:
    """Every stock tried for every family, by family: its cost, and its loss in each group."""

    def __init__(self, tried: list[Tried], family: IntArray, goal: Goal, limits: Limits) -> None:
        self._tried, self._family, self._goal = tried, family, goal
        groups, parts = limits.group.max() + 1, []
        for turn, each in enumerate(tried):
            at = each.points
            families, row = np.unique(family[at], return_inverse=True)
            cost = np.bincount(row, limits.price[at] * np.maximum(each.spares - limits.held[at], 0))
            loss = np.minimum(goal.loss(each.service, 0 * limits.price[at], limits.units[at]), 1e12)
            loss = np.bincount(row * groups + limits.group[at], loss, len(families) * groups)
            parts.append((families, np.full(len(families), turn), cost, loss.reshape(-1, groups)))
        owner, turns, cost, loss = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(owner, kind="stable")
        self._owner, self._turn, self._cost, self._loss = (
            owner[order],
            turns[order],
            cost[order].astype(float),
            loss[order],
        )

    def spares(self, picks: IntArray) -> IntArray:
        spares, turn = np.zeros(len(self._family), int), self._turn[picks][self._family]
        for each in np.unique(turn):
            tried = self._tried[each]
            mine = turn[tried.points] == each
            spares[tried.points[mine]] = tried.spares[mine]
        return spares

    def best(self) -> tuple[Selection, tuple[FloatArray, FloatArray]]:
        """Groups share one knapsack through a weighted mean of their losses, tightened until all are met."""
        goal, weight = self._goal, self._weights()
        mean_loss = np.asarray(self._loss @ weight, float)
        knapsack = Knapsack(Choices(self._cost, mean_loss, offsets_of(np.bincount(self._owner))))
        chosen, limit = select(knapsack, goal), goal.limit
        for _ in range(_MOST_TRIES):
            worst = float(self._loss[chosen.picks].sum(axis=0).max())
            if worst <= goal.limit or chosen.loss > limit:
                break
            limit = chosen.loss * min(np.sqrt(goal.limit / worst), _TIGHTER)
            chosen = knapsack.cheapest(limit)
        return replace(chosen, loss=worst), knapsack.curve

    def _weights(self) -> FloatArray:
        """A Lagrange multiplier for each group, raised where it misses the target and lowered where not."""
        multiplier = np.full(self._loss.shape[1], (self._cost.mean() + 1) / min(self._goal.limit, 1))
        for turn in range(_BALANCING_ROUNDS * (len(multiplier) > 1)):
            picks = first_least(self._cost + self._loss @ multiplier, self._owner)
            excess = self._loss[picks].sum(axis=0) / self._goal.limit
            multiplier *= np.clip(excess, 0.1, 10) ** (8 / (10 + turn))
        return multiplier / multiplier.sum()


def _perfectly_pooled(network: Network, goal: Goal, limits: Limits, pipeline: str) -> Kit:
    """No stock does better than if each pool were one store, where its quickest site is."""
    pools, supply, local = Pools(network), network.supply, network.local_repair_share
    near = np.where(local > 0, local * network.local_repair_hours, 0) + (1 - local) * network.transit_hours
    hours = np.where(network.parent >= 0, near, supply.resupply_hours)[pools.sites]
    order = np.argsort(pools.pool, kind="stable")
    quickest = np.zeros(len(order))
    quickest[order[first_least(hours[order], pools.pool[order])]] = 1
    price = np.zeros(pools.place.max() + 1)
    price[pools.place] = limits.price
    given = (limits.min_stock, limits.max_stock, limits.held)
    least, most, held = (np.bincount(pools.place, each) for each in given)
    # A pool has no group, so the groups' limits are added up.
    groups, units = limits.group.max() + 1, float(limits.units.max())
    if groups > 1:
        in_backorders = {"availability": units, "backorders": 1}.get(goal.measure)
        limit = goal.limit * groups
        goal = (
            Goal("backorders", limit * in_backorders)
            if in_backorders
            else Goal(target=max(np.exp(-limit), 1e-9))
        )
    return size_network(
        pools.as_stores(quickest), price, goal, least, most, held, pipeline, total_units=units
    )
