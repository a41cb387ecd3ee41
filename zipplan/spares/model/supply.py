"""What is known about a stock point, and the service that a stock gives there."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import FloatArray, IntArray, TextArray

STRATEGIES = ("continuous", "min-level", "periodic", "periodic-restore", "periodic-refill")


@dataclass(frozen=True)
class Supply:
    """Equally long arrays, one entry per stock point: an item type in one store.

    `demand_rate` is per calendar hour with every unit up. It is Gamma distributed with that mean and with
    shape `rate_shape`. Infinity means unlimited (`units`, `channels`), none (`emergency_hours`) or known
    exactly (`rate_shape`). A time that the strategy does not use may be NaN.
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
        }
        values: dict[str, Any] = {"demand_rate": demand_rate, **defaults, **given}
        arrays = (np.atleast_1d(np.asarray(v, str if k == "strategy" else float)) for k, v in values.items())
        return cls(**dict(zip(values, map(np.array, np.broadcast_arrays(*arrays)), strict=True)))

    def __len__(self) -> int:
        return len(self.demand_rate)

    def take(self, index: IntArray) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[index] for field in fields(self)})


@dataclass(frozen=True)
class Service:
    shortage_probability: FloatArray
    fill_rate: FloatArray
    expected_backorders: FloatArray
    mean_delay_hours: FloatArray
