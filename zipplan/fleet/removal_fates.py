"""What becomes of each item's removals: a repair on site, one in the shop, or a purchase."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.projection import FleetProjection

_SHORTEST_HOURS = 1.0


@dataclass(frozen=True)
class Fates:
    """By item: the shares of removals mended `locally` and in the `shop`, and the hours that each takes."""

    items: pd.DataFrame
    locally: FloatArray
    local_hours: FloatArray
    shop: FloatArray
    shop_hours: FloatArray

    @classmethod
    def of(cls, items: pd.DataFrame, projection: FleetProjection, item_sites: pd.DataFrame) -> Self:
        """A site's own share weighs as its part of the item's exposure."""
        share, hours = figures(items, "local_repair_share", 0), figures(items, "local_repair_hours")
        turnaround = figures(items, "repair_hours")
        hours = np.where(np.isnan(hours), turnaround, hours)
        if item_sites[["local_repair_share", "local_repair_hours"]].notna().any(axis=None):
            sites = projection.installed_base.sites
            own = item_sites.assign(
                item=positions(items, item_sites["item_id"]), site=positions(sites, item_sites["site_id"])
            )
            used = projection.installed(projection.today).merge(own, "left", ["item", "site"])
            at, weight = used["item"].to_numpy(), used["exposure_rate"]
            mended = weight * used["local_repair_share"].fillna(pd.Series(share[at]))
            waited = mended * used["local_repair_hours"].fillna(pd.Series(hours[at]))
            sums = pd.DataFrame({"all": weight, "mended": mended, "waited": waited}).groupby(at).sum()
            sums = sums.reindex(range(len(items)))
            share = (sums["mended"] / sums["all"]).fillna(pd.Series(share)).to_numpy()
            hours = (sums["waited"] / sums["mended"]).to_numpy()
        shop = (1 - share) * (1 - figures(items, "scrap_share", 0)) * np.isfinite(turnaround)
        return cls(items, share, np.fmax(hours, _SHORTEST_HOURS), shop, np.fmax(turnaround, _SHORTEST_HOURS))

    @property
    def share(self) -> FloatArray:
        return self.locally + self.shop
