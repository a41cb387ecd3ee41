"""Recommend a strategy for every item.

Replace by age what surely wears out, inspect what fails unseen, and run the rest to failure. Each comes with
its gain and its effect on the demand for spares.
"""

from dataclasses import fields

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.advise import REASONS, STRATEGIES, Assumptions, advise
from zipplan.commands.policy.inputs import Inputs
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
)

_DRAWN = 5
_SHOWN = ("item", "strategy", "interval", "gain", "demand_change", "extra_spares_per_year", "reason")


def answer(given: Inputs) -> Result:
    stored = given.stored
    if not stored.names:
        raise DataError(Message("policy.advise.no_items"))
    assumptions = Assumptions(**{field.name: given.get(field.name) for field in fields(Assumptions)})
    rows = advise(stored.figures, stored.wanted, assumptions)
    rows = rows.assign(reason=rows["reason_code"].map({code: str(_reason(code)) for code in REASONS}))
    rows = rows.assign(order=rows["strategy"].map(STRATEGIES.index))
    rows = rows.sort_values(["order", "gain"], ascending=[True, False], ignore_index=True)
    del rows["order"]
    counts = {name.replace("-", "_"): int((rows["strategy"] == name).sum()) for name in STRATEGIES}
    extra = rows["extra_spares_per_year"]
    summary = {**stored.summary(), "items": len(rows), **counts}
    summary["extra_spares_per_year"] = None if extra.isna().all() else float(extra.sum())
    shown = [*_SHOWN[:3], *["check_interval"] * _needs_both(rows), *_SHOWN[3:]]
    return Result(
        _headline(rows), summary, rows, _warnings(given, rows, assumptions), shown=shown, curve=_curve(rows)
    )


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
    return warnings
