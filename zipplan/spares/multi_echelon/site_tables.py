"""From what is due to a depot's sites together, each site's service at each of its stocks."""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics import tails
from zipplan.numerics.segments import offsets_of, runs
from zipplan.spares.multi_echelon.backorders import Due
from zipplan.spares.multi_echelon.metric import FEW_SPARES, Stocks

_FIRST_WIDTH = 8
_TINY = 1e-300

# Some sites, the number of stocks of each, and the four fields of the service at those.
Part = tuple[IntArray, IntArray, FloatArray]


@dataclass(frozen=True)
class _Pipelines:
    """[sites, k]: P(X > k) and E (X - k)+. The last two, by site, are what no stock removes of each."""

    tail: FloatArray
    excess: FloatArray
    least_tail: FloatArray
    least_excess: FloatArray


@dataclass(frozen=True)
class SiteTables:
    """Each site has a `share` of the row `source` of what is due: over time, and as demands find it.

    A view that is not needed is None.
    """

    in_time: list[Due] | None
    by_demand: list[Due] | None
    source: IntArray
    share: FloatArray
    lot: IntArray
    units: FloatArray
    vmr: FloatArray

    def service(self, stocks: Stocks, only: str | None) -> tuple[IntArray, FloatArray]:
        """The tables are widened until they show where each site's stocks may end."""
        longest = max(case.tail.shape[1] for case in self.in_time or self.by_demand or ()) + 3
        rows, parts = np.arange(len(stocks)), []
        width = min(max(_FIRST_WIDTH, longest // 8, int((stocks.low // self.lot).max()) + 4), longest)
        while len(rows):
            in_time = self._pipelines(self.in_time, rows, width, False) if self.in_time else None
            by_demand = self._pipelines(self.by_demand, rows, width, True) if self.by_demand else None
            wanted, lot, shown = stocks.take(rows), self.lot[rows], in_time or by_demand
            assert shown
            high = _last_wanted(shown, wanted, lot, only, width == longest)
            done = (high + wanted.step - 1 < (width - 2) * lot) | (width == longest)
            counts = np.ceil((high - wanted.low) / wanted.step)[done].astype(int) + 1
            row = np.repeat(np.flatnonzero(done), counts)
            stock = np.minimum(
                wanted.low[row] + wanted.step[row] * runs(0 * counts, counts), wanted.high[row]
            )
            parts.append((rows[done], counts, self._read(in_time, by_demand, row, rows[row], stock)))
            rows, width = rows[~done], min(2 * width, longest)
        return in_order(parts, len(stocks))

    def _pipelines(self, cases: list[Due], rows: IntArray, width: int, by_demand: bool) -> _Pipelines:
        """A demand is itself a first draw from the urn."""
        source, tail = self.source[rows], np.zeros((len(rows), width))
        mean, least_tail, least_excess = np.zeros((3, len(rows)))
        for case in cases:
            left, share, contagion = case.tail[:, -1], self.share[rows], case.contagion
            if by_demand:
                share = (share + contagion[source]) / (1 + contagion[source])
                contagion = contagion / (1 + contagion)
            within = case.tail - left[:, None]
            within = within[:, : np.count_nonzero(within.max(axis=0) > tails.NOISE) + 2]
            tail += tails.Urn(contagion, within.shape[1]).thinned(within, source, share, width)
            mean += share * within.sum(axis=1)[source]
            left = np.where(left > 50 * tails.NOISE, left, 0)[source] * (share > 0)
            least_tail += left
            least_excess += left * np.maximum(share * case.tail.shape[1], 1)
        np.maximum(tail, 0, out=tail)
        excess = np.maximum(mean[:, None] - tail.cumsum(axis=1), 0) + tail
        return _Pipelines(
            tail + least_tail[:, None], excess + least_excess[:, None], least_tail, least_excess
        )

    def _read(
        self,
        in_time: _Pipelines | None,
        by_demand: _Pipelines | None,
        row: IntArray,
        site: IntArray,
        stock: IntArray,
    ) -> FloatArray:
        values, lot = np.full((4, len(row)), np.nan), self.lot[site]
        if in_time:
            saved = self._saved(in_time.tail, row, site, stock)
            values[0] = np.minimum(_tail_at(in_time.tail, row, stock, lot) - saved, 1)
            whole, part = np.divmod(stock, lot)
            below, above = (_at(in_time.excess, row, whole + more) for more in (0, 1))
            backorders = np.maximum(lot * below + part * (above - below) - 2 * saved, values[0])
            values[2] = np.minimum(backorders, self.units[site] * np.maximum(values[0], _TINY))
        if by_demand:
            fewer = np.maximum(stock - 1, 0)
            missed = _tail_at(by_demand.tail, row, fewer, lot) - self._saved(by_demand.tail, row, site, fewer)
            values[1] = np.where(stock > 0, np.maximum(1 - missed, 0), 0)
        return values

    def _saved(self, tail: FloatArray, row: IntArray, site: IntArray, stock: IntArray) -> FloatArray:
        """What P(X > S) loses because a unit that waits has stopped failing: (1 - P) P(X = S + 2) / units.

        That is the first term of the product formula's, here less what one request brings by itself.
        """
        short, more, most = (_at(tail, row, stock + ahead) for ahead in range(3))
        in_one_request = (1 - 1 / self.vmr[site]) * (stock + 1) / (stock + 2) * (short - more)
        saved = np.maximum(1 - short, 0) * np.maximum(more - most - in_one_request, 0) / self.units[site]
        return saved * (self.lot[site] == 1)


def _last_wanted(
    shown: _Pipelines, wanted: Stocks, lot: IntArray, only: str | None, whole: bool
) -> FloatArray:
    """The stock at which each table may end. Unless the tables are `whole`, it may lie beyond them."""
    if only == "expected_backorders":
        shortfall = (shown.excess - shown.least_excess[:, None]) * lot[:, None]
    else:
        shortfall = shown.tail - shown.least_tail[:, None]

    def first_under(tolerance: FloatArray) -> FloatArray:
        under = shortfall <= np.maximum(tolerance, tails.NOISE * shortfall.shape[1] * lot)[:, None]
        under[:, -1] |= whole
        stock = (under.argmax(axis=1) + 1) * lot - (only != "fill_rate")
        return np.where(under.any(axis=1), stock, np.inf)

    room = np.where(wanted.room > FEW_SPARES * wanted.step, np.inf, np.floor(wanted.room)) + wanted.step
    enough = np.maximum(first_under(wanted.tolerance), wanted.low) + room
    return np.clip(np.minimum(enough, first_under(wanted.negligible)), wanted.low, wanted.high)


def _at(table: FloatArray, row: IntArray, place: IntArray) -> FloatArray:
    return table[row, np.minimum(place, table.shape[1] - 1)]


def _tail_at(tail: FloatArray, row: IntArray, stock: IntArray, lot: IntArray) -> FloatArray:
    """P(X > stock) in parts, from a tail in lots, whose place k stands for k + 1 lots less one part.

    Between places its logarithm is straight. Below the first, P(X ≤ S) is a power of S + 1, as for a Gamma.
    """
    if np.all(lot == 1):
        return _at(tail, row, stock)
    place = (stock + 1) / lot - 1
    whole = np.maximum(np.floor(place), 0).astype(int)
    below, above = (np.clip(_at(tail, row, whole + more), _TINY, 1 - 1e-16) for more in (0, 1))
    found = below * (above / below) ** np.maximum(place - whole, 0)
    first = np.flatnonzero(place < 0)
    below, above, third = below[first], above[first], _at(tail, row[first], whole[first] + 2)
    # For a negative binomial of shape a, P1 / P0 = a q and P2 / P1 = (a + 1) q / 2. The power is that a.
    ratio = np.maximum((below - above) / (1 - below), 0)
    q = np.clip(2 * (above - third) / np.maximum(below - above, _TINY) - ratio, 0.5, 1)
    found[first] = 1 - (1 - below) * (place[first] + 1) ** (ratio / q)
    return found


def in_order(parts: list[Part], members: int) -> tuple[IntArray, FloatArray]:
    counts = np.zeros(members, int)
    for rows, count, _ in parts:
        counts[rows] = count
    offsets = offsets_of(counts)
    values = np.empty((4, offsets[-1]))
    for rows, count, part in parts:
        values[:, runs(offsets[rows], count)] = part
    return counts, values
