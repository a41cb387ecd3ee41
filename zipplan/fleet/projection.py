"""What will be in service: where each item is installed, and the exposure that it will gather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from zipplan.fleet.failure_records import counts_exposure
from zipplan.fleet.history import History
from zipplan.fleet.identity import positions
from zipplan.fleet.installed_base import InstalledBase
from zipplan.fleet.window import hours
from zipplan.spares.single_site.changing_fleet import Ways, steady_rate
from zipplan.store import history as queries
from zipplan.store.database import Connection

_COLUMNS = ["item", "site", "units", "installed", "exposure_rate"]
# hours_per_day is a round figure, so it may differ this much from the meters without a warning.
_DUTY_TOLERANCE = 0.25
# A site whose counts of an item stopped this long before the others' is taken to have given it up.
_SITE_SILENCE = HOURS_PER_YEAR / 2


@dataclass(frozen=True)
class FleetProjection:
    """Each item's coming exposure, on the same clock as its history, so that rate × exposure is demand.

    Items that are not `in_fleet` stay as their latest records left them. With `ways`, the fleet on a day is
    the one that an order placed on that day must serve.
    """

    history: History
    in_fleet: BoolArray
    site_shares: pd.DataFrame
    ways: Ways | None = None

    @property
    def installed_base(self) -> InstalledBase:
        return self.history.sources.installed_base

    @property
    def today(self) -> np.datetime64:
        """The last day of the window; without one, the day on which the last unit enters service."""
        if not self.history.window.is_empty:
            return self.history.window.last_day
        entries = self.installed_base.units["in_service"].dropna()
        return np.datetime64(entries.max() if len(entries) else "NaT", "D")

    @property
    def origin(self) -> np.datetime64:
        """The moment from which the future is counted."""
        window = self.history.window
        return self.today.astype("M8[s]") if window.is_empty else window.end

    def hours_to(self, day: np.datetime64) -> float:
        """The wait from today until that day."""
        return float(np.nan_to_num(hours(day) - hours(self.today)))

    def exposure_by_site(self, edges: FloatArray) -> tuple[pd.DataFrame, FloatArray]:
        """Each `item` and `site` that will have any, and its exposure up to so many hours from the origin."""
        base, dated = self.installed_base, not np.isnat(self.origin)
        steady = self._outside_fleet(self.origin.astype("M8[D]")) if dated else self.installed(self.today)
        cells, parts = [steady[["item", "site"]]], [np.outer(steady["exposure_rate"], edges)]
        if dated:
            start, end = (
                moment[:, None] - hours(self.origin) for moment in (base.service.start, base.service.end)
            )
            served = (
                np.maximum(np.minimum(end, edges) - np.maximum(start, 0), 0)
                * base.units[["count"]].to_numpy()
            )
            keys = [base.units["model"].to_numpy(), base.units["site"].to_numpy()]
            calendar, run = (
                pd.DataFrame(served * duty).groupby(keys).sum()
                for duty in (1, self.history.unit_duty[:, None])
            )
            groups = run.index.to_frame(index=False, name=["model", "site"]).reset_index(names="row")
            lines = base.bom.loc[self.in_fleet[base.bom["item"]], ["model", "item", "quantity"]].merge(groups)
            by_clock = (each.to_numpy()[lines["row"]] for each in (calendar, run))
            cells.append(lines[["item", "site"]])
            parts.append(
                np.where(self._on_calendar_time[lines["item"], None], *by_clock)
                * lines[["quantity"]].to_numpy()
            )
        keys = list(pd.concat(cells).to_numpy(int).T)
        total = pd.DataFrame(np.vstack(parts)).groupby(keys).sum()
        total = total[total.iloc[:, -1] > 0]
        return total.index.to_frame(index=False, name=["item", "site"]), total.to_numpy()

    def exposure(self, start: np.datetime64, end: np.datetime64) -> FloatArray:
        """Each item's exposure from `start` up to `end`, with planned entries and retirements."""
        installed_base, first, last = self.installed_base, hours(start), hours(end)
        served = np.maximum(
            np.minimum(installed_base.service.end, last) - np.maximum(installed_base.service.start, first), 0
        )
        by_clock = (
            installed_base.over_parts(served),
            installed_base.over_parts(served * self.history.unit_duty),
        )
        steady = self._outside_fleet(start.astype("M8[D]"))
        others = np.bincount(steady["item"], steady["exposure_rate"], len(installed_base.items)) * (
            last - first
        )
        return np.where(self.in_fleet, np.where(self._on_calendar_time, *by_clock), others)

    def installed(self, day: np.datetime64) -> pd.DataFrame:
        """One row per `item` and `site` position (-1: no site) that has the item in service on that day.

        `units` carry it, `installed` counts its parts, and `exposure_rate` is exposure per calendar hour.
        """
        base = self.installed_base
        bom = base.bom.loc[self.in_fleet[base.bom["item"]], ["model", "item", "quantity"]]
        lines = self._serving(bom, day) if self.ways is None else self._to_be_served(bom, day, self.ways)
        lines["installed"] = lines["units"] * lines["quantity"]
        lines["exposure_rate"] = lines["quantity"] * np.where(
            self._on_calendar_time[lines["item"]], lines["present"], lines["duty"]
        )
        fleet = lines[_COLUMNS].groupby(["item", "site"], as_index=False).sum()
        kinds = dict.fromkeys(_COLUMNS, float) | {"item": int, "site": int}
        return pd.concat([fleet.astype(kinds), self._outside_fleet(day).astype(kinds)], ignore_index=True)

    def _serving(self, bom: pd.DataFrame, day: np.datetime64) -> pd.DataFrame:
        units = self.installed_base.units
        count = units["count"] * self.in_service(day)
        groups = units[["model", "site"]].assign(
            units=count, present=count, duty=count * self.history.unit_duty
        )
        return bom.merge(groups[count > 0].groupby(["model", "site"], as_index=False).sum())

    def _to_be_served(self, bom: pd.DataFrame, day: np.datetime64, ways: Ways) -> pd.DataFrame:
        """The units in service when the order comes, and the steady use that would fill the same pipeline."""
        base, now = self.installed_base, hours(day + 1)
        spans = base.units[["model", "site", "count"]].assign(
            start=np.maximum(base.service.start - now, 0),
            end=base.service.end - now,
            duty=base.units["count"] * self.history.unit_duty,
        )
        spans = spans[spans["end"] > 0].groupby(["model", "site", "start", "end"], as_index=False).sum()
        parts = [self._serving(bom, day)[:0]]
        for (model, site), each in spans.groupby(["model", "site"]):
            lines, (start, end, count, duty) = bom[bom["model"] == model], each.to_numpy(float).T[2:]
            own = ways.take(lines["item"].to_numpy())
            units = ((start <= own.longest[:, None]) & (end > own.longest[:, None])) @ count
            present, run = (steady_rate(start, end, rate, own) for rate in (count, duty))
            parts.append(lines.assign(site=site, units=units, present=present, duty=run)[units > 0])
        return pd.concat(parts, ignore_index=True)

    def in_service(self, day: np.datetime64) -> BoolArray:
        """Which rows of the fleet serve at some time on that day."""
        service, morning = self.installed_base.service, hours(day)
        if np.isnat(day):
            return np.isinf(service.end)
        serving: BoolArray = (service.start < morning + HOURS_PER_DAY) & (service.end > morning)
        return serving

    @property
    def warnings(self) -> list[Message]:
        installed_base = self.installed_base
        given, metered = installed_base.units["hours_per_day"] / HOURS_PER_DAY, installed_base.metered_duty()
        serving = self.in_service(self.today) & given.notna() & np.isfinite(metered)
        planned, measured = (
            HOURS_PER_DAY * (duty * installed_base.units["count"])[serving].sum() for duty in (given, metered)
        )
        if abs(planned - measured) <= _DUTY_TOLERANCE * measured:
            return []
        return [Message("fleet.records.duty_differs", planned=planned, measured=measured)]

    @property
    def _on_calendar_time(self) -> BoolArray:
        """Dated lives count every hour in service, operating or not."""
        history = self.history
        dated: BoolArray = (history.basis == "lives") & (history.undated_exposure == 0)
        return dated

    def _outside_fleet(self, day: np.datetime64) -> pd.DataFrame:
        basis = np.where(self.in_fleet, "fleet", self.history.basis)
        parts = {
            "lives": self._running_lives(day),
            "counts": self._latest_counts(),
            "calendar": self.site_shares,
        }
        return pd.concat([rows.loc[basis[rows["item"]] == name, _COLUMNS] for name, rows in parts.items()])

    def _running_lives(self, day: np.datetime64) -> pd.DataFrame:
        sources = self.history.sources
        dated, aged = sources.dated_lives, sources.aged_lives
        morning = min(hours(day, np.inf), hours(sources.lives_span.end, np.inf) - HOURS_PER_DAY)
        evening = morning + HOURS_PER_DAY
        serving = (dated["start"] < evening) & (dated["end"] > morning) & (dated["failed_on"] >= evening)
        lives = pd.concat(
            [rows[["item", "site", "count"]] for rows in (dated[serving], aged[~aged["failed"]])]
        )
        lives = lives.groupby(["item", "site"], as_index=False).sum()
        return lives.assign(units=lives["count"], installed=lives["count"], exposure_rate=lives["count"])

    def _latest_counts(self) -> pd.DataFrame:
        counts = self.history.sources.site_counts
        known = counts["exposure_hours"].notna() | counts["installed"].notna()
        counts = counts[known & (counts["start"] < hours(self.history.window.end))]
        counts = counts.sort_values("end").drop_duplicates(["item", "site"], keep="last")
        # A site that reports late is still in service. A total without a site stands for them all.
        of_item = counts.groupby("item")["end"]
        latest = of_item.transform("max")
        placed = counts["end"].where(counts["site"] >= 0).groupby(counts["item"]).transform("max") == latest
        counts = counts[
            (counts["end"] == latest)
            | (placed & (counts["site"] >= 0) & (counts["end"] > latest - _SITE_SILENCE))
        ]
        exposure = counts_exposure(counts, self.installed_base, self.history.unit_duty)
        return counts.assign(
            units=np.ceil(counts["installed"].where(counts["installed"] > 0)).fillna(np.inf),
            exposure_rate=exposure / (counts["end"] - counts["start"]),
        )


def read_projection(connection: Connection, history: History) -> FleetProjection:
    on_calendar = history.basis == "calendar"
    in_fleet = history.sources.installed_base.carried & ~on_calendar
    in_use = on_calendar & ~out_of_use(history)
    return FleetProjection(history, in_fleet, _site_shares(connection, history, in_use))


def out_of_use(history: History) -> BoolArray:
    """Items that no unit carries and no record names, if the bills of materials can be trusted.

    They can when they account for most of the items that were removed.
    """
    carried, removed = history.sources.installed_base.carried, history.removals.any(axis=1)
    unexplained = np.sum(removed & (history.basis == "calendar"))
    trusted = carried.any() and unexplained < max(np.sum(removed & carried), 1)
    counted = np.isin(np.arange(len(carried)), history.sources.counts["item"])
    idle: BoolArray = ~carried & ~removed & ~counted & trusted
    return idle


def _site_shares(connection: Connection, history: History, on_calendar: BoolArray) -> pd.DataFrame:
    """With no fleet to go by, an item's demand falls on the sites as its removals did."""
    installed_base, window = history.sources.installed_base, history.window
    shares = pd.DataFrame(
        {"item": np.flatnonzero(on_calendar), "site": -1, "exposure_rate": 1.0, "removals": 0.0}
    )
    if len(installed_base.sites) and history.removals[on_calendar].any():
        log, counts = queries.removals_by_site(connection, *window.bounds), history.sources.site_counts
        log = log.assign(
            item=positions(installed_base.items, log["item_id"]),
            site=positions(installed_base.sites, log["site_id"]),
            removals=log["quantity"],
        )
        counts = counts[
            (counts["site"] >= 0)
            & (counts["end"] > hours(window.start))
            & (counts["start"] < hours(window.end))
        ]
        log = log[(log["removals"] > 0) & ~log["item"].isin(counts["item"])]
        rows = pd.concat(
            [part[["item", "site", "removals"]] for part in (log, counts.assign(removals=counts["failures"]))]
        )
        rows = (
            rows[on_calendar[rows["item"]] & (rows["site"] >= 0)]
            .groupby(["item", "site"], as_index=False)
            .sum()
        )
        # A site whose counts are all 0 uses the item even so.
        weight = rows["removals"].where(rows["removals"] > 0, 0.5)
        rows["exposure_rate"] = weight / weight.groupby(rows["item"]).transform("sum")
        shares = pd.concat([shares[~shares["item"].isin(rows["item"])], rows[shares.columns]])
    return shares.assign(units=np.inf, installed=np.nan)
