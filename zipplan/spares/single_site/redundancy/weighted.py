"""The units that are down, from the distribution of the backorders that unlimited units would have.

Holes slow the demand, so the odds of each further one are cut by the pace that is left. At one store with
one-for-one supply that bounds the exact chain from above.
"""

from collections.abc import Callable

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import offsets_of, runs
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site.redundancy.holes import Design, Holes, designs, in_service

# More holes than these are taken to stop a unit.
MOST_HOLES = 64
_NEGLIGIBLE = 1e-16


def units_down(
    supply: Supply,
    counts: IntArray,
    tail: FloatArray,
    known: IntArray,
    holes_of: Callable[[Design, int], Holes] = in_service,
) -> FloatArray:
    """[2, stocks]: P(some unit is down) and E(units down), at so many stocks of each point in turn.

    `tail` has P(B > 0) at `known` stocks of each, from the same first one. Past those it is 0.
    """
    found, padded = np.empty((2, counts.sum())), np.append(tail, 0)
    places, starts = offsets_of(counts)[:-1], offsets_of(known)
    for design, at in designs(supply, counts > 0):
        holes, first = holes_of(design, MOST_HOLES), runs(starts[at], counts[at])
        end, steps = np.repeat(starts[at + 1], counts[at]), np.diff([holes.p_down, holes.units_down])
        above = reach = padded[first]
        sums, going_on = np.zeros((2, len(first))), np.zeros(len(first))
        for count in range(1, MOST_HOLES + 1):
            sums += np.outer(steps[:, count - 1], reach)
            above, before = padded[np.where(first + count < end, first + count, -1)], above
            more = np.minimum(above / np.maximum(before, 1e-300), 1) * holes.pace[count]
            going_on = more / np.maximum(1 - np.minimum(above / np.maximum(before, 1e-300), 1) + more, 1e-300)
            reach = reach * going_on
            if count >= design.fatal and np.all(reach <= _NEGLIGIBLE * sums[0]):
                break
        beyond = np.minimum(1 / np.maximum(1 - going_on, 1e-12), design.units - holes.units_down[count])
        sums += reach * [np.full(len(first), 1 - holes.p_down[count]), beyond]
        found[:, runs(places[at], counts[at])] = np.minimum(sums, [[1], [design.units]])
    return found
