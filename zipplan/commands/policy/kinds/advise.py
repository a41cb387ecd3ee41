"""Recommend a strategy for every item.

Replace by age what surely wears out, inspect what fails unseen, and run the rest to failure. Each comes with
its gain and its effect on the demand for spares.
"""

from dataclasses import fields

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.advise import REASONS, STRATEGIES, Assumptions, advise
from zipplan.commands.policy.answers import change, figure, hours
from zipplan.commands.policy.inputs import Inputs
from zipplan.core.errors import DataError, counted, some_of
from zipplan.core.result import Curve, Result
from zipplan.maintenance.age import cost_rate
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
        raise DataError("The database has no items yet. `zipplan status` says what to load.")
    assumptions = Assumptions(**{field.name: given.get(field.name) for field in fields(Assumptions)})
    rows = advise(stored.figures, stored.wanted, assumptions)
    rows = rows.assign(reason=rows["reason_code"].map(REASONS), order=rows["strategy"].map(STRATEGIES.index))
    rows = rows.sort_values(["order", "gain"], ascending=[True, False], ignore_index=True).drop(
        columns="order"
    )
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
    life, ratio = (
        Weibull(top["shape"].to_numpy(), top["scale"].to_numpy()),
        top["failure_cost_ratio"].to_numpy(),
    )
    costs = cost_rate(life, ages[:, None], 1.0, ratio) * life.mean / ratio
    points = pd.DataFrame(np.where(costs < 1.5, costs, np.nan), columns=top["item"].tolist())
    points.insert(0, "age at replacement, hours", ages)
    title = f"Replacement by age: {some_of(top['item'])}"
    return Curve(title, points, "relative cost", reference=("running to failure", 1.0), log_x=True)


def _needs_both(rows: pd.DataFrame) -> bool:
    return bool(rows["check_interval"][rows["strategy"] == "replace-by-age"].notna().any())


def _headline(rows: pd.DataFrame) -> str:
    replaced, inspected, left, unknown = (rows[rows["strategy"] == name] for name in STRATEGIES)
    sentences = []
    if len(replaced):
        top = replaced.iloc[0]
        lead = "Replace" if len(replaced) == 1 else f"Replace {len(replaced):,} items by age, above all"
        sentences.append(
            f"{lead} {top['item']} every {hours(top['interval'])}: {change(top['gain'])} cheaper than "
            f"running to failure, for {change(top['demand_change'])} more of its spares."
        )
    if len(inspected) == 1:
        only = inspected.iloc[0]
        sentences.append(f"Check {only['item']} every {hours(only['interval'])} for hidden failures.")
    elif len(inspected):
        sentences.append(f"Check {counted(len(inspected), 'item')} for hidden failures.")
    if len(rows) == len(left) == 1:
        sentences.append(f"Run {left['item'].item()} to failure: {left['reason'].item()}.")
    elif len(left):
        sentences.append(f"Run {counted(len(left), 'item')} to failure.")
    if len(unknown):
        sentences.append(f"No advice for {counted(len(unknown), 'item')}: load the fleet, or lives.")
    return " ".join(sentences)


def _warnings(given: Inputs, rows: pd.DataFrame, assumptions: Assumptions) -> list[str]:
    replaced = rows[rows["strategy"] == "replace-by-age"]
    warnings = [f"{some_of(same['item'])}: {note}." for note, same in replaced.groupby("note")]
    if len(unseen := replaced["item"][replaced["interval"] > replaced["oldest_life_hours"]]):
        warnings.append(
            f"No part on record has reached the age advised for {some_of(unseen)}: it is extrapolated."
        )
    assumed = rows["item"][rows["ratio_assumed"]]
    if len(assumed) and not given.has("failure_cost_ratio"):
        warnings.append(
            f"The cost of a failure is unknown for {some_of(assumed)}, and is assumed to be "
            f"{figure(assumptions.failure_cost_ratio)} times that of a planned replacement. Pass "
            "--failure-cost-ratio, or --downtime-cost-per-hour for items with a price and downtimes."
        )
    if rows["check_interval"].notna().any() and not given.has("check_hours"):
        warnings.append(f"A check is assumed to take {hours(assumptions.check_hours)}. Pass --check-hours.")
    return warnings
