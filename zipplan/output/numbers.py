"""How a value is spelled for a person to read."""

import datetime
import math
from typing import Any

import numpy as np
import pandas as pd


def plain(value: Any) -> Any:
    """The value as a built-in type: None where it is missing, and a moment as ISO text."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and math.isnan(value) else value


def readable_number(number: float) -> str:
    """About four digits; more just below 1, where the distance from 1 is what matters.

    >>> [readable_number(x) for x in (38420.4, 12.5, 0.71284, 0.9998499, 2.5e-05, 3.0)]
    ['38,420', '12.5', '0.7128', '0.99985', '2.5e-05', '3']
    """
    if math.isinf(number):
        return str(number)
    if 1000 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    if 0.99 < number < 1:
        digits = min(9, 2 - math.floor(math.log10(1 - number)))
        return f"{number:.{digits}f}".rstrip("0").rstrip(".")
    return f"{number:.2f}".rstrip("0").rstrip(".") if 100 <= abs(number) < 1000 else f"{number + 0.0:.4g}"


def readable(value: Any) -> str:
    value = plain(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return readable_number(value)
    if isinstance(value, dict):
        return ", ".join(f"{name} = {readable(entry)}" for name, entry in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(map(readable, value))
    return str(value)
