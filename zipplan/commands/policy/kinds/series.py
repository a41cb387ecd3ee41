"""Availability and cost of blocks in series.

The system stops when any block fails. Give a value for each block, as in --mean-life-hours 800,2000.
"""

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import sentence
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import part_names
from zipplan.core.message import Message
from zipplan.core.result import Curve, Result
from zipplan.maintenance.series import series_shares

PARAMETERS = (
    p.Parameter(
        "mean_life_hours", p.SPAN, "Mean life of each block.", stored="each mean_life_hours", many=True
    ),
    p.FAILURE_HOURS.but(meaning="Time to replace each block.", stored="each failure_hours", many=True),
    p.QUANTITY,
    p.Parameter("unnoticed_hours", p.HOURS, "Mean time for which a failure goes unnoticed.", 0),
    p.Parameter("repair_cost_per_hour", p.AMOUNT, "Cost of an hour's work on each block.", 0, many=True),
    p.Parameter("unnoticed_cost_per_hour", p.AMOUNT, "Cost of an hour with a failure unnoticed.", 0),
    p.INCOME,
)


def answer(given: Inputs) -> Result:
    lives = np.array(given["mean_life_hours"])
    rates = given.each("quantity", len(lives), "block") / lives
    repair, unnoticed = given.each("failure_hours", len(lives), "block"), given["unnoticed_hours"]
    shares = series_shares(rates, repair, unnoticed)
    spend = shares.in_repair * given.each("repair_cost_per_hour", len(lives), "block")
    spend = spend + shares.unnoticed * given["unnoticed_cost_per_hour"]
    rows = pd.DataFrame(
        {
            "block": part_names(given, len(lives)),
            "failure_rate": rates,
            "failure_hours": repair,
            "unnoticed_share": shares.unnoticed,
            "repair_share": shares.in_repair,
            "cost_per_up_hour": spend / shares.availability,
        }
    )
    income = given.get("income_per_hour")
    summary = {
        "interval": None,
        "value": shares.availability,
        "availability": shares.availability,
        **rows[["unnoticed_share", "repair_share", "cost_per_up_hour"]].sum(),
        "profit_per_hour": None if income is None else income * shares.availability - spend.sum(),
        "mtbf_hours": 1 / rates.sum(),
    }
    down = shares.unnoticed + shares.in_repair
    headline = Message("policy.series.available", availability=shares.availability)
    if len(down) > 1 and down.any():
        block, share = rows["block"][down.argmax()], down.max() / down.sum()
        headline = Message("policy.series.weakest", available=headline, block=block, share=share)
    delays = np.linspace(0, 3 * (max(unnoticed, repair.mean()) or lives.min() / 100), 60)
    points = {
        "hours for which a failure goes unnoticed": delays,
        "availability": [series_shares(rates, repair, delay).availability for delay in delays],
    }
    curve = Curve(headline, pd.DataFrame(points), "availability", best=(unnoticed, shares.availability))
    return Result(sentence(headline), summary, rows, curve=curve)
