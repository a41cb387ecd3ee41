"""The measures of a kit. Each is a function of a loss that adds up over the stock points."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.core.choices import DEFAULT_TARGET, KIT_MEASURES
from zipplan.core.errors import OptionError, require_choice, require_probability
from zipplan.core.message import Message
from zipplan.spares.model.supply import Service

_EPSILON = float(np.finfo(float).eps)
# A kit that meets the target exactly must not be turned down for the rounding of a sum.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Goal:
    """The least cost for a target, or the best measure for a budget. With neither, the default target."""

    measure: str = "readiness"
    target: float | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        require_choice("measure", self.measure, KIT_MEASURES)
        if self.budget is not None:
            if self.target is not None:
                raise OptionError("budget", Message("spares.budget_and_target"))
            if not 0 <= self.budget < math.inf:
                raise OptionError("budget", Message("spares.not_a_budget", value=self.budget))
        elif self.measure != "backorders":
            if self.target is None:
                object.__setattr__(self, "target", DEFAULT_TARGET)
            else:
                require_probability("target", self.target)
        elif self.target is None:
            raise OptionError("measure", Message("spares.backorders_need_goal"))
        elif not 0 < self.target < math.inf:
            raise OptionError("target", Message("spares.not_backorders", value=self.target))

    def require_units(self, total_units: float) -> None:
        if self.measure == "availability" and not 0 < total_units < math.inf:
            raise OptionError("measure", Message("spares.needs_units"))

    def loss(self, service: Service, demand_share: FloatArray, total_units: FloatArray | float) -> FloatArray:
        """What each point takes away from the measure, so that the losses add up (Sherbrooke 2004, ch. 2).

        readiness     Π (1 - P(B > 0))     loss -ln(1 - P(B > 0))
        availability  Π (1 - EBO / N)      loss -ln(1 - EBO / N), for N units
        fill-rate     Σ w × fill rate      loss w (1 - fill rate), for the point's `demand_share` w
        backorders    Σ EBO                loss EBO
        survival      as readiness, with the chance of a stop at any time in the mission
        """
        if self.measure == "backorders":
            return service.expected_backorders
        if self.measure == "fill-rate":
            return demand_share * np.maximum(1 - service.fill_rate, 0)
        if self.measure in ("readiness", "survival"):
            unavailable = service.shortage_probability
        else:
            unavailable = service.expected_backorders / total_units
        return -np.log1p(-np.minimum(unavailable, 1 - _EPSILON))

    def value(self, loss: Any) -> Any:
        """The measure at a total loss, or at each of an array of them.

        >>> Goal("fill-rate").value(0.25)
        0.75
        """
        if self.measure == "backorders":
            return loss
        return 1 - loss if self.measure == "fill-rate" else np.exp(-loss)

    def loss_at(self, value: float) -> float:
        """The inverse of `value`."""
        if self.measure == "backorders":
            return value
        return 1 - value if self.measure == "fill-rate" else -math.log(max(value, 1e-300))

    @property
    def limit(self) -> float:
        """The greatest total loss that meets the target; infinite for a budget."""
        if self.target is None:
            return math.inf
        if self.measure == "backorders":
            return self.target * (1 + _ROUNDING)
        return self.loss_at(self.target) * (1 + _ROUNDING) + _EPSILON

    def reported(self, loss: float) -> float:
        """`value`, except that a target met to within rounding reads as met."""
        value = float(self.value(loss))
        if self.target is None or loss > self.limit:
            return value
        return min(value, self.target) if self.measure == "backorders" else max(value, self.target)

    def spell(self, value: float) -> Message:
        """A value of the measure in a sentence. A share below 1 never reads as 100%.

        >>> [Goal().spell(x) for x in (0.95, 0.95238, 0.999962, 0.00021)]
        ['95%', '95.2%', '99.9962%', '0.021%']
        """
        return Message(f"spares.value.{self._scale}", value=value)

    @property
    def target_text(self) -> Message:
        """The target with all its digits.

        >>> Goal(target=0.9525).target_text
        '95.25%'
        """
        return Message(f"spares.target.{self._scale}", value=self.target)

    @property
    def _scale(self) -> str:
        return "count" if self.measure == "backorders" else "share"

    @property
    def service_field(self) -> str:
        """The one field of a point's service that the loss depends on."""
        own = {
            "readiness": "shortage_probability",
            "survival": "shortage_probability",
            "fill-rate": "fill_rate",
        }
        return own.get(self.measure, "expected_backorders")

    @property
    def label(self) -> Message:
        return Message(f"spares.measure.{self.measure}")

    @property
    def field(self) -> str:
        """The name of the measure in a summary or a table."""
        return {"fill-rate": "fill_rate", "backorders": "expected_backorders"}.get(self.measure, self.measure)


def demand_shares(demand_rate: FloatArray) -> FloatArray:
    """
    >>> demand_shares(np.array([1.0, 3.0]))
    array([0.25, 0.75])
    """
    return demand_rate / (demand_rate.sum() or 1)


def measure_of(measure: str, service: Service, demand_rate: FloatArray, total_units: float) -> float:
    """One measure of a whole kit, from the service at each of its points."""
    goal = Goal(measure, budget=0)
    return float(goal.value(goal.loss(service, demand_shares(demand_rate), total_units).sum()))
