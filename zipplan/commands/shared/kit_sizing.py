"""The stock that a kit file holds, or needs."""

import numpy as np

from zipplan.commands.shared.kit_file import KitFile
from zipplan.core.arrays import IntArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.stock import KitOptions
from zipplan.fleet.item_attributes import figures, items_where
from zipplan.fleet.stock.goal import goal_of
from zipplan.fleet.stock.totals import amounts
from zipplan.spares.model.measures import Goal, measure_of
from zipplan.spares.multi_echelon.network import as_measured
from zipplan.spares.optimise.mission_kits import Load, size_to_carry
from zipplan.spares.optimise.sizing import Kit, size_kit

_CARRIED = ("mass", "volume")
_ASK_FOR_SIZING = ("target", "budget", "keep_stock", "shortage_cost", "minimise", "max_mass", "max_volume")


def stock_of(file: KitFile, options: KitOptions) -> tuple[IntArray, Kit | None]:
    """The file's own stock if no goal is given, else the sized one."""
    if file.spares is None and options.keep_stock:
        raise OptionError("keep_stock", Message("kit.needs_spares"))
    if file.spares is not None and not options.changed(_ASK_FOR_SIZING):
        return file.spares, None
    sized = size_for(file, goal_of(options), options, held=file.spares if options.keep_stock else None)
    return sized.spares, sized


def size_for(
    file: KitFile, goal: Goal, options: KitOptions, held: IntArray | None = None, limits: bool = True
) -> Kit:
    """Without `limits`, no item has a least or a greatest stock, nor a goal of its own."""
    price, load, none = file.prices.price, _load(file, options), np.zeros(len(file.items))
    least, most = (
        (file.goals.min_stock, figures(file.items, "max_stock", np.inf)) if limits else (none, none + np.inf)
    )
    paid, costs = none if held is None else held + none, file.goals.costs if limits else None
    to_carry = bool(load.limits) or load.minimise != "cost" or goal.measure == "survival"
    if costs and to_carry:
        raise OptionError("target", Message("kit.carry.by_cost"))
    goal.require_units(file.total_units)
    supply = file.supply if goal.measure == "survival" else as_measured(file.network, goal).supply
    if to_carry:
        return size_to_carry(supply, price, goal, load, (least, most, paid), file.total_units, file.names)
    if costs is None:
        return size_kit(supply, price, goal, least, most, paid, file.total_units, file.names)
    spares = np.maximum(costs.stock, np.minimum(paid, most)).astype(int)
    if (at := ~costs.decides).any():
        bounds = least[at], most[at], paid[at]
        spares[at] = size_kit(
            supply.take(at), price[at], goal, *bounds, file.total_units, file.names[at]
        ).spares
    value = measure_of(goal.measure, file.outcome(spares).service, supply.demand_rate, file.total_units)
    return Kit.given(goal, spares, float(amounts(price @ np.maximum(spares - paid, 0))), value)


def _load(file: KitFile, options: KitOptions) -> Load:
    limits = {name: most for name in _CARRIED if (most := getattr(options, f"max_{name}")) is not None}
    takes = {
        name: figures(file.items, name) for name in _CARRIED if name in limits or name == options.minimise
    }
    for name, each in takes.items():
        if np.isnan(each).any():
            raise DataError(
                Message("kit.carry.lacks", column=name, items=items_where(file.items, np.isnan(each)))
            )
    return Load(takes, limits, options.minimise)


def carried(file: KitFile, spares: IntArray) -> dict[str, float | None]:
    """The kit's mass and volume, unless a part in it has none."""
    sums = {name: figures(file.items, name)[spares > 0] @ spares[spares > 0] for name in _CARRIED}
    return {
        name: None if np.isnan(n) or name not in file.items else float(amounts(n)) for name, n in sums.items()
    }
