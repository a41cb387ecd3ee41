"""Each item's failure rate, with exact bounds."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.core.errors import DataError, counted, require_probability
from zipplan.core.result import Result
from zipplan.fleet.history import History, read_history
from zipplan.fleet.window import Day
from zipplan.reliability.rates import rate_bounds
from zipplan.store.database import Database, reading

_SHOWN = ("basis", "failures", "exposure_hours", "rate", "lower", "upper", "mtbf_hours", "note")


def rates(
    *,
    db: Database = None,
    start: Day | None = None,
    end: Day | None = None,
    confidence: float = 0.95,
    by: str = "item",
) -> Result:
    """Confirmed failures per hour of exposure, by item, model or site, with two-sided bounds."""
    require_probability("confidence", confidence)
    with reading(db) as connection:
        history = read_history(connection, start, end, by)
    if not len(history.names):
        raise DataError(f"The database has no {by}s yet. `zipplan status` says what to load.")
    rows = rate_rows(history, confidence, by)
    on_calendar = rows["basis"] == "calendar"
    failures, exposure = rows["failures"].sum(), rows["exposure_hours"][~on_calendar].sum()
    summary = {
        **history.window.summary(),
        "confidence": confidence,
        f"{by}s": len(rows),
        "failures": _whole_if_whole(np.array([failures])).item(),
        "exposure_hours": exposure,
        "without_failures": int(((rows["failures"] == 0) & (rows["exposure_hours"] > 0)).sum()),
    }
    shown = [by, *(name for name in _SHOWN if rows[name].notna().any())]
    return Result(_headline(rows, by, history), summary, rows, history.warnings, shown=shown)


def rate_rows(history: History, confidence: float, by: str = "item") -> pd.DataFrame:
    failures = history.failures.sum(axis=1) + history.undated_failures
    unscheduled = failures + history.no_fault_found.sum(axis=1)
    exposure = history.exposure.sum(axis=1) + history.undated_exposure
    hours = np.where(exposure > 0, exposure, np.nan)
    lower, upper = rate_bounds(failures, exposure, confidence)
    note = pd.Series(None, range(len(failures)), "str")
    note[failures == 0] = "no failures: use the upper bound"
    note[exposure == 0] = "no exposure in the window"
    return pd.DataFrame(
        {
            by: history.names,
            "basis": history.basis,
            "failures": _whole_if_whole(failures),
            "exposure_hours": exposure,
            "rate": failures / hours,
            "lower": lower,
            "upper": upper,
            "mtbf_hours": hours / np.where(failures > 0, failures, np.nan),
            "mtbur_hours": hours / np.where(unscheduled > 0, unscheduled, np.nan),
            "no_fault_found": _whole_if_whole(history.no_fault_found.sum(axis=1)),
            "removals": _whole_if_whole(unscheduled + history.scheduled.sum(axis=1)),
            "note": note,
        }
    )


def _whole_if_whole(counts: FloatArray) -> np.ndarray:
    """Counts are fractions only where the window cuts through a summed count."""
    nearest = np.rint(counts)
    return nearest.astype(int) if np.allclose(counts, nearest, rtol=1e-12, atol=1e-9) else counts


def _headline(rows: pd.DataFrame, by: str, history: History) -> str:
    on_calendar = rows["basis"] == "calendar"
    measured = rows[~on_calendar & (rows["exposure_hours"] > 0)]
    parts = []
    if len(measured):
        parts.append(
            f"{counted(measured['failures'].sum(), 'failure')} in "
            f"{counted(measured['exposure_hours'].sum(), 'hour')} of {counted(len(measured), by)}"
        )
    if on_calendar.any():
        parts.append(
            f"{counted(rows['failures'][on_calendar].sum(), 'failure')} of {counted(on_calendar.sum(), by)} "
            "with no known fleet, rated per calendar hour"
        )
    if not parts:
        return "No rate can be estimated: load failures, lives or counts."
    return f"{'; '.join(parts)} ({history.window})."
