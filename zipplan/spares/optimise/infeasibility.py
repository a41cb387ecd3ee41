"""Why no kit meets a goal: the stock points that block it, and the cure for each."""

import math
from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.errors import UnreachableTargetError
from zipplan.core.message import Message, lines, sentences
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
    reach = None if math.isinf(best) else _within_reach(goal, best)
    code = "spares.unreachable.target" if reach else "spares.unreachable.infinite"
    said = [Message(code, measure=goal.label, target=reach and goal.target_text, best=reach, n=len(blocking))]
    for point in blocking[:_MOST_NAMED]:
        cause = _cause(supply.take(np.array([point])), max_stock[point])
        if best_loss[point] < math.inf:
            cause = Message(
                "spares.unreachable.alone", best=goal.spell(goal.value(best_loss[point])), cause=cause
            )
        said.append(Message("spares.unreachable.point", name=names[point], cause=cause))
    if len(blocking) > _MOST_NAMED:
        said.append(Message("spares.unreachable.more", n=len(blocking) - _MOST_NAMED))
    return UnreachableTargetError(lines(*said, Message("spares.unreachable.ask_less") if reach else None))


def _within_reach(goal: Goal, best_loss: float) -> Message:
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


def _rounded_up(value: float) -> float:
    digit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return math.ceil(value / digit) * digit


def overloaded(supply: Supply) -> BoolArray:
    """Points whose parts fail at least as fast as their channels can repair them."""
    return supply.uses("channels") & (supply.demand_rate * supply.channel_hours >= supply.channels)


def channel_cure(point: Supply) -> Message:
    """For one point whose channels hold it back."""
    rate, lead, channels = point.demand_rate[0], point.channel_hours[0], point.channels[0]
    floor = chains.floor(point).shortage_probability[0]
    work = Message("spares.channels.work", work=rate * lead, channels=channels)
    if floor > 0:
        work = Message("spares.channels.floor", work=work, floor=floor)
    if rate * lead >= channels:
        repaired = 1 - point.scrap_share[0] if point.repairable[0] else 1
        least, hours = math.floor(rate * lead) + 1, channels / rate / repaired
        return Message("spares.channels.too_few", work=work, least=least, lead=hours)
    if point.rate_shape[0] < math.inf:
        return Message("spares.channels.uncertain", work=work)
    ageing = point.storage_failure_rate[0] > 0
    return Message("spares.channels.ageing" if ageing else "spares.channels.busy", work=work)


def _cause(point: Supply, max_stock: float) -> Message:
    if max_stock < math.inf and not overloaded(point)[0]:
        return Message("spares.cause.max_stock", most=max_stock)
    if point.where_used("channels", math.inf)[0] < math.inf:
        return sentences(
            channel_cure(point), Message("spares.cause.max_stock_too") if max_stock < math.inf else None
        )
    return Message("spares.cause.storage")
