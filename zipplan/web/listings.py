"""A table on a page, sorted, searched and paged by the address."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from flask import g, request

from zipplan.web.rendering import address, item_address

PAGE_ROWS = 50
_TEXT_KINDS = ("text", "item", "word", "badge", "day", "moment")
_SPELLED_BY = {"item": "text", "badge": "word", "percent": "aligned"}


class Heading(NamedTuple):
    label: str
    is_text: bool
    link: str | None
    order: str | None


class Cell(NamedTuple):
    text: str
    is_text: bool
    link: str | None = None
    badge: str | None = None


@dataclass(frozen=True)
class Listing:
    key: str
    headings: list[Heading]
    rows: list[list[Cell]]
    size: int
    first: int
    previous: str | None
    next: str | None


def listing(key: str, rows: pd.DataFrame, kinds: Mapping[str, str], labelled: bool = True) -> Listing:
    """The columns that `kinds` names, less the empty ones. The address holds KEY.sort and KEY.page."""
    kinds = {name: kind for name, kind in kinds.items() if name in rows and rows[name].notna().any()}
    sort = request.args.get(f"{key}.sort", "")
    if (column := sort.removeprefix("-")) in kinds:
        rows = rows.sort_values(column, ascending=column == sort, kind="stable", key=_sortable)
    pages = max(math.ceil(len(rows) / PAGE_ROWS), 1)
    page = min(max(request.args.get(f"{key}.page", 1, int), 1), pages)
    shown = rows.iloc[(page - 1) * PAGE_ROWS : page * PAGE_ROWS]

    def heading(name: str, kind: str) -> Heading:
        is_text = kind in _TEXT_KINDS
        order = {name: "ascending", f"-{name}": "descending"}.get(sort)
        wanted = f"-{name}" if order == "ascending" or not (order or is_text) else name
        link = address({f"{key}.sort": wanted, f"{key}.page": None}, key) if len(rows) > 1 else None
        return Heading(g.say(f"columns.{name}") if labelled else name, is_text, link, order)

    turned = (address({f"{key}.page": n}, key) if 1 <= n <= pages else None for n in (page - 1, page + 1))
    columns = [_cells(shown[name], kind) for name, kind in kinds.items()]
    cells = [list(row) for row in zip(*columns, strict=True)]
    return Listing(
        key, [heading(*pair) for pair in kinds.items()], cells, len(rows), (page - 1) * PAGE_ROWS + 1, *turned
    )


def as_they_are(key: str, rows: pd.DataFrame) -> Listing:
    """For a file's own columns."""
    kinds = {
        name: "in_full" if pd.api.types.is_float_dtype(values) else "text" for name, values in rows.items()
    }
    return listing(key, rows, kinds, labelled=False)


def searched(rows: pd.DataFrame, text: str, columns: tuple[str, ...]) -> pd.DataFrame:
    if not text.strip():
        return rows
    found = [rows[name].astype("str").str.contains(text.strip(), case=False, regex=False) for name in columns]
    return rows[pd.concat(found, axis=1).any(axis=1)]


def _sortable(values: pd.Series) -> pd.Series:
    return values if values.dtype.kind in "biufM" else values.astype("str").str.casefold()


def _cells(values: pd.Series, kind: str) -> list[Cell]:
    has_cents = kind == "money" and (values.round(2) % 1).any()
    spell, is_text = (
        getattr(g.say, "cents" if has_cents else _SPELLED_BY.get(kind, kind)),
        kind in _TEXT_KINDS,
    )

    def cell(value: Any) -> Cell:
        if pd.isna(value):
            return Cell("" if is_text else "–", is_text)
        badge = str(value).replace(" ", "-") if kind == "badge" else None
        return Cell(spell(value), is_text, item_address(value) if kind == "item" else None, badge)

    return [cell(value) for value in values.tolist()]
