"""Coming demand and spend for the planned fleet, and the quantity that covers it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, TextArray
from zipplan.core.choices import MONTHS_IN
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.options.demand import Forecast
from zipplan.core.result import Result
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR, Duration, to_hours
from zipplan.fleet.demand_model import DemandModel, demand_model
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import positions, read_items
from zipplan.fleet.item_attributes import figures, prices_of, warnings_about
from zipplan.fleet.periods import Periods
from zipplan.fleet.projection import FleetProjection, read_projection
from zipplan.fleet.window import SECOND, Moments, Window, hours
from zipplan.reliability.negative_binomial import at_most, quantile
from zipplan.store.catalogue import stock as read_stock
from zipplan.store.database import reading

_LONGEST_YEARS = 100
_MOST_ROWS = 2_000_000
# A month of 730.5 hours never ends on a month's last day. A sliver of a period joins its neighbour.
_SLIVER = np.timedelta64(4, "D")
_SHOWN = (
    "item",
    "period",
    "expected",
    "quantity",
    "probability",
    "spend",
    "on_hand",
    "on_order",
    "buy",
    "source",
)


@dataclass(frozen=True)
class _Cover:
    """The demand of some stretch of time, and the least quantity that covers it at the level."""

    expected: FloatArray
    quantity: FloatArray
    probability: FloatArray

    @classmethod
    def of(
        cls,
        model: DemandModel,
        level: float,
        exposure: FloatArray,
        length: FloatArray,
        wait: FloatArray | float,
    ) -> "_Cover":
        """`exposure` is [items, stretches]; each stretch lasts `length` hours and opens after `wait`."""
        rate, shape = model.gamma(np.arange(len(exposure))[:, None], exposure, length, wait)
        expected = rate * exposure
        quantity = quantile(level, expected, shape)
        return cls(expected, quantity, at_most(quantity, expected, shape))


def forecast(options: Forecast) -> Result:
    length = _horizon_hours(options.horizon)
    with reading(options.db) as connection:
        history, items = read_history(connection, options.start, options.end), read_items(connection)
        projection, stock = read_projection(connection, history), read_stock(connection)
    model = demand_model(history, items, options.rates, options.confidence)
    if np.isnan(model.law.rate).all():
        raise DataError(Message("forecast.nothing"))
    ahead = _ahead(projection, length)
    labels, edges, exposure = _stretches(projection, ahead, length, options.period)
    so_far = _Cover.of(model, options.level, exposure.cumsum(axis=1), edges[1:], 0)
    prices = prices_of(items)
    totals = _item_rows(items, stock, so_far, prices.price).assign(
        price_assumed=prices.assumed, source=model.source
    )
    rows = totals
    if options.period:
        each = _Cover.of(model, options.level, exposure, np.diff(edges), edges[:-1])
        rows = _period_rows(totals, labels, each, so_far)
    summary = {
        **history.window.summary(),
        **{f"forecast_{name}": day for name, day in _days(ahead).summary().items()},
        "horizon_hours": length,
        "level": options.level,
        "rates": options.rates,
        **{name: totals[name].sum() for name in ("expected", "quantity", "spend", "buy", "purchase_cost")},
    }
    warnings = [
        *history.warnings,
        *projection.warnings,
        *model.warnings,
        # Its other warning is about free parts in a kit.
        *(prices.warnings[:1] if prices.assumed.any() else []),
        *_doubts(history, items, totals, length, model.law.rate),
    ]
    headline = _headline(totals, ahead, length, options.level)
    return Result(headline, summary, rows, warnings, shown=[name for name in _SHOWN if name in rows])


def _horizon_hours(horizon: Duration) -> float:
    length = to_hours(horizon, "horizon")
    if not 1 <= length <= _LONGEST_YEARS * HOURS_PER_YEAR:
        raise OptionError("horizon", Message("forecast.bad_horizon", years=_LONGEST_YEARS, value=horizon))
    return length


def _ahead(projection: FleetProjection, length: float) -> Window:
    """The horizon's dates; empty when no record has a date to count from."""
    window = projection.history.window
    start = projection.today.astype("M8[s]") if window.is_empty else window.end
    return Window(start, start + round(length * 3600) * SECOND)


def _days(ahead: Window) -> Window:
    """The whole days that the horizon touches."""
    return Window(ahead.start.astype("M8[D]"), (ahead.end - SECOND).astype("M8[D]") + 1)


def _stretches(
    projection: FleetProjection, ahead: Window, length: float, period: str | None
) -> tuple[TextArray, FloatArray, FloatArray]:
    """The periods' labels, their edges in hours from the start, and the exposure [items, periods]."""
    if ahead.is_empty:
        if period:
            raise DataError(Message("forecast.no_dates"))
        installed = projection.installed(projection.today)
        hourly = np.bincount(installed["item"], installed["exposure_rate"], len(projection.history.names))
        return np.array([]), np.array([0, length]), length * hourly[:, None]
    labels, edges = _periods(ahead, period) if period else (np.array([]), np.array([ahead.start, ahead.end]))
    if (rows := len(labels) * len(projection.history.names)) > _MOST_ROWS:
        raise OptionError(
            "period", Message("forecast.too_many_rows", period=period, rows=rows, most=_MOST_ROWS)
        )
    exposure = np.column_stack([projection.exposure(*pair) for pair in pairwise(edges)])
    return labels, hours(edges) - hours(ahead.start), exposure


def _periods(ahead: Window, period: str) -> tuple[TextArray, Moments]:
    months = MONTHS_IN[period]
    margin = min(_SLIVER, (ahead.end - ahead.start) // 4)
    inner = Window(ahead.start + margin, ahead.end - margin)
    periods = Periods(np.unique(inner.months.astype(int) // months * months), months)
    between = periods.first[1:].astype("M8[M]").astype("M8[s]")
    return periods.labels, np.concatenate([[ahead.start], between, [ahead.end]])


def _item_rows(items: pd.DataFrame, stock: pd.DataFrame, so_far: _Cover, price: FloatArray) -> pd.DataFrame:
    at = positions(items, stock["item_id"])
    on_hand, on_order = (
        np.bincount(at, figures(stock, name, 0), len(items)).astype(int) for name in ("on_hand", "on_order")
    )
    expected, quantity = so_far.expected[:, -1], so_far.quantity[:, -1]
    buy = np.maximum(quantity - on_hand - on_order, 0)
    return pd.DataFrame(
        {
            "item": items["item"],
            "expected": expected,
            "quantity": _whole(quantity),
            "probability": so_far.probability[:, -1],
            "price": price,
            "spend": expected * price,
            "on_hand": on_hand,
            "on_order": on_order,
            "buy": _whole(buy),
            "purchase_cost": buy * price,
        }
    )


def _period_rows(totals: pd.DataFrame, labels: TextArray, each: _Cover, so_far: _Cover) -> pd.DataFrame:
    """`buy` is what must come by the period's start, for the stock to last through all periods so far."""
    held = (totals["on_hand"] + totals["on_order"]).to_numpy()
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


def _doubts(
    history: History, items: pd.DataFrame, totals: pd.DataFrame, length: float, rate: FloatArray
) -> list[Message]:
    expected = totals["expected"].to_numpy()
    recent = history.removals[:, -12:].any(axis=1)
    in_use = recent | (np.isin(history.basis, ("none", "calendar")) & (rate > 0))
    cases = {
        "forecast.unknown_rate": np.isnan(expected),
        "forecast.not_carried": (expected == 0) & in_use,
        "forecast.repaired": (figures(items, "local_repair_share", 0) > 0) & (expected > 0),
    }
    doubts = warnings_about(items, cases)
    if length > max(history.month_hours.sum(), HOURS_PER_YEAR):
        doubts.append(Message("forecast.beyond_history"))
    return doubts


def _headline(totals: pd.DataFrame, ahead: Window, length: float, level: float) -> Message:
    priced, span = not totals["price_assumed"].all(), _spoken(length)
    expected, buy = totals["expected"].sum(), totals["buy"].sum()
    parts = (
        Message("forecast.parts", n=round(expected))
        if expected >= 9.9
        else Message("forecast.few_parts", n=expected)
    )
    use = Message(
        "forecast.use_worth" if priced else "forecast.use",
        parts=parts,
        spend=_round(totals["spend"].sum()),
        span=span if ahead.is_empty else Message("forecast.dated", span=span, day=ahead.start),
    )
    action = "forecast.buy_nothing" if not buy else "forecast.buy_for" if priced else "forecast.buy"
    return sentences(use, Message(action, level=level, n=buy, cost=totals["purchase_cost"].sum()))


def _round(amount: float) -> float:
    return round(amount) if amount >= 100 else amount


def _spoken(length: float) -> Message:
    """
    >>> [_spoken(hours) for hours in (17532, 2191.5, 720, 100)]
    ['2 years', '3 months', '30 days', '100 hours']
    """
    for unit, size in (("years", HOURS_PER_YEAR), ("months", HOURS_PER_MONTH), ("days", HOURS_PER_DAY)):
        if length % size == 0:
            return Message(f"forecast.span.{unit}", n=length / size)
    return Message("forecast.span.hours", n=round(length))
