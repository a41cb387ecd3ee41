"""What is stored, and what a plan still lacks."""

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError
from zipplan.core.message import Message, sentences
from zipplan.core.options.records import Status
from zipplan.core.options.stock import SupplyOptions
from zipplan.core.result import Result
from zipplan.fleet.identity import mentioned, positions
from zipplan.fleet.item_attributes import supply_of, warnings_about
from zipplan.fleet.orders import read_orders, with_measured_times
from zipplan.fleet.supersession import merged
from zipplan.fleet.suspects import all_suspects
from zipplan.store import catalogue, stored, totals
from zipplan.store.bills import read_bills
from zipplan.store.database import Connection, reading
from zipplan.store.engines import locate, require_sound
from zipplan.store.journal import read_loads


def status(options: Status) -> Result:
    with reading(options.db) as connection:
        require_sound(connection, locate(options.db))
        suspects = all_suspects(connection)
        rows, loads = totals.extents(connection), len(read_loads(connection))
        # As a plan has them: under their last numbers, and with the times that the orders show.
        items = merged(catalogue.items(connection))
        items = with_measured_times(items, read_orders(connection))
        recorded = totals.item_records(connection)
        items = items.join(recorded.groupby(positions(items, recorded.index)).any())
        holds_parts = mentioned(items, read_bills(connection).exploded()["parent_id"])
        items["grouping"] = (
            holds_parts & ~_has_history(items) & items[["repair_hours", "failure_rate"]].isna().all(axis=1)
        )
        stored_rows = dict(zip(rows["kind"], rows["rows"].tolist(), strict=True))
        missing = _missing(items)
        weaknesses = _weaknesses(connection, items, stored_rows) if len(items) else []
    held = Message(
        "status.holds" if loads else "status.empty", db=locate(options.db), items=len(items), loads=loads
    )
    doubt = Message("status.suspects", n=len(suspects)) if suspects else None
    headline = sentences(held, Message("status.not_ready" if missing else "status.ready"), doubt)
    summary = {
        "database": str(locate(options.db)),
        "loads": loads,
        "ready": not missing,
        "suspect_records": len(suspects),
    }
    gaps = pd.DataFrame({"for_a_plan": [gap.for_a_table() for gap in missing]}, dtype=object)
    listed = [(kind, record, mend.spelled("document")) for kind, record, mend in suspects]
    tables = {
        "missing": gaps,
        "suspects": pd.DataFrame(listed, columns=["kind", "record", "mend"], dtype=object),
    }
    return Result(headline, summary, _as_days(rows), weaknesses, tables)


def _as_days(rows: pd.DataFrame) -> pd.DataFrame:
    is_span = rows["kind"].isin(["usage", "lives", "counts"]) & (rows["last"] > rows["first"])
    last = rows["last"].mask(is_span, rows["last"] - pd.Timedelta(seconds=1))
    return rows.assign(first=rows["first"].dt.strftime("%Y-%m-%d"), last=last.dt.strftime("%Y-%m-%d"))


def _missing(items: pd.DataFrame) -> list[Message]:
    missing = []
    if not _has_history(items).any() and items["failure_rate"].isna().all():
        missing.append(Message("status.no_history"))
    try:
        supply_of(items, SupplyOptions(), np.zeros(len(items)), 1)
    except DataError as error:
        missing += error.params.get("lines", [error.message])
    return missing


def _has_history(items: pd.DataFrame) -> pd.Series:
    return items["logged"] | items["lives"] | items["counted"]


def _weaknesses(connection: Connection, items: pd.DataFrame, stored_rows: dict[str, int]) -> list[Message]:
    units, bom = stored.all_rows(connection, "fleet"), catalogue.bom(connection)
    sites, models = catalogue.sites(connection), catalogue.models(connection)
    carried = mentioned(items, bom.loc[bom["model_id"].isin(units["model_id"]), "item_id"])
    of_items = {
        "status.no_price": items["price"].isna() & ~items["grouping"],
        "status.no_hours": _has_history(items) & ~(carried | items["lives"] | items["with_hours"]),
        "status.no_records": ~_has_history(items) & ~carried,
    }
    in_fleet = models[models["id"].isin(units["model_id"])]
    of_names = {
        "status.no_model": units.loc[units["model_id"].isna(), "unit"],
        "status.no_bom": in_fleet.loc[~in_fleet["id"].isin(bom["model_id"]), "model"],
        "status.no_transit": sites.loc[sites["parent_id"].notna() & sites["transit_hours"].isna(), "site"],
    }
    return [
        *warnings_about(items, of_items),
        *(
            Message(code, n=len(names), names=names.tolist())
            for code, names in of_names.items()
            if len(names)
        ),
        *([] if stored_rows["stock"] else [Message("status.no_stock")]),
    ]
