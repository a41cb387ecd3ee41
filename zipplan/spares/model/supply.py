"""What is known about a stock point, and the service that a stock gives there."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.strategies import strategies_using
from zipplan.numerics.columns import Columns


@dataclass(frozen=True)
class Supply(Columns):
    """Equally long arrays, one entry per stock point: an item type in one store.

    `demand_rate` is per calendar hour with every unit up. It is Gamma distributed with that mean and with
    shape `rate_shape`. Infinity means unlimited (`units`, `channels`), none (`emergency_hours`) or known
    exactly (`rate_shape`). A time that the strategy does not use may be NaN.

    A point with `repair_hours` (else NaN) mends its failed parts in that time, all but the `scrap_share`,
    which it buys in `lead_hours` and in lots of `order_quantity`. Only the repairs queue for `channels`.
    That holds under `continuous` supply; the other strategies take no notice of repair.

    A part may be missing for `defer_hours` before its unit stops: for ever, if it is non-critical. A unit
    works while `required` of its `fitted` parts do, and an idle one fails at `standby` times the rate.
    """

    demand_rate: FloatArray
    rate_shape: FloatArray
    units: FloatArray
    strategy: TextArray
    lead_hours: FloatArray
    period_hours: FloatArray
    emergency_hours: FloatArray
    channels: FloatArray
    order_quantity: FloatArray
    storage_failure_rate: FloatArray
    repair_hours: FloatArray
    scrap_share: FloatArray
    defer_hours: FloatArray
    fitted: FloatArray
    required: FloatArray
    standby: FloatArray

    @classmethod
    def of(cls, demand_rate: ArrayLike, **given: ArrayLike) -> Self:
        """Broadcasts scalars and fills in what is not given."""
        defaults = {
            "rate_shape": np.inf,
            "units": 1,
            "strategy": "continuous",
            "lead_hours": np.nan,
            "period_hours": np.nan,
            "emergency_hours": np.inf,
            "channels": np.inf,
            "order_quantity": 1,
            "storage_failure_rate": 0,
            "repair_hours": np.nan,
            "scrap_share": 0,
            "defer_hours": 0,
            "fitted": 1,
            "required": 1,
            "standby": 1,
        }
        values: dict[str, Any] = {"demand_rate": demand_rate, **defaults, **given}
        arrays = (np.atleast_1d(np.asarray(v, str if k == "strategy" else float)) for k, v in values.items())
        return cls(**dict(zip(values, map(np.array, np.broadcast_arrays(*arrays)), strict=True)))

    def uses(self, attribute: str) -> BoolArray:
        """The points whose strategy reads this attribute."""
        return np.isin(self.strategy, strategies_using(attribute))

    def where_used(self, attribute: str, otherwise: FloatArray | float) -> FloatArray:
        return np.where(self.uses(attribute), getattr(self, attribute), otherwise)

    @property
    def non_critical(self) -> BoolArray:
        return np.isinf(self.defer_hours)

    @property
    def deferrable(self) -> BoolArray:
        return (self.defer_hours > 0) & ~self.non_critical

    @property
    def redundant(self) -> BoolArray:
        return (self.required < self.fitted) & np.isfinite(self.units) & ~self.non_critical

    @property
    def tolerant(self) -> BoolArray:
        """The points at which a backorder is not the same as a unit down."""
        return (self.defer_hours > 0) | self.redundant

    def of_parts(self, marked: BoolArray | bool = True) -> Self:
        """With the marked points counting missing parts, not units down. Redundant units go on failing."""
        return replace(
            self,
            units=np.where(marked & self.redundant, np.inf, self.units),
            required=np.where(marked, self.fitted, self.required),
            defer_hours=np.where(marked, 0, self.defer_hours),
        )

    @property
    def repairable(self) -> BoolArray:
        mended: BoolArray = (self.strategy == "continuous") & ~np.isnan(self.repair_hours)
        return mended

    @property
    def scrap_lot(self) -> FloatArray:
        return np.where(self.repairable & (self.scrap_share > 0), self.order_quantity, 1)

    @property
    def lot(self) -> FloatArray:
        """The parts in one purchase."""
        return np.maximum(self.where_used("order_quantity", 1), self.scrap_lot)

    @property
    def buys_scrap_apart(self) -> BoolArray:
        """The repairable points that the mean of their resupply time does not describe."""
        queued = self.repairable & (self.scrap_share > 0) & (self.channels < np.inf)
        return queued | (self.scrap_lot > 1)

    @property
    def channel_hours(self) -> FloatArray:
        """The work that one demand brings to the channels."""
        return np.where(self.repairable, (1 - self.scrap_share) * self.repair_hours, self.lead_hours)

    @property
    def resupply_hours(self) -> FloatArray:
        """The mean time from an order to its delivery: (1 - c) T + c L with repair. NaN for a periodic kit.

        >>> Supply.of(1, lead_hours=240, repair_hours=[30, np.nan], scrap_share=0.1).resupply_hours
        array([ 51., 240.])
        """
        scrapped = self.repairable & (self.scrap_share > 0)
        buying = np.where(scrapped, self.scrap_share * self.lead_hours, 0)
        return np.where(self.uses("lead_hours"), self.channel_hours + buying, np.nan)

    @property
    def cycle_hours(self) -> FloatArray:
        """The replenishment cycle: the period of a periodic kit, else the mean resupply time.

        >>> Supply.of(1, strategy=["continuous", "periodic"], lead_hours=24, period_hours=720).cycle_hours
        array([ 24., 720.])
        """
        return self.where_used("period_hours", self.resupply_hours)

    @property
    def has_emergency(self) -> BoolArray:
        return self.where_used("emergency_hours", np.inf) < np.inf


@dataclass(frozen=True)
class Service(Columns):
    """With B backorders: P(B > 0), the share of demands met from stock, EBO = E[B], and the mean wait.

    By Little's law (1961) that wait is EBO over the rate of the demands that do arise. At a `tolerant`
    point the first and third count units that are down. The fields become public columns.
    """

    shortage_probability: FloatArray
    fill_rate: FloatArray
    expected_backorders: FloatArray
    mean_delay_hours: FloatArray
