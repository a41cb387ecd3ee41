"""A kit file: its items, their supply, and the stock that it holds."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.core.options.stock import KitOptions
from zipplan.core.units import identifier_key, to_hours
from zipplan.fleet.criticality import with_criticality, working_share
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import (
    Prices,
    figures,
    items_where,
    prices_of,
    supply_of,
    supply_warnings,
    warnings_about,
)
from zipplan.fleet.order_terms import with_lots
from zipplan.fleet.stock.own_goals import OwnGoals
from zipplan.fleet.supersession import merged
from zipplan.ingest.reader import Source, Table, read
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.network import NetworkService, evaluate_network
from zipplan.spares.single_site.mission import chance_of_stopping


@dataclass(frozen=True)
class KitFile:
    """What a kit file says. `spares` is None when it gives no stock."""

    items: pd.DataFrame
    goals: OwnGoals
    prices: Prices
    spares: IntArray | None
    warnings: list[Message]

    @property
    def network(self) -> Network:
        return self.goals.network

    @property
    def supply(self) -> Supply:
        return self.network.supply

    def outcome(self, spares: IntArray) -> NetworkService:
        return evaluate_network(self.network, spares)

    @property
    def has_one_period(self) -> bool:
        """Whether the whole kit is made whole once in a common period, which is then its mission."""
        return bool(self.supply.uses("period_hours").all() and np.ptp(self.supply.period_hours) == 0)

    def survival(self, spares: IntArray) -> FloatArray:
        return 1 - chance_of_stopping(self.supply, spares, spares)

    @property
    def names(self) -> TextArray:
        return self.items["item"].to_numpy(object)

    @property
    def total_units(self) -> float:
        return float(self.supply.units.max())


def read_kit(source: Source | pd.DataFrame, options: KitOptions) -> KitFile:
    table = _read_frame(source, options) if isinstance(source, pd.DataFrame) else read(source, "kit", options)
    items = table.rows.reset_index(drop=True)
    if items.empty:
        raise DataError(Message("kit.empty", file=table.file))
    warnings = list(table.warnings)
    items = _for_mission(_with_demand(_with_fitted(items, table.file), table.file, warnings), options)
    supply = supply_of(items, options, items["demand_rate"], figures(items, "units", 1))
    prices, (supply, of_criticality) = prices_of(items), with_criticality(supply, items)
    network = Network.of(with_lots(supply, items, supply.demand_rate, prices.price, options))
    goals = OwnGoals.of(
        network, items, prices.price, np.arange(len(items)), figures(items, "min_stock", 0), options
    )
    blank = np.isnan(figures(items, "spares"))
    if blank.any() and not blank.all():
        warnings.append(Message("kit.blank_spares", items=items_where(items, blank)))
    spares = None if blank.all() else figures(items, "spares", 0).astype(int)
    warnings += [*supply_warnings(items, network.supply), *of_criticality, *goals.warnings, *prices.warnings]
    file = KitFile(items, goals, prices, spares, warnings)
    if options.measure == "survival" and not file.has_one_period:
        raise OptionError("measure", Message("kit.carry.needs_mission"))
    return file


def _for_mission(items: pd.DataFrame, options: KitOptions) -> pd.DataFrame:
    """Nothing is delivered or mended on a mission, whatever the file says of supply."""
    if options.mission is None:
        return items
    options.refuse(["strategy", "refill_period", "emergency"], Message("kit.carry.no_supply"))
    supplied = ["emergency_hours", "channels", "order_quantity", "repair_hours", "scrap_share"]
    period_hours = to_hours(options.mission, "mission")
    return items.drop(columns=supplied, errors="ignore").assign(
        strategy="periodic", period_hours=period_hours
    )


def _with_fitted(items: pd.DataFrame, file: str) -> pd.DataFrame:
    """The n of k out of n is the quantity in one unit."""
    required, units = figures(items, "required"), figures(items, "units", 1)
    fitted = figures(items, "quantity") / np.where(np.isfinite(units), units, 1)
    if (wrong := ~np.isnan(required) & ~((fitted >= required) & (fitted % 1 == 0))).any():
        line = items["line"][wrong].iloc[0]
        raise DataError(Message("kit.not_k_of_n", file=file, line=line, items=items_where(items, wrong)))
    return items.assign(fitted=fitted)


def _under_last_numbers(items: pd.DataFrame) -> pd.DataFrame:
    """A successor that has no row of its own takes that of the number before it."""
    if "replaced_by" not in items or items["replaced_by"].isna().all():
        return items
    named = pd.concat([items[name].dropna().astype(object) for name in ("item", "replaced_by")])
    named = named[~named.map(identifier_key).duplicated()].reset_index(drop=True)
    rows = items.reindex(named.index).assign(item=named, id=named.index, key=named.map(identifier_key))
    after = rows["replaced_by"].astype(object).map(identifier_key, na_action="ignore")
    rows["replaced_by_id"] = after.map(rows.set_index("key")["id"]).astype(float)
    last = merged(rows)
    sums = (
        rows.reindex(columns=["demand_rate", "spares"]).groupby(positions(last, rows["id"])).sum(min_count=1)
    )
    return last.assign(**sums)


def _read_frame(frame: pd.DataFrame, options: ReadOptions) -> Table:
    """By way of a file, so that a DataFrame gets the same checks. Its first row is line 2."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "DataFrame.csv")
        frame.to_csv(path, index=frame.index.name is not None)
        written = options.but(decimal=".", delimiter=",", encoding="utf-8", header_row=1)
        return read(path, "kit", written)


def _with_demand(items: pd.DataFrame, file: str, warnings: list[Message]) -> pd.DataFrame:
    """With superseded numbers merged, of which only one need give the demand."""
    given, units = figures(items, "demand_rate"), figures(items, "units", 1)
    working = figures(items, "quantity") * working_share(items)
    rates = np.where(np.isnan(given), working * figures(items, "failure_rate"), given)
    several_units = np.isnan(given) & (units > 1) & (units < np.inf) & ~np.isnan(rates)
    warnings += warnings_about(items, {"kit.quantity_in_all_units": several_units})
    items = _under_last_numbers(items.assign(demand_rate=rates))
    if (lacking := items["demand_rate"].isna().to_numpy()).any():
        line = int(items["line"][lacking].iloc[0])
        raise DataError(Message("kit.no_demand", file=file, line=line, items=items_where(items, lacking)))
    return items
