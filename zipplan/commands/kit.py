"""Size or evaluate a spares kit from one file, without a database."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared import kit_results
from zipplan.core.arrays import FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError, OptionError, counted
from zipplan.core.result import Result
from zipplan.core.units import Duration
from zipplan.fleet.item_attributes import (
    Prices,
    SupplyDefaults,
    figures,
    items_where,
    prices_of,
    supply_of,
    supply_warnings,
)
from zipplan.ingest.options import ReadOptions
from zipplan.ingest.reader import Source, Table, read
from zipplan.spares.model.measures import Goal, money
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.optimise.sizing import Kit, size_kit
from zipplan.spares.single_site import chains

_SHOWN = ("item", "spares", "cost", *Service.__annotations__)
_SHOWN_IF_USED = ("buy", "reorder_point", "period_survival")


@dataclass(frozen=True)
class KitFile:
    """What a kit file says. `spares` is None when it gives no stock."""

    items: pd.DataFrame
    supply: Supply
    prices: Prices
    spares: IntArray | None
    warnings: list[str]

    @property
    def names(self) -> TextArray:
        return self.items["item"].to_numpy(object)

    @property
    def total_units(self) -> float:
        return float(self.supply.units.max())


def kit(
    source: Source | pd.DataFrame,
    *,
    target: float | None = None,
    budget: float | None = None,
    measure: str = "readiness",
    keep_stock: bool = False,
    strategy: str | None = None,
    lead: Duration | None = None,
    refill_period: Duration | None = None,
    emergency: Duration | None = None,
    curve: bool = False,
    **reading: Any,
) -> Result:
    """The cheapest kit for a target, or the best for a budget, for the items in a file or a DataFrame.

    A file with a `spares` column is evaluated as it stands, unless a target, a budget or `keep_stock` is
    given. `reading` takes the options of `load` that say how to read the file.
    """
    file = read_kit(source, SupplyDefaults(strategy, lead, refill_period, emergency), ReadOptions(**reading))
    spares, sized = stock_of(file, measure, target, budget, keep_stock)
    service = chains.evaluate(file.supply, spares)
    rows = pd.DataFrame(
        {"item": file.names, **kit_results.stock_columns(file.supply, spares, service, file.prices)}
    )
    if "name" in file.items:
        rows["name"] = file.items["name"].to_numpy()
    summary: dict[str, Any] = {
        "cost": float(kit_results.amounts(rows["cost"].to_numpy().sum())),
        "spares": int(spares.sum()),
        **kit_results.measures_summary(file.supply, service, file.total_units),
        "period_survival": _period_survival(file.supply, rows["period_survival"].to_numpy()),
        "lower_bound": None,
        "optimal": None,
    }
    warnings = [*file.warnings, *kit_results.floor_warnings(file.supply, file.names)]
    if sized is None:
        headline = _describe("The kit of", Goal(measure, budget=0), summary)
        warnings += _short_batches(file, spares)
        if curve:
            sized = _size(file, Goal(measure, budget=summary["cost"]), limits=False)
            headline += f" The best kit for that money gives {sized.goal.spell(sized.value)}."
    else:
        summary |= {sized.goal.field: sized.value, **kit_results.proof_summary(sized)}
        headline = _describe("A kit of", sized.goal, summary)
        warnings += kit_results.kit_warnings(sized)
        if keep_stock and file.spares is not None:
            rows.insert(3, "buy", np.maximum(spares - file.spares, 0))
            summary["purchase_cost"] = sized.cost
            headline += f" Buy {counted(rows['buy'].sum(), 'part')} of it, for {money(sized.cost)}."
        elif file.spares is not None:
            warnings.append("The spares column is not used. Pass --keep-stock to count it as paid for.")
        headline += f" {kit_results.proof_sentence(sized)}"
    return Result(
        headline,
        summary,
        rows,
        warnings,
        {"curve": kit_results.curve_table(sized)} if sized and curve else {},
        [*_SHOWN, *(name for name in _SHOWN_IF_USED if name in rows and rows[name].notna().any())],
        kit_results.curve_of(sized, "new spending" if keep_stock else "cost") if sized else None,
    )


def read_kit(source: Source | pd.DataFrame, defaults: SupplyDefaults, options: ReadOptions) -> KitFile:
    table = _read_frame(source, options) if isinstance(source, pd.DataFrame) else read(source, "kit", options)
    items = table.rows.reset_index(drop=True)
    if items.empty:
        raise DataError(f"{table.file} has no items. `zipplan template kit` writes a file to fill in.")
    warnings = list(table.warnings)
    units = figures(items, "units", 1)
    supply = supply_of(items, defaults, _demand_rates(items, units, table.file, warnings), units)
    prices = prices_of(items)
    blank = np.isnan(figures(items, "spares"))
    if blank.any() and not blank.all():
        warnings.append(f"spares is blank for {items_where(items, blank)}, and counts as 0.")
    spares = None if blank.all() else figures(items, "spares", 0).astype(int)
    return KitFile(
        items, supply, prices, spares, [*warnings, *supply_warnings(items, supply), *prices.warnings]
    )


def _read_frame(frame: pd.DataFrame, options: ReadOptions) -> Table:
    """By way of a file, so that a DataFrame gets the same checks. Its first row is line 2."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "DataFrame.csv")
        frame.to_csv(path, index=frame.index.name is not None)
        written = replace(options, decimal=".", delimiter=",", encoding="utf-8", header_row=1)
        return read(path, "kit", written)


def stock_of(
    file: KitFile, measure: str, target: float | None, budget: float | None, keep_stock: bool
) -> tuple[IntArray, Kit | None]:
    """The file's own stock if no goal is given, else the sized one."""
    if file.spares is None and keep_stock:
        raise OptionError("keep_stock", "needs a spares column in the file, with the stock that is held.")
    if file.spares is not None and target is None and budget is None and not keep_stock:
        return file.spares, None
    sized = _size(file, Goal(measure, target, budget), held=file.spares if keep_stock else None)
    return sized.spares, sized


def _size(file: KitFile, goal: Goal, held: IntArray | None = None, limits: bool = True) -> Kit:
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


def _demand_rates(items: pd.DataFrame, units: FloatArray, file: str, warnings: list[str]) -> FloatArray:
    given = figures(items, "demand_rate")
    rates = np.where(np.isnan(given), figures(items, "quantity") * figures(items, "failure_rate"), given)
    if (lacking := np.isnan(rates)).any():
        raise DataError(
            f"{file}, line {items['line'][lacking].iloc[0]}: there is no demand for "
            f"{items_where(items, lacking)}. Give demand_rate, or quantity with mtbf_hours or failure_rate. "
            "--map COLUMN=HEADER names such a column, and --set quantity=1 fills one in."
        )
    if (shared := np.isnan(given) & (units > 1) & (units < np.inf)).any():
        warnings.append(
            "quantity is taken as the parts in all units together, not in each, "
            f"for {items_where(items, shared)}."
        )
    return rates


def _period_survival(supply: Supply, survival: FloatArray) -> float | None:
    """The chance that no periodic item runs out, where they share one period."""
    periodic = ~np.isnan(survival)
    return float(survival[periodic].prod()) if len(np.unique(supply.period_hours[periodic])) == 1 else None


def _short_batches(file: KitFile, spares: IntArray) -> list[str]:
    short = spares < chains.least_stock(file.supply)
    if not short.any():
        return []
    return [
        f"min-level needs at least order_quantity - 1 spares. For {items_where(file.items, short)} there are "
        "fewer, so an order is taken to be one part more than the stock."
    ]


def _describe(opening: str, goal: Goal, summary: dict[str, Any]) -> str:
    if summary[goal.field] is None:
        goal = Goal()
    sentence = (
        f"{opening} {counted(summary['spares'], 'spare')} costs {money(summary['cost'])} and gives "
        f"{goal.label} {goal.spell(summary[goal.field])}."
    )
    if summary["period_survival"] is not None:
        chance = Goal().spell(summary["period_survival"])
        sentence += f" Its periodic items last the whole period with a chance of {chance}."
    return sentence
