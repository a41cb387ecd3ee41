"""One-for-one resupply by repair, where the scrap is bought apart: in lots, or past a queue of repairs.

    X = the parts in repair, as in `continuous` + Poisson(the scrap on order) + Uniform{0..Q-1}

The last term is the scrap that waits to fill a lot of Q. The three are independent for unlimited units. With
few units, only the first is thinned by the units that wait, which errs on the safe side.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from zipplan.core.arrays import IntArray
from zipplan.spares.single_site.strategies import continuous
from zipplan.spares.single_site.strategies.chain import Chain, Sums, in_parts

_BLOCK_CELLS = 1 << 18
# A Poisson count passes its mean by so many standard deviations, and so many more, with a chance under 1e-16.
_DEVIATIONS, _MARGIN = 9, 16


def solve(chain: Chain, first: IntArray, length: int) -> Sums:
    bought = chain.pipeline * chain.bought_share
    most = bought + _DEVIATIONS * np.sqrt(bought) + _MARGIN * (bought > 0) + chain.scrap_lot
    size = np.ceil(np.log2(most)).astype(int)
    block = np.arange(len(chain)) // np.maximum(_BLOCK_CELLS // (length + (1 << size)), 1)

    def part(_: int, rows: IntArray) -> Sums:
        return _summed(chain.take(rows), first[rows], length, int(most[rows].max()))

    return in_parts(block * 64 + size, part, length)


def _summed(chain: Chain, first: IntArray, length: int, terms: int) -> Sums:
    """Each number y of scrapped parts leaves S - y spares for the repairs; below 0, that many more wait."""
    bought, scrap = chain.pipeline * chain.bought_share, np.arange(terms)[:, None]

    def at_least(count: np.ndarray) -> np.ndarray:
        return np.where(count > 0, special.gammainc(np.maximum(count, 1), bought), 1)

    chance = (at_least(scrap - chain.scrap_lot + 1) - at_least(scrap + 1)) / chain.scrap_lot
    least = np.maximum(first - terms + 1, 0)
    in_repair = replace(chain, pipeline=np.maximum(chain.pipeline - bought, 1e-30))
    table = np.array(continuous.solve(in_repair, least, int((first - least).max()) + length))
    left = first + np.arange(length - 1, -terms, -1)[:, None]
    p_short, backorders, moment, served, missed = np.take_along_axis(
        table, (np.maximum(left, 0) - least)[None], axis=1
    )
    endless = np.isinf(backorders[0])
    backorders[:, endless] = moment[:, endless] = 0
    owed = np.maximum(-left, 0)
    waiting = np.minimum(backorders + owed, chain.units)
    given_scrap = np.array(
        [
            np.where(owed > 0, 1, p_short),
            waiting,
            moment + owed * (2 * backorders + owed - 1),
            served * (owed == 0),
            np.where(owed > 0, 1 - waiting / chain.units, missed),
        ]
    )
    windows = np.lib.stride_tricks.sliding_window_view(given_scrap, terms, axis=1)[:, ::-1]
    sums = np.einsum("fscy,yc->fsc", windows, chance)
    sums[1:3, :, endless] = np.inf
    return Sums(*sums)
