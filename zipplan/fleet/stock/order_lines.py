"""An order as lines for purchasing, ranked by what each adds for its money."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.totals import amounts
from zipplan.fleet.supersession import covered_numbers
from zipplan.numerics.segments import label_rows

_ENDLESS = 1e100


def order_lines(order: Solution) -> pd.DataFrame:
    """A line for each item and store that buys, indexed by point.

    `gain` is what the measure loses if that line alone is cut, and the last column is the measure if the
    order stops there. An assembly and its parts share their gain by cost.
    """
    problem, goal = order.problem, order.goal
    top = order.top
    bought = np.bincount(top, order.buy, len(top)).astype(int)
    at, cost = np.flatnonzero(bought), bought * problem.prices.price
    before, after = (
        np.minimum(order.losses(outcome), _ENDLESS)
        for outcome in (order.outcome_with(problem.level_at(order.paid_for)), order.outcome)
    )
    saved = _shared(before - after, label_rows(problem.linked, problem.points["family"].to_numpy()), cost, at)
    ranking = np.argsort(-saved / np.maximum(cost[at], 1e-100), kind="stable")
    at, saved = at[ranking], saved[ranking]
    group, total = problem.group_of[at], np.bincount(problem.group_of, after)
    still_short = np.zeros((len(at), len(total)))
    still_short[np.arange(len(at) - 1), group[1:]] = saved[1:]
    still_short = total + np.cumsum(still_short[::-1], axis=0)[::-1]
    named = problem.attributes.take(at)
    return pd.DataFrame(
        {
            **{name: named[name] for name in ("item", "name", "site")},
            "buy": bought[at],
            "uom": named["uom"],
            "price": problem.prices.price[at],
            "purchase_cost": amounts(cost[at]),
            "held": np.bincount(top, order.held_after_transfers, len(top)).astype(int)[at],
            "covers": covered_numbers(named),
            "price_assumed": problem.prices.assumed[at],
            "gain": np.abs(goal.value(total[group]) - goal.value(total[group] + saved)),
            "cumulative_cost": amounts(np.cumsum(cost[at])),
            f"cumulative_{goal.field}": goal.value(still_short.max(axis=1)),
        },
        at,
    )


def _shared(saved: FloatArray, family: IntArray, cost: FloatArray, at: IntArray) -> FloatArray:
    weight = np.maximum(cost[at], 1e-100)
    share = weight / np.bincount(family[at], weight)[family[at]]
    return np.asarray(np.maximum(np.bincount(family, saved), 0)[family[at]] * share)


def onward_lines(order: Solution) -> pd.DataFrame:
    """What a depot is to send on when the order comes."""
    names, top = order.points, order.top
    at = np.flatnonzero((order.buy > 0) & (order.network.parent >= 0))
    lines = {name: names[name].to_numpy()[at] for name in ("item", "name")}
    sites = names["site"].to_numpy()
    return pd.DataFrame({**lines, "from": sites[top[at]], "to": sites[at], "quantity": order.buy[at]})
