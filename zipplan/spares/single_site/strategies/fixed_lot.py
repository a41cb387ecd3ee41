"""(s, Q) resupply with a fixed lead time: Q parts are ordered when the position is at or below s.

The position is then uniform on s + 1 .. s + Q, and independent of the demand in the next lead time (Hadley
and Whitin 1963). So with S = s + Q each sum is the mean of those of one-for-one stocks S - Q + 1 .. S.
Units are taken as unlimited, which for few of them errs on the safe side.
"""

from collections.abc import Callable, Sequence

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.segments import batches, offsets_of, owners, runs, sums_to_end

_BATCH_CELLS = 1 << 20


def over_positions(
    one_for_one: Callable[[IntArray, IntArray, IntArray, Sequence[str]], FloatArray],
    lot: IntArray,
    low: IntArray,
    high: IntArray,
    ample: IntArray,
    names: Sequence[str],
) -> FloatArray:
    """[names, stocks] from `low` to `high`, point after point. Under Q - 1 spares, the lot is S + 1.

    `one_for_one` tabulates named sums for some points, between two stocks. Above `ample` none is short.
    """
    first = np.minimum(np.maximum(low - lot + 1, 0), ample)
    last = np.clip(high, first, ample)
    falling = list(dict.fromkeys("missed" if name == "served" else name for name in names))
    parts = []
    for batch in batches(last - first + 1 + high - low, _BATCH_CELLS):
        at = np.arange(batch.start, batch.stop)
        known, counts = last[at] - first[at] + 1, high[at] - low[at] + 1
        table, point, stock = (
            one_for_one(at, first[at], last[at], falling),
            owners(counts),
            runs(low[at], counts),
        )
        start, end = np.maximum(stock - lot[at][point] + 1, 0), stock + 1
        # A sum to the end of a falling table keeps the digits of its small terms.
        places = [
            np.where(edge > last[at][point], -1, (offsets_of(known)[:-1] - first[at])[point] + edge)
            for edge in (start, end)
        ]
        means = {}
        for name, values in zip(falling, table, strict=True):
            beyond = np.append(sums_to_end(values, owners(known)), 0)
            means[name] = np.maximum(beyond[places[0]] - beyond[places[1]], 0) / (end - start)
        parts.append(
            [np.maximum(1 - means["missed"], 0) if name == "served" else means[name] for name in names]
        )
    return np.concatenate(parts, axis=1)
