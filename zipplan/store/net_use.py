"""Use is stored as it was recorded, returns and fractions included. Here it becomes whole parts."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray
from zipplan.numerics.netting import netted, rounded_up
from zipplan.numerics.segments import label_rows


def whole_use(rows: pd.DataFrame, amount: str, moment: str) -> FloatArray:
    """The `amount` of each row once returns are netted, and each item's running total is rounded up.

    A return cancels use at its own site, and only then at another.
    """
    use: FloatArray = rows[amount].to_numpy(float, copy=True)
    if ((use >= 0) & (use == np.rint(use))).all():
        return use
    item, time = rows["item_id"].to_numpy(), rows[moment].to_numpy()
    site = rows["site_id"].fillna(0).to_numpy(int) if "site_id" in rows else np.zeros(len(rows), int)
    by_site = np.lexsort((time, site, item))
    store = label_rows(item, site)
    used_there = by_site[np.bincount(store, use > 0)[store[by_site]] > 0]
    use[used_there] = netted(use[used_there], store[used_there])
    if (use < 0).any():
        by_item = np.lexsort((site, use < 0, time, item))
        use[by_item] = netted(use[by_item], item[by_item]).clip(min=0)
    use[by_site] = rounded_up(use[by_site], item[by_site])
    return use
