"""Recommend a strategy for every item.

Replace by age what surely wears out, inspect what fails unseen, and run the rest to failure. The tasks are
grouped into a few nested packages, with a year's downtime and cost, and what the grouping loses.
"""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.advise import FEW_HIDDEN, STRATEGIES, Assumptions, advise
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.programme import Programme
from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.result import Curve, Result
from zipplan.maintenance.age import relative_cost
from zipplan.reliability.lifetimes.distributions import Weibull

PARAMETERS = (
    p.Parameter(
        "failure_cost_ratio",
        p.POSITIVE,
        "Whole cost of a failure over that of a planned replacement.",
        Assumptions.failure_cost_ratio,
    ),
    p.DOWNTIME_COST.but(meaning="Work that ratio out for each item, from its price and recorded downtimes."),
    p.CHECK_HOURS.but(kind=p.SPAN, default=Assumptions.check_hours),
    p.FALSE_ALARM,
    p.MISS,
    p.Parameter("intervals", p.SPAN, "Put the tasks on these intervals of your own.", many=True),
    p.Parameter(
        "packages", p.WHOLE, "Most packages to make; 0 leaves each task alone.", Assumptions.packages
    ),
)

_DRAWN, _MOST_LISTED = 5, 8
_SHOWN = ("item", "strategy", "interval", "own_interval", "gain", "extra_spares_per_year", "reason")
_TOTALS = ("task_hours", "hidden_hours", "downtime_hours", "task_cost", "cost")


def answer(given: Inputs) -> Result:
    stored = given.stored
    if not stored.names:
        raise DataError(Message("policy.advise.no_items"))
    given.refuse_both("intervals", "packages")
    names = [
        field.name for field in fields(Assumptions) if field.name != "packages" or not given.has("intervals")
    ]
    assumptions = Assumptions(**{name: given.get(name) for name in names})
    advice = advise(stored.figures, stored.wanted, assumptions)
    rows, programme = advice.rows, advice.programme
    uncounted = rows["item"][programme.uncounted].tolist()
    rows = rows.assign(reason=[str(_reason(code)) for code in rows["reason_code"]])
    rows = rows.assign(order=rows["strategy"].map(STRATEGIES.index))
    rows["package"] = rows["interval"].where(rows["strategy"] == "inspect")
    rows = rows.sort_values(["order", "package", "gain"], ascending=[True, True, False], ignore_index=True)
    rows = rows.drop(columns=["order", "package"])
    counts = {name.replace("-", "_"): int((rows["strategy"] == name).sum()) for name in STRATEGIES}
    extra = rows["extra_spares_per_year"]
    summary = {**stored.summary(), "items": len(rows), **counts}
    summary["extra_spares_per_year"] = None if extra.isna().all() else float(extra.sum())
    totals, packages = programme.totals, programme.by_interval()
    known = totals.loc["advised", ["checks", "replacements"]].any()
    summary["packages"] = len(packages)
    summary |= {f"{name}_per_year": float(totals[name]["advised"]) if known else None for name in _TOTALS}
    summary |= {name: loss if known else None for name, loss in _grouping_losses(totals).items()}
    tables = {"package_list": packages} if len(packages) else {}
    if known:
        tables["programme_per_year"] = totals.rename_axis("programme").reset_index()
    headline = sentences(_headline(rows), *_of_programme(programme, summary, assumptions))
    warnings = _warnings(given, rows, assumptions)
    if uncounted and known:
        warnings.append(Message("policy.advise.uncounted", items=uncounted))
    shown = [*_SHOWN[:3], *["check_interval"] * _needs_both(rows), *_SHOWN[3:]]
    return Result(headline, summary, rows, warnings, tables, shown, _curve(rows))


def _grouping_losses(totals: pd.DataFrame) -> dict[str, float]:
    """Against each task at its own best interval."""
    own = totals.loc["own intervals"]
    more = totals.loc["advised"] - own
    return {
        "grouping_loss_hours": float(more["downtime_hours"]),
        "grouping_loss_cost": float(more["cost"]),
        "grouping_loss": max(
            float(more[name] / own[name]) if own[name] else 0.0 for name in ("downtime_hours", "cost")
        ),
    }


def _of_programme(programme: Programme, summary: dict[str, Any], assumptions: Assumptions) -> list[Message]:
    intervals, said = programme.by_interval()["interval"].tolist(), []
    if grouped := programme.packages.size and intervals:
        hours = [Message("policy.advise.hours", value=interval) for interval in intervals]
        key = "packages" if len(hours) <= _MOST_LISTED else "many_packages"
        said.append(Message(f"policy.advise.{key}", intervals=hours, n=len(hours)))
    if summary["cost_per_year"] is not None:
        priced = assumptions.downtime_cost_per_hour is not None
        key = "year_priced" if priced else "year_parts" if summary["task_cost_per_year"] else "year"
        year = programme.totals.loc["advised"].to_dict()
        said.append(Message(f"policy.advise.{key}", **year))
        if year["hidden_hours"]:
            said.append(Message("policy.advise.downtime", **year))
        if grouped:
            said.append(Message("policy.advise.grouping", share=max(summary["grouping_loss"], 0)))
    return said


def _curve(rows: pd.DataFrame) -> Curve | None:
    top = rows[rows["strategy"] == "replace-by-age"].head(_DRAWN)
    if top.empty:
        return None
    ages = np.geomspace(top["interval"].min() / 4, top["interval"].max() * 5, 200)
    life = Weibull(top["shape"].to_numpy(), top["scale"].to_numpy())
    costs = relative_cost(life, ages[:, None], top["failure_cost_ratio"].to_numpy())
    points = pd.DataFrame(np.where(costs < 1.5, costs, np.nan), columns=top["item"].tolist())
    points.insert(0, "age at replacement, hours", ages)
    title = Message("policy.advise.chart", items=top["item"].tolist())
    return Curve(title, points, "relative cost", reference=("running to failure", 1.0), log_x=True)


def _needs_both(rows: pd.DataFrame) -> bool:
    return bool(rows["check_interval"][rows["strategy"] == "replace-by-age"].notna().any())


def _reason(code: str) -> Message:
    return Message(f"policy.reason.{code}")


def _headline(rows: pd.DataFrame) -> Message:
    """A sentence for each strategy, which names the item if it is alone, or the best of those to replace."""
    said = []
    for strategy, key in zip(STRATEGIES, ("replace", "check", "run", "no_advice"), strict=True):
        if n := len(group := rows[rows["strategy"] == strategy]):
            top = group.iloc[0]
            is_alone = {"run": len(rows) == 1, "no_advice": False}.get(key, n == 1)
            params = {name: top[name] for name in ("item", "interval", "gain", "demand_change")}
            code = f"policy.advise.{key}_one" if is_alone else f"policy.advise.{key}"
            said.append(Message(code, n=n, reason=_reason(top["reason_code"]), **params))
            if key == "replace" and len(both := group.dropna(subset="check_interval")):
                code = "policy.advise.check_too" if len(both) == 1 else "policy.advise.check_many_too"
                first = both.iloc[0]
                said.append(Message(code, n=len(both), item=first["item"], interval=first["check_interval"]))
    if rising := rows["item"][rows["rising"]].tolist():
        said.append(Message("policy.advise.rising", items=rising))
    return sentences(*said)


def _warnings(given: Inputs, rows: pd.DataFrame, assumptions: Assumptions) -> list[Message]:
    replaced = rows[rows["strategy"] == "replace-by-age"]
    warnings = [
        Message("policy.stored.note", items=same["item"].tolist(), note=same["note"].iloc[0])
        for _, same in replaced.groupby("note")
    ]
    if unseen := replaced["item"][replaced["interval"] > replaced["oldest_life_hours"]].tolist():
        warnings.append(Message("policy.advise.extrapolated", items=unseen))
    assumed, ratio = rows["item"][rows["ratio_assumed"]].tolist(), assumptions.failure_cost_ratio
    if assumed and not given.has("failure_cost_ratio"):
        warnings.append(Message("policy.advise.ratio_assumed", items=assumed, ratio=ratio))
    if rows["check_interval"].notna().any() and not given.has("check_hours"):
        warnings.append(Message("policy.advise.check_assumed", hours=assumptions.check_hours))
    checked = rows[rows["check_interval"].notna()]
    if few := checked["item"][checked["hidden_failures"] < FEW_HIDDEN].tolist():
        warnings.append(Message("policy.advise.few_hidden", items=few, n=len(few), fewest=FEW_HIDDEN))
    if misfits := rows["item"][rows["fits_no_interval"]].tolist():
        warnings.append(Message("policy.advise.misfits", items=misfits))
    if untested := rows["item"][~rows["wear_judged"] & (rows["strategy"] != "no-data")].tolist():
        warnings.append(Message("policy.advise.untested", items=untested, n=len(untested)))
    if (rows["strategy"] != "no-data").any():
        warnings.append(Message("policy.advise.not_safety"))
    return warnings
