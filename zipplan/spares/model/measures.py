"""The four measures of a kit. Each is a function of a loss that adds up over the stock points."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import OptionError, require_choice, require_probability
from zipplan.spares.model.supply import Service

MEASURES = ("readiness", "availability", "fill-rate", "backorders")
DEFAULT_TARGET = 0.95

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
        require_choice("measure", self.measure, MEASURES)
        if self.budget is not None:
            if self.target is not None:
                raise OptionError("budget", "cannot go with --target. Give one of the two.")
            if not 0 <= self.budget < math.inf:
                raise OptionError("budget", f"must be an amount of 0 or more, not {self.budget:g}.")
        elif self.measure != "backorders":
            if self.target is None:
                object.__setattr__(self, "target", DEFAULT_TARGET)
            else:
                require_probability("target", self.target)
        elif self.target is None:
            raise OptionError("measure", "backorders needs --target (the most allowed) or --budget.")
        elif not 0 < self.target < math.inf:
            raise OptionError("target", f"must be a number of backorders above 0, not {self.target:g}.")

    def require_units(self, total_units: float) -> None:
        if self.measure == "availability" and not 0 < total_units < math.inf:
            problem = "availability needs to know the number of units. Give it, or choose another measure."
            raise OptionError("measure", problem)

    def loss(self, service: Service, demand_share: FloatArray, total_units: float) -> FloatArray:
        """What each point takes away from the measure. `demand_share` is its part of all the demand."""
        if self.measure == "backorders":
            return service.expected_backorders
        if self.measure == "fill-rate":
            return demand_share * np.maximum(1 - service.fill_rate, 0)
        if self.measure == "readiness":
            short = service.shortage_probability
        else:
            short = service.expected_backorders / total_units
        return -np.log1p(-np.minimum(short, 1 - _EPSILON))

    def value(self, loss: Any) -> Any:
        """The measure at a total loss, or at each of an array of them.

        >>> Goal("fill-rate").value(0.25)
        0.75
        """
        if self.measure == "backorders":
            return loss
        return 1 - loss if self.measure == "fill-rate" else np.exp(-loss)

    @property
    def limit(self) -> float:
        """The greatest total loss that meets the target; infinite for a budget."""
        if self.target is None:
            return math.inf
        if self.measure == "backorders":
            return self.target * (1 + _ROUNDING)
        loss = 1 - self.target if self.measure == "fill-rate" else -math.log(self.target)
        return loss * (1 + _ROUNDING) + _EPSILON

    def reported(self, loss: float) -> float:
        """`value`, except that a target met to within rounding reads as met."""
        value = float(self.value(loss))
        if self.target is None or loss > self.limit:
            return value
        return min(value, self.target) if self.measure == "backorders" else max(value, self.target)

    def spell(self, value: float) -> str:
        """A value of the measure in a sentence. A share below 1 never reads as 100%.

        >>> [Goal().spell(x) for x in (0.95, 0.95238, 0.999962, 0.00021)]
        ['95%', '95.2%', '99.9962%', '0.021%']
        """
        if self.measure == "backorders":
            return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
        if value < 0.01:
            return f"{100 * value:.2g}%" if value >= 1e-6 else "about 0%"
        decimals = min(max(1, -1 - math.floor(math.log10(max(1 - value, _EPSILON)))), 8)
        return f"{100 * value:.{decimals}f}".rstrip("0").rstrip(".") + "%"

    @property
    def target_text(self) -> str:
        """The target with all its digits.

        >>> Goal(target=0.9525).target_text
        '95.25%'
        """
        assert self.target is not None
        return f"{self.target:,.14g}" if self.measure == "backorders" else f"{100 * self.target:.14g}%"

    @property
    def figure(self) -> str:
        """The one field of a point's service that the loss depends on."""
        own = {"readiness": "shortage_probability", "fill-rate": "fill_rate"}
        return own.get(self.measure, "expected_backorders")

    @property
    def label(self) -> str:
        return {"fill-rate": "fill rate", "backorders": "expected backorders"}.get(self.measure, self.measure)

    @property
    def field(self) -> str:
        """The name of the measure in a summary or a table."""
        return self.label.replace(" ", "_")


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


def money(amount: float) -> str:
    """
    >>> [money(x) for x in (38420.0, 1250.5, 0.004)]
    ['38,420', '1,250.50', '0.004']
    """
    return f"{amount:.2g}" if 0 < amount < 0.01 else f"{amount:,.2f}".removesuffix(".00")
