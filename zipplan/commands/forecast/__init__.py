"""Coming demand and spend for the planned fleet, and the quantity that covers it."""

import numpy as np
import pandas as pd

from zipplan.commands.forecast.repairs import Course, Repairs
from zipplan.commands.forecast.rows import Cover, item_rows, period_rows, stock_by_item
from zipplan.commands.forecast.wording import doubts_about, headline_of
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.demand import Forecast
from zipplan.core.result import Result
from zipplan.fleet.assembly_demand import GROUPING
from zipplan.fleet.demand_model import read_demand
from zipplan.fleet.history import read_history
from zipplan.fleet.horizon import horizon_hours, slices, stretches, whole_days, window_ahead
from zipplan.fleet.item_attributes import prices_of
from zipplan.fleet.orders import with_open_orders
from zipplan.fleet.projection import read_projection
from zipplan.fleet.stock.plan_inputs import read_item_sites
from zipplan.fleet.supersession import covered_numbers, under_last_numbers
from zipplan.store.catalogue import stock as read_stock
from zipplan.store.database import reading

_SHOWN = (
    "item",
    "period",
    "expected",
    "repairs",
    "purchases",
    "quantity",
    "probability",
    "spend",
    "purchase_spend",
    "repair_spend",
    "on_hand",
    "on_order",
    "in_repair",
    "backordered",
    "buy",
    "source",
    "allows_for",
    "covers",
)


def forecast(options: Forecast) -> Result:
    length = horizon_hours(options.horizon)
    with reading(options.db) as connection:
        history = read_history(connection, options.start, options.end, for_stock=True)
        projection = read_projection(connection, history)
        items, orders = projection.installed_base.items, projection.installed_base.orders
        stock = with_open_orders(under_last_numbers(read_stock(connection), items), orders)
        repairs = Repairs.of(items, projection, read_item_sites(connection, items))
        model = read_demand(connection, projection, options.rates, options.confidence)
    if np.isnan(model.law.rate).all():
        raise DataError(Message("forecast.nothing"))
    ahead = window_ahead(projection, length)
    labels, edges, exposure = stretches(projection, ahead, length, options.period)
    so_far = Cover.of(model, options.level, exposure.cumsum(axis=1), edges[1:], 0)
    stock, course = stock_by_item(items, stock), None
    if repairs.counted_on.any():
        hours, until = slices(projection, ahead, edges)
        expected = np.pad(Cover.of(model, 0.5, until, hours[1:], 0).expected, ((0, 0), (1, 0)))
        course = Course(
            repairs, hours, expected, model.vmr, stock["in_repair"].to_numpy(float), options.level
        )
        so_far = course.so_far(so_far, edges[1:])
    prices = prices_of(items.assign(grouping=model.source == GROUPING))
    totals = item_rows(items, stock, so_far, prices.price).assign(
        price_assumed=prices.assumed,
        source=model.source,
        allows_for=pd.array(model.allows_for, "str"),
        covers=covered_numbers(items),
    )
    rows = totals = repairs.parted(totals)
    if options.period:
        each = Cover.of(model, options.level, exposure, np.diff(edges), edges[:-1])
        rows = repairs.parted(
            period_rows(totals, labels, course.each(each, edges) if course else each, so_far)
        )
    summary = {
        **history.window.summary(),
        **{f"forecast_{name}": day for name, day in whole_days(ahead).summary().items()},
        "horizon_hours": length,
        "level": options.level,
        "rates": options.rates,
        **{name: totals[name].sum() for name in ("expected", "quantity", "spend", "buy", "purchase_cost")},
        **{name: totals[name].sum() for name in ("repairs", "purchases", "purchase_spend", "repair_spend")},
    }
    warnings = [
        *history.warnings,
        *projection.warnings,
        *model.warnings,
        # Its other warning is about free parts in a kit.
        *(prices.warnings[:1] if prices.assumed.any() else []),
        *repairs.warnings(totals["expected"].to_numpy()),
        *doubts_about(history, items, totals, length, model),
    ]
    headline = headline_of(totals, ahead, length, options.level, course is not None)
    return Result(headline, summary, rows, warnings, shown=_shown(rows, course is not None))


def _shown(rows: pd.DataFrame, with_repairs: bool) -> list[str]:
    hidden = ["spend"] if with_repairs else ["repairs", "purchases", "purchase_spend", "repair_spend"]
    hidden += [name for name in ("in_repair", "backordered") if not rows[name].any()]
    hidden += [name for name in ("allows_for", "covers") if rows[name].isna().all()]
    return [name for name in _SHOWN if name in rows and name not in hidden]
