"""What it costs to raise the stock that is held, where parts come in packs and minimum orders."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.spares.single_site.lot_sizes import in_packs


@dataclass(frozen=True)
class Lots(Columns):
    """An order is of nothing, or of whole packs and at least `least` parts, which is whole packs itself.

    >>> lots = Lots(np.full(3, 12.0), np.full(3, 6.0))
    >>> lots.up(np.array([0, 1, 13])), lots.down(np.array([11, 12, 23]))
    (array([ 0., 12., 18.]), array([ 0., 12., 18.]))
    """

    least: FloatArray
    pack: FloatArray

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
        wanted = np.maximum(stock - self.held[point], 0)
        return wanted if self.lots is None else self.lots.take(point).up(wanted)

    def cost(self, point: IntArray, stock: IntArray | FloatArray) -> FloatArray:
        return self.price[point] * self.parts(point, stock)
