"""Says what a load did, or would do."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.ingest.table import Table
from zipplan.loading.merge import Outcome
from zipplan.loading.records import as_written

PREVIEW_ROWS = 10

_MOST_UNUSED = 12
_TALLIES = ["rows", "added", "updated", "unchanged", "removed", "rejected"]


def rejected_rows(tables: Sequence[Table], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The rows left out, under the files' own headers, with the reason for each."""
    parts = []
    for table, outcome in zip(tables, outcomes, strict=True):
        refused = table.rows.iloc[list(outcome.refused)]
        reasons = [reason.for_a_table() for reason in outcome.refused.values()]
        spelled = as_written(table.kind, refused).assign(reason=reasons)
        found = [rows for rows in (table.rejected, _under_own_headers(spelled, table)) if len(rows)]
        if found:
            rows = pd.concat(found).sort_values("line", kind="stable")
            parts.append(rows.assign(from_file=table.file) if len(tables) > 1 else rows)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def describe(
    tables: Sequence[Table],
    outcomes: Sequence[Outcome],
    rejected: pd.DataFrame,
    rejected_file: Path | None,
    dry_run: bool,
) -> Result:
    done = list(zip(tables, outcomes, strict=True))
    rows = pd.DataFrame([_tally(table, outcome, dry_run) for table, outcome in done]).astype(
        {"load": "Int64"}
    )
    totals = {name: int(rows[name].sum()) for name in _TALLIES}
    numbers = rows["load"].dropna().tolist()
    warnings = [warning for table, outcome in done for warning in (*table.warnings, *outcome.warnings)]
    if rejected_file:
        warnings.append(Message("load.rejected.written", n=len(rejected), file=rejected_file))
    warnings += [
        Message("load.rejected.reloaded", file=table.file, n=met)
        for table, outcome in done
        if {"line", "reason"} <= set(table.unused) and (met := outcome.updated + outcome.unchanged)
    ]
    further = {"mapping": _mapping(tables)}
    if totals["removed"]:
        further["removed_rows"] = pd.concat([outcome.removed for outcome in outcomes], ignore_index=True)
    if dry_run:
        further |= _previews(tables) | {"rejected_rows": rejected}
    summary = {
        "load": numbers[-1] if numbers else None,
        **totals,
        "rejected_file": str(rejected_file) if rejected_file else None,
        "dry_run": dry_run or None,
    }
    shown = [name for name in rows if name != "removed" or totals[name]]
    return Result(_headline(tables, totals, numbers, dry_run), summary, rows, warnings, further, shown)


def _under_own_headers(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    # A figure that was converted to hours must not stand under a header that says days.
    headers = {
        name: header for name, header in table.mapping.items() if not name.endswith(("_hours", "_rate"))
    }
    return rows.rename(columns=headers) if len(set(headers.values())) == len(headers) else rows


def _tally(table: Table, outcome: Outcome, dry_run: bool) -> dict[str, object]:
    return {
        "load": None if dry_run else outcome.load,
        "kind": table.kind,
        "file": table.file,
        "rows": outcome.added + outcome.updated + outcome.unchanged,
        "added": outcome.added,
        "updated": outcome.updated,
        "unchanged": outcome.unchanged,
        "rejected": len(table.rejected) + len(outcome.refused),
        "removed": len(outcome.removed),
    }


def _headline(tables: Sequence[Table], totals: dict[str, int], numbers: list[int], dry_run: bool) -> Message:
    parts = [Message(f"load.tally.{name}", n=totals[name]) for name in _TALLIES[1:] if totals[name]]
    kinds = list(dict.fromkeys(table.kind for table in tables))
    source = tables[0].file if len(tables) == 1 else Message("load.headline.files", n=len(tables))
    what = Message("load.headline.rows", n=totals["rows"], kinds=kinds, source=source)
    if parts:
        what = Message("load.headline.tallied", rows=what, parts=parts)
    if dry_run:
        return Message("load.headline.dry_run", what=what)
    if not totals["added"] and not totals["updated"] and not totals["removed"]:
        return Message("load.headline.unchanged", what=what)
    return Message("load.headline.loaded", what=what, n=len(numbers), loads=numbers)


def _mapping(tables: Sequence[Table]) -> pd.DataFrame:
    chosen = [
        (table.file, column, header)
        for table in tables
        for column, header in (*table.mapping.items(), *(("(not used)", header) for header in _unused(table)))
    ]
    mapping = pd.DataFrame(chosen, columns=["file", "column", "header"])
    return mapping if len(tables) > 1 else mapping.drop(columns="file")


def _unused(table: Table) -> Sequence[str]:
    listed, rest = table.unused[:_MOST_UNUSED], table.unused[_MOST_UNUSED:]
    return [*listed, f"{len(rest):,} more, {rest[0]} to {rest[-1]}"] if len(rest) > 1 else table.unused


def _previews(tables: Sequence[Table]) -> dict[str, pd.DataFrame]:
    first_of_kind = {table.kind: table for table in reversed(tables)}
    return {
        "preview" if len(first_of_kind) == 1 else f"preview_of_{kind}": as_written(
            kind, table.rows[:PREVIEW_ROWS]
        )
        for kind, table in reversed(first_of_kind.items())
    }
