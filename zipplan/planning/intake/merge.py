"""One file, step by step: name, pair with what is stored, write, and check against the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from zipplan.arrays import BoolArray
from zipplan.ingest.kinds import KINDS
from zipplan.ingest.table import Progress, Table
from zipplan.planning.intake import events, naming, registers, sense
from zipplan.planning.intake.batch import Batch
from zipplan.planning.intake.pairing import Pairing
from zipplan.store import journal, stored, undo
from zipplan.store.database import Connection

LARGEST_WHOLE = 2**31 - 1

_PAIR: dict[str, Callable[[Batch], Pairing]] = {
    "items": registers.pair_named,
    "sites": registers.pair_named,
    "bom": registers.pair_bom,
    "fleet": registers.pair_named,
    "usage": events.pair_usage,
    "failures": events.pair_failures,
    "lives": events.pair_lives,
    "counts": registers.pair_counts,
    "stock": registers.pair_stock,
}
_BLANKS = {"moment": np.datetime64("NaT", "s"), "end": np.datetime64("NaT", "s")}


@dataclass(frozen=True)
class Outcome:
    """`load` is None if there was nothing to record. `refused` is line -> reason."""

    load: int | None
    added: int
    updated: int
    unchanged: int
    implied: pd.DataFrame
    refused: Mapping[int, str]
    warnings: Sequence[str]


def merge(connection: Connection, table: Table, skip_bad: bool, progress: Progress) -> Outcome:
    load_id = journal.begin(connection, table.kind, table.file)
    batch = Batch(connection, load_id, table.kind, table.file, table.rows.reset_index(drop=True))
    created = naming.resolve(batch)
    _to_stored_form(batch)
    _refuse_too_large(batch)
    progress("Comparing", 0, len(batch.rows))
    pairing = (
        _PAIR[batch.kind](batch) if len(batch.rows) else Pairing(batch.rows, batch.rows.assign(load_id=0))
    )
    _refuse_too_large(batch, summed=True)
    if batch.refused and not skip_bad:
        raise batch.refusal()

    added, updated = _write(batch, pairing, progress)
    rows = len(batch.rows)
    found_in = pairing.stored["load_id"].iloc[pairing.partner[pairing.paired]].unique().tolist()
    if not added and not updated and journal.repeats(connection, load_id, rows, found_in):
        undo.forget(connection, load_id)
        return Outcome(None, 0, 0, rows, created[["noun", "name"]][:0], batch.refused, batch.warnings)
    naming.mention(batch)
    journal.finish(connection, load_id, batch.kind, found_in, rows=rows, added=added, updated=updated)
    implied = naming.report_implied(batch, created)
    sense.check(batch)
    return Outcome(load_id, added, updated, rows - added - updated, implied, batch.refused, batch.warnings)


def _to_stored_form(batch: Batch) -> None:
    """Gives the rows every column of their kind, named and filled as the table holds it."""
    rows = batch.rows.rename(columns={"id": "reference"})
    if batch.kind == "lives" and "failed_on" in rows:
        rows["failed"] = rows["failed_on"].notna() | (rows["failed"].eq(True) if "failed" in rows else False)
    own_name = naming.DECLARED.get(batch.kind)
    batch.given = [name for name in stored.columns(batch.kind) if name in rows and name != own_name]
    for column in KINDS[batch.kind].columns:
        name = f"{column.name}_id" if column.type == "identifier" else column.name
        if name not in rows and name != "id":
            rows[name] = _BLANKS.get(column.type, np.nan)
        if column.type == "flag":
            rows[name] = rows[name].eq(True).fillna(False).astype(bool)
        elif column.type == "whole":
            # No limit is stored as no figure.
            rows[name] = rows[name].replace(np.inf, np.nan).fillna(column.default or np.nan)
        elif column.type == "choice" and column.default:
            rows[name] = rows[name].mask(rows[name] == column.default)
    if batch.kind == "failures":
        rows["month"] = rows["date"].to_numpy().astype("M8[M]").astype(np.int64)
        batch.given.append("month")
    batch.rows = rows


def _refuse_too_large(batch: Batch, summed: bool = False) -> None:
    for column in KINDS[batch.kind].columns:
        if column.type == "whole" and (too_large := batch.rows[column.name] > LARGEST_WHOLE).any():
            batch.refuse(too_large, partial(_too_large, column.name))
            if summed:
                raise batch.refusal()


def _too_large(name: str, row: pd.Series) -> str:
    return f"{name} comes to {row[name]:,.0f}, and the most that can be stored is {LARGEST_WHOLE:,}."


def _write(batch: Batch, pairing: Pairing, progress: Progress) -> tuple[int, int]:
    """Returns how many rows were added, and how many updated."""
    changed = _overwrite(batch, pairing) if pairing.paired.any() else pairing.paired
    filled = [name for name in stored.columns(batch.kind) if name in batch.rows and batch.rows[name].count()]
    new = batch.rows.loc[~pairing.paired, filled]
    if batch.kind == "failures" and len(new):
        # In the order of the main index, which then grows at its end.
        place = new["item_id"].to_numpy(np.int64) * 2**20 + new["month"].to_numpy()
        new = new.take(np.argsort(place, kind="stable"))
    journal.add(
        batch.connection, batch.kind, new, batch.load_id, lambda done: progress("Storing", done, len(new))
    )
    just_named = pairing.theirs("load_id").eq(batch.load_id).to_numpy()
    return len(new) + int(just_named.sum()), int((changed & ~just_named).sum())


def _overwrite(batch: Batch, pairing: Pairing) -> BoolArray:
    """Updates the stored rows whose partners differ from them, and marks those partners."""
    batch.warn_of(pairing.outdated, "older than what is stored", "The stored figures stand.")
    differences = {name: pairing.differs(name) & ~pairing.outdated for name in batch.given}
    differences = {name: marks for name, marks in differences.items() if marks.any()}
    changed = np.zeros(len(batch.rows), bool)
    for name, marks in differences.items():
        changed |= marks
        if name not in ("finding", "date"):
            column = name.removesuffix("_id")
            cure = f"To keep such values, undo this load and pass --map {column}= to leave the column out."
            batch.warn_of(
                marks & batch.rows[name].isna(), f"with a blank that cleared a stored {column}", cure
            )
    if differences:
        before, after = (
            pairing.stored.iloc[pairing.partner[changed]],
            batch.rows.loc[changed, list(differences)],
        )
        journal.overwrite(batch.connection, batch.kind, before, after, batch.load_id)
    return changed
