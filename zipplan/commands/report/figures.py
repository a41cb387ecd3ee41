"""The report's standing figures: recent rates, the worst items, and the fleet period by period."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.commands.report.period import Focus
from zipplan.core.arrays import FloatArray
from zipplan.fleet.history import History
from zipplan.fleet.identity import positions
from zipplan.reliability.rates import rate_bounds
from zipplan.store.database import Connection
from zipplan.store.outages import monthly_downtime

PER_HOURS = 1000
_MOST_FAILING, _MOST_COSTLY = 10, 5


@dataclass(frozen=True)
class Downtime:
    """[items, months]: the hours recorded, and the removals that have them."""

    hours: FloatArray
    timed: FloatArray

    @classmethod
    def read(cls, connection: Connection, history: History) -> "Downtime":
        hours, timed = np.zeros((2, *history.failures.shape))
        if not history.window.is_empty:
            rows = monthly_downtime(connection, *history.window.bounds)
            item = positions(history.sources.installed_base.items, rows["item_id"])
            cell = item, rows["month"].to_numpy() - history.months[0].astype(int)
            hours[cell], timed[cell] = rows["downtime_hours"], rows["timed"]
        return cls(hours, timed)


def rate_table(history: History, focus: Focus | None, confidence: float) -> pd.DataFrame:
    """Confirmed failures per 1,000 hours: in the last 3 and 12 months, and in the whole window."""
    rows = history.sources.installed_base.items[["item", "name"]].assign(basis=history.basis)
    for count in (3, 12):
        months = focus.last_months(count) if focus else slice(0)
        failures, hours = (table[:, months].sum(axis=1) for table in (history.failures, history.exposure))
        rows[f"failures_{count}"], rows[f"hours_{count}"] = failures, hours
        rows[f"rate_{count}"] = PER_HOURS * _ratio(failures, hours)
    rows["upper_12"] = PER_HOURS * rate_bounds(failures, hours, confidence)[1]
    rows["failures_all"] = history.failures.sum(axis=1) + history.undated_failures
    rows["hours_all"] = history.exposure.sum(axis=1) + history.undated_exposure
    rows["rate_all"] = PER_HOURS * _ratio(rows["failures_all"].to_numpy(), rows["hours_all"].to_numpy())
    return rows


def worst_table(history: History, focus: Focus | None, downtime: Downtime) -> pd.DataFrame:
    """The items with the most failures in 12 months, and those that cost the most money or downtime."""
    items, months = history.sources.installed_base.items, focus.last_months(12) if focus else slice(0)
    failures = history.failures[:, months].sum(axis=1) if focus else history.undated_failures
    rows = items[["item", "name"]].assign(
        failures=failures,
        failure_share=failures / (failures.sum() or 1),
        failure_cost=failures * items["price"],
        downtime_hours=np.where(
            downtime.timed[:, months].any(axis=1), downtime.hours[:, months].sum(axis=1), np.nan
        ),
    )
    most = {"failures": _MOST_FAILING, "failure_cost": _MOST_COSTLY, "downtime_hours": _MOST_COSTLY}
    worst = [rows[name][rows[name] > 0].nlargest(count).index for name, count in most.items()]
    chosen = rows.loc[np.unique(np.concatenate(worst))]
    return chosen.sort_values("failures", ascending=False, kind="stable", ignore_index=True)


def period_table(history: History, focus: Focus, downtime: Downtime) -> pd.DataFrame:
    """The whole fleet in each recent period. Availability is NaN where no removal has a downtime."""
    judgement, judged = focus.judgement, np.isfinite(focus.judgement.expected)
    removals, timed, down = (
        table.sum(axis=0) @ focus.inside for table in (history.removals, downtime.timed, downtime.hours)
    )
    unit_hours = _unit_hours(history) @ focus.inside
    known = (timed > 0) | ((removals == 0) & timed.any())
    rows = pd.DataFrame(
        {
            "period": judgement.periods,
            "share": judgement.share,
            "failures": judgement.failures.sum(axis=0),
            "judged_failures": (judgement.failures * judged).sum(axis=0),
            "expected": np.where(judged.any(axis=0), np.nansum(judgement.expected, axis=0), np.nan),
            "alerts": judgement.alert.sum(axis=0),
            "removals": removals,
            "untimed": np.maximum(removals - timed, 0),
            "downtime_hours": np.where(known, down, np.nan),
            "unit_hours": unit_hours,
            "availability": np.where(known, np.maximum(1 - _ratio(down, unit_hours), 0), np.nan),
        }
    )
    return rows[focus.shown].reset_index(drop=True)


def _unit_hours(history: History) -> FloatArray:
    """The fleet's calendar hours in service in each month, as downtime too runs by the clock."""
    installed_base = history.sources.installed_base
    counted = replace(installed_base.service, weight=installed_base.units["count"].to_numpy(float))
    hours: FloatArray = counted.by_period(
        history.window.edges(history.months), len(installed_base.units)
    ).sum(axis=0)
    return hours


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return top / np.where(bottom > 0, bottom, np.nan)
