"""What holds at each stock point: the item's figures, overridden by those given for it at that site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import figures, items_where, warnings_about
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.spares.model.network import Network
from zipplan.spares.model.supply import Supply

_OVERRIDDEN = (
    "local_repair_share",
    "local_repair_hours",
    "min_stock",
    "max_stock",
    "present_min",
    "present_max",
)


def point_attributes(inputs: PlanInputs, points: pd.DataFrame) -> pd.DataFrame:
    """A row of the items' columns for each point, with its `site` and `transit_hours`.

    A site's own lead time is its transit under a depot, and else its time to buy. `own_min_stock` and
    `own_local_repair_share` mark the points that were given those figures themselves.
    """
    items, sites, given = inputs.items, inputs.projection.installed_base.sites, inputs.item_sites
    at_site = sites[["site", "transit_hours"]].reindex(points["site"]).reset_index(drop=True)
    rows = items.take(points["item"].to_numpy()).reset_index(drop=True).join(at_site)
    if len(given):
        keys = pd.MultiIndex.from_arrays(
            [positions(items, given["item_id"]), positions(sites, given["site_id"])]
        )
        given = given.set_axis(keys).reindex(pd.MultiIndex.from_frame(points[["item", "site"]]))
    else:
        given = pd.DataFrame(index=rows.index)
    lead, fed = figures(given, "lead_hours"), points["parent"].to_numpy() >= 0
    own = {name: figures(given, name) for name in _OVERRIDDEN}
    own |= {"transit_hours": np.where(fed, lead, np.nan), "lead_hours": np.where(fed, np.nan, lead)}
    return rows.assign(
        **{name: np.where(np.isnan(values), figures(rows, name), values) for name, values in own.items()},
        **{f"own_{name}": ~np.isnan(own[name]) for name in ("min_stock", "local_repair_share")},
    )


def network_of(supply: Supply, rows: pd.DataFrame, parent: IntArray) -> tuple[Network, list[Message]]:
    """An item's local repair is done where its units are. A depot does only that given for it at that site.

    A store with no depot that repairs a share r itself has the lead time r T_repair + (1 - r) T_lead. With
    one-for-one orders and ample channels only that mean matters (Palm 1938).
    """
    is_depot, own = np.isin(np.arange(len(parent)), parent), rows["own_local_repair_share"].to_numpy()
    share = figures(rows, "local_repair_share", 0) * ((supply.units > 0) | (is_depot & own))
    local_hours = figures(rows, "local_repair_hours")
    if (lacking := (share > 0) & np.isnan(local_hours)).any():
        raise DataError(Message("plan.no_local_repair_hours", items=items_where(rows, lacking)))
    local_hours = np.nan_to_num(local_hours)
    unhindered = (supply.strategy == "continuous") & np.isinf(supply.channels)
    unused = (share > 0) & ((is_depot & ~own) | ((parent < 0) & ~unhindered))
    share = share * ~unused
    at_top = share * (parent < 0)
    averaged = {
        name: at_top * local_hours + (1 - at_top) * getattr(supply, name)
        for name in ("lead_hours", "repair_hours")
    }
    network = Network.of(
        replace(supply, **averaged), parent, figures(rows, "transit_hours", 0), share, local_hours
    )
    return network, warnings_about(rows, {"plan.local_repair_unused": unused})
