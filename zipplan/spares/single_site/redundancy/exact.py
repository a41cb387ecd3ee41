"""One-for-one resupply of redundant parts at one store: still a birth-death chain in the parts missing."""

import numpy as np

from zipplan.core.arrays import IntArray
from zipplan.spares.single_site.redundancy.holes import Design, in_service
from zipplan.spares.single_site.strategies import continuous
from zipplan.spares.single_site.strategies.chain import Chain, Sums, stock_grid

# A longer mean pipeline would need more holes than are worked out.
MOST_PIPELINE, _MOST_HOLES = 300, 1024
_NEGLIGIBLE = 1e-17


def solve(design: Design, of_units: bool, chain: Chain, first: IntArray, length: int) -> Sums:
    """A `Solver`, given the first two. `p_short` and `backorders` are of the units down, or else of holes."""
    stock, size = stock_grid(first, length), 32
    holes = in_service(design, size)
    weight, empty = np.ones((2, *stock.shape))
    # The weight of the states with an empty shelf, and their sums for shortage, backorders and demand.
    sums = np.array([weight, 0 * weight, 0 * weight, weight])
    for count in range(1, min(design.units * design.fatal, _MOST_HOLES) + 1):
        if count > size:
            holes = in_service(design, size := 2 * size)
        mending = np.maximum(np.minimum(stock + count, chain.channels), count * chain.emergency_rate)
        ratio = chain.pipeline * holes.pace[count - 1] / mending
        weight = weight * ratio
        short, waiting = (holes.p_down[count], holes.units_down[count]) if of_units else (1, count)
        sums += np.multiply.outer([1, short, waiting, holes.pace[count]], weight)
        if weight.max() > 1e50:
            scale = 1 / np.maximum(weight, 1)
            weight, empty, sums = weight * scale, empty * scale, sums * scale
        if count >= design.fatal and np.all(weight <= _NEGLIGIBLE * sums[1]):
            break
    stocked = continuous.stocked_weight(chain, stock) * empty
    total = stocked + sums[0]
    return Sums(sums[1] / total, sums[2] / total, 0 * total, stocked / total, sums[3] / total)
