"""What a stock adds up to: its money and its measures."""

from typing import Any

import numpy as np

from zipplan.core.choices import MEASURES
from zipplan.spares.model.measures import Goal, measure_of
from zipplan.spares.model.supply import Service, Supply


def amounts(money: Any) -> Any:
    """Sums of money without the noise of binary fractions.

    >>> float(amounts(3 * 0.1))
    0.3
    """
    rounded = np.round(money, 6)
    return np.where(np.abs(rounded - money) <= 1e-13 * np.abs(money), rounded, money)[()]


def measures_summary(supply: Supply, service: Service, total_units: float) -> dict[str, float | None]:
    """All four measures of a kit. Availability needs a known number of units."""
    return {
        Goal(measure, budget=0).field: None
        if measure == "availability" and not 0 < total_units < np.inf
        else measure_of(measure, service, supply.demand_rate, total_units)
        for measure in MEASURES
    }
