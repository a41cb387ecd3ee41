"""Each item's failure rate, with exact bounds."""

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError
from zipplan.core.message import Message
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
        raise DataError(Message(f"fleet.none_yet.{options.by}"))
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


def _headline(rows: pd.DataFrame, by: str, history: History) -> Message:
    on_calendar = rows["basis"] == "calendar"
    parts = {"measured": rows[~on_calendar & (rows["exposure_hours"] > 0)], "on_calendar": rows[on_calendar]}
    found = [
        Message(
            f"rates.{name}",
            failures=round(part["failures"].sum()),
            hours=round(part["exposure_hours"].sum()),
            groups=Message(f"rates.groups.{by}", n=len(part)),
        )
        for name, part in parts.items()
        if len(part)
    ]
    if not found:
        return Message("rates.nothing")
    code = "rates.headline_both" if len(found) > 1 else "rates.headline"
    return Message(code, found=found[0], more=found[-1], window=history.window)
