"""Count the failures to expect by a given time.

This is the renewal function: the part is new at the start, and each failure is mended with a new one.
"""

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import is_system, read_life, read_model
from zipplan.core.message import Message
from zipplan.core.result import Curve, Result
from zipplan.maintenance.renewal import RenewalFunction

PARAMETERS = (*p.LIFE, p.Parameter("t", p.SPAN, "The operating time to count over."))

_POINTS, _ROWS = 200, 10


def answer(given: Inputs) -> Result:
    lives, quantities = read_model(given) if is_system(given) else ([read_life(given)], np.ones(1))
    parts, end = [RenewalFunction(life) for life in lives], given["t"]
    rate = float(quantities @ [1 / part.mean for part in parts])
    times = np.linspace(0, end, _POINTS + 1)
    table = pd.DataFrame(
        {
            "hours": times,
            "renewals": quantities @ [part(times) for part in parts],
            "at_constant_rate": times * rate,
        }
    )
    count = float(table["renewals"].iloc[-1])
    headline = Message("policy.renewal.headline", renewals=count, hours=end, at_constant_rate=end * rate)
    summary = {"interval": None, "value": count, "renewals": count, "mean_life_hours": 1 / rate}
    rows = table.iloc[_POINTS // _ROWS :: _POINTS // _ROWS].reset_index(drop=True)
    lines = table.rename(columns=lambda name: name.replace("_", " "))
    return Result(headline, summary, rows, curve=Curve("Expected failures from new", lines, "failures"))
