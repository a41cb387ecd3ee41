"""What a graph of states does in the long run, until it first fails, and at given times."""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.maintenance.markov.chains import evolve, fundamental, reachable, stationary
from zipplan.maintenance.markov.graph import Graph
from zipplan.maintenance.markov.regeneration import RegenerationPeriods, regeneration_periods


@dataclass(frozen=True)
class LongRun:
    """`flows` is how often each arrow is taken, per hour."""

    graph: Graph
    chain: RegenerationPeriods
    shares: FloatArray
    flows: FloatArray

    def share(self, *statuses: str) -> float:
        return min(float(self.shares[self.graph.having(*statuses)].sum()), 1.0)

    @property
    def availability(self) -> float:
        return self.share("up")

    @property
    def unavailability(self) -> float:
        return self.share("down", "unseen", "planned")

    @property
    def visits_per_hour(self) -> FloatArray:
        return np.bincount(self.graph.targets, self.flows, len(self.graph)).astype(float)

    @property
    def mean_stays(self) -> FloatArray:
        """Infinite where there is no way out. Where the long run never goes, it is from a fresh start."""
        sources = self.graph.sources
        leaving = np.bincount(sources, self.chain.taken[sources, np.arange(len(sources))], len(self.graph))
        visits = self.visits_per_hour
        with np.errstate(all="ignore"):
            return np.where(visits > 0, self.shares / visits, self.chain.hours.diagonal() / leaving)

    @property
    def cost_per_hour(self) -> float:
        return float(
            self.shares @ self.graph.cost_per_hour + self.flows @ [a.cost for a in self.graph.arrows]
        )

    def per_restoration(self, status: str) -> float:
        """Hours with that status for each spell in the down states."""
        down = self.graph.having("down")
        spells = float(self.flows[down[self.graph.targets] & ~down[self.graph.sources]].sum())
        return self.share(status) / spells if spells else math.inf if self.share(status) else math.nan


def long_run(graph: Graph) -> LongRun:
    """The share of state j is Σ_i π_i m_ij / Σ_ik π_i m_ik (Markov renewal theory; Çinlar 1975).

    π is the embedded chain's stationary distribution, and m_ij the hours in j of a period begun in i.
    """
    chain = regeneration_periods(graph)
    kept = _closed_class(graph, chain.embedded)
    weights = stationary(chain.embedded[np.ix_(kept, kept)])
    hours = weights @ chain.hours[kept]
    if hours.sum() == 0:
        raise DataError(Message("states.unsolvable.no_time", place=_listed(graph, kept)))
    return LongRun(graph, chain, hours / hours.sum(), weights @ chain.taken[kept] / hours.sum())


def _closed_class(graph: Graph, embedded: FloatArray) -> IntArray:
    reach = reachable(embedded)
    final = reach[graph.initial] & (reach <= reach.T).all(axis=1)
    first = reach[np.argmax(final)]
    if (others := final & ~first).any():
        place, rival = (_listed(graph, np.flatnonzero(end)) for end in (first, reach[np.argmax(others)]))
        raise DataError(Message("states.unsolvable.two_ends", place=place, rival=rival))
    return np.flatnonzero(first)


def _listed(graph: Graph, states: IntArray) -> Message:
    names = [graph.names[state] for state in states]
    return Message("states.place.states" if names[1:] else "states.place.state", names=names, name=names[0])


@dataclass(frozen=True)
class FirstPassage:
    """From a fresh start until the first entry to some states; infinite where that may never come.

    Hours are from each state. `visits` are from the initial state, and count the start and that entry.
    """

    hours: FloatArray
    up_hours: FloatArray
    visits: FloatArray


def first_passage(graph: Graph, ends: BoolArray) -> FirstPassage:
    """Mean times are (I - Q)⁻¹ m, with Q the embedded chain outside the `ends` (Kemeny and Snell 1960)."""
    stopped = graph.stopped_at(ends)
    chain = regeneration_periods(stopped)
    reach = reachable(chain.embedded)
    lost = ~reach[:, ends].any(axis=1)
    sure = ~ends & ~reach[:, lost].any(axis=1)
    begun = np.zeros((len(graph), len(graph)))
    # A mean beyond the range of floating point overflows, and is then as good as endless.
    with np.errstate(all="ignore"):
        exits = chain.embedded[np.ix_(sure, ends)].sum(axis=1)
        begun[np.ix_(sure, sure)] = fundamental(chain.embedded[np.ix_(sure, sure)], exits)
        times = begun @ (chain.hours @ np.column_stack([np.ones(len(graph)), graph.having("up")]))
        visits = np.bincount(stopped.targets, begun[graph.initial] @ chain.taken, len(graph)).astype(float)
    visits[graph.initial] += 1
    finite = (sure | ends) & np.isfinite(times[:, 0])
    hours, up_hours = np.where(finite, times.T, np.inf)
    return FirstPassage(hours, up_hours, visits if finite[graph.initial] else np.full(len(graph), np.nan))


@dataclass(frozen=True)
class Transient:
    """By time: the chance of each state, the mean share of time up so far, and the chance of no failure.

    `error` is an estimate of the most by which any of them is out.
    """

    chances: FloatArray
    availability: FloatArray
    mean_availability: FloatArray
    reliability: FloatArray
    unreliability: FloatArray
    error: float = 0.0


def transient(graph: Graph, times: FloatArray) -> Transient:
    """p(t) = p(0) exp(Q t) from the initial state, for a graph of rates alone, whose generator is Q."""
    up, failed = graph.having("up"), graph.failed
    chances, means = _from_initial(graph, times)
    first, _ = _from_initial(graph.stopped_at(failed), times)
    return Transient(chances, chances @ up, means @ up, first @ ~failed, first @ failed)


def transient_curve(graph: Graph, step: float, steps: int) -> tuple[FloatArray, FloatArray]:
    """Availability and reliability at time 0 and after each of those equal steps, for the price of one."""

    def chances(of: Graph) -> FloatArray:
        passing = evolve(_rates(of)[None] * step)[0][0]
        return np.array(list(accumulate([passing] * steps, np.matmul, initial=np.eye(len(of))[of.initial])))

    return chances(graph) @ graph.having("up"), chances(graph.stopped_at(graph.failed)) @ ~graph.failed


def _from_initial(graph: Graph, times: FloatArray) -> FloatArray:
    rates = _rates(graph)
    rows = [[part[0, graph.initial].copy() for part in evolve(rates[None] * time)] for time in times]
    return np.swapaxes(np.array(rows), 0, 1)


def _rates(graph: Graph) -> FloatArray:
    rates = np.zeros((len(graph), len(graph)))
    np.add.at(rates, (graph.sources, graph.targets), graph.rates)
    return rates
