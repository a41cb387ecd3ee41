"""Stock points that draw on one another: depots and their sites."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.spares.model.supply import Supply


@dataclass(frozen=True)
class Network:
    """One entry per stock point. `parent` is the depot's point for the same item, or -1.

    A depot's `demand_rate` and `units` are those of its own units, but its `rate_shape` is that of all the
    demand it sees. A site is resupplied one for one, so its own strategy and supply times are not used. The
    three arrays after `parent` are read only for sites.
    """

    supply: Supply
    parent: IntArray
    transit_hours: FloatArray
    local_repair_share: FloatArray
    local_repair_hours: FloatArray

    @classmethod
    def of(
        cls,
        supply: Supply,
        parent: ArrayLike = -1,
        transit_hours: ArrayLike = 0,
        local_repair_share: ArrayLike = 0,
        local_repair_hours: ArrayLike = 0,
    ) -> Self:
        """Broadcasts scalars and fills in what is not given."""
        of_sites = (transit_hours, local_repair_share, local_repair_hours)
        return cls(
            supply, np.full(len(supply), parent, int), *(np.full(len(supply), f, float) for f in of_sites)
        )

    def __len__(self) -> int:
        return len(self.parent)

    def take(self, index: IntArray, parent: IntArray) -> Self:
        """These points, with `parent` as their depots' positions among them."""
        of_sites = self.transit_hours, self.local_repair_share, self.local_repair_hours
        return type(self)(self.supply.take(index), parent, *(values[index] for values in of_sites))
