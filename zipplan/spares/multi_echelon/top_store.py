"""The distribution of the backorders at a store that is supplied from outside, under any strategy."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics import tails
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains

_TINY = 1e-300


def is_plain(supply: Supply) -> BoolArray:
    """One for one with nothing to hinder or hasten it: the pipeline is the demand in a lead time."""
    plain = (supply.strategy == "continuous") & (supply.channels == np.inf) & ~supply.has_emergency
    return plain & (supply.storage_failure_rate == 0) & (supply.scrap_lot == 1)


def is_bounded(supply: Supply) -> BoolArray:
    """The stores whose distribution is not known, and is given one that is wider."""
    rushed = supply.has_emergency & (supply.uses("period_hours") | supply.buys_scrap_apart)
    return rushed | (supply.buys_scrap_apart & (supply.units < np.inf))


def in_lots(supply: Supply, lot: IntArray) -> Supply:
    """Channels are rounded up to whole lots, and slowed so that they do no more work than before."""
    limited = supply.where_used("channels", np.inf) < np.inf
    channels = np.where(limited, supply.channels, lot) / lot
    slower = np.ceil(channels) / channels
    return replace(
        supply,
        demand_rate=supply.demand_rate / lot,
        units=np.ceil(supply.units / lot),
        channels=np.ceil(supply.channels / lot),
        order_quantity=np.ceil((supply.order_quantity - 1) / lot) + 1,
        lead_hours=supply.lead_hours * np.where(supply.repairable, 1, slower),
        repair_hours=supply.repair_hours * slower,
    )


def backorder_tails(
    supply: Supply, stock: FloatArray, vmr: FloatArray, factor: FloatArray, length: int
) -> FloatArray:
    """[stores, nodes, k]: P(B > k) with the demand multiplied by each `factor`. Only plain ones use `vmr`."""
    tail, plain = np.empty((*factor.shape, length)), is_plain(supply)
    if plain.any():
        mean = (supply.demand_rate * supply.cycle_hours)[plain, None] * factor[plain]
        places = min(int(stock[plain].max()), 2 * tails.LONGEST) + length + 1
        missing = tails.tail_of(tails.negative_binomial(mean, vmr[plain, None], places))
        tail[plain] = tails.excess_over(missing, stock[plain], length)
    lots = (supply.strategy == "fixed-lot") & (supply.order_quantity > 1) & ~supply.repairable
    lots &= (supply.storage_failure_rate == 0) & (stock < tails.LONGEST) & (supply.lead_hours > 0)
    if lots.any():
        tail[lots] = _over_positions(supply.take(lots), stock[lots].astype(int), factor[lots], length)
    if (rest := ~plain & ~lots).any():
        store = np.repeat(np.flatnonzero(rest), factor.shape[1])
        known = replace(
            supply.take(store),
            demand_rate=supply.demand_rate[store] * factor[rest].ravel(),
            rate_shape=np.full(len(store), np.inf),
        )
        tail[rest] = _by_chain(known, stock[store].astype(int), length).reshape(-1, factor.shape[1], length)
    return tail


def _over_positions(supply: Supply, stock: IntArray, factor: FloatArray, length: int) -> FloatArray:
    """As `strategies.fixed_lot`, straight from the Poisson tail, which is much quicker."""
    lot = np.minimum(supply.order_quantity, stock + 1).astype(int)
    mean = (supply.demand_rate * supply.cycle_hours)[:, None] * factor
    missing = tails.tail_of(tails.negative_binomial(mean, np.ones((len(lot), 1)), stock.max() + length + 1))
    beyond = missing[..., ::-1].cumsum(axis=2)[..., ::-1]
    lowest, past = (tails.excess_over(beyond, edge, length) for edge in (stock + 1.0 - lot, stock + 1.0))
    return np.maximum(lowest - past, 0) / lot[:, None, None]


def _by_chain(supply: Supply, stock: IntArray, length: int) -> FloatArray:
    """The chain gives the chance of any backorders, and the strategy how that chance is spread."""
    p_short, backorders = chains.tabulate_sums(supply, stock, stock, ["p_short", "backorders"])
    # Emergencies cut the backorders of a period short. A geometric tail of their mean is longer than theirs.
    ratio = 1 - np.clip(p_short / np.maximum(backorders, _TINY), 0, 1)
    spread = ratio[:, None] ** np.arange(length)
    one_by_one = (supply.strategy == "continuous") & ~supply.buys_scrap_apart
    shifted = ~one_by_one & ~(supply.uses("period_hours") & supply.has_emergency)
    ways: tuple[tuple[BoolArray, Callable[[Supply, IntArray, int], FloatArray]], ...]
    ways = (one_by_one, _birth_death), (shifted, _with_more_spares)
    for marked, way in ways:
        if marked.any():
            spread[marked] = way(supply.take(marked), stock[marked], length)
    spread[backorders == np.inf] = 1
    return spread / np.maximum(spread[:, :1], _TINY) * np.minimum(p_short, 1)[:, None]


def _with_more_spares(supply: Supply, stock: IntArray, length: int) -> FloatArray:
    """To owe more than k is to be short with k more spares. Failures on the shelf only scale all of that."""
    plain = replace(
        supply,
        order_quantity=np.minimum(supply.order_quantity, np.where(supply.repairable, np.inf, stock + 1)),
        storage_failure_rate=np.zeros(len(supply)),
    )
    return chains.tabulate_sums(plain, stock, stock + length - 1, ["p_short"]).reshape(-1, length)


def _birth_death(supply: Supply, stock: IntArray, length: int) -> FloatArray:
    """The product formula of `strategies.continuous`. Past the last place, its last ratio is kept up."""
    cycle, backorders = supply.cycle_hours[:, None], np.arange(1.0, length + 1)
    mending = np.minimum(stock[:, None] + backorders, supply.channels[:, None])
    mending = np.maximum(mending, cycle / np.maximum(supply.emergency_hours, 1e-100)[:, None] * backorders)
    failing = supply.demand_rate[:, None] * cycle * (1 - (backorders - 1) / supply.units[:, None])
    ratio = np.maximum(failing, 1e-100) / mending
    logs = np.log(ratio).cumsum(axis=1)
    weights = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -200))
    weights[:, -1] /= np.maximum(1 - ratio[:, -1], 1e-9)
    return weights[:, ::-1].cumsum(axis=1)[:, ::-1]
