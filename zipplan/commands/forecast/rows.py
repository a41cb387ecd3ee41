"""The quantity that covers the demand, and the rows by item and by period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, TextArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.fleet.demand_model import DemandModel
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import figures
from zipplan.reliability.negative_binomial import at_most, quantile


@dataclass(frozen=True)
class Cover:
    """The demand of some stretch of time, and the least quantity that covers it at the level."""

    expected: FloatArray
    quantity: FloatArray
    probability: FloatArray
    shape: FloatArray

    @classmethod
    def of(
        cls,
        model: DemandModel,
        level: float,
        exposure: FloatArray,
        length: FloatArray,
        wait: FloatArray | float,
    ) -> "Cover":
        """`exposure` is [items, stretches]; each stretch lasts `length` hours and opens after `wait`."""
        expected, shape = model.distribution(np.arange(len(exposure))[:, None], exposure, length, wait)
        quantity = quantile(level, expected, shape)
        return cls(expected, quantity, at_most(quantity, expected, shape), shape)


def stock_by_item(items: pd.DataFrame, stock: pd.DataFrame) -> pd.DataFrame:
    at, names = positions(items, stock["item_id"]), ("on_hand", "on_order", "in_repair", "backordered")
    return pd.DataFrame(
        {name: np.bincount(at, figures(stock, name, 0), len(items)) for name in names}
    ).astype(int)


def _held(stock: pd.DataFrame) -> FloatArray:
    return (stock["on_hand"] + stock["on_order"] + stock["in_repair"] - stock["backordered"]).to_numpy(float)


def item_rows(items: pd.DataFrame, stock: pd.DataFrame, so_far: Cover, price: FloatArray) -> pd.DataFrame:
    expected, quantity = so_far.expected[:, -1], so_far.quantity[:, -1]
    buy = np.maximum(quantity - _held(stock), 0)
    return pd.DataFrame(
        {
            "item": items["item"],
            "expected": expected,
            "quantity": _whole(quantity),
            "probability": so_far.probability[:, -1],
            "price": price,
            "spend": expected * price,
            **{name: stock[name] for name in stock},
            "buy": _whole(buy),
            "purchase_cost": buy * price,
        }
    )


def period_rows(totals: pd.DataFrame, labels: TextArray, each: Cover, so_far: Cover) -> pd.DataFrame:
    """`buy` is what must come by the period's start, for the stock to last through all periods so far."""
    held = _held(totals)
    # Rounding to whole parts must not take back in one period what was bought for the one before.
    needed = np.minimum.accumulate(so_far.quantity[:, ::-1], axis=1)[:, ::-1]
    buy = np.diff(np.maximum(needed - held[:, None], 0), prepend=0).ravel()
    rows = totals.loc[totals.index.repeat(len(labels))].reset_index(drop=True)
    rows.insert(1, "period", np.tile(labels, len(totals)))
    return rows.assign(
        expected=each.expected.ravel(),
        quantity=_whole(each.quantity.ravel()),
        probability=each.probability.ravel(),
        spend=each.expected.ravel() * rows["price"],
        buy=_whole(buy),
        purchase_cost=buy * rows["price"],
        cumulative_quantity=_whole(needed.ravel()),
    )


def _whole(counts: FloatArray) -> pd.arrays.IntegerArray:
    if (counts > 2**53).any():
        raise DataError(Message("forecast.too_large"))
    return pd.array(counts, dtype="Int64")
