"""Suspect records and look-alike names, each with the command that mends it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.callers import Command, Option, Placeholder
from zipplan.core.message import Message
from zipplan.core.units import looks
from zipplan.store import corrections, names, suspects
from zipplan.store.database import Connection
from zipplan.store.records import with_names

Suspect = tuple[str, Message, Command]

# Letters that are typed for digits.
_SLIPS = str.maketrans("oil", "011")
_YEAR = pd.Timedelta(days=366)


def stray_dates(connection: Connection, sound: tuple[int, int] | None) -> list[Suspect]:
    found = []
    for kind, stored in suspects.stray_rows(connection, sound).items() if sound else ():
        for row in with_names(connection, kind, stored).to_dict("records"):
            day = row["date"] if "date" in row else row["start"]
            if kind == "counts" and sound and suspects.months_of([day])[0] in range(sound[0], sound[1] + 1):
                day = row["end"] - pd.Timedelta(seconds=1)
            found.append((kind, Message("typos.stray", item=row["item"], day=day), _deleting(kind, row)))
    return found


def all_suspects(connection: Connection) -> list[Suspect]:
    counted = corrections.matching(connection, "counts", {})
    return [
        *stray_dates(connection, suspects.sound_months(connection, counted)),
        *_late_stock_counts(connection),
        *_absurd_figures(connection),
        *_look_alikes(connection),
    ]


def _deleting(kind: str, row: dict[str, Any], *more: str) -> Command:
    days = {name: f"{row[name]:%Y-%m-%d}" for name in ("date", "start", "ordered") if pd.notna(row.get(name))}
    named = {name: row[name] for name in ("model", "item", "site") if pd.notna(row.get(name))}
    figures = {name: f"{row[name]:.12g}" for name in more}
    return Command("delete", kind, Option("where", named | days | figures))


def _late_stock_counts(connection: Connection) -> Iterator[Suspect]:
    """Such a count would make every later one of its item look out of date."""
    stock = corrections.matching(connection, "stock", {}).dropna(subset="date")
    others = suspects.usual_last_date(connection, stock["date"])
    for row in with_names(connection, "stock", stock[stock["date"] > others + 5 * _YEAR]).to_dict("records"):
        yield "stock", Message("typos.stray", item=row["item"], day=row["date"]), _deleting("stock", row)


def _absurd_figures(connection: Connection) -> Iterator[Suspect]:
    for kind, column in suspects.FIGURES.items():
        for row in with_names(connection, kind, suspects.absurd_rows(connection, kind)).to_dict("records"):
            name = row["unit" if kind == "fleet" else "item"]
            case = Message("typos.beside", name=name, value=abs(row[column]), others=row["others"])
            reload = Command("load", kind, Placeholder("FILE"))
            mend = reload if kind in ("items", "fleet") else _deleting(kind, row, column)
            yield kind, Message("typos.figure", column=column, case=case), mend


def _look_alikes(connection: Connection) -> Iterator[Suspect]:
    """The name to keep is the one that a list describes, or else the one in more records."""
    for noun, kind in (("item", "items"), ("site", "sites"), ("unit", "fleet")):
        known = names.known(connection, noun).reset_index()
        known["look"] = looks(key.translate(_SLIPS) for key in known["key"])[: len(known)]
        known = known[known["look"].duplicated(keep=False) & (known["look"] != "")]
        known = known.join(names.weights(connection, noun, known["id"].tolist()), on="id").query(
            "described or records > 0"
        )
        for _, alike in known.sort_values(["described", "records"], ascending=False).groupby("look"):
            best = alike.iloc[0]
            plainly = np.array(looks(alike["key"])) == looks([best["key"]])[0]
            for name in alike["name"][~alike["described"] | plainly].drop(best.name, errors="ignore"):
                said = Message("typos.look_alike", name=name, other=best["name"])
                yield kind, said, Command("rename", noun, name, best["name"])
