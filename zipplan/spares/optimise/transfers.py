"""Moves surplus to where the same item is short, so that only the rest is bought."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import IntArray
from zipplan.numerics.segments import label_rows


@dataclass(frozen=True)
class Transfers:
    """`source` and `destination` are stock points."""

    source: IntArray
    destination: IntArray
    quantity: IntArray

    def arriving(self, points: int) -> IntArray:
        return np.bincount(self.destination, self.quantity, points).astype(int)

    def leaving(self, points: int) -> IntArray:
        return np.bincount(self.source, self.quantity, points).astype(int)


def plan_transfers(item: IntArray, excess: IntArray, *branches: IntArray) -> Transfers:
    """`excess` is what each point holds above its need; below 0 it is short.

    Parts move within each of the `branches` in turn (a region, then a whole family), and then between them.

    >>> plan_transfers(np.array([0, 0, 0]), np.array([3, -1, -4]), np.array([0, 0, 0]))
    Transfers(source=array([0]), destination=array([2]), quantity=array([3]))
    """
    moves = []
    for group in (*(label_rows(item, branch) for branch in branches), item):
        moves.append(moved := _match(group, excess))
        excess = excess - moved.leaving(len(item)) + moved.arriving(len(item))
    return Transfers(*map(np.concatenate, zip(*(vars(each).values() for each in moves), strict=True)))


def _match(group: IntArray, excess: IntArray) -> Transfers:
    """Lines up the parts to give and the parts wanted, largest lots first, and cuts at each change."""
    group = np.unique(group, return_inverse=True)[1]
    sides = np.maximum(excess, 0), np.maximum(-excess, 0)
    moved = np.minimum(*(np.bincount(group, side) for side in sides)).astype(int)
    orders, reaches = [], []
    for side in sides:
        order = np.lexsort((-side, group))
        totals = np.bincount(group, side).astype(int)
        within = np.cumsum(side[order]) - (np.cumsum(totals) - totals)[group[order]]
        orders.append(order)
        reaches.append((np.cumsum(moved) - moved)[group[order]] + np.minimum(within, moved[group[order]]))
    cuts = np.union1d(*reaches)
    cuts = cuts[cuts > 0]
    source, destination = (
        order[np.searchsorted(reach, cuts)] for order, reach in zip(orders, reaches, strict=True)
    )
    return Transfers(source, destination, np.diff(cuts, prepend=0))
