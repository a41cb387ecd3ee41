"""The sections on the buy list, on stock against the plan, and on the back-test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.core.result import Curve, Result
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.output.report.document import Chart, Point, Section, Series, sentences, tables_of
from zipplan.output.report.language import Language

Plan = Mapping[str, Any]

_NEIGHBOURS = 3
_MONEY = ("price", "amount", "saving", "cost", "purchase_cost", "surplus_value")


def measure_kind(plan: Plan) -> str:
    return "number" if plan["measure"] == "backorders" else "level"


def measure_words(plan: Plan, say: Language, **values: float) -> dict[str, str]:
    """The `measure` that the plan is made for, and these values of it, spelled."""
    measure = say(f"measures.{plan['measure']}")
    if plan["separate_sites"]:
        measure = say("measures.weakest", measure=measure)
    spell = getattr(say, measure_kind(plan))
    return {"measure": measure, **{name: spell(value) for name, value in values.items()}}


def purchase(summary: Mapping[str, Any], say: Language) -> str:
    """What to move and buy and what that gains, or why there is no plan."""
    plan = summary["order"]
    if plan is None:
        return _why_not("buy.no_plan", summary["why_no_plan"], say)
    if not plan["expectation"]:
        return _by_model(plan, say)
    other = plan["alternative"] and say.text(plan["alternative"])
    return sentences(say.text(plan["expectation"]), say("buy.by_model", action=_by_model(plan, say)), other)


def _by_model(plan: Plan, say: Language) -> str:
    words = measure_words(plan, say, before=plan["with_stock"], after=plan["with_plan"])
    if not plan["buy"] and not plan["transferred"]:
        return say("buy.nothing", **words)
    return sentences(
        say("buy.move", **plan) if plan["transferred"] else None,
        say("buy.priced" if plan["priced"] else "buy.unpriced", **plan) if plan["buy"] else None,
        say("buy.gain" if plan["stock_known"] else "buy.no_stock", **words),
    )


def _why_not(key: str, reason: Message, say: Language) -> str:
    return sentences(say(key), say.text(reason))


def stock_sections(review: Result, say: Language) -> list[Section]:
    plan = review.summary["plan"]
    if plan is None:
        return [Section("buy", say("sections.buy"), [purchase(review.summary, say)])]
    return [_buy_section(review, review.summary["order"], say), _stock_section(review, plan, say)]


def _priced(plan: Plan, kinds: Mapping[str, str]) -> dict[str, str]:
    return {name: kind for name, kind in kinds.items() if plan["priced"] or name not in _MONEY}


def _buy_section(review: Result, plan: Plan, say: Language) -> Section:
    bought = {"item": "text", "name": "text", "deliver_to": "text", "quantity": "count", "price": "money"}
    bought |= {"amount": "money", "lead_days": "whole", "covers": "text", "note": "word"}
    moved = {"item": "text", "name": "text", "from": "text", "to": "text", "quantity": "count"}
    awaited = {"item": "text", "site": "text", "id": "text", "quantity": "count", "due": "day"}
    tables = review.tables
    lines = tables["order"].rename(
        columns={"site": "deliver_to", "buy": "quantity", "purchase_cost": "amount"}
    )
    lines = lines.assign(note=(lines["price_assumed"] & plan["priced"]).map({True: "price assumed"}))
    return Section(
        "buy",
        say("sections.buy"),
        [purchase(review.summary, say)],
        [
            *tables_of(say, "buy_list", lines, _priced(plan, bought), True),
            *tables_of(say, "transfers", tables.get("order_transfers"), moved, True),
            *tables_of(say, "onward", tables.get("order_onward"), moved),
            *tables_of(say, "run_outs", tables.get("run_outs"), awaited | {"on_hand": "count"}, True),
            *tables_of(say, "late_orders", tables.get("late_orders"), awaited | {"days_late": "count"}, True),
        ],
        notes=[say.text(Message("buy.cut_from_below"))] if len(lines) > 1 else [],
    )


def _stock_section(review: Result, plan: Plan, say: Language) -> Section:
    rows = review.tables["stock"]
    held = rows["on_hand"] + rows["on_order"] + rows["in_repair"] - rows["backordered"]
    apart = (rows["spares"] - held).abs() * rows["price"]
    rows = rows.assign(yearly_demand=rows["demand_rate"] * HOURS_PER_YEAR, apart=apart)
    rows = rows.sort_values("apart", ascending=False, kind="stable")
    moves = [
        name
        for name in ("on_order", "in_repair", "backordered", "transfer_in", "transfer_out")
        if rows[name].any()
    ]
    stock = {"item": "text", "site": "text", "yearly_demand": "number"}
    stock |= dict.fromkeys(["spares", "on_hand", *moves, "buy", "surplus"], "count")
    sites = {"site": "text", "units": "count", **dict.fromkeys(_MONEY[3:], "money")}
    sites |= {"readiness_now": "percent", "readiness": "percent", "fill_rate": "percent"}
    unit = "worth" if plan["priced"] else "parts"
    said_before = review.summary["order"]["expectation"]
    doubts = [say.text(plan["expectation"])] if plan["expectation"] and not said_before else []
    surplus = say(f"stock.surplus_{unit}", **plan) if plan["surplus"] else None
    return Section(
        "stock",
        say("sections.stock"),
        [*doubts, sentences(say(f"stock.{unit}", **plan), _proof(plan, say), surplus), *_present(plan, say)],
        tables_of(say, "sites", review.tables.get("sites"), _priced(plan, sites))
        + tables_of(say, "stock", rows, stock | {"fill_rate": "percent", "note": "word"}),
        [_cost_curve(review.curve, plan, say)] if review.curve and len(review.curve.points) > 1 else [],
        points=_other_levels(review.tables["curve"], plan, say),
        notes=[sentences(say("stock.note"), say("stock.fleet_day", **plan) if plan["at"] else None)],
    )


def _present(plan: Plan, say: Language) -> list[str]:
    if "present_cost" not in plan:
        return []
    cheaper = (plan["same_service_cost"] or np.inf) < plan["present_cost"]
    return [sentences(say("stock.present", **plan), say("stock.same_service", **plan) if cheaper else None)]


def _other_levels(curve: pd.DataFrame, plan: Plan, say: Language) -> list[Point]:
    """The kits next to the chosen one on the curve."""
    chosen, unit = int(curve["chosen"].argmax()), "money" if plan["priced"] else "parts"
    near = curve[max(chosen - _NEIGHBOURS, 0) : chosen + _NEIGHBOURS + 1]
    points = []
    for cost, value, _ in near.itertuples(index=False):
        words, change = measure_words(plan, say, value=value), cost - curve["cost"][chosen]
        against = "same" if not change else "more" if change > 0 else "less"
        text = say(f"levels.{against}", cost=say(f"levels.{unit}", cost=cost), change=abs(change))
        points.append(Point(f"{say.capital(words['measure'])} {words['value']}", text))
    return points if len(points) > 1 else []


def _proof(plan: Plan, say: Language) -> str:
    if "yearly_cost" in plan:
        return say("stock.yearly", **plan)
    if plan["gap"] is None:
        return ""
    if plan["budget"] is not None:
        return say("stock.best" if plan["optimal"] else "stock.gap", **plan)
    words = measure_words(plan, say, target=plan["target"])
    return say("stock.cheapest", **words) if plan["optimal"] else say("stock.gap", **plan)


def _cost_curve(curve: Curve, plan: Plan, say: Language) -> Chart:
    cost, value = (values.to_numpy(float) for _, values in curve.points.items())
    spending = "spending" if plan["keep_stock"] else "cost"
    measure = measure_words(plan, say)["measure"]
    assert curve.best is not None
    return Chart(
        say("charts.curve"),
        say(f"charts.{spending if plan['priced'] else 'parts'}"),
        cost,
        [Series(say.capital(measure), value, "line")],
        is_share=measure_kind(plan) == "level",
        marked=np.arange(len(cost)) == np.abs(cost - curve.best[0]).argmin(),
        mark_label=say("charts.chosen"),
    )


def backtest_section(review: Result, say: Language) -> Section:
    tested, title = review.summary["backtest"], say("sections.backtest")
    if tested is None:
        return Section("backtest", title, [_why_not("backtest.none", review.summary["why_no_backtest"], say)])
    rows: pd.DataFrame = review.tables["backtest"]
    used = rows.set_index("method").loc[review.summary["settings"]["rates"]]
    worst = "falls short" if used["verdict_all"] == "falls short" else used["verdict"]
    verdict, figures = say(f"backtest.{worst}"), say("backtest.figures", **tested | dict(used))
    unseen = say("backtest.no_removal", **used) if tested["cases_no_removal"] else None
    columns = {"method": "word", "promised": "percent", "achieved": "percent", "mean_stock": "number"}
    return Section(
        "backtest",
        title,
        [sentences(verdict, figures, unseen, say("backtest.few") if tested["few_cases"] else None)],
        tables_of(say, "backtest", rows, columns | {"pinball_loss": "number", "verdict": "badge"}),
        notes=[say("backtest.note", **tested)],
    )
