"""Bills of materials as trees: which line stands under which, and how many of each part a unit holds.

A line is in an assembly if it has a `parent`, or if its model has the name of an item, as in a file of parent
and child pairs. A model that lists its own name is a unit called after its main part, and no assembly.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.store import names, schema
from zipplan.store.frames import frame

TOP = -1


class Line(NamedTuple):
    item_id: int
    quantity: float
    cause_share: float = np.nan
    required: float = np.nan
    standby: float = np.nan


class Bills:
    """Made from stored `rows`. `model_of` has, by item id, the model that is that item's bill."""

    def __init__(self, connection: Connection, rows: pd.DataFrame) -> None:
        self._connection = connection
        self.rows = rows.assign(parent_id=rows["parent_id"].fillna(TOP)).astype(
            dict.fromkeys(("model_id", "parent_id", "item_id"), int)
        )
        alike = select(schema.items.c.id, schema.models.c.id).where(schema.items.c.key == schema.models.c.key)
        listed = self.rows[self.rows["quantity"] > 0]
        self.model_of = {
            item: model
            for item, model in connection.execute(alike)
            if item not in listed["item_id"].to_numpy()[listed["model_id"].to_numpy() == model]
        }

    @property
    def is_flat(self) -> bool:
        return bool(
            (self.rows["parent_id"] == TOP).all() and not self.rows["item_id"].isin(self.model_of).any()
        )

    def loop(self) -> list[int]:
        """The ids of items of which each holds the next, ending with the first. Empty if there are none."""
        holders = defaultdict(set)
        for holder, item in self._edges().dropna().astype(int).to_numpy().tolist():
            holders[item].add(holder)
        try:
            TopologicalSorter(holders).prepare()
        except CycleError as error:
            return list(error.args[1])
        return []

    def rows_of(self, loop: list[int]) -> np.ndarray:
        steps = set(pairwise(loop))
        return np.array([(holder, item) in steps for holder, item in self._edges().to_numpy().tolist()])

    def spelled(self, loop: list[int]) -> str:
        return " -> ".join(names.known(self._connection, "item").set_index("id").loc[loop, "name"])

    def _edges(self) -> pd.DataFrame:
        rows, item_of = self.rows, {model: item for item, model in self.model_of.items()}
        holder = rows["parent_id"].where(rows["parent_id"] != TOP, rows["model_id"].map(item_of))
        return pd.DataFrame({"holder": holder.where(rows["quantity"] > 0), "item": rows["item_id"]})

    def exploded(self) -> pd.DataFrame:
        """Every line that each model reaches. `quantity` is in one parent, and `fitted` in one unit."""
        columns = ["model_id", "parent_id", *Line._fields]
        if self.is_flat:
            rows = self.rows.loc[self.rows["quantity"] > 0, columns]
            return rows.assign(fitted=rows["quantity"])
        if loop := self.loop():
            raise DataError(Message("store.bill_loop", loop=self.spelled(loop)))
        bills: dict[int, dict[int, list[Line]]] = defaultdict(dict)
        for model, parent, *line in self.rows[columns].itertuples(index=False):
            bills[model].setdefault(parent, []).append(Line(*line))
        # An assembly is the same part in every model, so one bill of it serves those that give none.
        known = {parent: lines for bill in reversed(bills.values()) for parent, lines in bill.items()}
        known |= {
            item: _top_lines(bills[model], {}) for item, model in self.model_of.items() if model in bills
        }
        found = [(model, *line) for model, bill in bills.items() for line in _multiplied(bill, known)]
        return pd.DataFrame(found, columns=[*columns, "fitted"]).astype(
            dict.fromkeys(Line._fields[2:], float)
        )


def read_bills(connection: Connection) -> Bills:
    return Bills(connection, frame(connection, select(schema.bom).order_by(schema.bom.c.id)))


def totals(exploded: pd.DataFrame) -> pd.DataFrame:
    """The `quantity` of each item in one unit of each model, wherever in it the parts are."""
    fitted = exploded.groupby(["model_id", "item_id"], sort=False)["fitted"].sum()
    return fitted.reset_index(name="quantity")


def _reached(tops: Iterable[int], contents: dict[int, list[Line]]) -> dict[int, list[int]]:
    """The items under these, each with those that it holds itself."""
    found: dict[int, list[int]] = {}
    waiting = list(tops)
    while waiting:
        if (item := waiting.pop()) not in found:
            found[item] = [line.item_id for line in contents.get(item, ()) if line.quantity]
            waiting += found[item]
    return found


def _top_lines(bill: dict[int, list[Line]], known: dict[int, list[Line]]) -> list[Line]:
    """A parent that the bill lists nowhere is a heading, such as "Hydraulics", and a unit has it once."""
    listed = _reached((line.item_id for lines in bill.values() for line in lines), known | bill)
    headings = [parent for parent in bill if parent != TOP and parent not in listed]
    return bill.get(TOP, []) + [Line(parent, 1) for parent in headings]


def _multiplied(bill: dict[int, list[Line]], known: dict[int, list[Line]]) -> Iterable[tuple[float, ...]]:
    contents = known | bill | {TOP: _top_lines(bill, known)}
    fitted: dict[int, float] = Counter({TOP: 1})  # type: ignore[assignment]
    for parent in reversed(list(TopologicalSorter(_reached([TOP], contents)).static_order())):
        for line in contents.get(parent, ()):
            if line.quantity:
                fitted[line.item_id] += fitted[parent] * line.quantity
                yield parent, *line, fitted[parent] * line.quantity
