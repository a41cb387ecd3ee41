"""Each item's failure rate, with exact bounds."""

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError, counted
from zipplan.core.options.reliability import Rates
from zipplan.core.result import Result
from zipplan.fleet.failure_rates import rate_rows, whole_if_whole
from zipplan.fleet.history import History, read_history
from zipplan.store.database import reading

_SHOWN = ("basis", "failures", "exposure_hours", "rate", "lower", "upper", "mtbf_hours", "note")


def rates(options: Rates) -> Result:
    with reading(options.db) as connection:
        history = read_history(connection, options.start, options.end, options.by)
    if not len(history.names):
        raise DataError(f"The database has no {options.by}s yet. `zipplan status` says what to load.")
    rows = rate_rows(history, options.confidence, options.by)
    on_calendar = rows["basis"] == "calendar"
    failures, exposure = rows["failures"].sum(), rows["exposure_hours"][~on_calendar].sum()
    summary = {
        **history.window.summary(),
        "confidence": options.confidence,
        f"{options.by}s": len(rows),
        "failures": whole_if_whole(np.array([failures])).item(),
        "exposure_hours": exposure,
        "without_failures": int(((rows["failures"] == 0) & (rows["exposure_hours"] > 0)).sum()),
    }
    shown = [options.by, *(name for name in _SHOWN if rows[name].notna().any())]
    return Result(_headline(rows, options.by, history), summary, rows, history.warnings, shown=shown)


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
