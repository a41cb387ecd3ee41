"""An item's terms of purchase: minimum order, pack, order cost and holding rate, and the lot that follows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.core.options.stock import SupplyOptions
from zipplan.core.units import HOURS_PER_YEAR
from zipplan.fleet.item_attributes import figures, holding_rates
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise.purchase import Lots
from zipplan.spares.single_site.lot_sizes import economic_lot, in_packs


def supplier_lots(items: pd.DataFrame) -> Lots:
    pack = np.maximum(figures(items, "pack_size", 1), 1)
    return Lots.of(in_packs(np.maximum(figures(items, "min_order", 1), 1), pack), pack)


def with_lots(
    supply: Supply, items: pd.DataFrame, demand: FloatArray, price: FloatArray, options: SupplyOptions
) -> Supply:
    """A store that is `fixed-lot` or buys its scrap gets its own `order_quantity`, or the economic lot.

    `demand` is all that each point sees. Either lot is raised to whole packs and the minimum order.
    """
    chooses = (supply.strategy == "fixed-lot") | (supply.repairable & (supply.scrap_share > 0))
    bought, allowed = demand * np.where(supply.repairable, supply.scrap_share, 1), supplier_lots(items)
    order_cost = figures(items, "order_cost", options.order_cost or 0)
    holding = price * holding_rates(items, options) / HOURS_PER_YEAR
    # What costs nothing to hold would be bought for ever, so it is bought for a year.
    for_a_year = 2 * order_cost / np.maximum(bought, 1e-100) / HOURS_PER_YEAR**2
    holding = np.maximum(np.where(holding > 0, holding, for_a_year), 1e-100)
    lot = economic_lot(bought, order_cost, holding, allowed.least, allowed.pack)
    # Under a max_stock, half of the room is left for the demand in the lead time.
    lot = np.minimum(lot, np.maximum(allowed.down(figures(items, "max_stock", np.inf) / 2), allowed.least))
    given = figures(items, "order_quantity")
    lot = np.where(np.isnan(given), lot, allowed.up(given))
    return replace(supply, order_quantity=np.where(chooses, lot, supply.order_quantity))
