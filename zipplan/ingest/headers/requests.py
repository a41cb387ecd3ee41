"""The --map and --set options, taken as requests about the columns of one kind."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from zipplan.core.callers import Option
from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import tidy
from zipplan.ingest.headers.claims import SUPPLY_TIMES
from zipplan.ingest.headers.synonyms import squeezed
from zipplan.ingest.parse.measures import TIME_UNITS, UNIT_NAMES
from zipplan.ingest.problems import quoted


@dataclass(frozen=True)
class Request:
    """`name` is the column as the user spelled it, and `scale` the hours in its unit if that is not hours."""

    name: str
    text: str
    scale: float | None


@dataclass(frozen=True)
class Requests:
    """By the column's own name. A header of "" leaves the column out."""

    headers: dict[str, Request]
    values: dict[str, Request]

    @classmethod
    def of(cls, kind: Kind, options: ReadOptions) -> "Requests":
        requests = cls(_requested(kind, "map", options.map), _requested(kind, "set", options.set))
        for name, request in requests.headers.items():
            if request.text and name in requests.values:
                raise OptionError("set", Message("ingest.request.map_and_set", name=name))
        return requests

    def __contains__(self, column: str) -> bool:
        return column in self.headers or column in self.values


def map_to(name: str, header: str = "") -> Option:
    """The option that takes a column from a header or, with none, leaves it out."""
    return Option("map", {name: header})


def in_each_unit(name: str, header: str) -> list[Option]:
    """The options that take a time from a header that names no unit."""
    units = ("weeks", "months") if name in SUPPLY_TIMES else ("minutes", "months", "years")
    stem = name.removesuffix("hours")
    return [map_to(f"{stem}{unit}", header) for unit in ("days", "hours", *units)]


def column_named(kind: Kind, name: str) -> tuple[str, float | None] | None:
    """The column that an option means, and the hours in the unit that it is given in."""
    name = "_".join(name.lower().replace("-", " ").split())
    if name in kind.names:
        return name, None
    stem, _, unit = name.rpartition("_")
    column = f"{stem}_hours" if stem else "hours"
    if column in kind.names and unit in UNIT_NAMES.values():
        return column, TIME_UNITS[unit]
    return None


def headers_like(headers: Sequence[str], wanted: str) -> list[int]:
    """The positions of a header that the user named, by its text, by one of its rows, or as #3."""
    wanted = " ".join(tidy(wanted).split())
    exact = [at for at, header in enumerate(headers) if header == wanted]
    if not exact and wanted[:1] == "#" and wanted[1:].isdecimal() and 0 < int(wanted[1:]) <= len(headers):
        return [int(wanted[1:]) - 1]
    key = squeezed(wanted)
    if exact or not key:
        return exact
    return [at for at, header in enumerate(headers) if squeezed(header) == key] or [
        at for at, header in enumerate(headers) if key in map(squeezed, getattr(header, "parts", ()))
    ]


def find_header(place: str, headers: Sequence[str], wanted: str, option: str) -> int:
    found = headers_like(headers, wanted)
    if len(found) == 1:
        return found[0]
    params = {"file": place, "column": wanted, "option": Option(option)}
    if found:
        numbers = quoted(f"#{at + 1}" for at in found)
        raise DataError(Message("ingest.header.repeated", **params, numbers=numbers))
    hints = [_did_you_mean(wanted, headers), listing(headers)]
    raise DataError(Message("ingest.header.absent", **params, hints=hints))


def find_column(place: str, headers: Sequence[str], mapped: Mapping[str, int], name: str, option: str) -> int:
    """By its header, or else by the column of ours that it gives."""
    if name in mapped and not headers_like(headers, name):
        return mapped[name]
    return find_header(place, headers, name, option)


def listing(headers: Sequence[str]) -> Message:
    return Message("ingest.header.listing", headers=list(filter(None, headers)))


def _did_you_mean(wanted: str, names: Sequence[str]) -> Message | None:
    near = difflib.get_close_matches(wanted, names, 1)
    return Message("ingest.header.did_you_mean", name=near[0]) if near else None


def _requested(kind: Kind, option: str, given: Mapping[str, object]) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for name, value in given.items():
        found = column_named(kind, name)
        if not found:
            raise OptionError(option, _unknown(kind, option, name, str(value)))
        column, scale = found
        if column in requests:
            raise OptionError(
                option, Message("ingest.request.twice", name=column, first=requests[column].name, second=name)
            )
        text = value.isoformat().removesuffix("T00:00:00") if isinstance(value, date) else str(value)
        requests[column] = Request(name, "" if value is None else tidy(text), scale)
    return requests


def _unknown(kind: Kind, option: str, name: str, value: str) -> Message:
    hint = _did_you_mean(name, kind.names)
    if option == "map" and column_named(kind, value):
        hint = Message("ingest.request.column_first", cures=[map_to(value, name)])
    hints = [hint, Message("ingest.request.columns", names=kind.names)]
    return Message("ingest.request.no_such_column", value=name, kind=kind.name, hints=hints)
