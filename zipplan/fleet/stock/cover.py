"""Stock in years of use, and the cap that `--max-cover` puts on it."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.options.stock import PlanOptions
from zipplan.core.units import HOURS_PER_YEAR, to_hours
from zipplan.fleet.criticality import defer_hours
from zipplan.fleet.stock.plan_inputs import PlanInputs


def cover_years(stock: FloatArray | IntArray | float, demand_rate: FloatArray | float) -> FloatArray:
    """NaN where nothing is used."""
    return stock / np.where(np.asarray(demand_rate) > 0, demand_rate * HOURS_PER_YEAR, np.nan)


def cover_caps(
    inputs: PlanInputs, options: PlanOptions, item: IntArray, demand_rate: FloatArray, lot: FloatArray
) -> FloatArray:
    """By point. An item that can stop a unit keeps room for one lot, and for one usual issue."""
    if options.max_cover is None:
        return np.full(len(item), np.inf)
    removals = pd.DataFrame(inputs.history.removals)
    usual = np.ceil(removals.where(removals > 0).median(axis=1).to_numpy(float))
    # Where parts go singly, a month's total is many issues.
    usual = np.where(inputs.demand.vmr > 1, np.fmin(usual, np.ceil(2 * inputs.demand.vmr - 1)), 1)
    used = np.floor(demand_rate * to_hours(options.max_cover, "max_cover") + 1e-9)
    return np.maximum(
        used, np.maximum(np.fmax(usual, 1)[item], lot) * np.isfinite(defer_hours(inputs.items))[item]
    )
