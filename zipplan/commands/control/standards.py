"""The rate that each item is held to in each period, and where it came from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.fleet.history import History

BASELINE_MONTHS = 12
# In order of precedence.
SOURCES = ("standard_rate", "baseline", "catalogue", "half a failure")


@dataclass(frozen=True)
class Standards:
    """[items, periods]. `hours` is the exposure behind the rate: infinite where it is no estimate.

    Without a standard, `rate` is NaN and `source`, else a position in SOURCES, is -1.
    """

    rate: FloatArray
    hours: FloatArray
    source: IntArray


def standards(
    past: History, chosen: BoolArray, items: pd.DataFrame | None, on_calendar: BoolArray
) -> Standards:
    """`chosen` is [months, periods]: the months of `past` that are each period's baseline.

    `on_calendar` marks the items that are judged per calendar hour. A rate per part hour does not fit them.
    """
    failures = np.where(past.exposure > 0, past.failures, 0.0) @ chosen.astype(float)
    hours = past.exposure @ chosen.astype(float)
    hours[(hours <= 0) | ((past.basis == "calendar") != on_calendar)[:, None]] = np.nan
    given = catalogue = np.full((len(hours), 1), np.nan)
    if items is not None:
        given = items[["standard_rate"]].to_numpy(float)
        catalogue = np.where(on_calendar[:, None], np.nan, items[["failure_rate"]].to_numpy(float))
    known = np.isfinite(hours)
    cases = [np.isfinite(given), known & (failures > 0), known & (catalogue > 0), known]
    rate = np.select(cases, [given, failures / hours, catalogue, 0.5 / hours], np.nan)
    source = np.select(cases, list(np.arange(len(SOURCES), dtype=np.int8)), -1)
    return Standards(rate, np.where(np.isfinite(given), np.inf, hours), source)
