"""Why no kit meets a goal: the stock points that block it, and the cure for each."""

import math
from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.errors import UnreachableTargetError, counted
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Supply
from zipplan.spares.single_site import chains

_MOST_NAMED = 8


def unreachable(
    goal: Goal, supply: Supply, best_loss: FloatArray, max_stock: FloatArray, names: TextArray
) -> UnreachableTargetError:
    """`best_loss` is each point's loss with the most stock that it may hold."""
    worst_first = np.argsort(-best_loss, kind="stable")
    loss_from_here = np.cumsum(best_loss[worst_first][::-1])[::-1]
    blocking = worst_first[(loss_from_here > goal.limit) | np.isinf(loss_from_here)]
    best = loss_from_here[0]
    if math.isinf(best):
        lines = ["No stock keeps the expected backorders finite."]
    else:
        lines = [
            f"No kit reaches {goal.label} {goal.target_text}: the best that can be reached is "
            f"{_within_reach(goal, best)}."
        ]
    lines[0] += f" {counted(len(blocking), 'item blocks', 'items block')} it:"
    for point in blocking[:_MOST_NAMED]:
        cause = _cause(supply.take(np.array([point])), max_stock[point])
        alone = f"alone it allows {goal.spell(goal.value(best_loss[point]))} at best; "
        lines.append(f"  {names[point]}: {alone if best_loss[point] < math.inf else ''}{cause}")
    if len(blocking) > _MOST_NAMED:
        lines.append(f"  and {len(blocking) - _MOST_NAMED:,} more.")
    if best < math.inf:
        lines.append("Or ask for less with --target, or give a --budget.")
    return UnreachableTargetError("\n".join(lines))


def _within_reach(goal: Goal, best_loss: float) -> str:
    """Rounded to the poorer side, so that it can be passed back as the target.

    >>> _within_reach(Goal("fill-rate"), 0.014454)
    '98.55%'
    """
    best = float(goal.value(best_loss))
    if goal.measure == "backorders":
        return replace(goal, target=_rounded_up(best)).target_text
    return (
        replace(goal, target=1 - _rounded_up(1 - best)).target_text if 0.001 < best < 1 else goal.spell(best)
    )


def _rounded_up(figure: float) -> float:
    digit = 10.0 ** (math.floor(math.log10(figure)) - 2)
    return math.ceil(figure / digit) * digit


def overloaded(supply: Supply) -> BoolArray:
    """Points whose parts fail at least as fast as their channels can repair them."""
    return (supply.strategy == "continuous") & (supply.demand_rate * supply.lead_hours >= supply.channels)


def channel_cure(point: Supply) -> str:
    """For one point whose channels hold it back."""
    rate, lead, channels = point.demand_rate[0], point.lead_hours[0], point.channels[0]
    floor = chains.floor(point).shortage_probability[0]
    work = f"its repairs are work for {rate * lead:.3g} channels and it has {channels:.0f}"
    if floor > 0:
        work += f", so its shortage probability has a floor of {floor:.3g} that no stock removes"
    if rate * lead < channels:
        if point.rate_shape[0] < math.inf:
            return (
                f"{work}, for its rate may be higher than estimated. Add channels, or shorten the lead time. "
                "--rates point takes the estimate as exact."
            )
        ageing = " Spares that fail in store add to that." if point.storage_failure_rate[0] > 0 else ""
        return f"{work}.{ageing} Add channels, or shorten the lead time."
    return (
        f"{work}. Give it {math.floor(rate * lead) + 1:,} channels or more, or a lead time under "
        f"{channels / rate:,.4g} h."
    )


def _cause(point: Supply, max_stock: float) -> str:
    if max_stock < math.inf and not overloaded(point)[0]:
        return f"its max_stock is {max_stock:,.0f}. Raise that, or shorten its supply time."
    if point.strategy[0] == "continuous" and point.channels[0] < math.inf:
        return channel_cure(point) + (" Its max_stock may need raising too." if max_stock < math.inf else "")
    return "its spares fail in store before they are needed. Shorten its supply time."
