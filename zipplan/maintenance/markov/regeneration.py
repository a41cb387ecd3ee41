"""A model as a Markov regenerative process: its periods, each begun with fresh timers, form a Markov chain.

In a plain semi-Markov model a period is one stay in one state. Where a timer runs on, the period lasts
while rates move the equipment about the group of states that share that timer.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.maintenance.markov.chains import evolve
from zipplan.maintenance.markov.graph import Arrow, Graph, Timer
from zipplan.maintenance.markov.timers import Race, Random, race

# Such a timer needs a matrix exponential at each of several hundred quadrature nodes.
MOST_STATES_OF_A_RANDOM_TIMER = 30

# Fixed timers this close are tied, so that 3 × 0.1 h and 0.3 h end together.
_TIE = 1e-12


@dataclass(frozen=True)
class RegenerationPeriods:
    """By the state a period begins in: its mean hours in each state, the mean number of times that it takes
    each arrow, and the chance that the next period begins in each state.
    """

    hours: FloatArray
    taken: FloatArray
    embedded: FloatArray


@dataclass(frozen=True)
class TimerGroup:
    """The states that share their timers, or one state alone.

    `moves` has the rates between the `members`; its last row and column stand for the end of the period.
    """

    members: list[int]
    timers: list[dict[str, Timer]]
    moves: FloatArray

    @property
    def random(self) -> dict[str, Random]:
        return {key: t.duration for key, t in self.timers[0].items() if not isinstance(t.duration, float)}

    @property
    def deadline(self) -> float:
        return min(_fixed(self.timers[0]).values(), default=math.inf)

    def enders(self, member: int) -> list[str]:
        """The timers that can end a period there: the random ones, and then the first fixed one."""
        fixed = _fixed(self.timers[member])
        tied = [key for key, length in fixed.items() if length <= self.deadline * (1 + _TIE)]
        return [*self.random, *tied[:1]]


def timer_groups(graph: Graph) -> tuple[list[TimerGroup], BoolArray]:
    """And which arrows stay within a period."""
    timers: list[dict[str, Timer]] = [{} for _ in graph.names]
    for arrow in graph.arrows:
        if arrow.timer:
            timers[arrow.source][arrow.timer.key] = arrow.timer
    inner = np.array([_keeps_timers(arrow, timers, graph.names) for arrow in graph.arrows], bool)
    size, sharing = len(graph), defaultdict(list)
    moves = np.zeros((size + 1, size + 1))
    np.add.at(moves, (graph.sources, np.where(inner, graph.targets, size)), graph.rates)
    for state, own in enumerate(timers):
        sharing[frozenset(own) or state].append(state)
    return [
        TimerGroup(members, [timers[s] for s in members], moves[np.ix_([*members, size], [*members, size])])
        for members in sharing.values()
    ], inner


def regeneration_periods(graph: Graph) -> RegenerationPeriods:
    """A state with no way out is given periods of one hour that follow one another."""
    (groups, inner), size = timer_groups(graph), len(graph)
    hours, taken = np.zeros((size, size)), np.zeros((size, len(graph.arrows)))
    ended: dict[tuple[int, str], tuple[list[int], FloatArray]] = {}
    for group in groups:
        members = group.members
        place = Message("states.place.state", name=graph.names[members[0]])
        hours[np.ix_(members, members)], endings = _group_period(group, place)
        ended |= {(members[member], key): (members, chances) for (member, key), chances in endings.items()}
    taken += hours[:, graph.sources] * graph.rates
    for number, arrow in enumerate(graph.arrows):
        if arrow.timer and (arrow.source, arrow.timer.key) in ended:
            members, chances = ended[arrow.source, arrow.timer.key]
            taken[members, number] = chances * arrow.weight
    embedded = np.zeros((size, size))
    np.add.at(embedded.T, graph.targets[~inner], taken[:, ~inner].T)
    return RegenerationPeriods(hours, taken, embedded)


def _keeps_timers(arrow: Arrow, timers: Sequence[dict[str, Timer]], names: Sequence[str]) -> bool:
    before, after = timers[arrow.source], timers[arrow.target]
    kept = {key for key, timer in before.items() if timer.runs_on and key in after and timer != arrow.timer}
    if kept and (arrow.timer or not kept == before.keys() == after.keys()):
        step = {"place": arrow.place, "source": names[arrow.source], "target": names[arrow.target]}
        raise DataError(Message("states.unsolvable.overlapping_timers", timer=min(kept), **step))
    return bool(kept)


def _group_period(group: TimerGroup, place: str) -> tuple[FloatArray, dict[tuple[int, str], FloatArray]]:
    """By the member a period begins in: hours in each, and the chance that (member, timer) ends it."""
    moves, random, size = group.moves, group.random, len(group.members)
    if not group.timers[0]:
        return np.array([[1 / (moves[0, 1] or 1.0)]]), {}
    if random and size > MOST_STATES_OF_A_RANDOM_TIMER:
        timer, most = next(iter(random)), MOST_STATES_OF_A_RANDOM_TIMER
        raise DataError(Message("states.unsolvable.wide_timer", timer=timer, n=size, most=most))
    finish = race(list(random.values()), group.deadline, moves.sum(axis=1).max(), size, place)
    hours, ends = _during(finish, moves)
    return hours, {
        (member, key): ends[row, :, member]
        for member in range(size)
        for row, key in enumerate(group.enders(member))
    }


def _fixed(timers: dict[str, Timer]) -> dict[str, float]:
    return {key: timer.duration for key, timer in timers.items() if isinstance(timer.duration, float)}


def _during(finish: Race, moves: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Hours [from, in] until the race ends, and chances [timer, from, in] of the state it ends in."""
    if len(moves) == 2:
        exponent = -moves[0, 1] * finish.times[:, None, None]
        end, mean = np.exp(exponent), exprel(exponent)
    else:
        end, mean = (part[:, :-1, :-1] for part in evolve(finish.times[:, None, None] * moves))
    hours = np.tensordot(finish.chances.sum(axis=0) * finish.times, mean, 1)
    return hours, np.tensordot(finish.chances, end, 1)
