"""The settings of a plan, and those of a load, as the address gives them."""

from typing import Any

from flask import request
from werkzeug.datastructures import MultiDict

from zipplan.core.errors import OptionError
from zipplan.core.message import Message

_NUMBERS = ("target", "budget", "shortage_cost", "scale_fleet", "scale_hours", "scale_lead")
_TEXTS = ("measure", "horizon", "period", "at", "lead", "max_cover", "borrow")
OF_A_HORIZON = ("horizon", "period")

# No option here names a path or a database.
_PAIRS = ("map", "set", "where", "recode")
_LISTS = ("missing", "fill_down", "site_columns", "issue_types", "return_types")
_WORDS = ("sheet", "date_order", "decimal", "encoding", "delimiter", "header_row")
FLAGS = ("replace", "skip_bad", "blank_as_zero", "drop_duplicates", "allow_future")
OF_A_LOAD = (*_PAIRS, *_LISTS, *_WORDS, *FLAGS)
NOT_USED = "\N{EM DASH}"


def as_typed() -> dict[str, str]:
    return {name: text for name in (*_NUMBERS, *_TEXTS) if (text := request.args.get(name, "").strip())}


def of_plan() -> dict[str, Any]:
    """A target may be typed in per cent."""
    given: dict[str, Any] = {
        name: number(name, text) if name in _NUMBERS else text for name, text in as_typed().items()
    }
    if 1 < given.get("target", 0) < 100 and given.get("measure") != "backorders":
        given["target"] = round(given["target"] / 100, 12)
    return given


def number(name: str, text: str) -> float:
    """Spaces may part the thousands. A comma is a decimal mark, unless it could as well part them."""
    digits = "".join(text.split()).removesuffix("%")
    whole, comma, rest = digits.partition(",")
    try:
        if comma and len(rest) == 3 and whole.strip("0"):
            raise ValueError
        return float(digits.replace(",", "."))
    except ValueError:
        raise OptionError(name, Message("web.not_a_number", value=text)) from None


def of_load(given: "MultiDict[str, str]") -> dict[str, Any]:
    """A list of the mapping is the field map.COLUMN."""
    pairs = {name: [each.partition("=")[::2] for each in given.getlist(name) if each] for name in _PAIRS}
    pairs["map"] += [
        (name.removeprefix("map."), "" if header == NOT_USED else header)
        for name, header in given.items()
        if name.startswith("map.") and header
    ]
    options: dict[str, Any] = {name: dict(each) for name, each in pairs.items() if each}
    if pairs["where"]:
        options["where"] = {name: [v for n, v in pairs["where"] if n == name] for name in options["where"]}
    options |= {name: given.getlist(name) for name in _LISTS if any(given.getlist(name))}
    options |= {name: given.getlist(name)[-1] for name in _WORDS if any(given.getlist(name)[-1:])}
    if "header_row" in options:
        options["header_row"] = int(min(number("header_row", options["header_row"]), 1e9))
    return options | {name: True for name in FLAGS if given.get(name)}
