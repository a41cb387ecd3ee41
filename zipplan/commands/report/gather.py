"""Reads the history once, and puts the parts of the report together. A part that fails says why."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands import control
from zipplan.commands.backtest import quick_backtest
from zipplan.commands.control.repeats import repeat_serials
from zipplan.commands.policy.advise import advise
from zipplan.commands.report import alerts, figures
from zipplan.commands.report.consequences import consequences
from zipplan.commands.report.period import Asked, Focus
from zipplan.commands.shared import realistic_results
from zipplan.commands.shared.order_results import order_result
from zipplan.commands.shared.plan_results import plan_result
from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError, UnreachableTargetError
from zipplan.core.message import Message, sentences
from zipplan.core.options.stock import PlanOptions
from zipplan.core.result import Curve, Result
from zipplan.fleet.history import History, read_history
from zipplan.fleet.identity import positions
from zipplan.fleet.item_figures import ItemFigures
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.stock.ordering import levels_and_order, order_beside, order_for, target_for, usual_measure
from zipplan.fleet.stock.plan_inputs import PlanInputs, read_plan_inputs
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.solver import solve_inputs
from zipplan.fleet.window import Window
from zipplan.store import issued
from zipplan.store.database import Connection, Database, reading
from zipplan.store.engines import locate
from zipplan.store.journal import read_loads

_SHOWN = ("item", "status", "period", "failures", "expected", "limit", "significant", "action")
_CHARTED = 4
_STATUSES = ("new", "continuing", "cleared")


@dataclass(frozen=True)
class _Records:
    """All that comes from the database. There is no `focus` where no record has a date.

    `history` has each part number apart, and that of the `inputs` has superseded ones merged.
    """

    inputs: PlanInputs
    history: History
    focus: Focus | None
    compared_with: str | None
    listed_before: BoolArray
    downtime: figures.Downtime
    tables: Mapping[str, pd.DataFrame]
    warnings: list[Message]


@dataclass(frozen=True)
class _Part:
    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    headline: Message | None = None
    warnings: tuple[Message, ...] = ()
    curve: Curve | None = None


def review(db: Database, period: str, baseline: str | None, options: PlanOptions) -> Result:
    """The rows are the alerts, ranked, and then those that have cleared."""
    asked = Asked.of(period)
    with reading(db) as connection:
        options = asked.narrow(connection, options)
        records = _read(connection, asked, baseline, options)
    inputs, focus, history = records.inputs, records.focus, records.history
    items = history.items
    of_plan = positions(inputs.items, items["id"])
    ordering = options.but(measure=usual_measure(inputs, options))
    options = options.but(measure=goal_of(options).measure)
    solution, plan = _plan(inputs, options, ordering)
    rows = alerts.alert_rows(focus, items, records.listed_before)
    alerted = items.index.isin(rows.index[rows["alert"]])
    figures, told = ItemFigures(db, options.start, options.end, history), alerted | inputs.wears_out[of_plan]
    # The packages are those of the whole programme, so that the intervals agree with `policy advise`.
    advice = advise(figures, told | told.any(), fitted=told).rows.loc[items.index[told]]
    effects = consequences(inputs, solution, rows[rows["alert"]], history)
    rows = alerts.ranked(alerts.with_actions(rows, advice).join(effects.rows))
    standing, backtest = _standing(records, rows, advice, options.confidence), _backtest(inputs)
    summary = {
        "alerts": int(rows["alert"].sum()),
        "significant": int(rows["significant"].sum()),
        **{status: int((rows["status"] == status).sum()) for status in _STATUSES},
        "compared_with": records.compared_with,
        **standing.summary,
        **history.window.summary(),
        **plan.summary,
        "at_new_rates": effects.together or None,
        **backtest.summary,
        "database": str(locate(db)),
        "settings": _settings(period, baseline, options),
    }
    warnings = [*history.warnings, *records.warnings, *plan.warnings, *effects.warnings]
    return Result(
        Message("report.headline.both", alerts=_headline(summary, rows), plan=plan.headline),
        summary,
        rows.reset_index(drop=True),
        list(dict.fromkeys(warnings)),
        {**standing.tables, **plan.tables, **backtest.tables, **records.tables},
        _SHOWN,
        plan.curve,
    )


def _read(connection: Connection, asked: Asked, baseline: str | None, options: PlanOptions) -> _Records:
    inputs = read_plan_inputs(connection, options)
    history = inputs.history
    if {"earlier", "required"} & set(history.items):
        history = read_history(connection, options.start, options.end)
    items = history.items
    focus, earlier, keys, lately = None, None, [], Window()
    warnings: list[Message] = []
    if not history.window.is_empty:
        judgement, warnings = control.read_and_judge(
            connection, history, period=asked.kind, baseline=baseline, confidence=options.confidence
        )
        focus, reports = Focus.of(asked, judgement, history), issued.issued_periods(connection)
        warnings += control.doubts(judgement.last(len(judgement.periods) - focus.now), history)
        earlier = focus.latest_earlier(list(reports))
        keys = issued.alerted_keys(connection, reports[earlier]) if earlier else []
        began = history.months[focus.inside[:, focus.now]][0].astype("M8[s]")
        lately = Window(max(began, history.window.start), history.window.end)
    tables = {
        "repeat_serials": repeat_serials(connection, items, lately),
        "loads": read_loads(connection).rename(columns={"id": "load"}),
    }
    downtime = figures.Downtime.read(connection, history)
    return _Records(
        inputs, history, focus, earlier, items["key"].isin(keys).to_numpy(), downtime, tables, warnings
    )


def _plan(inputs: PlanInputs, options: PlanOptions, ordering: PlanOptions) -> tuple[Solution | None, _Part]:
    """The levels, and the order. With no fleet and no measure given, only the order is for a fill rate."""
    try:
        solution = solve_inputs(inputs, options)
        levels, order = _order(inputs, solution, ordering)
    except (DataError, UnreachableTargetError) as error:
        headline = Message("report.headline.no_buy_list", reason=error.message)
        return None, _Part({"plan": None, "order": None, "why_no_plan": error.message}, {}, headline)
    plan = plan_result(inputs, solution, True, order if levels is solution else order_beside(solution))
    bought = order_result(inputs, order, levels)
    summary = {
        "plan": _for_the_page(inputs, solution, plan),
        "order": _for_the_page(inputs, order, bought),
        "why_no_plan": None,
    }
    moves = {
        f"order_{name}": bought.tables[name] for name in ("transfers", "onward") if name in bought.tables
    }
    tables = {"stock": plan.rows, **plan.tables, "order": bought.rows, **moves}
    return solution, _Part(summary, tables, bought.headline, (*plan.warnings, *bought.warnings), plan.curve)


def _order(inputs: PlanInputs, plan: Solution, options: PlanOptions) -> tuple[Solution | None, Solution]:
    """A budget for the whole stock is not one to spend: the order is then for what that stock reaches."""
    if options.budget is not None and not options.keep_stock:
        aim = plan.options.but(budget=None, target=target_for(plan))
        return None, order_for(plan.problem, aim, plan)
    if options.measure == plan.options.measure and not options.keep_stock:
        return plan, order_for(plan.problem, options, plan)
    return levels_and_order(inputs, options)


def _for_the_page(inputs: PlanInputs, solution: Solution, result: Result) -> dict[str, Any]:
    field = solution.goal.field
    return {
        **result.summary,
        "with_stock": result.summary[f"{field}_now"],
        "with_plan": result.summary[field],
        "priced": not solution.problem.prices.assumed.all(),
        "keep_stock": solution.options.keep_stock,
        "stock_known": not inputs.stock.empty,
        "separate_sites": len(solution.problem.groups) > 1,
        "expectation": realistic_results.expectation(solution, result.summary),
        "alternative": realistic_results.alternative(solution, result.summary),
    }


def _backtest(inputs: PlanInputs) -> _Part:
    tested = quick_backtest(inputs.history, inputs.items)
    if isinstance(tested, Message):
        return _Part({"backtest": None, "why_no_backtest": tested}, {})
    summary = {**tested.summary, "few_cases": bool(tested.warnings)}
    return _Part({"backtest": summary, "why_no_backtest": None}, {"backtest": tested.rows})


def _standing(records: _Records, rows: pd.DataFrame, advice: pd.DataFrame, confidence: float) -> _Part:
    """How every item stands, and the fleet as a whole."""
    history, focus = records.history, records.focus
    rates = figures.rate_table(history, focus, confidence)
    tables = {"rates": rates, "worst": figures.worst_table(history, focus, records.downtime)}
    if focus is None:
        lacking = {"period": None, "period_begun": None, "judged": 0, "why_no_verdict": "no dates"}
        return _Part({**lacking, "items": len(rates), "months": 0}, tables)
    now = alerts.verdicts(focus, rates.index.to_numpy(), focus.now)
    watch = alerts.watch_rows(focus, now, rows, advice)
    alerted, worst = rows["item"][rows["alert"]], tables["worst"]["item"]
    others = (watch["item"][watch["sign"] == "drift"], worst[~worst.isin(alerted)])
    charted = pd.concat([alerted, *(names[:_CHARTED] for names in others)])
    tables |= {
        "rates": rates.assign(verdict=now["verdict"]),
        "watch": watch,
        "control": alerts.chart_rows(focus, np.flatnonzero(rates["item"].isin(charted))),
        "periods": figures.period_table(history, focus, records.downtime),
    }
    judged, lacks = int(now["expected"].notna().sum()), set(now["verdict"])
    lack = next((lack for lack in ("longer span", "no baseline") if lack in lacks), "no exposure")
    summary = {
        "period": focus.label,
        "period_begun": focus.begun,
        "judged": judged,
        "why_no_verdict": None if judged else lack,
        "items": len(rates),
        "months": len(history.months[focus.last_months(12)]),
    }
    return _Part(summary, tables)


def _settings(period: str, baseline: str | None, options: PlanOptions) -> dict[str, Any]:
    """As they would be passed again: all but those that are unset or change nothing."""
    given = {name: getattr(options, name) for name in PlanOptions.declared if name not in ("db", "progress")}
    settings = {"period": period, "baseline": baseline, **given, "target": goal_of(options).target}
    idle = {"keep_stock": False, "scale_fleet": 1, "scale_hours": 1, "scale_lead": 1}
    return {
        {"start": "from", "end": "to"}.get(name, name): value if np.isscalar(value) else str(value)
        for name, value in settings.items()
        if value is not None and value != idle.get(name)
    }


def _headline(summary: Mapping[str, Any], rows: pd.DataFrame) -> Message:
    if summary["period"] is None:
        return Message("report.headline.undated")
    when = Message("report.headline.with_begun", **summary) if summary["period_begun"] else summary["period"]
    if summary["alerts"]:
        names = rows["item"][rows["alert"]].tolist()
        verdict = Message("report.headline.alerts", when=when, alerts=summary["alerts"], names=names)
    elif summary["judged"]:
        verdict = Message("report.headline.no_alert", when=when, judged=summary["judged"])
    else:
        why = Message(f"report.headline.why.{summary['why_no_verdict']}")
        verdict = Message("report.headline.no_verdict", when=when, why=why)
    return sentences(
        verdict, Message("report.headline.against", **summary) if summary["compared_with"] else None
    )
