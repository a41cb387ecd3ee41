"""One file, step by step: name, pair with what is stored, write, and check against the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.kinds import KINDS, LOGS
from zipplan.core.message import Message
from zipplan.core.options.records import Load
from zipplan.core.progress import report_progress
from zipplan.ingest.table import Table
from zipplan.loading import (
    bills,
    coverage,
    cross_checks,
    master_data,
    meters,
    naming,
    quantities,
    transactions,
    typos,
)
from zipplan.loading.batch import Batch
from zipplan.loading.orders import pair_orders
from zipplan.loading.pairing import Pairing
from zipplan.loading.records import exported
from zipplan.store import bulk, corrections, journal, stored, undo
from zipplan.store.database import Connection
from zipplan.store.edits import Editor

_PAIR: dict[str, Callable[[Batch], Pairing]] = {
    "items": master_data.pair_named,
    "sites": master_data.pair_named,
    "item-sites": master_data.pair_item_sites,
    "bom": bills.pair_bom,
    "fleet": master_data.pair_named,
    "usage": transactions.pair_usage,
    "meters": meters.pair_meters,
    "failures": transactions.pair_log,
    "movements": transactions.pair_log,
    "lives": transactions.pair_lives,
    "counts": master_data.pair_counts,
    "stock": master_data.pair_stock,
    "orders": pair_orders,
}
_NEVER = np.datetime64("NaT", "s")


@dataclass(frozen=True)
class Outcome:
    """`load` is None if there was nothing to record. `refused` is row position -> reason.

    `removed` has the records that `--replace` took out, and `confirmed` the ids of those found stored.
    """

    load: int | None
    added: int
    updated: int
    unchanged: int
    refused: Mapping[int, Message]
    warnings: Sequence[Message]
    removed: pd.DataFrame
    confirmed: list[int]


def merge_all(connection: Connection, tables: Sequence[Table], options: Load) -> list[Outcome]:
    """Each table is a load of its own, so that it can be undone alone."""
    outcomes: list[Outcome] = []
    for table in tables:
        load_id = journal.begin(connection, table.kind, table.file)
        siblings = [outcome.load for outcome in outcomes if outcome.load]
        rows = table.rows.reset_index(drop=True).assign(position=np.arange(len(table.rows)))
        batch = Batch(connection, load_id, siblings, table.kind, table.file, rows)
        alike = (done for earlier, done in zip(tables, outcomes, strict=False) if earlier.kind == table.kind)
        batch.confirmed, batch.of_one_site = (
            [row for done in alike for row in done.confirmed],
            "site" in options.set,
        )
        outcomes.append(_merge(batch, options, len(table.rejected)))
    return outcomes


def _merge(batch: Batch, options: Load, rejected: int) -> Outcome:
    report_progress("comparing", 0, len(batch.rows))
    created = naming.resolve(batch)
    _to_stored_form(batch)
    typos.check_dates(batch, options.allow_future)
    quantities.warn_of_two_units(batch)
    replacing = options.replace and len(batch.rows) > 0
    removed = [_take_out(batch, coverage.in_the_way(batch))] if replacing else []
    pairing = _PAIR[batch.kind](batch)
    if batch.refused and not options.skip_bad:
        raise batch.refusal()
    if options.replace and (rejected or batch.refused):
        raise DataError(
            Message("corrections.replace.bad_rows", file=batch.file, n=rejected + len(batch.refused))
        )
    if replacing:
        pairing.outdated = np.zeros(len(batch.rows), bool)
        removed.append(_take_out(batch, coverage.absent(batch, pairing)))
    elif len(batch.rows):
        coverage.say_what_is_absent(batch, pairing)
    added, updated = _write(batch, pairing)

    connection, load_id, rows = batch.connection, batch.load_id, len(batch.rows)
    reasons = {position: reason for position, (_, reason) in batch.refused.items()}
    gone = pd.concat([pd.DataFrame(), *filter(len, removed)], ignore_index=True)
    confirmed = pairing.stored["id"].to_numpy()[pairing.partner[pairing.paired]].tolist()
    found_in = pairing.stored["load_id"].iloc[pairing.partner[pairing.paired]].unique().tolist()
    if not added and not updated and gone.empty and journal.repeats(connection, load_id, rows, found_in):
        undo.forget(connection, load_id)
        return Outcome(None, 0, 0, rows, reasons, batch.warnings, gone, confirmed)
    naming.mention(batch)
    journal.finish(connection, load_id, batch.kind, found_in, rows=rows, added=added, updated=updated)
    naming.warn_of_implied(batch, created)
    cross_checks.check(batch)
    typos.name_absurd(batch, pairing)
    if batch.kind == "fleet" and len(gone):
        batch.warn("corrections.left_the_fleet")
    warnings = [
        said
        for said in batch.warnings
        if not (replacing and said.code.startswith(coverage.MOOT_WHEN_REPLACING))
    ]
    return Outcome(load_id, added, updated, rows - added - updated, reasons, warnings, gone, confirmed)


def _take_out(batch: Batch, stored_rows: pd.DataFrame | None) -> pd.DataFrame:
    """Returns them as the user would write them."""
    if stored_rows is None or stored_rows.empty:
        return pd.DataFrame()
    shown = exported(batch.connection, batch.kind, stored_rows)
    corrections.take_out(Editor(batch.connection, batch.load_id), batch.kind, stored_rows)
    return shown.dropna(axis=1, how="all")


def _to_stored_form(batch: Batch) -> None:
    """Gives the rows every column of their kind, named and filled as the table holds it."""
    rows = batch.rows.rename(columns={"id": "reference"})
    if batch.kind == "lives" and ("failed" in rows or "failed_on" in rows):
        # The two say one thing, so neither is updated without the other.
        rows["failed_on"] = rows.get("failed_on", _NEVER)
        rows["failed"] = rows["failed_on"].notna() | rows.get("failed", False)
    own_name = naming.DECLARED.get(batch.kind)
    batch.given = [name for name in stored.columns(batch.kind) if name in rows and name != own_name]
    for column in KINDS[batch.kind].columns:
        name = f"{column.name}_id" if column.type == "identifier" else column.name
        if name not in rows and name != "id":
            rows[name] = _NEVER if column.type in ("moment", "end") else np.nan
        if column.type == "flag":
            rows[name] = rows[name].eq(True)
        elif column.type == "whole":
            # No limit is stored as no figure.
            rows[name] = rows[name].replace(np.inf, np.nan).fillna(column.default or np.nan)
        elif column.type == "choice" and column.default:
            rows[name] = rows[name].mask(rows[name] == column.default)
    if batch.kind in LOGS:
        rows["month"] = rows["date"].to_numpy().astype("M8[M]").astype(np.int64)
        batch.given.append("month")
    batch.rows = rows


def _write(batch: Batch, pairing: Pairing) -> tuple[int, int]:
    """Returns how many rows were added, and how many updated."""
    new = batch.rows[batch.rows.columns.intersection(stored.columns(batch.kind))]
    new = bulk.without_blank_columns(new)[~pairing.paired]
    if batch.kind in LOGS and len(new):
        # In the order of the main index, which then grows at its end.
        place = new["item_id"].to_numpy(np.int64) * 2**20 + new["month"].to_numpy()
        new = new.take(np.argsort(place, kind="stable"))
    journal.add(batch.connection, batch.kind, new, batch.load_id, partial(report_progress, "storing"))
    if not pairing.paired.any():
        return len(new), 0
    changed, writer = _overwrite(batch, pairing), pairing.theirs("load_id")
    if batch.kind in ("stock", "counts", "item-sites", "bom", "usage"):
        batch.warn_of(changed & writer.isin(batch.siblings), "load.replaces_sibling")
    just_named = writer.eq(batch.load_id).to_numpy()
    return len(new) + int(just_named.sum()), int((changed & ~just_named).sum())


def _overwrite(batch: Batch, pairing: Pairing) -> BoolArray:
    """Updates the stored rows whose partners differ from them, and marks those partners."""
    batch.warn_of(pairing.outdated, "load.outdated")
    changed, columns = np.zeros(len(batch.rows), bool), []
    for name in batch.given:
        if (marks := pairing.differs(name) & ~pairing.outdated).any():
            changed |= marks
            columns.append(name)
            _warn_of_clearing(batch, name, marks)
    if columns:
        before = pairing.stored.iloc[pairing.partner[changed]]
        journal.overwrite(
            batch.connection, batch.kind, before, batch.rows.loc[changed, columns], batch.load_id
        )
    return changed


def _warn_of_clearing(batch: Batch, name: str, changed: BoolArray) -> None:
    # A blank finding is a confirmed one, and a stock count takes its date with it.
    if name not in ("finding", "date"):
        column = name.removesuffix("_id")
        cleared = changed & batch.rows[name].isna()
        batch.warn_of(cleared, "load.cleared", column=column, option=Option("map", {column: ""}))
