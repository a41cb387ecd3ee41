"""The --map and --set options, taken as requests about the columns of one kind."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from zipplan.core.errors import DataError, OptionError, some_of
from zipplan.core.kinds import Kind
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import tidy
from zipplan.ingest.headers.synonyms import squeezed
from zipplan.ingest.parse.measures import TIME_UNITS, UNIT_NAMES
from zipplan.ingest.problems import shown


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
                raise OptionError("set", f"and --map both give {name}. Keep one of them.")
        return requests

    def __contains__(self, column: str) -> bool:
        return column in self.headers or column in self.values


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
    """The positions of a header that the user named, by its text or as #3."""
    wanted = " ".join(tidy(wanted).split())
    exact = [at for at, header in enumerate(headers) if header == wanted]
    if not exact and wanted[:1] == "#" and wanted[1:].isdecimal() and 0 < int(wanted[1:]) <= len(headers):
        return [int(wanted[1:]) - 1]
    key = squeezed(wanted)
    return exact or [at for at, header in enumerate(headers) if key and squeezed(header) == key]


def find_header(place: str, headers: Sequence[str], wanted: str, option: str) -> int:
    found = headers_like(headers, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " or ".join(f'"#{at + 1}"' for at in found)
        raise DataError(f'{place} has the header "{wanted}" more than once. In --{option}, write {numbers}.')
    near = difflib.get_close_matches(wanted, headers, 1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    raise DataError(f'{place} has no header "{wanted}", which --{option} names.{hint} {listing(headers)}')


def listing(headers: Sequence[str]) -> str:
    return f"Its headers are {some_of([shown(header) for header in headers if header], 25)}."


def _requested(kind: Kind, option: str, given: Mapping[str, object]) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for name, value in given.items():
        found = column_named(kind, name)
        if not found:
            raise OptionError(option, _unknown(kind, option, name, str(value)))
        column, scale = found
        if column in requests:
            raise OptionError(option, f"gives {column} twice, as {requests[column].name} and as {name}.")
        text = value.isoformat().removesuffix("T00:00:00") if isinstance(value, date) else str(value)
        requests[column] = Request(name, "" if value is None else tidy(text), scale)
    return requests


def _unknown(kind: Kind, option: str, name: str, value: str) -> str:
    near = difflib.get_close_matches(name, kind.names, 1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    if option == "map" and column_named(kind, value):
        hint = f' The column comes first: --map {value}="{name}".'
    columns = ", ".join(kind.names)
    return f'names "{name}", which is no column of {kind.name}.{hint} The columns are {columns}.'
