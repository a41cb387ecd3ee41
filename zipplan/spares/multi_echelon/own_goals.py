"""Stock that is set item by item: to a fill rate, or to the least yearly cost."""

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.numerics.segments import first_least, owners, runs
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.network import Network
from zipplan.spares.multi_echelon import deferral
from zipplan.spares.multi_echelon.network import evaluate_network, size_network
from zipplan.spares.multi_echelon.tree import Tree
from zipplan.spares.optimise.kits import Kit
from zipplan.spares.single_site import chains

# A depot is tried at these shares of the fill rate that its sites must give.
_DEPOT_SHARES = np.array([0, 0.55, 0.85, 1])
_MOST_TRIES = 12


def stock_for_fill_rate(
    network: Network, wanted: BoolArray, target: float, least: IntArray, most: FloatArray, pipeline: str
) -> IntArray:
    """The least stock with which each `wanted` store fills that share of its own demand. Others keep `least`.

    A store that cannot reach the target even with unlimited stock keeps `least` too.
    """
    shares = _DEPOT_SHARES if (network.parent[wanted] >= 0).any() else _DEPOT_SHARES[-1:]
    copies = network.take(np.arange(len(network)), len(shares))
    tree, stock = Tree(deferral.from_the_shelf(copies)), np.tile(least, len(shares))
    aim = np.where(copies.supply.demand_rate > 0, target, target * np.repeat(shares, len(network)))
    ample, limit = tree.ample_stock((1 - target) / 100), np.tile(most, len(shares))

    def reaches(spares: IntArray) -> BoolArray:
        return evaluate_network(tree.network, spares, pipeline).service.fill_rate >= aim

    for depth in range(tree.depth.max() + 1):
        turn = np.tile(wanted, len(shares)) & (tree.depth == depth) & (tree.seen.demand_rate * aim > 0)
        turn &= reaches(np.where(turn, ample, stock))
        stock = np.where(turn, np.maximum(stock, chains.least_stock(tree.seen)), stock)
        high = np.where(turn, np.maximum(ample, stock), stock)
        while (stock < high).any():
            middle = (stock + high) // 2
            enough = reaches(middle) | (stock == high)
            stock, high = np.where(enough, stock, middle + 1), np.where(enough, middle, high)
        stock = np.where(turn, np.maximum(np.minimum(stock, limit), np.tile(least, len(shares))), stock)
        stock = stock.astype(int)
    family, tried = Tree(network).family, stock.reshape(len(shares), -1)
    short = (~reaches(stock) & (copies.supply.demand_rate > 0)).reshape(tried.shape) * wanted
    totals = [np.bincount(family, each) for each in tried + short * 1e12]
    return np.asarray(tried[np.argmin(totals, axis=0)[family], np.arange(len(network))])


def economic_stock(
    network: Network,
    holding: FloatArray,
    shortage: FloatArray,
    least: IntArray,
    most: FloatArray,
    pipeline: str,
) -> tuple[IntArray, bool]:
    """The least Σ holding × S + shortage × EBO, and whether that is proved, as it is without depots.

    For one-for-one supply it is the least S with P(X > S) ≤ holding / shortage. `shortage` is above 0, and
    the same for the points of a family and of an assembly with its parts.
    """
    tree, stock = Tree(deferral.overdue(network)), least.copy()
    alone = ~tree.is_depot & (tree.parent < 0)
    if alone.any():
        supply, low = tree.seen.take(alone), least[alone]
        # A `fixed-lot` store pays for what is on hand, which is S + EBO less a constant.
        weight = holding[alone] / (shortage + holding * (tree.seen.strategy == "fixed-lot"))[alone]
        low = np.maximum(low, chains.least_stock(supply))
        high = np.clip(chains.ample_stock(supply, np.clip(weight / 100, 1e-9, 0.01)), low, most[alone])
        counts = np.maximum(high.astype(int) - low, 0) + 1
        level, point = runs(low, counts), owners(counts)
        waiting = chains.tabulate(supply, low, low + counts - 1, "expected_backorders").expected_backorders
        stock[alone] = level[first_least(weight[point] * level + np.minimum(waiting, 1e100), point)]
    if len(at := np.flatnonzero(~alone)):
        weight = (holding / shortage)[at]
        stock[at] = _along_the_curve(network.take(at), weight, least[at], most[at], pipeline).spares
    return stock, bool(alone.all())


def _along_the_curve(
    network: Network, weight: FloatArray, least: IntArray, most: FloatArray, pipeline: str
) -> Kit:
    """With each price in backorders, the best kit is where cost + backorders is least on their curve."""
    target, tried = max(float(np.minimum(weight, 1).sum()) / 2, 1e-9), list[Kit]()
    for attempt in range(_MOST_TRIES, 0, -1):
        try:
            kit = size_network(network, weight, Goal("backorders", target), least, most, 0, pipeline)
        except UnreachableTargetError:
            if attempt == 1 and not tried:
                raise
            target *= 10
            continue
        tried.append(kit)
        best = np.argmin(kit.curve_cost + kit.curve_value)
        if (kit.curve_cost + kit.curve_value)[best] >= min(k.cost + k.value for k in tried) * (1 - 1e-6):
            break
        target = max(float(kit.curve_value[best]) * (1 + 1e-9), 1e-12)
    return min(tried, key=lambda kit: kit.cost + kit.value)
