"""The fleet as stored: its units, what each carries, and the hours that they operate."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from zipplan.fleet.assemblies import Assemblies
from zipplan.fleet.criticality import with_designs
from zipplan.fleet.identity import positions
from zipplan.fleet.orders import read_orders, with_measured_times
from zipplan.fleet.supersession import merged, under_last_numbers
from zipplan.fleet.window import hours
from zipplan.reliability.exposure import Spans, metered_spans
from zipplan.reliability.meters import meter_runs
from zipplan.store import bills, catalogue
from zipplan.store.database import Connection


@dataclass(frozen=True)
class InstalledBase:
    """`item`, `model` and `site` columns are positions in those tables; site -1 is no site.

    `bom` has the parts of each item in one unit, in whichever assemblies they are.
    The spans are grouped by unit, and weighted by the share of the time that one unit operates.
    """

    items: pd.DataFrame
    sites: pd.DataFrame
    models: pd.DataFrame
    units: pd.DataFrame
    bom: pd.DataFrame
    service: Spans
    metered: Spans
    unmetered: Spans
    assemblies: Assemblies
    orders: pd.DataFrame

    def names(self, by: str) -> pd.DataFrame:
        return {"item": self.items, "model": self.models, "site": self.sites}[by]

    def operating_hours(self, by: str, edges: FloatArray) -> FloatArray:
        """[groups, periods]: part hours by item, or unit hours by model or site."""
        if by == "item":
            return self._per_item(self.operating_hours("model", edges))
        spans = self.metered.joined(self.unmetered)
        spans = spans.regrouped(self.units[by].to_numpy(), self.units["count"].to_numpy())
        return spans.by_period(edges, len(self.names(by)))

    def _per_item(self, by_model: FloatArray) -> FloatArray:
        """Turns [models, k] figures for whole units into [items, k] figures for their parts."""
        totals = np.zeros((len(self.items), by_model.shape[1]))
        item, quantity = self.bom["item"].to_numpy(), self.bom["quantity"].to_numpy()
        for model, lines in self.bom.groupby("model").indices.items():
            totals[item[lines]] += quantity[lines, None] * by_model[model]
        return totals

    def over_parts(self, per_unit: FloatArray | float) -> FloatArray:
        """For each item, the sum over its installed parts of a figure that each takes from its unit."""
        by_model = np.bincount(self.units["model"], per_unit * self.units["count"], len(self.models))
        return self._per_item(by_model.astype(float)[:, None])[:, 0]

    @property
    def carried(self) -> BoolArray:
        """The items that some unit has carried, or will."""
        return self.over_parts(1.0) > 0

    def metered_duty(self) -> FloatArray:
        """Each unit's operating share over the last year of its readings; NaN if it has none."""
        spans, units = self.metered, len(self.units)
        last = np.full(units, -np.inf)
        np.maximum.at(last, spans.group, spans.end)
        length = np.maximum(spans.end - np.maximum(spans.start, last[spans.group] - HOURS_PER_YEAR), 0)
        covered = np.bincount(spans.group, length, units)
        return np.bincount(spans.group, length * spans.weight, units) / np.where(covered > 0, covered, np.nan)

    def filled_by_model(self, duty: FloatArray) -> FloatArray:
        """A figure for each unit, with its gaps filled by the mean over the units of the same model."""
        known = pd.Series(duty)
        return known.fillna(known.groupby(self.units["model"]).transform("mean")).to_numpy()

    def planned_duty(self, edges: FloatArray) -> FloatArray:
        """The share of the time to come that each unit operates: its hours_per_day, if it has one.

        Otherwise it follows its meter, but is up all day for the same share of time as it had no reading
        between the two `edges`. The rates counted that time in full, so demand would be too low if this did
        not. A unit yet to serve goes with its model.
        """
        read, unread = (
            replace(spans, weight=np.ones(len(spans.weight))).by_period(edges, len(self.units))[:, 0]
            for spans in (self.metered, self.unmetered)
        )
        given, metered = self.units["hours_per_day"] / HOURS_PER_DAY, self.metered_duty()
        served = np.where(given.isna() & (read + unread > 0), read + unread, np.nan)
        counted = np.where(np.isnan(served), metered, (read * np.nan_to_num(metered) + unread) / served)
        duty: FloatArray = given.fillna(pd.Series(self.filled_by_model(counted))).fillna(1.0).to_numpy()
        return duty


def _with_meters(usage: pd.DataFrame, connection: Connection) -> pd.DataFrame:
    """The spans of usage, and those between the readings of each hour meter."""
    readings = catalogue.meters(connection)
    if readings.empty:
        return usage
    runs = meter_runs(readings["unit_id"].to_numpy(), hours(readings["date"]), readings["reading"].to_numpy())
    spans = {"unit_id": runs.unit, "start": runs.start, "end": runs.end, "hours": runs.hours}
    return pd.concat([usage[list(spans)], pd.DataFrame(spans)], ignore_index=True)


def read_installed_base(connection: Connection, for_stock: bool = False) -> InstalledBase:
    """`for_stock` merges superseded numbers, and gives the items the redundancy of the fleet's bills."""
    items, sites, models = (
        catalogue.items(connection),
        catalogue.sites(connection),
        catalogue.models(connection),
    )
    units, usage, orders = catalogue.fleet(connection), catalogue.usage(connection), read_orders(connection)
    items = merged(items) if for_stock else items
    orders = under_last_numbers(orders, items)
    items = with_measured_times(items, orders)
    lines = bills.read_bills(connection).exploded()
    bom, assemblies = bills.totals(under_last_numbers(lines, items)), Assemblies.of(lines, items, models)
    if for_stock:
        carried = lines[lines["model_id"].isin(units["model_id"])]
        items = with_designs(
            items, carried.assign(item=positions(items, carried["item_id"]), model=carried["model_id"])
        )
    units = units.assign(model=positions(models, units["model_id"]), site=positions(sites, units["site_id"]))
    bom = bom.assign(model=positions(models, bom["model_id"]), item=positions(items, bom["item_id"]))
    service = Spans(
        np.arange(len(units)),
        hours(units["in_service"], -np.inf),
        hours(units["out_of_service"], np.inf),
        (units["hours_per_day"] / HOURS_PER_DAY).fillna(1.0).to_numpy(),
    )
    usage = _with_meters(usage.assign(start=hours(usage["start"]), end=hours(usage["end"])), connection)
    usage = usage[usage["unit_id"].isin(units["id"]) & (usage["end"] > usage["start"])]
    metered, unmetered = metered_spans(
        service,
        positions(units, usage["unit_id"]),
        usage["start"].to_numpy(),
        usage["end"].to_numpy(),
        usage["hours"].to_numpy(),
    )
    return InstalledBase(items, sites, models, units, bom, service, metered, unmetered, assemblies, orders)
