"""How many parts to order at once: the economic lot, in whole packs and no less than the minimum order."""

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains


def in_packs(quantity: FloatArray, pack: FloatArray) -> FloatArray:
    """
    >>> in_packs(np.array([0, 10, 12.0]), np.array([6, 6, 6.0]))
    array([ 0., 12., 12.])
    """
    return np.ceil(quantity / pack - 1e-9) * pack + 0.0


def economic_lot(
    rate: FloatArray, order_cost: FloatArray, holding_cost: FloatArray, least: FloatArray, pack: FloatArray
) -> FloatArray:
    """The allowed Q with the least K λ / Q + h Q / 2: one of the two next to √(2 K λ / h) (Harris 1913).

    >>> economic_lot(*np.array([[1.5, 100, 20, 1, 1], [1.5, 100, 20, 1, 3], [1.5, 100, 20, 10, 6]]).T)
    array([ 4.,  3., 12.])
    """
    squared = 2 * order_cost * rate / holding_cost
    below = np.maximum(np.floor(np.sqrt(squared) / pack) * pack, in_packs(np.maximum(least, 1), pack))
    return np.where(below * (below + pack) < squared, below + pack, below)


def best_reorder(
    supply: Supply,
    order_cost: FloatArray,
    holding_cost: FloatArray,
    shortage_cost: FloatArray,
    least: FloatArray,
    pack: FloatArray,
) -> tuple[IntArray, IntArray, FloatArray]:
    """The reorder point s and the lot Q with the least cost an hour, and that cost. `supply` is one for one.

        cost = (K λ + Σ G(y) over y = s + 1 .. s + Q) / Q,      G(y) = h E(y - D)+ + p E(D - y)+

    G is convex, so the best window holds its Q smallest values (Federgruen and Zheng 1992).
    """
    rate, mean = supply.demand_rate, supply.demand_rate * supply.lead_hours
    # Cheap backorders lengthen the lot by at most this factor, and uncertain demand by at most its range.
    longer = 1 + holding_cost / np.maximum(shortage_cost, holding_cost / 100)
    most = economic_lot(rate * longer, order_cost, holding_cost, least, pack) + pack
    top = (most + 2 * chains.ample_stock(supply, 1e-6)).astype(int)
    tables = np.split(chains.tabulate_sums(supply, 0, top, ["backorders"])[0], np.cumsum(top + 1)[:-1])
    found = np.empty((3, len(supply)))
    for at, backorders in enumerate(tables):
        on_hand = np.arange(len(backorders)) - mean[at] + backorders
        cost = holding_cost[at] * on_hand + shortage_cost[at] * backorders
        order = np.argsort(cost, kind="stable")
        lots = np.arange(in_packs(np.maximum(least, 1), pack)[at], len(cost) + 1, pack[at]).astype(int)
        total = (order_cost[at] * rate[at] + cost[order].cumsum()[lots - 1]) / lots
        lot = lots[total.argmin()]
        found[:, at] = order[:lot].min() - 1, lot, total.min()
    return found[0].astype(int), found[1].astype(int), found[2]
