"""A table with the items' columns -> the supply attributes, prices and stock limits that sizing needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.choices import DEFAULT_HOLDING_RATE
from zipplan.core.errors import DataError
from zipplan.core.message import Message, lines
from zipplan.core.options.stock import SupplyOptions
from zipplan.core.strategies import STRATEGIES, strategies_using
from zipplan.core.units import to_hours
from zipplan.spares.model.supply import Supply

# The stocks of a larger lot would not fit in memory.
_LARGEST_LOT = 10_000_000
_OPTION_FOR = {"lead_hours": "lead", "period_hours": "refill_period", "emergency_hours": "emergency"}


def default_hours(options: SupplyOptions) -> dict[str, float]:
    """What stands in for the supply figures that an item lacks, by column; NaN where no option is given."""
    given = {column: getattr(options, option) for column, option in _OPTION_FOR.items()}
    return {
        column: np.nan if time is None else to_hours(time, _OPTION_FOR[column])
        for column, time in given.items()
    }


@dataclass(frozen=True)
class Prices:
    """`assumed` marks the items that had no price of their own."""

    price: FloatArray
    assumed: BoolArray
    warnings: list[Message]


def figures(items: pd.DataFrame, column: str, blank: float = np.nan) -> FloatArray:
    """A numeric column, which the table may lack, with its blanks filled in."""
    if column not in items:
        return np.full(len(items), blank, float)
    values = items[column].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), blank, values)


def mere_groupings(items: pd.DataFrame) -> BoolArray:
    """Rows marked `grouping` only hold other parts, and need neither a price nor a lead time."""
    return figures(items, "grouping", 0) > 0


def items_where(items: pd.DataFrame, marked: BoolArray) -> Message:
    """Such as "2 items (A, B)", and in Russian in the genitive. An item may have several rows."""
    names = list(items["item"][marked].unique())
    return Message("items.one" if len(names) == 1 else "items.several", n=len(names), names=names)


def warnings_about(items: pd.DataFrame, cases: Mapping[str, Any], **params: Any) -> list[Message]:
    """`cases` has the rows that each code is about. They fill the field `items` of its message."""
    return [Message(code, items=items_where(items, at), **params) for code, at in cases.items() if at.any()]


def supply_of(
    items: pd.DataFrame,
    defaults: SupplyOptions,
    demand_rate: ArrayLike,
    units: ArrayLike,
    rate_shape: ArrayLike = np.inf,
) -> Supply:
    """One stock point for each row."""
    strategy = np.where(mere_groupings(items), "continuous", _strategies(items, defaults))
    hours = {column: figures(items, column, blank) for column, blank in default_hours(defaults).items()}
    hours["lead_hours"][np.isnan(hours["lead_hours"]) & mere_groupings(items)] = 0
    repair_hours, scrap_share = figures(items, "repair_hours"), figures(items, "scrap_share", 0)
    # A part that is mended comes back singly. Its order quantity is the lot in which scrap is bought.
    strategy = np.where(
        ~np.isnan(repair_hours) & np.isin(strategy, strategies_using("order_quantity")),
        "continuous",
        strategy,
    )
    never_bought = ~np.isnan(repair_hours) & (scrap_share == 0) & (strategy == "continuous")
    lacking = {
        f"items.lacks.{column}": np.isnan(values)
        & ~never_bought
        & np.isin(strategy, [name for name, each in STRATEGIES.items() if column in each.needs])
        for column, values in hours.items()
    }
    problems = warnings_about(items, lacking)
    for column in ("order_quantity", "min_order", "pack_size"):
        too_large = {"items.lot_too_large": figures(items, column, 0) > _LARGEST_LOT}
        problems += warnings_about(items, too_large, column=column, most=_LARGEST_LOT)
    if problems:
        raise DataError(lines(*problems))
    hours["emergency_hours"][np.isnan(hours["emergency_hours"])] = np.inf
    return Supply.of(
        demand_rate,
        rate_shape=rate_shape,
        units=units,
        strategy=strategy,
        channels=figures(items, "channels", np.inf),
        order_quantity=figures(items, "order_quantity", 1),
        storage_failure_rate=figures(items, "storage_failure_rate", 0),
        repair_hours=repair_hours,
        scrap_share=scrap_share,
        **hours,
    )


def _strategies(items: pd.DataFrame, options: SupplyOptions) -> TextArray:
    blank = options.strategy or np.where(
        _has_terms(items) | bool(options.order_cost), "fixed-lot", "continuous"
    )
    own = items["strategy"].to_numpy(object, na_value="") if "strategy" in items else np.full(len(items), "")
    return np.where(own == "", blank, own).astype(str)


def _has_terms(items: pd.DataFrame) -> BoolArray:
    terms = [figures(items, name, 0) > 0 for name in ("min_order", "pack_size", "order_cost")]
    return np.asarray(np.any(terms, axis=0))


def holding_rates(items: pd.DataFrame, options: SupplyOptions) -> FloatArray:
    """A year, as a share of the price."""
    return figures(items, "holding_rate", options.holding_rate or DEFAULT_HOLDING_RATE)


def supply_warnings(items: pd.DataFrame, supply: Supply) -> list[Message]:
    """Attributes that were given and that the item's strategy leaves unused, and the reverse."""
    batches = supply.uses("order_quantity")
    cases = {
        "items.no_order_quantity": (supply.strategy == "min-level")
        & np.isnan(figures(items, "order_quantity")),
        "items.unused.order_quantity": ~batches & (supply.order_quantity > supply.scrap_lot),
        "items.unused.repair": ~supply.repairable & ~np.isnan(supply.repair_hours),
        "items.unused.scrap": np.isnan(supply.repair_hours)
        & (supply.scrap_share > 0)
        & (supply.scrap_share < 1),
        "items.unused.channels": ~supply.uses("channels") & np.isfinite(supply.channels),
        "items.unused.emergency": ~supply.has_emergency & np.isfinite(supply.emergency_hours),
    }
    return warnings_about(items, cases)


def prices_of(items: pd.DataFrame) -> Prices:
    """With no price at all each part counts as 1; otherwise a missing price is the median of the others."""
    price = figures(items, "price")
    assumed = np.isnan(price)
    warnings = []
    if assumed.all():
        price[:] = 1
        warnings.append(Message("items.no_prices"))
    elif assumed.any():
        price[assumed] = median = float(np.median(price[~assumed]))
        assumed &= ~mere_groupings(items)
    if assumed.any() and not warnings:
        warnings.append(Message("items.median_price", items=items_where(items, assumed), median=median))
    return Prices(price, assumed, warnings + warnings_about(items, {"items.free": price == 0}))
