"""A site's service from the whole law of its pipeline, where VARI-METRIC fits two moments.

A site waits for its share of the depot's backorders, and for the parts in transit or in local repair. The
latter are the same share of a Poisson count for the whole family, so the site has a share of one sum. The
share is binomial, or beta-binomial where the sites scatter apart: either way, the draws from Pólya's urn.
"""

from dataclasses import dataclass

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.numerics.gamma_quadrature import KNOWN_SHAPE
from zipplan.numerics.interpolation import Interpolation
from zipplan.numerics.segments import batches, label_rows
from zipplan.spares.model.supply import Supply
from zipplan.spares.multi_echelon import depot_backorders

_BLOCK_CELLS = 1 << 15
_MOST_UNEVEN = 1 / 1.1
# Every stock up to 32 is worked out, and from there stocks about 0.8 of their root apart.
_ALL_UP_TO = 32
_KNOTS = np.append(np.arange(_ALL_UP_TO), np.rint((_ALL_UP_TO**0.5 + 0.4 * np.arange(200)) ** 2)).astype(int)


@dataclass(frozen=True)
class Shares(Columns):
    """For each store, its mean `share` of the depot's orders, and how much each draw adds to that in the urn.

    `near` is the mean number of parts on their way to it, divided by its share. A store is `capped` if its
    family scatters more than the urn can show.
    """

    share: FloatArray
    contagion: FloatArray
    near: FloatArray
    capped: BoolArray


def shares_of(stores: Supply, sent: FloatArray, family: IntArray, depots: Supply) -> Shares:
    """`stores` have the lead times that a full depot gives them.

    A family's total rate follows the depot's Gamma law. What the sites scatter beyond that is in a Dirichlet
    split of the total, which can carry only so much, and nothing if there is one such site.
    """

    def total(values: FloatArray | BoolArray) -> FloatArray:
        return np.bincount(family, values, len(depots)).astype(float)[family]

    def over(top: FloatArray, bottom: FloatArray) -> FloatArray:
        return np.divide(top, bottom, out=np.zeros(len(family)), where=bottom > 0)

    rate, ordered, doubt = stores.demand_rate, depots.demand_rate[family], 1 / depots.rate_shape[family]
    share = np.minimum(over(rate * sent, ordered), 1)
    apart = np.maximum(1 / stores.rate_shape - doubt, 0) / (1 + doubt) * (rate > 0)
    lumpy = apart > 1 / KNOWN_SHAPE
    part = over(rate * lumpy, total(rate * lumpy))
    # The variance of a part of the split, as a share of the greatest that its mean allows.
    unevenness = over(total(part**2 * apart), total(part * (1 - part)))
    capped = (total(lumpy) == 1) | (unevenness > _MOST_UNEVEN)
    # A site's share of the depot's orders varies, for its size, as its part of the split does.
    unevenness = np.minimum(unevenness * over((1 - part) * share, part * (1 - share)), _MOST_UNEVEN)
    near = over(ordered * np.nan_to_num(stores.lead_hours), sent)
    return Shares(share, unevenness / (1 - unevenness), near, capped)


class Pipelines:
    """The pipelines of some stores with unlimited units. `source` is each one's place in `depots`, rising."""

    def __init__(self, depots: Supply, stock: IntArray, source: IntArray, shares: Shares) -> None:
        self.shares = shares
        self._length = depot_backorders.lengths(depots, stock, source, shares.near)[source]
        self._row, self._tails = np.empty(len(source), int), {}
        for length in np.unique(self._length).tolist():
            stores = np.flatnonzero(self._length == length)
            # Sites equally far from their depot draw on the same sum.
            self._row[stores] = label_rows(source[stores], shares.near[stores])
            first = stores[np.unique(self._row[stores], return_index=True)[1]]
            used, place = np.unique(source[first], return_inverse=True)
            laws = depot_backorders.due_laws(
                depots.take(used), stock[used], place, shares.near[first], length
            )
            self._tails[length] = _tails(*laws)

    def shortfalls(self, store: IntArray, stock: IntArray) -> FloatArray:
        """[3, cases]: the shortage probability, the backorders and the share of demand that is missed."""
        between = ~np.isin(stock, _KNOTS) & (stock < self._length[store])
        values = np.empty((3, len(store)))
        values[:, ~between] = self._worked_out(store[~between], stock[~between])
        if between.any():
            values[:, between] = self._interpolated(store[between], stock[between])
        return values

    def _interpolated(self, store: IntArray, stock: IntArray) -> FloatArray:
        """A cubic through the logarithms at the four nearest knots."""
        around = np.searchsorted(_KNOTS, stock) + np.arange(-2, 2)[:, None]
        wanted, place = np.unique((store * len(_KNOTS) + around).ravel(), return_inverse=True)
        known = self._worked_out(wanted // len(_KNOTS), _KNOTS[wanted % len(_KNOTS)])
        logs = np.log(np.maximum(known, 1e-30))[:, place.reshape(around.shape)]
        stocks, first, same = np.unique(stock, return_index=True, return_inverse=True)
        through = Interpolation(_KNOTS[around[:, first].T])
        weights = (through.terms(stocks[:, None]) @ through.to_series)[same, 0].T
        return np.exp(np.clip((logs * weights).sum(axis=1), logs[:, 2], logs[:, 1]))

    def _worked_out(self, store: IntArray, stock: IntArray) -> FloatArray:
        values = np.zeros((3, len(store)))
        for length, tails in self._tails.items():
            cases = np.flatnonzero((self._length[store] == length) & (stock < length))
            for batch in batches(np.full(len(cases), length), _BLOCK_CELLS):
                at = store[cases[batch]]
                values[:, cases[batch]] = _drawn(
                    tails[:, self._row[at]], self.shares.take(at), stock[cases[batch]]
                )
        values[2, stock == 0] = 1
        return values


def _tails(in_time: FloatArray, by_demand: FloatArray) -> FloatArray:
    """[3, rows, n]: P(sum > n), the mean of its excess over n + 1, and P(sum ≥ n) / n as demands see it."""

    def from_here(values: FloatArray) -> FloatArray:
        return values[:, ::-1].cumsum(axis=1)[:, ::-1]

    tails = np.zeros((3, *in_time.shape))
    tails[0, :, :-1] = from_here(in_time[:, 1:])
    tails[1, :, :-1] = from_here(tails[0, :, 1:])
    tails[2, :, 1:] = from_here(by_demand[:, 1:]) / np.arange(1, in_time.shape[1])
    return tails


def _drawn(tails: FloatArray, shares: Shares, stock: IntArray) -> FloatArray:
    """Sums over the draw, n + 1, that gives the site one part more than its stock.

    Each later draw falls to it with the share that it then has in the urn. A demand is itself a first draw.
    """
    share, contagion, n = (
        shares.share[:, None],
        shares.contagion[:, None],
        np.arange(tails.shape[2], dtype=float),
    )
    others, urn = n - stock[:, None], 1 + contagion * n
    step = n / np.maximum(others, 1) * (1 - share + contagion * (others - 1))
    early = min(int(stock.max()) + 1, len(n))
    np.copyto(step[:, :early], share + contagion * n[:early], where=others[:, :early] <= 0)
    step /= urn
    chance = np.exp(np.maximum(np.log(np.maximum(step, 1e-300)).cumsum(axis=1), -300))
    chance[:, :early] *= others[:, :early] >= 0
    tails[1] /= urn + contagion
    p_short, later, found = np.einsum("kcn,cn->kc", tails, chance)
    later *= shares.share + shares.contagion * (stock + 1)
    return np.array([p_short, p_short + later, found * stock / shares.share])
