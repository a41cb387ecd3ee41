"""What the database knows about each item's failures and repairs, with the source of every figure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import zipplan
from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.errors import ZipplanError
from zipplan.core.message import Message
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import find_item, positions
from zipplan.fleet.lives.life_fits import FittedLives, fitted_lives
from zipplan.fleet.window import Day
from zipplan.store.database import Database, reading
from zipplan.store.downtimes import removal_kinds


class Figure(NamedTuple):
    value: float
    source: Message


@dataclass(frozen=True)
class Figures:
    """A figure for every item; NaN where it is unknown. `source` words its origin, given a position."""

    values: FloatArray
    source: Callable[[int], Message]

    @classmethod
    def of(cls, values: ArrayLike, source: Message) -> Self:
        return cls(np.asarray(values, float), lambda _: source)

    def otherwise(self, other: "Figures") -> "Figures":
        known = ~np.isnan(self.values)
        values = np.where(known, self.values, other.values)
        return Figures(values, lambda at: (self if known[at] else other).source(at))

    def at(self, position: int) -> Figure | None:
        value = float(self.values[position])
        return None if np.isnan(value) else Figure(value, self.source(position))


class ItemFigures:
    """Each figure is worked out when first asked for. Rates are for one part, per operating hour.

    A recorded downtime is taken to include the wait for a spare.
    """

    def __init__(
        self,
        db: Database,
        start: Day | None = None,
        end: Day | None = None,
        history: History | None = None,
        **plan_options: Any,
    ) -> None:
        self.db, self.start, self.end, self._plan_options = db, start, end, plan_options
        if history is None:
            with reading(db) as connection:
                history = read_history(connection, start, end)
        self.history = history
        self.items = history.items
        self.warnings: list[Message] = []

    def of_item(self, item: str, name: str) -> Figure | None:
        """The figure of that name, such as "rate" or "wait_hours", for one item."""
        figures: Figures = getattr(self, name)
        return figures.at(find_item(self.items, item))

    @cached_property
    def rate(self) -> Figures:
        """Failures / exposure. With none, 0.5 / exposure: the posterior mean under Jeffreys' prior."""
        failures, exposure = self.history.total_failures, self.history.total_exposure
        # A rate per calendar hour is that of all the installed parts together, and says nothing of one.
        hours = np.where((exposure > 0) & (self.history.basis != "calendar"), exposure, np.nan)
        catalogue = Figures.of(_positive(self.items["failure_rate"]), Message("fleet.source.catalogue"))
        unseen = Figures.of(0.5 / hours, Message("fleet.source.half_a_failure"))
        return (
            _from_records(_positive(failures) / hours, "rate", failures)
            .otherwise(catalogue)
            .otherwise(unseen)
        )

    def fits(self, wanted: BoolArray) -> FittedLives:
        with reading(self.db) as connection:
            return fitted_lives(connection, self.history, wanted)

    @cached_property
    def hidden_failures(self) -> FloatArray:
        return self._sum("quantity", self._found("hidden"))

    @cached_property
    def revealed_share(self) -> Figures:
        hidden, revealed = self.hidden_failures, self._sum("quantity", self._found("revealed"))
        if hidden.any() and not revealed.any():
            # A log that marks only the hidden failures means the rest to be revealed.
            revealed = np.maximum(self.history.total_failures - hidden, 0)
        share = revealed / _positive(hidden + revealed)
        return _from_records(share, "detection", hidden + revealed)

    @cached_property
    def hidden_rate(self) -> Figures:
        return self._part_of_rate(1 - self.revealed_share.values)

    @cached_property
    def revealed_rate(self) -> Figures:
        return self._part_of_rate(self.revealed_share.values)

    @cached_property
    def downtime_hours(self) -> Figures:
        return self._downtime(self._confirmed, "failures")

    @cached_property
    def downtime_sigma(self) -> Figures:
        """Of the lognormal with the moments of the recorded downtimes: sigma² = ln(1 + variance / mean²)."""
        count, mean = self._sum("timed", self._confirmed), _positive(self.downtime_hours.values)
        scv = (self._sum("squares", self._confirmed) / mean**2 - count) / _positive(count - 1)
        return _from_records(np.sqrt(np.log1p(np.where(scv > 1e-6, scv, np.nan))), "lognormal", count)

    @cached_property
    def downtime_median(self) -> Figures:
        sigma = self.downtime_sigma
        return Figures(self.downtime_hours.values * np.exp(-(sigma.values**2) / 2), sigma.source)

    @cached_property
    def work_hours(self) -> Figures:
        hours = self.items[["diagnose_hours", "replace_hours"]].sum(axis=1, min_count=1)
        return Figures.of(hours, Message("fleet.source.work"))

    @cached_property
    def repair_hours(self) -> Figures:
        """The work alone, as far as it is known apart from the wait."""
        return self.work_hours.otherwise(self.downtime_hours)

    @cached_property
    def planned_hours(self) -> Figures:
        scheduled = self._downtime(self._removals["finding"] == "scheduled", "scheduled")
        return scheduled.otherwise(self._attribute("replace_hours"))

    @cached_property
    def false_repair_hours(self) -> Figures:
        recorded = self._downtime(self._removals["finding"] == "no-fault-found", "no_fault_found")
        return recorded.otherwise(self.repair_hours)

    def failure_hours(self, wanted: BoolArray, detection: str | None = None) -> Figures:
        """The whole downtime of a failure. The plan is made only if a wanted item has none recorded."""
        hours = self.downtime_hours
        if detection:
            hours = self._downtime(self._found(detection), detection).otherwise(hours)
        work = self.work_hours
        if (wanted & np.isnan(hours.values) & ~np.isnan(work.values)).any():
            waited = work.values + self.wait_hours.values
            hours = hours.otherwise(Figures.of(waited, Message("fleet.source.work_and_wait")))
        return hours.otherwise(work)

    @cached_property
    def price(self) -> Figures:
        return self._attribute("price")

    @cached_property
    def lead_hours(self) -> Figures:
        return self._attribute("lead_hours")

    @cached_property
    def wait_hours(self) -> Figures:
        plan = self._plan
        wait = self._over_sites(plan["demand_rate"] * plan["mean_delay_hours"])
        return Figures.of(
            wait / _positive(self._over_sites(plan["demand_rate"])), Message("fleet.source.wait")
        )

    @cached_property
    def kit_cost(self) -> Figures:
        """What the planned spares at the sites cost for each installed part."""
        plan, installed = self._plan, self.history.sources.installed_base.over_parts(1.0)
        cost = self._over_sites(plan["spares"]) * self.price.values / _positive(installed)
        return Figures.of(cost if len(plan) else np.nan * cost, Message("fleet.source.kit"))

    @cached_property
    def _plan(self) -> pd.DataFrame:
        """The plan's rows for the stores that serve units."""
        try:
            rows: pd.DataFrame = zipplan.plan(
                db=self.db, start=self.start, end=self.end, **self._plan_options
            ).rows
        except ZipplanError as error:
            self.warnings.append(Message("fleet.no_wait", problem=error.message))
            return pd.DataFrame({"item": [], "demand_rate": [], "mean_delay_hours": [], "spares": []})
        return rows[rows["units"].fillna(1) > 0]

    def _over_sites(self, values: pd.Series) -> FloatArray:
        totals = values.groupby(self._plan["item"]).sum()
        return np.asarray(totals.reindex(self.items["item"]), float)

    @cached_property
    def _removals(self) -> pd.DataFrame:
        window = self.history.window
        with reading(self.db) as connection:
            table = removal_kinds(connection, *((None, None) if window.is_empty else window.bounds))
        return table.assign(item=positions(self.items, table["item_id"]))

    @property
    def _confirmed(self) -> pd.Series:
        return self._removals["finding"].fillna("confirmed") == "confirmed"

    def _found(self, detection: str) -> pd.Series:
        return self._confirmed & (self._removals["detection"] == detection)

    def _sum(self, column: str, rows: pd.Series) -> FloatArray:
        chosen = self._removals[rows]
        return np.bincount(chosen["item"], chosen[column].fillna(0), len(self.items)).astype(float)

    def _downtime(self, rows: pd.Series, what: str) -> Figures:
        count = self._sum("timed", rows)
        return _from_records(self._sum("hours", rows) / _positive(count), f"downtime.{what}", count)

    def _part_of_rate(self, share: FloatArray) -> Figures:
        rate = self.rate
        return Figures(rate.values * share, lambda at: Message("fleet.source.split", rate=rate.source(at)))

    def _attribute(self, column: str) -> Figures:
        return Figures.of(self.items[column], Message("fleet.source.attribute", column=column))


def _from_records(values: FloatArray, source: str, records: FloatArray) -> Figures:
    return Figures(values, lambda at: Message(f"fleet.source.{source}", n=round(records[at])))


def _positive(values: ArrayLike) -> FloatArray:
    numbers = np.asarray(values, float)
    return np.where(numbers > 0, numbers, np.nan)
