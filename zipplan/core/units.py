"""Time units, and the one rule for when two identifiers are the same."""

import math
import re
import unicodedata
from collections.abc import Iterable

from zipplan.core.errors import OptionError
from zipplan.core.message import Message

HOURS_PER_DAY = 24.0
HOURS_PER_MONTH = 730.5
HOURS_PER_YEAR = 12 * HOURS_PER_MONTH

Duration = float | str

_HOURS_PER = {
    "": 1.0,
    "h": 1.0,
    "d": HOURS_PER_DAY,
    "w": 7 * HOURS_PER_DAY,
    "mo": HOURS_PER_MONTH,
    "y": HOURS_PER_YEAR,
}
_DURATION = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*")


def to_hours(duration: Duration, option: str) -> float:
    """Hours in a duration given as a number of hours, or as text with a unit.

    >>> to_hours("30d", "lead"), to_hours("3mo", "horizon"), to_hours(720, "lead")
    (720.0, 2191.5, 720.0)
    """
    match = _DURATION.fullmatch(str(duration).lower())
    hours = float(match[1]) * _HOURS_PER.get(match[2], math.nan) if match else math.nan
    if not math.isfinite(hours):
        raise OptionError(option, Message("core.not_a_duration", value=duration))
    return hours


def identifier_key(identifier: str) -> str:
    """What is left of an identifier once case and spacing are set aside.

    >>> identifier_key(" Psu  00417 ") == identifier_key("PSU00417")
    True
    """
    return "".join(unicodedata.normalize("NFC", identifier).split()).casefold()


# Cyrillic letters that look Latin, and marks that are often left out.
_LOOKS = str.maketrans("авекмнорстух", "abekmhopctyx", "-‐‑–—._/,'")


def looks(keys: Iterable[str]) -> list[str]:
    """For each key of an identifier, what it shares with those that are easily taken for it."""
    return re.sub("\x000+", "\0", "\0".join(["", *keys]).translate(_LOOKS)).split("\0")[1:]
