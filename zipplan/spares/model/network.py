"""Stock points that draw on one another: sites on depots, to any depth, and assemblies on their parts."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.spares.model.supply import Supply


@dataclass(frozen=True)
class Indenture(Columns):
    """One entry per link: the `cause_share` of the repairs at the point `assembly` need one of `part`.

    Both are points with no parent, for parts are used at the top store alone. A part may serve several
    assemblies, and be an assembly itself. The shares of one assembly add up to 1 at most.
    """

    assembly: IntArray
    part: IntArray
    cause_share: FloatArray

    @classmethod
    def of(cls, assembly: ArrayLike = (), part: ArrayLike = (), cause_share: ArrayLike = ()) -> Self:
        return cls(np.asarray(assembly, int), np.asarray(part, int), np.asarray(cause_share, float))


@dataclass(frozen=True)
class Lending:
    """Points with the same `pool` lend to each other, and a borrowed part comes in `hours`. -1 is no pool."""

    pool: IntArray
    hours: float

    def take(self, points: IntArray, copies: int) -> Self:
        pool = self.pool[points]
        shifted = pool + (self.pool.max() + 1) * np.arange(copies)[:, None]
        return replace(self, pool=np.where(pool >= 0, shifted, -1).ravel())


@dataclass(frozen=True)
class Network:
    """One entry per stock point. `parent` is the point that supplies it with the same item, or -1.

    A point's `demand_rate` and `units` are those of its own units, without the orders of its sites or of the
    assemblies that it mends. Its `rate_shape` is that of all the demand it sees. A point with a parent mends
    its `local_repair_share` of all that demand, and orders the rest one for one, so its own strategy, supply
    times and scrap are not used. `vmr` is the variance-to-mean ratio that requests for several parts give
    the demand; `rate_shape` already includes it, for a typical resupply time.
    """

    supply: Supply
    parent: IntArray
    transit_hours: FloatArray
    local_repair_share: FloatArray
    local_repair_hours: FloatArray
    vmr: FloatArray
    indenture: Indenture = field(default_factory=Indenture.of)
    lending: Lending | None = None

    @classmethod
    def of(
        cls,
        supply: Supply,
        parent: ArrayLike = -1,
        transit_hours: ArrayLike = 0,
        local_repair_share: ArrayLike = 0,
        local_repair_hours: ArrayLike = 0,
        vmr: ArrayLike = 1,
        indenture: Indenture | None = None,
    ) -> Self:
        """Broadcasts scalars and fills in what is not given."""

        def each(values: ArrayLike) -> FloatArray:
            return np.full(len(supply), values, float)

        return cls(
            supply,
            np.full(len(supply), parent, int),
            each(transit_hours),
            each(local_repair_share),
            each(local_repair_hours),
            each(vmr),
            Indenture.of() if indenture is None else indenture,
        )

    def __len__(self) -> int:
        return len(self.parent)

    def take(self, points: IntArray, copies: int = 1) -> Self:
        """So many copies of these points, one after another. Links to any other points are dropped."""
        place = np.full(len(self) + 1, -1)
        place[points] = np.arange(len(points))

        def moved(links: IntArray) -> IntArray:
            shifted = place[links] + len(points) * np.arange(copies)[:, None]
            return np.where(place[links] >= 0, shifted, -1).ravel()

        links, index = self.indenture, np.tile(points, copies)
        links = links.take((place[links.assembly] >= 0) & (place[links.part] >= 0))
        return type(self)(
            self.supply.take(index),
            moved(self.parent[points]),
            self.transit_hours[index],
            self.local_repair_share[index],
            self.local_repair_hours[index],
            self.vmr[index],
            Indenture(moved(links.assembly), moved(links.part), np.tile(links.cause_share, copies)),
            self.lending and self.lending.take(points, copies),
        )
