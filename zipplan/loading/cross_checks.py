"""Warns of rows that are sound in themselves but at odds with the rest of the database."""

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.loading import meters, quantities, repeats
from zipplan.loading.batch import Batch, on_lines, span
from zipplan.store import catalogue, issues, journal, names, stored

# A part may come out and go in again on the same day.
_DAY = np.timedelta64(1, "D")


def check(batch: Batch) -> None:
    """Call it once the rows are written. A clash is found whichever of its two files comes last."""
    rows, connection = batch.rows, batch.connection
    if batch.kind in ("failures", "movements", "lives", "usage", "meters"):
        _same_file_read_otherwise(batch)
    if batch.kind in ("failures", "movements", "counts"):
        _against_movements(batch)
    if batch.kind == "failures":
        _against_fleet(batch, rows)
        _against_counts(batch, rows)
    elif batch.kind == "movements":
        quantities.describe_use(batch, -rows["quantity"])
    elif batch.kind == "meters":
        meters.describe(batch)
    elif batch.kind == "fleet":
        _service_in_order(batch)
        _against_fleet(batch, stored.failures_of(connection, "unit_id", rows["unit_id"]))
    elif batch.kind == "bom":
        units = stored.rows_with(connection, "fleet", "model_id", rows["model_id"])
        _against_fleet(batch, stored.failures_of(connection, "unit_id", units["id"]))
    elif batch.kind == "counts":
        _against_counts(batch, stored.failures_of(connection, "item_id", rows["item_id"]))
    elif batch.kind == "usage":
        _usage(batch)
    elif batch.kind == "lives":
        _lives(batch)


def _same_file_read_otherwise(batch: Batch) -> None:
    """A second try with another --map or --date-order matches nothing, and so adds every row again."""
    loads = journal.read_loads(batch.connection).set_index("id")
    this, earlier = loads.loc[batch.load_id], loads.drop(batch.load_id)
    alike = earlier.index[earlier[["kind", "file", "rows"]].eq(this[["kind", "file", "rows"]]).all(axis=1)]
    if len(alike) and this["added"]:
        batch.warn("load.read_otherwise", load=alike[-1], n=this["added"])


def _against_movements(batch: Batch) -> None:
    for other in ("failures", "counts"):
        if batch.kind in ("movements", other):
            ids = issues.also_recorded(batch.connection, other)
            if len(items := batch.rows["item"][batch.rows["item_id"].isin(ids)].unique()):
                batch.warn(f"movements.also_in.{other}", items=items.tolist())


def _service_in_order(batch: Batch) -> None:
    """The two dates may have come from different files."""
    units = stored.all_rows(batch.connection, "fleet")
    reversed_ids = units.loc[units["out_of_service"] < units["in_service"], "id"]
    batch.warn_of(batch.rows["unit_id"].isin(reversed_ids), "load.service_reversed")


def _against_fleet(batch: Batch, failures: pd.DataFrame) -> None:
    units = stored.all_rows(batch.connection, "fleet").dropna(subset="model_id").set_index("id")
    if units.empty:
        return
    unit = units[["model_id", "in_service", "out_of_service"]].reindex(failures["unit_id"])
    unit = unit.set_axis(failures.index)
    if batch.kind != "bom":
        outside = (failures["date"] < unit["in_service"]) | (failures["date"] >= unit["out_of_service"])
        _warn(batch, failures[outside], "out_of_service")
    bom = catalogue.bom(batch.connection)
    listed = _pairs(unit["model_id"], failures["item_id"]).isin(_pairs(bom["model_id"], bom["item_id"]))
    foreign = unit["model_id"].isin(bom["model_id"]) & ~listed
    _warn(batch, failures[foreign], "not_in_bom")


def _pairs(first: pd.Series, second: pd.Series) -> pd.Series:
    return first.fillna(0).astype("int64") * 2**31 + second.astype("int64")


def _against_counts(batch: Batch, failures: pd.DataFrame) -> None:
    counts = stored.rows_with(batch.connection, "counts", "item_id", failures["item_id"])
    if counts.empty:
        return
    counts = counts.loc[counts["failures"] > 0, ["item_id", "start", "end"]]
    logged = failures.loc[failures["item_id"].isin(counts["item_id"]), ["item_id", "date"]]
    if len(logged):
        logged = logged.astype({"item_id": "int64"}).reset_index().sort_values("date")
        met = pd.merge_asof(
            logged, counts.sort_values("start"), left_on="date", right_on="start", by="item_id"
        )
        both = failures.loc[met.loc[met["date"] < met["end"], "index"].sort_values()]
        _warn(batch, both, "also_counted")


def _warn(batch: Batch, failures: pd.DataFrame, clash: str) -> None:
    if failures.empty:
        return
    first = failures.iloc[0]
    item = _name(batch, "item", first["item_id"])
    if pd.notna(first["unit_id"]):
        item = Message("load.failures.in_unit", item=item, unit=_name(batch, "unit", first["unit_id"]))
    found = {"n": len(failures), "example": Message("load.failures.example", item=item, day=first["date"])}
    if "line" in failures:
        which = Message(
            "load.failures.in_file",
            what=Message(f"load.failures.what.{clash}"),
            lines=on_lines(failures["line"]),
            **found,
        )
    else:
        which = Message("load.failures.stored", what=Message(f"load.failures.what.{clash}"), **found)
    batch.warn(f"load.clash.{clash}", failures=which)


def _name(batch: Batch, noun: str, row_id: float) -> str:
    return str(names.known(batch.connection, noun).set_index("id").at[int(row_id), "name"])


def _overlaps(batch: Batch, spans: pd.DataFrame, owner: list[str]) -> list[tuple[int, int]]:
    """The labels of the pairs of overlapping spans in which this load has a part."""
    other = repeats.overlapping(spans, owner)
    fresh = spans.index[spans["load_id"] == batch.load_id]
    return list(other[other.index.isin(fresh) | other.isin(fresh)].items())


def _lives(batch: Batch) -> None:
    if batch.rows["serial"].isna().all() or batch.rows["start"].isna().all():
        return
    lives = stored.rows_with(batch.connection, "lives", "item_id", batch.rows["item_id"])
    lives = lives.dropna(subset=["serial", "start"])
    lives["end"] = lives["failed_on"].fillna(lives["end"] - _DAY).fillna(lives["start"].max() + _DAY)
    if pairs := _overlaps(batch, lives, ["item_id", "serial"]):
        later, earlier = (lives.loc[label] for label in pairs[0])
        starts = {"first": earlier["start"], "second": later["start"]}
        batch.warn("load.lives.overlap", n=len(pairs), serial=later["serial"], **starts)


def _usage(batch: Batch) -> None:
    rows = batch.rows
    spans = stored.rows_with(batch.connection, "usage", "unit_id", rows["unit_id"])
    if pairs := _overlaps(batch, spans, ["unit_id"]):
        later, earlier = (span(*spans.loc[label, ["start", "end"]]) for label in pairs[0])
        name = _name(batch, "unit", spans["unit_id"][pairs[0][0]])
        batch.warn("load.usage.overlap", n=len(pairs), unit=name, first=earlier, second=later)
    unit = stored.all_rows(batch.connection, "fleet").set_index("id").reindex(rows["unit_id"])
    unit = unit.set_axis(rows.index)
    outside = (rows["end"] <= unit["in_service"]) | (rows["start"] >= unit["out_of_service"])
    batch.warn_of(outside & rows["hours"].gt(0), "load.usage.out_of_service")
