"""A table with the items' columns -> the supply figures, prices and stock limits that sizing needs.

planning.stock.sizing goes the other way, from a sized kit to rows, a summary and a curve.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.errors import DataError, counted, require_choice, some_of
from zipplan.core.units import Duration, to_hours
from zipplan.spares.model.measures import money
from zipplan.spares.model.supply import STRATEGIES, Supply

# Column, what it is called, its option with an example, and the strategies that cannot do without it.
_NEEDED = (
    ("lead_hours", "lead time", "--lead (such as --lead 30d)", ("continuous", "min-level")),
    (
        "period_hours",
        "refill period",
        "--refill-period (such as --refill-period 3mo)",
        ("periodic", "periodic-restore", "periodic-refill"),
    ),
    (
        "emergency_hours",
        "emergency delivery time",
        "--emergency (such as --emergency 48)",
        ("periodic-restore", "periodic-refill"),
    ),
)


@dataclass(frozen=True)
class SupplyDefaults:
    """The options that stand in for the supply figures an item lacks."""

    strategy: str | None = None
    lead: Duration | None = None
    refill_period: Duration | None = None
    emergency: Duration | None = None

    def __post_init__(self) -> None:
        if self.strategy is not None:
            require_choice("strategy", self.strategy, STRATEGIES)
        self.hours()

    def hours(self) -> dict[str, float]:
        """By column; NaN where the option is not given."""
        options = {"lead_hours": "lead", "period_hours": "refill_period", "emergency_hours": "emergency"}
        return {
            column: np.nan if getattr(self, option) is None else to_hours(getattr(self, option), option)
            for column, option in options.items()
        }


@dataclass(frozen=True)
class Prices:
    """`assumed` marks the items that had no price of their own."""

    price: FloatArray
    assumed: BoolArray
    warnings: list[str]


def figures(items: pd.DataFrame, column: str, blank: float = np.nan) -> FloatArray:
    """A numeric column, which the table may lack, with its blanks filled in."""
    if column not in items:
        return np.full(len(items), blank, float)
    values = items[column].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), blank, values)


def items_where(items: pd.DataFrame, marked: BoolArray) -> str:
    """Such as "2 items (A, B)". An item may have several rows."""
    names = items["item"][marked].unique()
    return f"item {names[0]}" if len(names) == 1 else f"{counted(len(names), 'item')} ({some_of(names)})"


def supply_of(
    items: pd.DataFrame,
    defaults: SupplyDefaults,
    demand_rate: ArrayLike,
    units: ArrayLike,
    rate_shape: ArrayLike = np.inf,
) -> Supply:
    """One stock point for each row."""
    strategy = _strategies(items, defaults.strategy or "continuous")
    hours = {column: figures(items, column, blank) for column, blank in defaults.hours().items()}
    problems = [
        f"There is no {meaning} for {items_where(items, lacking)}. "
        f"Pass {option}, or give the column {column}."
        for column, meaning, option, strategies in _NEEDED
        if (lacking := np.isnan(hours[column]) & np.isin(strategy, strategies)).any()
    ]
    if problems:
        raise DataError("\n".join(problems))
    hours["emergency_hours"][np.isnan(hours["emergency_hours"])] = np.inf
    return Supply.of(
        demand_rate,
        rate_shape=rate_shape,
        units=units,
        strategy=strategy,
        channels=figures(items, "channels", np.inf),
        order_quantity=figures(items, "order_quantity", 1),
        storage_failure_rate=figures(items, "storage_failure_rate", 0),
        **hours,
    )


def _strategies(items: pd.DataFrame, blank: str) -> TextArray:
    if "strategy" not in items:
        return np.full(len(items), blank)
    return items["strategy"].to_numpy(object, na_value=blank).astype(str)


def supply_warnings(items: pd.DataFrame, supply: Supply) -> list[str]:
    """Figures that were given and that the item's strategy leaves unused, and the reverse."""
    min_level = supply.strategy == "min-level"
    cases = (
        (
            min_level & np.isnan(figures(items, "order_quantity")),
            "There is no order_quantity for {}, so min-level orders one part at a time.",
        ),
        (
            ~min_level & (supply.order_quantity > 1),
            "order_quantity is not used for {}: only the strategy min-level orders in batches.",
        ),
        (
            (supply.strategy != "continuous") & np.isfinite(supply.channels),
            "channels is not used for {}: only the strategy continuous has a limit on repairs.",
        ),
        (
            (min_level | (supply.strategy == "periodic")) & np.isfinite(supply.emergency_hours),
            "The emergency time is not used for {}: min-level and periodic have no emergency deliveries.",
        ),
    )
    return [text.format(items_where(items, marked)) for marked, text in cases if marked.any()]


def prices_of(items: pd.DataFrame) -> Prices:
    """With no price at all each part counts as 1; otherwise a missing price is the median of the others."""
    price = figures(items, "price")
    assumed = np.isnan(price)
    warnings = []
    if assumed.all():
        price[:] = 1
        warnings.append("No item has a price, so each part counts as 1 and a cost is a number of parts.")
    elif assumed.any():
        price[assumed] = median = float(np.median(price[~assumed]))
        warnings.append(
            f"There is no price for {items_where(items, assumed)}, so the median price, {money(median)}, "
            "is used. The column price_assumed marks them."
        )
    if (price == 0).any():
        warnings.append(
            f"The price is 0 for {items_where(items, price == 0)}. Free parts are stocked until a shortage "
            "is negligible; give a price or a max_stock to hold fewer."
        )
    return Prices(price, assumed, warnings)
