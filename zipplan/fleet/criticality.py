"""Whether a missing part stops its unit: the items' criticality, and the bills' k out of n."""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.core.message import Message
from zipplan.fleet.item_attributes import figures, warnings_about
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon.deferral import can_be_shortened

DESIGN = ["fitted", "required", "standby", "sets"]


def defer_hours(items: pd.DataFrame) -> FloatArray:
    """0 for a critical item, and infinite for a non-critical one. A time alone makes an item deferrable."""
    said = _criticality(items)
    return np.where(said == "non-critical", np.inf, figures(items, "defer_hours", 0) * (said != "critical"))


def _criticality(items: pd.DataFrame) -> np.ndarray:
    return np.asarray(items["criticality"].to_numpy(object, na_value="") if "criticality" in items else "")


def with_criticality(supply: Supply, items: pd.DataFrame) -> tuple[Supply, list[Message]]:
    """`items` may have the columns of DESIGN. Each of a unit's `sets` of n parts can stop it by itself."""
    required, fitted = figures(items, "required"), figures(items, "fitted")
    redundant = (required < fitted) & (supply.units > 0) & np.isfinite(supply.units)
    supply = replace(
        supply,
        defer_hours=defer_hours(items),
        units=supply.units * np.where(redundant, figures(items, "sets", 1), 1),
        fitted=np.where(redundant, fitted, 1),
        required=np.where(redundant, required, 1),
        standby=np.where(redundant, figures(items, "standby", 1), 1),
    )
    said = _criticality(items)
    cases = {
        "items.criticality.no_time": (said == "deferrable") & (supply.defer_hours == 0),
        "items.criticality.unused_time": (said == "critical") & (figures(items, "defer_hours", 0) > 0),
        "items.criticality.not_counted": supply.deferrable & ~can_be_shortened(supply),
        "items.criticality.no_units": (required < fitted) & np.isinf(supply.units),
    }
    return supply, warnings_about(items, cases)


def working_share(items: pd.DataFrame) -> FloatArray:
    """The failure rate of n parts, as a share of that if all were working: a cold standby does not fail."""
    required, fitted = figures(items, "required"), figures(items, "fitted")
    idle = np.where(required < fitted, 1 - required / np.maximum(fitted, 1), 0)
    return 1 - idle * (1 - figures(items, "standby", 1))


def with_designs(items: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """The items with DESIGN from the `lines` of the fleet's bills, which have `item` and `model` positions.

    An item that is fitted in several ways gets the least redundant, and is marked `mixed_design`.
    """
    if lines["required"].isna().all():
        return items
    lines = lines.assign(
        sets=(lines.groupby(["model", "item"])["fitted"].transform("sum") / lines["quantity"]).round(),
        fitted=lines["quantity"],
        required=np.fmin(lines["required"], lines["quantity"]),
        standby=lines["standby"].fillna(1),
    )
    lines = lines.assign(spare=lines["fitted"] - lines["required"], working=working_share(lines))
    weakest = lines.sort_values(["spare", "fitted", "standby"], ascending=[True, False, True], kind="stable")
    weakest, by_item = weakest.drop_duplicates("item").set_index("item"), lines.groupby("item")
    mixed = (by_item[DESIGN[:3]].nunique() > 1).any(axis=1) & (by_item["spare"].max() > 0)
    working = by_item["working"].max().reindex(items.index, fill_value=1)
    designed = items.join(weakest[DESIGN]).assign(mixed_design=mixed.reindex(items.index, fill_value=False))
    return designed.assign(failure_rate=figures(items, "failure_rate") * working)
