"""The service that a stock gives at each stock point, under any supply strategy."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.strategies import STRATEGIES
from zipplan.numerics.segments import offsets_of, runs
from zipplan.spares.model.supply import Service, Supply
from zipplan.spares.single_site.gamma_mixture import Request
from zipplan.spares.single_site.redundancy import exact, weighted
from zipplan.spares.single_site.redundancy.holes import designs
from zipplan.spares.single_site.stock_interpolation import fill
from zipplan.spares.single_site.strategies import fixed_lot, periodic, repairable, solver_of
from zipplan.spares.single_site.strategies.chain import Chain

# Stands in for a time or a demand of zero, which the solvers divide by.
_TINY = 1e-30
# A chance of shortage that no target asks for.
_NOTHING = 1e-20
_UNLIMITED_STOCK = 1 << 40
# A queue at its capacity never settles, so the search for stock has to stop somewhere.
_LONGEST_QUEUE = 10_000
_SUMS_FOR: dict[str | None, Sequence[str]] = {
    "shortage_probability": ["p_short"],
    "expected_backorders": ["backorders"],
    "fill_rate": ["served", "missed"],
}


def evaluate(supply: Supply, spares: ArrayLike) -> Service:
    """The service at each point with so many spares.

    >>> evaluate(Supply.of(0.002, lead_hours=720), 3).shortage_probability.round(5)
    array([0.04313])
    """
    return tabulate(supply, spares, spares)


def tabulate(
    supply: Supply, low: ArrayLike, high: ArrayLike, only: str | None = None, rate_share: ArrayLike = 1
) -> Service:
    """The service at every stock from `low` to `high` inclusive, point after point.

    Fill rate = served / (served + missed), and delay = EBO / (demand rate × (served + missed)).
    A point with no demand misses none, so its fill rate is 1. A `min-level` point with fewer than Q - 1
    spares orders one more than its stock. `only` names the one field of `Service` that is needed, which is
    quicker; the others may then be NaN. For `rate_share` see `gamma_mixture.Request`.
    """
    service = _of_parts(supply, low, high, only, rate_share)
    if only != "fill_rate" and supply.tolerant.any():
        _count_units(service, supply, _request(supply, low, high, rate_share))
    return service


def _count_units(service: Service, supply: Supply, request: Request) -> None:
    """Turns backorders into units down. What is deferrable must first go through `deferral.overdue`."""
    counts, exactly = request.high - request.low + 1, _solved_exactly(supply)
    down = np.array([service.shortage_probability, service.expected_backorders])
    for design, at in designs(supply, exactly):
        fill(down, partial(exact.solve, design, True), request.take(at), ["p_short", "backorders"])
    if (rest := supply.redundant & ~exactly).any():
        some, asked = supply.take(rest), request.take(rest)
        high = asked.high + weighted.MOST_HOLES
        tail = tabulate_sums(some.of_parts(), asked.low, high, ["p_short"], asked.rate_share)[0]
        down[:, np.repeat(rest, counts)] = weighted.units_down(some, counts[rest], tail, high - asked.low + 1)
    stops = np.repeat(~supply.non_critical & (request.chain.pipeline > _TINY), counts)
    service.shortage_probability[:], service.expected_backorders[:] = np.where(stops, down, 0)


def _solved_exactly(supply: Supply) -> BoolArray:
    one_by_one = (supply.strategy == "continuous") & ~supply.buys_scrap_apart
    return supply.redundant & one_by_one & (supply.demand_rate * supply.cycle_hours <= exact.MOST_PIPELINE)


def _of_parts(
    supply: Supply, low: ArrayLike, high: ArrayLike, only: str | None, rate_share: ArrayLike
) -> Service:
    names = _SUMS_FOR.get(only, ("p_short", "backorders", "served", "missed"))
    table = tabulate_sums(
        supply.of_parts() if supply.redundant.any() else supply, low, high, names, rate_share
    )
    if "served" in names and (exactly := _solved_exactly(supply)).any():
        request = _request(supply, low, high, rate_share)
        for design, at in designs(supply, exactly):
            fill(table, partial(exact.solve, design, False), request.take(at), names)
    sums = dict(zip(names, table, strict=True))
    demand = np.repeat(supply.demand_rate, _stocks(supply, high) - _stocks(supply, low) + 1)
    fill_rate, delay = np.full((2, len(demand)), np.nan)
    p_short, backorders = (sums[name] if name in sums else delay.copy() for name in ("p_short", "backorders"))
    if "served" in sums:
        passing = np.maximum(sums["served"] + sums["missed"], _TINY)
        fill_rate = np.where(demand > 0, sums["served"] / passing, 1)
        delay = np.divide(backorders, demand * passing, out=np.zeros(len(demand)), where=demand > 0)
    return Service(np.minimum(p_short, 1), fill_rate, backorders, delay)


def tabulate_sums(
    supply: Supply, low: ArrayLike, high: ArrayLike, names: Sequence[str], rate_share: ArrayLike = 1
) -> FloatArray:
    """As `tabulate`, with a row for each of the named `Sums`. Asking for fewer is quicker."""
    request = _request(supply, low, high, rate_share)
    counts = request.high - request.low + 1
    out = np.empty((len(names), counts.sum()))
    # Orders of one are one-for-one resupply, whose solver is quicker.
    single = supply.uses("order_quantity") & (request.chain.order_quantity == 1)
    if (apart := supply.buys_scrap_apart).any():
        fill(out, repairable.solve, request.take(apart), names)
    if (lots := (supply.strategy == "fixed-lot") & ~single).any():
        out[:, runs(request.place[lots], counts[lots])] = _in_lots(
            supply.take(lots), request.take(lots), names
        )
    for name in STRATEGIES:
        chosen = np.where(single, name == "continuous", supply.strategy == name) & ~apart & ~lots
        if chosen.any():
            fill(out, solver_of(name), request.take(chosen), names)
    instant = (request.chain.pipeline <= _TINY) | (request.chain.emergency_rate >= 1 / _TINY)
    for row, name in zip(out, names, strict=True):
        if name in ("p_short", "backorders", "factorial_moment") and instant.any():
            row[np.repeat(instant, counts)] = 0
        elif name == "served":
            row[request.place[request.low == 0]] = 0
    return out


def one_for_one(supply: Supply) -> Supply:
    """Stores that order in lots, as if they bought each part at once, for unlimited units."""
    unlimited = np.full(len(supply), np.inf)
    return replace(
        supply,
        strategy=np.full(len(supply), "continuous"),
        units=unlimited,
        channels=unlimited,
        emergency_hours=unlimited,
        repair_hours=unlimited * np.nan,
    )


def _in_lots(supply: Supply, request: Request, names: Sequence[str]) -> FloatArray:
    single = one_for_one(supply)

    def table(at: IntArray, low: IntArray, high: IntArray, wanted: Sequence[str]) -> FloatArray:
        return tabulate_sums(single.take(at), low, high, wanted, request.rate_share[at])

    lot, ample = supply.order_quantity.astype(int), ample_stock(single, _NOTHING)
    return fixed_lot.over_positions(table, lot, request.low, request.high, ample, names)


def least_stock(supply: Supply) -> IntArray:
    """The fewest spares with which the strategy works as stated: Q - 1 if it orders in lots, else none."""
    return (supply.where_used("order_quantity", 1) - 1).astype(int)


def ample_stock(supply: Supply, tolerance: FloatArray | float = 1e-12) -> IntArray:
    """A stock whose shortage probability, backorders and missed demand are within `tolerance` of the floor.

    Channels that work at or near their capacity never settle that closely; they get 10,000 spares extra.
    """
    chain, depth = _chain(supply), np.zeros(len(supply)) - np.log(tolerance)
    scale = chain.pipeline / supply.rate_shape
    # Demands see a Gamma of one more in shape.
    most_due = _count_bound(chain.pipeline + scale, scale, depth + np.log1p(scale + np.sqrt(chain.pipeline)))
    extra = chain.order_quantity - 1
    stock = (
        most_due
        + extra
        + (chain.scrap_lot - 1)
        # Orders whose lead times scatter can pile up.
        + np.sqrt(2 * depth * extra * (supply.strategy == "min-level"))
        * (np.sqrt(chain.pipeline + scale) + np.sqrt(scale * depth) / 2)
    )
    limited = np.flatnonzero(most_due > chain.channels)
    if len(limited):
        stock[limited] += _queue_room(chain.take(limited), supply.rate_shape[limited], depth[limited])
    if chain.storage_rate.any():
        lost = np.where(
            supply.uses("period_hours"), np.expm1(np.minimum(chain.storage_rate, 30)), chain.storage_rate
        )
        stock += (chain.storage_rate > 0) * _count_bound(np.maximum(stock * lost, _TINY), lost, depth)
        stock += np.sqrt(2 * depth * extra * stock * lost)
    stock = np.minimum(np.ceil(stock), _UNLIMITED_STOCK).astype(int)
    return np.where(supply.demand_rate > 0, stock, least_stock(supply))


def floor(supply: Supply) -> Service:
    """What unlimited stock gives. Only limited channels keep it from being perfect."""
    values = np.zeros((4, len(supply)))
    values[1] = 1
    limited = np.flatnonzero(_chain(supply).channels < np.inf)
    if len(limited):
        values[:, limited] = list(vars(evaluate(supply.take(limited), _UNLIMITED_STOCK)).values())
    return Service(*values)


def period_survival(supply: Supply, spares: ArrayLike) -> FloatArray:
    """The chance that a periodic kit meets every demand of a period from stock. NaN for other strategies.

    >>> period_survival(Supply.of(0.01, strategy="periodic", period_hours=100), 0).round(4)
    array([0.3679])
    """
    return np.maximum(1 - running_out(supply, spares, spares), 0)


def running_out(supply: Supply, low: ArrayLike, high: ArrayLike) -> FloatArray:
    """One less `period_survival`, at every stock from `low` to `high`."""
    request = _request(supply, low, high, 1)
    chance = np.full((1, np.sum(request.high - request.low + 1)), np.nan)
    fill(chance, periodic.solve_running_out, request.take(supply.uses("period_hours")), ["p_short"])
    return np.asarray(chance[0])


def as_demands_see(supply: Supply) -> Supply:
    """The size-biased rate, which a demand meets: Gamma(k, θ) becomes Gamma(k + 1, θ)."""
    rate = supply.demand_rate * (1 + 1 / supply.rate_shape)
    return replace(supply, demand_rate=rate, rate_shape=supply.rate_shape + 1)


def _stocks(supply: Supply, stock: ArrayLike) -> IntArray:
    return np.zeros(len(supply), int) + np.asarray(stock).astype(int)


def _chain(supply: Supply) -> Chain:
    cycle = np.where(supply.demand_rate == 0, 0, supply.cycle_hours)
    pipeline = supply.demand_rate * cycle
    sound = (
        (pipeline >= 0)
        & (pipeline < np.inf)
        & (supply.rate_shape > 0)
        & np.isin(supply.strategy, list(STRATEGIES))
    )
    if not sound.all():
        raise ValueError(f"Stock point {np.argmin(sound)} lacks a strategy, a demand or its supply time.")
    emergency = supply.where_used("emergency_hours", np.inf)
    emergency_rate = np.divide(cycle, emergency, out=np.where(emergency == 0, np.inf, 0), where=emergency > 0)
    queued = supply.repairable & (supply.channels < np.inf)
    return Chain(
        pipeline=np.maximum(pipeline, _TINY),
        units=np.maximum(supply.units, 1),
        channels=supply.where_used("channels", np.inf),
        emergency_rate=np.minimum(emergency_rate, 1 / _TINY),
        order_quantity=least_stock(supply) + 1.0,
        storage_rate=supply.storage_failure_rate * cycle,
        bought_share=np.where(queued, 1 - supply.channel_hours / np.maximum(cycle, _TINY), 0).clip(0, 1),
        scrap_lot=np.where(supply.demand_rate > 0, supply.scrap_lot, 1),
    )


def _request(supply: Supply, low: ArrayLike, high: ArrayLike, rate_share: ArrayLike) -> Request:
    chain, low, high = _chain(supply), _stocks(supply, low), _stocks(supply, high)
    shape = np.where(chain.pipeline > _TINY, supply.rate_shape, np.inf)
    rate_shares = np.zeros(len(supply)) + np.asarray(rate_share, float)
    return Request(chain, shape, rate_shares, low, high, offsets_of(high - low + 1)[:-1])


def _count_bound(mean: FloatArray, scale: FloatArray, depth: FloatArray) -> FloatArray:
    """A count that a negative binomial of variance mean (1 + scale) reaches with chance under exp(-depth).

    Chernoff (1952): ln P(X ≥ n) ≤ (n + k) ln((n + k) / (m + k)) - n ln(n / m), for mean m and shape k.
    Newton's steps come from above, so that every step is itself a bound.
    """
    shape = mean / np.maximum(scale, 1e-12 * mean)
    count = mean + np.sqrt(2 * depth * mean * (1 + scale)) + depth * (1 + 2 * scale)
    for _ in range(3):
        crowding = np.log1p((count - mean) / (shape + mean))
        slope = np.log(count / mean) - crowding
        count = (depth + shape * crowding) / slope
    return count


def _queue_room(chain: Chain, shape: FloatArray, depth: FloatArray) -> FloatArray:
    """Spares for the geometric queue at the channels, at the likely pipeline nearest capacity."""
    deviation = np.sqrt(depth / shape)
    least, most = chain.pipeline * np.maximum(1 - deviation, 0) ** 2, chain.pipeline * (1 + deviation) ** 2
    log_ratio = np.maximum(np.abs(np.log(np.clip(chain.capacity, least, most) / chain.capacity)), _TINY)
    return np.minimum((depth + 2 * np.log1p(1 / log_ratio)) / log_ratio, _LONGEST_QUEUE)
