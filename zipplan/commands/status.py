"""What is stored, and what a plan still lacks."""

import numpy as np
import pandas as pd

from zipplan.core.errors import DataError, counted, some_of
from zipplan.core.options.records import Status
from zipplan.core.options.stock import SupplyOptions
from zipplan.core.result import Result
from zipplan.fleet.item_attributes import items_where, supply_of
from zipplan.store import catalogue, stored, totals
from zipplan.store.database import Connection, reading
from zipplan.store.engines import locate
from zipplan.store.journal import read_loads


def status(options: Status) -> Result:
    with reading(options.db) as connection:
        rows, loads = totals.extents(connection), len(read_loads(connection))
        items = catalogue.items(connection).join(totals.item_records(connection), on="id")
        stored_rows = dict(zip(rows["kind"], rows["rows"].tolist(), strict=True))
        missing = _missing(items)
        weaknesses = _weaknesses(connection, items, stored_rows) if len(items) else []
    held = f"{counted(len(items), 'item')} from {counted(loads, 'load')}" if loads else "nothing yet"
    verdict = "A plan needs what is listed as missing." if missing else "It is ready for `zipplan plan`."
    headline = f"{locate(options.db)} holds {held}. {verdict}"
    summary = {"database": str(locate(options.db)), "loads": loads, "ready": not missing}
    gaps = pd.DataFrame({"for_a_plan": pd.array(missing, dtype="str")})
    return Result(headline, summary, _as_days(rows), weaknesses, {"missing": gaps})


def _as_days(rows: pd.DataFrame) -> pd.DataFrame:
    is_span = rows["kind"].isin(["usage", "lives", "counts"]) & (rows["last"] > rows["first"])
    last = rows["last"].mask(is_span, rows["last"] - pd.Timedelta(seconds=1))
    return rows.assign(first=rows["first"].dt.strftime("%Y-%m-%d"), last=last.dt.strftime("%Y-%m-%d"))


def _missing(items: pd.DataFrame) -> list[str]:
    missing = []
    if not _has_history(items).any() and items["failure_rate"].isna().all():
        missing.append(
            "There is no failure history. Load failures, lives or counts, or items with mtbf_hours; "
            "`zipplan template failures` shows the columns."
        )
    try:
        supply_of(items, SupplyOptions(), np.zeros(len(items)), 1)
    except DataError as error:
        missing += str(error).splitlines()
    return missing


def _has_history(items: pd.DataFrame) -> pd.Series:
    return items["logged"] | items["lives"] | items["counted"]


def _weaknesses(connection: Connection, items: pd.DataFrame, stored_rows: dict[str, int]) -> list[str]:
    units, bom = stored.all_rows(connection, "fleet"), catalogue.bom(connection).query("quantity > 0")
    sites, models = catalogue.sites(connection), catalogue.models(connection)
    carried = items["id"].isin(bom.loc[bom["model_id"].isin(units["model_id"]), "item_id"])
    of_items = (
        (items["price"].isna(), "There is no price for {}, so costs are guesses. Load items with a price."),
        (
            _has_history(items) & ~(carried | items["lives"] | items["with_hours"]),
            "There are no operating hours for {}, so rates are per calendar hour. Load bom and fleet.",
        ),
        (
            ~_has_history(items) & ~carried,
            "There are no records of {}, and no unit in the fleet carries any. Load bom and fleet.",
        ),
    )
    of_names = (
        (
            units.loc[units["model_id"].isna(), "unit"],
            "unit",
            "There is no model for {}, so no operating hours either. Load fleet.",
        ),
        (
            models.loc[models["id"].isin(units["model_id"]) & ~models["id"].isin(bom["model_id"]), "model"],
            "model",
            "There is no bill of materials for {}. Load bom.",
        ),
        (
            sites.loc[sites["parent_id"].notna() & sites["transit_hours"].isna(), "site"],
            "site",
            "There is no time from the depot for {}. Load sites with transit_hours.",
        ),
    )
    no_stock = "There is no stock count, so a plan buys every spare. Load stock."
    return [
        *(text.format(items_where(items, marked.to_numpy())) for marked, text in of_items if marked.any()),
        *(
            text.format(f"{counted(len(names), noun)} ({some_of(names)})")
            for names, noun, text in of_names
            if len(names)
        ),
        *([] if stored_rows["stock"] else [no_stock]),
    ]
