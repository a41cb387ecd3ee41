"""One option from each group, for the least of one sum within limits on several others: a MILP.

The linear relaxation prices each option. One whose reduced cost passes the gap between a known answer and the
relaxation's bound is in no better answer, so the integer programme needs only the few that are left.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import first_least

# Rows are scaled so that the solver's tolerance is a negligible part of each limit.
_SCALE, _ROUNDING = 1e6, 1e-12
_FIRST_CORE, _MOST_CORE, _MOST_NODES = 40, 400, 4000


@dataclass(frozen=True)
class Found:
    """No selection within the limits comes to less than `bound`."""

    picks: IntArray
    bound: float
    optimal: bool


def least_within(
    objective: FloatArray, amounts: FloatArray, limits: FloatArray, group: IntArray
) -> Found | None:
    """`amounts` is [limits, options], none below 0, and `group` is sorted. None if no selection fits.

    >>> cost, loss, mass = np.array([[0, 5, 0, 3], [0.5, 0.1, 0.5, 0.1], [0, 1, 0, 4.0]])
    >>> least_within(cost, np.array([loss, mass]), np.array([0.6, 2]), np.array([0, 0, 1, 1])).picks
    array([1, 2])
    """
    allowed = limits * (1 + _ROUNDING)
    usable = np.flatnonzero((amounts <= allowed[:, None]).all(axis=0))
    if len(np.unique(group[usable])) <= group[-1]:
        return None
    objective, amounts, group = objective[usable], amounts[:, usable], group[usable]
    unit = np.abs(objective).max() or 1
    rows = amounts / np.maximum(allowed, 1e-300)[:, None]
    relaxed = optimize.linprog(
        objective / unit, rows, np.ones(len(rows)), _one_each(group), np.ones(group[-1] + 1), (0, None)
    )
    if relaxed.status:
        return None
    prices = np.maximum(-relaxed.ineqlin.marginals, 0) * unit
    worth = objective + prices @ rows
    least = worth[first_least(worth, group)]
    regret, bound = worth - least[group], float(least.sum() - prices.sum())
    ranked, best, size = np.sort(regret), None, _FIRST_CORE
    while True:
        slack = ranked[min(len(least) + size, len(ranked) - 1)]
        if best is not None:
            slack = min(slack, objective[best].sum() - bound)
        picks, proved = _solved(objective, rows, group, regret <= slack * (1 + 1e-9))
        if picks is not None and (amounts[:, picks].sum(axis=1) <= allowed).all():
            best = picks if best is None or objective[picks].sum() < objective[best].sum() else best
        whole = slack >= ranked[-1]
        if best is not None:
            total = float(objective[best].sum())
            proved &= whole or total - bound <= slack * (1 + 1e-9)
            if proved or whole or size >= _MOST_CORE or total - bound <= slack:
                return Found(usable[best], total if proved else bound, bool(proved))
        elif whole:
            return None
        size *= 3


def _one_each(group: IntArray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))


def _solved(
    objective: FloatArray, rows: FloatArray, group: IntArray, core: BoolArray
) -> tuple[IntArray | None, bool]:
    """The best selection among the `core` options, if one is found, and whether the search was complete."""
    settled = core & (np.bincount(group, core)[group] == 1)
    free, fixed = np.flatnonzero(core & ~settled), np.flatnonzero(settled)
    if not len(free):
        return fixed, True
    room = (1 - rows[:, fixed].sum(axis=1)) * _SCALE
    groups = np.unique(group[free], return_inverse=True)[1]
    above = objective[free] - objective[free][first_least(objective[free], groups)][groups]
    found = optimize.milp(
        above * (_SCALE / (above.max() or 1)),
        integrality=np.ones(len(free)),
        bounds=(0, 1),
        constraints=[(rows[:, free] * _SCALE, -np.inf, room), (_one_each(groups), 1, 1)],
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
    )
    return None if found.x is None else np.sort(np.r_[fixed, free[found.x > 0.5]]), found.status in (0, 2)
