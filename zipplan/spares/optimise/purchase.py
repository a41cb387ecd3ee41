"""What it costs to raise the stock that is held, where parts come in packs and minimum orders."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.spares.single_site.lot_sizes import in_packs


@dataclass(frozen=True)
class Lots(Columns):
    """An order is of nothing, or of whole packs and at least `least` parts, which is whole packs itself.

    A store whose position is from `bottom` (its reorder point + 1) to `top` is between two orders, and so
    gives the service of the level `top` with no purchase. Both are 0 for any other store.

    >>> lots = Lots.of(np.full(3, 12.0), np.full(3, 6.0))
    >>> lots.up(np.array([0, 1, 13])), lots.down(np.array([11, 12, 23]))
    (array([ 0., 12., 18.]), array([ 0., 12., 18.]))
    """

    least: FloatArray
    pack: FloatArray
    bottom: IntArray
    top: IntArray

    @classmethod
    def of(cls, least: FloatArray, pack: FloatArray) -> Self:
        return cls(least, pack, *np.zeros((2, len(least)), int))

    def position_for(self, level: FloatArray | IntArray) -> FloatArray:
        return np.where(level <= self.top, np.minimum(level, self.bottom), level) + 0.0

    def level_at(self, position: FloatArray | IntArray) -> FloatArray:
        return np.where((self.bottom <= position) & (position <= self.top), self.top, position) + 0.0

    def up(self, wanted: FloatArray | IntArray) -> FloatArray:
        return np.where(wanted > 0, np.maximum(in_packs(wanted + 0.0, self.pack), self.least), 0.0)

    def down(self, allowed: FloatArray | IntArray) -> FloatArray:
        return np.where(allowed >= self.least, np.floor(allowed / self.pack) * self.pack, 0.0)


@dataclass(frozen=True)
class Purchase:
    """By point. Without `lots`, parts are bought singly."""

    price: FloatArray
    held: FloatArray
    lots: Lots | None

    def parts(self, point: IntArray, stock: IntArray | FloatArray) -> FloatArray:
        """What must be bought for each of these points to have this stock."""
        if self.lots is None:
            return np.maximum(stock - self.held[point], 0)
        lots = self.lots.take(point)
        return lots.up(lots.position_for(stock) - self.held[point])

    def cost(self, point: IntArray, stock: IntArray | FloatArray) -> FloatArray:
        return self.price[point] * self.parts(point, stock)


def in_family_lots(lots: Lots, top: IntArray, held: IntArray, level: IntArray) -> tuple[IntArray, IntArray]:
    """What each point keeps of the stock `held`, and what is bought for it, if its `top` orders for all.

    A top that is between two orders supplies its sites down to its reorder point. It keeps what is left.

    >>> lots = Lots.of(np.array([10.0, 1, 1]), np.array([10.0, 1, 1]))
    >>> in_family_lots(lots, np.zeros(3, int), np.array([2, 0, 1]), np.array([3, 2, 2]))[1]
    array([7, 2, 1])
    """

    def at_top(parts: FloatArray) -> FloatArray:
        return np.bincount(top, parts, len(top)).astype(float)

    below, short = top != np.arange(len(top)), lots.position_for(level) - held
    wanted = np.maximum(short, 0) * below
    order = lots.up(at_top(wanted) + np.where(level <= lots.top, short, np.maximum(short, 0))) * ~below
    by_family, before = np.argsort(top, kind="stable"), np.empty(len(top))
    before[by_family] = np.cumsum(wanted[by_family]) - wanted[by_family]
    before -= (np.cumsum(at_top(wanted)) - at_top(wanted))[top]
    delivered = np.clip(order[top] - before, 0, wanted)
    sent = wanted - delivered
    return (held + sent - at_top(sent)).astype(int), (delivered + order - at_top(delivered)).astype(int)
