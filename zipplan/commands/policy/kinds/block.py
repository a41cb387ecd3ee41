"""Renew a whole system at a fixed interval.

Failed parts are replaced in between. The parts are in series: give a value for each, as in
--shape 2.5,3 --scale 1000,1500.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import part_names, read_parts, wears_out
from zipplan.commands.policy.work import BESIDE, read_work
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.block import block_objective
from zipplan.maintenance.renewal import RenewalFunction

PARAMETERS = (
    *p.life_parameters(of="each part's life", many=True),
    p.QUANTITY,
    p.PLANNED_COST.but(meaning="Cost of renewing the whole system."),
    p.FAILURE_COST.but(many=True),
    p.PLANNED_HOURS.but(meaning="Downtime to renew the whole system."),
    p.FAILURE_HOURS.but(stored="each failure_hours", many=True),
    p.CRITERION,
    p.INCOME,
    p.MISSION_HOURS,
    p.INTERVAL,
)


def answer(given: Inputs) -> Result:
    lives = read_parts(given)
    quantities = given.each("quantity", len(lives), "part")
    criterion, work, beside = read_work(given, len(lives))
    parts = [RenewalFunction(life) for life in lives]

    def details(interval: float) -> dict[str, Any]:
        return {
            **{
                BESIDE[name]: float(block_objective(parts, quantities, work, name).value_at(interval))
                for name in beside
            },
            "renewals": float(quantities @ [part(interval) for part in parts]) if interval < np.inf else None,
        }

    why = "does_not_pay" if any(map(wears_out, lives)) else "no_part_wears"
    wording = Wording("policy.block.", {"why": Message(f"policy.why_never.{why}")})
    objective = block_objective(parts, quantities, work, criterion)
    result = interval_result(objective, wording, given.get("interval"), details)
    interval = result.summary["interval"]
    table = {
        "part": part_names(given, len(lives)),
        "quantity": quantities,
        "mean_life_hours": [part.mean for part in parts],
        "shape": [life.shape for life in lives],
        "renewals": np.nan if interval is None else quantities * [part(interval) for part in parts],
    }
    return replace(result, tables={"parts": pd.DataFrame(table)})
