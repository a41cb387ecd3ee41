"""Count the failures to expect by a given time.

This is the renewal function: the part is new at the start, and each failure is mended with a new one.
"""

import numpy as np
import pandas as pd

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import read_life
from zipplan.core.message import Message
from zipplan.core.result import Curve, Result
from zipplan.maintenance.renewal import RenewalFunction

PARAMETERS = (*p.LIFE, p.Parameter("t", p.SPAN, "The operating time to count over."))

_POINTS, _ROWS = 200, 10


def answer(given: Inputs) -> Result:
    renewals, end = RenewalFunction(read_life(given)), given["t"]
    times = np.linspace(0, end, _POINTS + 1)
    table = pd.DataFrame(
        {"hours": times, "renewals": renewals(times), "at_constant_rate": times / renewals.mean}
    )
    count = float(renewals(end))
    headline = Message(
        "policy.renewal.headline", renewals=count, hours=end, at_constant_rate=end / renewals.mean
    )
    summary = {"interval": None, "value": count, "renewals": count, "mean_life_hours": renewals.mean}
    rows = table.iloc[_POINTS // _ROWS :: _POINTS // _ROWS].reset_index(drop=True)
    lines = table.rename(columns=lambda name: name.replace("_", " "))
    return Result(headline, summary, rows, curve=Curve("Expected failures from new", lines, "failures"))
