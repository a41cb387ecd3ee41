"""The stock points of a plan: each item at each store that uses, supplies or holds it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.message import Message
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.projection import FleetProjection
from zipplan.spares.multi_echelon.tree import roots

NO_SITE = -1
HELD = ("on_hand", "on_order", "in_repair", "backordered")


@dataclass(frozen=True)
class StockPoints:
    """`table` has `item` and `site` positions, the installed base, the stock, and these:

    - `parent`: the point that supplies this one, or -1;
    - `family`: the site at its top echelon;
    - `active`: whether any demand can reach it.

    `site_units` counts the units in service at each site, and last those with no site. `branches` gives
    each point's site at every echelon that has sites below it, from the lowest to the top.

    `fitted` says where the parts of a `point` are, if some item is inside an assembly: the `share` of their
    hours that is in each `assembly` (an item), whose point at the same site is `holder`, or else -1.
    """

    table: pd.DataFrame
    site_units: np.ndarray
    branches: list[IntArray]
    fitted: pd.DataFrame
    warnings: list[Message]


def stock_points(
    projection: FleetProjection, stock: pd.DataFrame, item_sites: pd.DataFrame, day: np.datetime64
) -> StockPoints:
    items, sites = projection.installed_base.items, projection.installed_base.sites
    # One more entry at the end answers for NO_SITE.
    depot_of = np.append(positions(sites, sites["parent_id"]), -1)
    top_of, depth = roots(depot_of)
    top_of[-1] = NO_SITE
    used = projection.installed(day)
    used = used[used["exposure_rate"] > 0]
    held = pd.DataFrame(
        {
            "item": positions(items, stock["item_id"]),
            "site": positions(sites, stock["site_id"]),
            **{name: figures(stock, name, 0) for name in HELD},
        }
    )
    home, warnings = _home_site(used["site"].to_numpy(), held["site"].to_numpy(), top_of), []
    if home == NO_SITE and (used["site"] == NO_SITE).all() and (held["site"] != NO_SITE).any():
        held["site"] = NO_SITE
        warnings.append(Message("plan.one_store"))
    if len(sites) > 1 and (count := held["on_hand"][held["site"] == NO_SITE].sum()) and not warnings:
        code = "plan.unplaced_stock.shared" if home == NO_SITE else "plan.unplaced_stock.at_home"
        warnings.append(Message(code, n=count, site=sites["site"].get(home)))
    used, held = (rows.assign(site=rows["site"].replace(NO_SITE, home)) for rows in (used, held))

    supplying = [used[["item", "site"]]]
    for _ in range(depth.max()):
        supplying.append(
            supplying[-1].assign(site=depot_of[supplying[-1]["site"]]).query("site >= 0").drop_duplicates()
        )
    kept = item_sites[item_sites["min_stock"] > 0]
    kept = pd.DataFrame(
        {"item": positions(items, kept["item_id"]), "site": positions(sites, kept["site_id"])}
    )
    absent = np.setdiff1d(np.arange(len(items)), np.concatenate([used["item"], held["item"], kept["item"]]))
    table = (
        pd.concat(
            [
                used.assign(active=1),
                *(rows.assign(active=1) for rows in supplying[1:]),
                kept,
                held,
                pd.DataFrame({"item": absent, "site": home}),
            ]
        )
        .groupby(["item", "site"], as_index=False)
        .sum()
        .astype(dict.fromkeys(HELD, int) | {"active": bool})
    )
    depot = depot_of[table["site"]]
    keys = pd.Index(table["item"] * len(depot_of) + table["site"] + 1)
    parent = keys.get_indexer(table["item"] * len(depot_of) + depot + 1)
    table["parent"] = np.where((depot >= 0) & table["active"], parent, -1)
    table["family"] = top_of[table["site"]]
    table["installed"] = table["installed"].where(np.isfinite(table["units"]) | (table["installed"] > 0))
    branch, branches = table["site"].to_numpy(), []
    for echelon in range(max(depth.max(), 1) - 1, -1, -1):
        branches.append(branch := np.where(depth[branch] > echelon, depot_of[branch], branch))
    site_units, fitted = _site_units(projection, day, table, home), _fitted(projection, day, table, home)
    return StockPoints(table, site_units, branches, fitted, warnings)


def _fitted(projection: FleetProjection, day: np.datetime64, table: pd.DataFrame, home: int) -> pd.DataFrame:
    base = projection.installed_base
    if base.assemblies.inner.empty:
        return pd.DataFrame()
    duty = base.units["count"] * projection.in_service(day) * np.maximum(projection.history.unit_duty, 1e-9)
    units = base.units[["model"]].assign(site=base.units["site"].replace(NO_SITE, home), duty=duty)
    lines = base.assemblies.lines.merge(units[duty > 0].groupby(["model", "site"], as_index=False).sum())
    hours = (lines["fitted"] * lines["duty"]).groupby([lines[k] for k in ("site", "item", "assembly")]).sum()
    lines = (hours / hours.groupby(["site", "item"]).transform("sum")).reset_index(name="share")
    keys = pd.MultiIndex.from_frame(table[["item", "site"]])
    point, holder = (
        keys.get_indexer(pd.MultiIndex.from_frame(lines[[name, "site"]])) for name in ("item", "assembly")
    )
    return lines[["assembly", "share"]].assign(point=point, holder=holder)[point >= 0]


def _home_site(used: IntArray, held: IntArray, top_of: IntArray) -> int:
    """Where demand and stock that name no site belong: the one top depot, else the one site in use."""
    in_use = np.setdiff1d(used, NO_SITE)
    tops = np.unique(top_of[in_use])
    if not len(tops):
        tops = np.setdiff1d(held, NO_SITE)
    return int(tops[0]) if len(tops) == 1 else NO_SITE


def _site_units(
    projection: FleetProjection, day: np.datetime64, table: pd.DataFrame, home: int
) -> np.ndarray:
    """A part that is known only from lives or counts stands for a unit of its own."""
    units, places = projection.installed_base.units, len(projection.installed_base.sites) + 1
    loose = table[~projection.in_fleet[table["item"]] & np.isfinite(table["units"])]
    site = np.concatenate([units["site"].replace(NO_SITE, home), loose["site"]])
    count = np.concatenate([units["count"] * projection.in_service(day), loose["units"]])
    return np.bincount(site % places, count, places)
