"""The report as it is read, in one language. The HTML page and the workbook are both drawn from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.output.report.language import Language

_TEXT_KINDS = ("text", "word", "badge", "day", "moment")


class Point(NamedTuple):
    """A sentence with its lead-in, and the section that says more."""

    label: str
    text: str
    section: str | None = None


class Tile(NamedTuple):
    label: str
    figure: str
    note: str
    section: str
    alarming: bool = False


@dataclass(frozen=True)
class Column:
    """`kind` is the method of Language that spells a value, or "badge" or "bar" for a drawn word or share."""

    label: str
    kind: str
    values: pd.Series

    @property
    def is_text(self) -> bool:
        return self.kind in _TEXT_KINDS


@dataclass(frozen=True)
class Table:
    """An `essential` table can be read whole without JavaScript."""

    key: str
    title: str
    columns: Mapping[str, Column]
    size: int
    essential: bool = False


@dataclass(frozen=True)
class Series:
    """`style` is bars, step, dashed or line."""

    label: str
    values: FloatArray
    style: str


@dataclass(frozen=True)
class Chart:
    """`x` is a list of periods, or numbers. `marked` are the places to pick out, as `mark_label` says."""

    title: str
    x_label: str
    x: Sequence[str] | FloatArray
    series: Sequence[Series]
    is_share: bool = False
    marked: BoolArray | None = None
    mark_label: str = ""

    @property
    def by_period(self) -> bool:
        return isinstance(self.x, list)


@dataclass(frozen=True)
class Card:
    """One alert. `badges` are codes of words."""

    item: str
    name: str
    badges: Sequence[str]
    points: Sequence[Point]
    chart: Chart


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    lead: Sequence[str]
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    cards: Sequence[Card] = ()
    listed: Sequence[str] = ()
    points: Sequence[Point] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    tiles: Sequence[Tile]
    changed: Sequence[Point]
    to_do: Sequence[Point]
    sections: Sequence[Section]


def tables_of(
    say: Language, key: str, rows: pd.DataFrame | None, kinds: Mapping[str, str], essential: bool = False
) -> list[Table]:
    """One table with the columns that `kinds` names, less the empty ones; none if there are no rows."""
    if rows is None or rows.empty:
        return []
    columns = {
        name: Column(
            say(f"columns.{name}"),
            "cents" if kind == "money" and (rows[name].round(2) % 1).any() else kind,
            rows[name].reset_index(drop=True),
        )
        for name, kind in kinds.items()
        if name in rows and rows[name].notna().any()
    }
    return [Table(key, say(f"tables.{key}"), columns, len(rows), essential)]


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
