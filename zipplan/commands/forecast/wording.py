"""The headline of a forecast, and its doubts."""

import numpy as np
import pandas as pd

from zipplan.core.message import Message, sentences
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR
from zipplan.fleet.demand_model import DemandModel
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import warnings_about
from zipplan.fleet.window import Window


def doubts_about(
    history: History, items: pd.DataFrame, totals: pd.DataFrame, length: float, model: DemandModel
) -> list[Message]:
    expected = totals["expected"].to_numpy()
    recent = history.removals[:, -12:].any(axis=1)
    in_use = recent | (np.isin(history.basis, ("none", "calendar")) & (model.law.rate > 0))
    cases = {
        "forecast.unknown_rate": np.isnan(expected),
        "forecast.not_carried": (expected == 0) & in_use,
        "forecast.wear_out": model.wears_out & ~model.by_age & (expected > 0),
    }
    doubts = warnings_about(items, cases)
    if length > max(history.month_hours.sum(), HOURS_PER_YEAR) and not model.by_age[expected > 0].all():
        doubts.append(Message("forecast.beyond_history"))
    return doubts


def headline_of(
    totals: pd.DataFrame, ahead: Window, length: float, level: float, with_repairs: bool
) -> Message:
    priced, span = not totals["price_assumed"].all(), _spoken(length)
    expected, buy = totals["expected"].sum(), totals["buy"].sum()
    span = span if ahead.is_empty else Message("forecast.dated", span=span, day=ahead.start)
    if with_repairs:
        repairs, purchases, on_repairs, on_purchases = (
            totals[name].sum() for name in ("repairs", "purchases", "repair_spend", "purchase_spend")
        )
        use = Message(
            "forecast.use_and_repair",
            parts=_parts(expected),
            span=span,
            repairs=_parts(
                repairs, 0 if totals["repair_spend"][totals["repairs"] > 0].isna().any() else on_repairs
            ),
            purchases=_parts(purchases, on_purchases * priced),
        )
    else:
        code, spend = "forecast.use_worth" if priced else "forecast.use", _round(totals["spend"].sum())
        use = Message(code, parts=_parts(expected), spend=spend, span=span)
    action = "forecast.buy_nothing" if not buy else "forecast.buy_for" if priced else "forecast.buy"
    return sentences(use, Message(action, level=level, n=buy, cost=totals["purchase_cost"].sum()))


def _parts(count: float, spend: float = 0) -> Message:
    few = 0 < count < 9.9
    parts = Message("forecast.few_parts", n=count) if few else Message("forecast.parts", n=round(count))
    return Message("forecast.parts_for", parts=parts, spend=_round(spend)) if spend else parts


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
