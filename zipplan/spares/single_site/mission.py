"""The chance that a kit sees its units through a whole period with no resupply."""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.redundancy import weighted
from zipplan.spares.single_site.redundancy.holes import on_a_mission


def chance_of_stopping(supply: Supply, low: IntArray, high: IntArray) -> FloatArray:
    """At every stock from `low` to `high`, point after point: P(Po(λT) > s) for a plain critical item.

    What fails within `defer_hours` of the end can wait for it.

    >>> supply = Supply.of(1 / 8760, strategy="periodic", period_hours=3 * 8760)
    >>> chance_of_stopping(supply, np.array([5]), np.array([6])).round(4)
    array([0.0839, 0.0335])
    """
    supply = replace(supply, period_hours=np.maximum(supply.period_hours - supply.defer_hours, 0))
    counts, redundant = high - low + 1, supply.redundant
    chance = chains.running_out(supply, low, high)
    if redundant.any():
        some, further = supply.take(redundant), high[redundant] + weighted.MOST_HOLES
        tail, known = chains.running_out(some, low[redundant], further), further - low[redundant] + 1
        chance[np.repeat(redundant, counts)] = weighted.units_down(
            some, counts[redundant], tail, known, on_a_mission
        )[0]
    return chance * np.repeat(supply.period_hours * supply.demand_rate > 0, counts)
