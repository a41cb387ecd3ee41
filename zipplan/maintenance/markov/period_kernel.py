"""How one period of a model with timers unfolds in time: where it is at each age, and how it ends."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from zipplan.core.arrays import FloatArray
from zipplan.maintenance.markov.chains import evolve
from zipplan.maintenance.markov.graph import Graph
from zipplan.maintenance.markov.regeneration import TimerGroup, timer_groups

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_LANDMARKS = special.ndtr(np.arange(-8.0, 8.1, 0.25))
# Panels grow by this factor, from so small a share of a step that nothing but a timer acts before it.
_GROWTH, _FIRST = 1.2, 1e-14
# An age is written in base 16, to this many digits.
_DIGITS = 12


@dataclass(frozen=True)
class PeriodKernel:
    """Where the next period begins, [from a member, to any state], by each cause of the end of this one."""

    group: TimerGroup
    by_rate: FloatArray
    by_random: FloatArray
    by_deadline: FloatArray

    @cached_property
    def after_deadline(self) -> FloatArray:
        """The chance that a period lasts until its deadline, and that the next then begins in each state."""
        if math.isinf(self.group.deadline):
            return self.by_deadline
        return self.running(np.array([self.group.deadline]))[0] @ self.by_deadline

    def running(self, ages: FloatArray) -> FloatArray:
        """Chances [age, from, in] that the period still runs, up to its deadline: exp(Q t - Σ H(t))."""
        with np.errstate(all="ignore"):
            hazard = sum((t.cumulative_hazard(ages) for t in self.group.random.values()), np.zeros(len(ages)))
        return np.exp(-hazard)[:, None, None] * _chain_at(self.group.moves, ages)

    def on_lattice(self, step: float, points: int) -> tuple[FloatArray, FloatArray]:
        """Hours [point, from, in], and chances [point, from, to] of an end by a rate or a random timer."""
        timers, last = self.group.random.values(), min(self.group.deadline, step * points)
        first = _FIRST * step
        marks = [timer.quantile(_LANDMARKS) for timer in timers]
        growing = first * _GROWTH ** np.arange(math.log(points / _FIRST, _GROWTH))
        edges = np.unique(np.concatenate([step * np.arange(points), growing, [last], *marks]))
        edges = edges[(edges >= min(first, last)) & (edges <= last)]
        half = np.diff(edges)[:, None] / 2
        ages = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        hours = self.running(ages) * (half * _WEIGHTS).reshape(-1, 1, 1)
        spread = onto_lattice(ages, step, points)

        def gathered(of: FloatArray) -> FloatArray:
            return np.reshape(spread @ of.reshape(len(ages), len(self.by_rate) ** 2), (points, *of.shape[1:]))

        ends = (stays := gathered(hours)) @ self.by_rate
        for timer, leads in zip(timers, self.by_random, strict=True):
            with np.errstate(all="ignore"):
                ends += gathered(np.where(hours > 0, hours * timer.hazard(ages)[:, None, None], 0)) @ leads
                ends[0] -= np.expm1(-timer.cumulative_hazard(edges[0])) * leads
        return stays, ends


def period_kernels(graph: Graph) -> list[PeriodKernel]:
    (groups, inner), kernels = timer_groups(graph), []
    for group in groups:
        # By each random timer, by the deadline, and by a rate.
        leads = np.zeros((len(group.random) + 2, len(group.members), len(graph)))
        for arrow, stays in zip(graph.arrows, inner, strict=True):
            if arrow.source in group.members and not stays:
                enders = group.enders(member := group.members.index(arrow.source))
                if not arrow.timer or arrow.timer.key in enders:
                    cause = enders.index(arrow.timer.key) if arrow.timer else -1
                    leads[cause, member, arrow.target] += arrow.weight
        kernels.append(PeriodKernel(group, leads[-1], leads[:-2], leads[-2]))
    return kernels


def onto_lattice(times: FloatArray, step: float, points: int) -> sparse.csr_matrix:
    """Weights [point, time] that share each time between its two neighbours, so that its mean is kept."""
    below, beyond = np.divmod(np.minimum(times / step, points), 1)
    rows, columns = np.r_[below, below + 1].astype(int), np.tile(np.arange(len(times)), 2)
    return sparse.csr_matrix((np.r_[1 - beyond, beyond], (rows, columns)), (points + 2, len(times)))[:points]


def _chain_at(moves: FloatArray, ages: FloatArray) -> FloatArray:
    """exp(Q t) at very many ages, as a product with one factor for each digit of the age."""
    if len(moves) == 2:
        return np.exp(-moves[0, 1] * ages)[:, None, None]
    places = ages.max(initial=1e-100) * 16.0 ** -np.arange(_DIGITS)
    factors = evolve(np.outer(places, np.arange(16)).reshape(-1, 1, 1) * moves)[0][:, :-1, :-1]
    whole = np.round(ages / places[-1]).astype(np.int64)
    chances = factors[whole >> 4 * (_DIGITS - 1)]
    for place in range(1, _DIGITS):
        chances = chances @ factors[16 * place + (whole >> 4 * (_DIGITS - 1 - place) & 15)]
    return chances
