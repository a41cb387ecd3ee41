"""The failure log and the stock movements count as one log, though they may cover different months."""

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.fleet.identity import mentioned
from zipplan.fleet.installed_base import InstalledBase
from zipplan.fleet.window import Moments
from zipplan.store import history as queries
from zipplan.store.database import Connection


def unrecorded_months(connection: Connection, base: InstalledBase, by: str, months: Moments) -> BoolArray:
    """[groups, months]: where no entry does not mean no use.

    An item that just one of the two names is recorded in the months of that one. Anything else is recorded
    in the months of either.
    """
    unrecorded = np.zeros((len(base.names(by)), len(months)), bool)
    logs = queries.both_logs(connection)
    if not logs or not len(months):
        return unrecorded
    firsts, lasts = np.array([span for span, _ in logs], "M8[M]").T[:, :, None]
    # Before and after them both, the window decides.
    covers = ((months >= firsts) | (firsts == firsts.min())) & ((months <= lasts) | (lasts == lasts.max()))
    unrecorded[:] = ~covers.any(axis=0)
    if by == "item":
        named = np.array([mentioned(base.items, ids) for _, ids in logs])
        for own, covered in zip(named & ~named[::-1], covers, strict=True):
            unrecorded[own] = ~covered
    return unrecorded
