"""A kit file: its items and their supply, and the stock that it holds or needs."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.core.options.stock import GoalOptions, SupplyOptions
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
from zipplan.fleet.stock.goal import goal_of
from zipplan.ingest.reader import Source, Table, read
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise.sizing import Kit, size_kit


@dataclass(frozen=True)
class KitFile:
    """What a kit file says. `spares` is None when it gives no stock."""

    items: pd.DataFrame
    supply: Supply
    prices: Prices
    spares: IntArray | None
    warnings: list[Message]

    @property
    def names(self) -> TextArray:
        return self.items["item"].to_numpy(object)

    @property
    def total_units(self) -> float:
        return float(self.supply.units.max())


def read_kit(source: Source | pd.DataFrame, defaults: SupplyOptions, options: ReadOptions) -> KitFile:
    table = _read_frame(source, options) if isinstance(source, pd.DataFrame) else read(source, "kit", options)
    items = table.rows.reset_index(drop=True)
    if items.empty:
        raise DataError(Message("kit.empty", file=table.file))
    warnings = list(table.warnings)
    units = figures(items, "units", 1)
    supply = supply_of(items, defaults, _demand_rates(items, units, table.file, warnings), units)
    prices = prices_of(items)
    supply = with_lots(supply, items, supply.demand_rate, prices.price, defaults)
    blank = np.isnan(figures(items, "spares"))
    if blank.any() and not blank.all():
        warnings.append(Message("kit.blank_spares", items=items_where(items, blank)))
    spares = None if blank.all() else figures(items, "spares", 0).astype(int)
    return KitFile(
        items, supply, prices, spares, [*warnings, *supply_warnings(items, supply), *prices.warnings]
    )


def _read_frame(frame: pd.DataFrame, options: ReadOptions) -> Table:
    """By way of a file, so that a DataFrame gets the same checks. Its first row is line 2."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "DataFrame.csv")
        frame.to_csv(path, index=frame.index.name is not None)
        written = options.but(decimal=".", delimiter=",", encoding="utf-8", header_row=1)
        return read(path, "kit", written)


def stock_of(file: KitFile, options: GoalOptions) -> tuple[IntArray, Kit | None]:
    """The file's own stock if no goal is given, else the sized one."""
    if file.spares is None and options.keep_stock:
        raise OptionError("keep_stock", Message("kit.needs_spares"))
    if file.spares is not None and not options.changed(("target", "budget", "keep_stock")):
        return file.spares, None
    sized = size_for(file, goal_of(options), held=file.spares if options.keep_stock else None)
    return sized.spares, sized


def size_for(file: KitFile, goal: Goal, held: IntArray | None = None, limits: bool = True) -> Kit:
    return size_kit(
        file.supply,
        file.prices.price,
        goal,
        figures(file.items, "min_stock", 0) if limits else 0,
        figures(file.items, "max_stock", np.inf) if limits else np.inf,
        0 if held is None else held,
        file.total_units,
        file.names,
    )


def _demand_rates(items: pd.DataFrame, units: FloatArray, file: str, warnings: list[Message]) -> FloatArray:
    given = figures(items, "demand_rate")
    rates = np.where(np.isnan(given), figures(items, "quantity") * figures(items, "failure_rate"), given)
    if (lacking := np.isnan(rates)).any():
        line = items["line"][lacking].iloc[0]
        raise DataError(Message("kit.no_demand", file=file, line=line, items=items_where(items, lacking)))
    several_units = np.isnan(given) & (units > 1) & (units < np.inf)
    warnings += warnings_about(items, {"kit.quantity_in_all_units": several_units})
    return rates
