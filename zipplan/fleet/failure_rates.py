"""The observed failure rate of each item, model or site, with exact bounds."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.core.message import Message
from zipplan.fleet.history import History
from zipplan.reliability.rates import rate_bounds


def rate_rows(history: History, confidence: float, by: str = "item") -> pd.DataFrame:
    """rate = confirmed failures / exposure, the maximum-likelihood estimate of a constant rate.

    MTBF is its inverse. MTBUR counts the no-fault-found removals too.
    """
    failures, exposure = history.total_failures, history.total_exposure
    unscheduled = failures + history.no_fault_found.sum(axis=1)
    hours = np.where(exposure > 0, exposure, np.nan)
    lower, upper = rate_bounds(failures, exposure, confidence)
    note = pd.Series(None, range(len(failures)), "str")
    note[failures == 0] = Message("rates.note.no_failures")
    note[exposure == 0] = Message("rates.note.no_exposure")
    return pd.DataFrame(
        {
            by: history.names,
            "basis": history.basis,
            "failures": whole_if_whole(failures),
            "exposure_hours": exposure,
            "rate": failures / hours,
            "lower": lower,
            "upper": upper,
            "mtbf_hours": hours / np.where(failures > 0, failures, np.nan),
            "mtbur_hours": hours / np.where(unscheduled > 0, unscheduled, np.nan),
            "no_fault_found": whole_if_whole(history.no_fault_found.sum(axis=1)),
            "removals": whole_if_whole(unscheduled + history.scheduled.sum(axis=1)),
            "note": note,
        }
    )


def whole_if_whole(counts: FloatArray) -> np.ndarray:
    """Counts are fractions only where the window cuts through a summed count."""
    nearest = np.rint(counts)
    return nearest.astype(int) if np.allclose(counts, nearest, rtol=1e-12, atol=1e-9) else counts
