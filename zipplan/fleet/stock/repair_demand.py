"""Moves the demand for the parts inside assemblies from the units to the store that mends those."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.fleet.assemblies import ON_THE_UNIT
from zipplan.fleet.demand_model import DemandModel
from zipplan.spares.model.network import Indenture, Network
from zipplan.spares.multi_echelon.tree import demand_seen, parts_per_demand, roots

# Rates that are estimated apart can pass one part a repair by this much, and mean no more than one.
_SEVERAL_PARTS = 1.1


@dataclass(frozen=True)
class Repairs:
    """The network with its indenture. The rest is by point.

    `bypassed` marks the stores below a top that no demand reaches any more, since their parts are all inside
    assemblies. `unlinked` marks the assemblies that no store mends, whose parts are left on the units, and
    `several` those whose repairs take more than one part each.
    """

    network: Network
    bypassed: BoolArray
    unlinked: BoolArray
    several: BoolArray

    @classmethod
    def of(cls, network: Network, fitted: pd.DataFrame, item: IntArray, demand: DemandModel) -> "Repairs":
        """All demand comes in as the points' own. `fitted` is that of `StockPoints`."""
        count, supply = len(network), network.supply
        if fitted.empty:
            return cls(network, *np.zeros((3, count), bool))
        lines = _with_flows(fitted, network, item, demand)
        top, point, holder = roots(network.parent)[0], lines["point"].to_numpy(), lines["holder"].to_numpy()
        mends = supply.repairable * (1 - supply.scrap_share) * demand_seen(network, supply.demand_rate) > 0
        linked = (holder >= 0) & mends[top[holder]]
        inner, outer = (np.bincount(point, each, count) > 0 for each in (linked, ~linked))
        moved = (inner | outer) & np.isin(item, item[inner])
        left = np.where(moved, np.bincount(point, lines["flow"] * ~linked, count), supply.demand_rate)
        links = lines.assign(assembly=top[holder], part=top[point])[linked]
        links = links.groupby(["assembly", "part"], as_index=False).agg({"flow": "sum", "stand_in": "max"})
        joined = _linked(replace(network, supply=replace(supply, demand_rate=left)), links)
        # Any demand at all marks the stores on its way up.
        plain = replace(network, local_repair_share=np.zeros(count))
        used = supply.units > 0
        before, after = (demand_seen(plain, 1.0 * each) > 0 for each in (used, used & (outer | ~inner)))
        stranded = ~linked & (lines["assembly"] != ON_THE_UNIT) & (lines["flow"] > 0)
        return cls(
            joined,
            before & ~after & (network.parent >= 0),
            np.isin(item, lines["assembly"][stranded]),
            np.bincount(joined.indenture.assembly, joined.indenture.cause_share, count) > _SEVERAL_PARTS,
        )


def _with_flows(fitted: pd.DataFrame, network: Network, item: IntArray, demand: DemandModel) -> pd.DataFrame:
    """A point's demand is divided by hours of use, except where cause shares stand in for removals."""
    bill = demand.indenture.lines
    of_hours = bill["hours"] / bill.groupby("item")["hours"].transform("sum")
    bill = bill.assign(weight=demand.indenture.needs(demand.law.rate)["demand_share"] / of_hours)
    lines = fitted.assign(item=item[fitted["point"]])
    lines = lines.merge(bill[["assembly", "item", "stand_in", "weight"]], how="left")
    flow = network.supply.demand_rate[lines["point"]] * lines["share"] * lines["weight"].fillna(1)
    return lines.assign(flow=flow)


def _linked(network: Network, links: pd.DataFrame) -> Network:
    """A part with removals keeps its own flow. One without follows its assembly, in rate and in doubt."""
    assembly, part, flow, stand_in = (links[name].to_numpy() for name in links)
    supply, share, scv = network.supply, np.zeros(len(links)), 1 / network.supply.rate_shape
    recorded = np.isin(np.arange(len(network)), np.r_[part[np.isnan(stand_in)], network.parent])
    follows = ~recorded & (supply.demand_rate == 0) & np.isin(np.arange(len(network)), part)
    # Each turn settles one more level.
    for _ in range(len(links) + 1):
        network = replace(network, indenture=Indenture(assembly, part, share))
        seen = demand_seen(network, supply.demand_rate)
        repairs = (seen * (1 - supply.scrap_share))[assembly]
        of_record = np.divide(flow, repairs, out=np.zeros(len(flow)), where=repairs > 0)
        given = stand_in * (1 - network.local_repair_share[assembly])
        before, share = (share, scv), np.where(np.isnan(stand_in), of_record, given)
        passed = parts_per_demand(network) * seen[assembly] / np.maximum(seen[part], 1e-300)
        scv = np.where(follows, np.bincount(part, passed * scv[assembly], len(scv)), scv)
        if all(map(np.array_equal, before, (share, scv))):
            break
    shape = np.divide(1, scv, out=np.full(len(scv), np.inf), where=scv > 0)
    supply = replace(supply, rate_shape=np.where(follows, shape, supply.rate_shape))
    return replace(network, supply=supply, indenture=network.indenture.take(share > 0))
