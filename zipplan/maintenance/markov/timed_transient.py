"""Chances at given times for a model with timers, from the Markov renewal equation (Çinlar 1975).

    p(t) = ∫ dU(s) E(t - s)        U = δ + U * K

E(t) is where a period is at age t, K when and where the next begins, and U counts the periods begun. A run of
fixed timers from the start makes p jump, so the periods that it begins are listed at their exact times. What
follows any other event is continuous, and is solved on a lattice of times by a damped Fourier transform.
"""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import fft

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.maintenance.markov.graph import Graph
from zipplan.maintenance.markov.period_kernel import PeriodKernel, onto_lattice, period_kernels
from zipplan.maintenance.markov.solver import Transient

# The lattice holds a matrix of the states at each point, and these keep that to some hundred megabytes.
MOST_STATES, _MOST_CELLS = 60, 2**22
_FEWEST_POINTS, _MOST_POINTS, _SETTLED = 2**11, 2**17, 1e-5
# Times within this factor of each other share a lattice.
_BAND = 16
# What wraps round the transform is damped by this much, and rounding grows by its root.
_DAMPING = 1e-10
# Rarer periods are left to the lattice, which blurs their jumps. A later chance is for a list that overflows.
_LEAST_LISTED, _MOST_LISTED = (1e-7, 1e-5, 9e-5), 50_000
# A timer that ends so near a time has ended by then, however the sum of its forerunners was rounded.
_TIE = 1e-10
_CURVE_POINTS, _JUMPS_DRAWN = 241, 120


@dataclass(frozen=True)
class _Starts:
    """The periods that begin after fixed timers alone."""

    times: FloatArray
    states: IntArray
    chances: FloatArray

    @classmethod
    def of(cls, starts: list[tuple[float, int, float]]) -> "_Starts":
        times, states, chances = np.reshape(starts, (-1, 3)).T
        return cls(times, states.astype(int), chances)

    def on_lattice(self, step: float, points: int, size: int) -> FloatArray:
        spread: FloatArray = onto_lattice(self.times, step, points) @ (
            np.eye(size)[self.states] * self.chances[:, None]
        )
        return spread


def timed_transient(graph: Graph, times: FloatArray) -> tuple[Transient, FloatArray]:
    """At the rising `times`; and rows of hours, availability and reliability for a curve up to the last.

    A timer that ends at one of the times has ended.
    """
    up, failed, last = graph.having("up"), graph.failed, float(times[-1])
    whole, unfailed = _Process(graph, last), _Process(graph.stopped_at(failed), last)
    jumps = whole.listed.times[np.argsort(-whole.listed.chances, kind="stable")[:_JUMPS_DRAWN]]
    grid = np.unique(
        np.r_[np.linspace(0, last, _CURVE_POINTS), jumps, jumps * (1 - 100 * _TIE)].clip(max=last)
    )
    (chances, means, curve, error), (first, _, first_curve, first_error) = (
        process.solve(times, grid) for process in (whole, unfailed)
    )
    found = Transient(
        chances, chances @ up, means @ up, first @ ~failed, first @ failed, max(error, first_error)
    )
    return found, np.array([grid, curve @ up, first_curve @ ~failed])


class _Process:
    def __init__(self, graph: Graph, last: float) -> None:
        self.size, self.kernels = len(graph), period_kernels(graph)
        for least in _LEAST_LISTED:
            self.listed, self.unlisted = _fixed_starts(self.kernels, graph.initial, last, least)
            if len(self.listed.times) < _MOST_LISTED:
                break

    def solve(self, times: FloatArray, grid: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """Chances at the times, their means so far, chances on the grid, and the error."""
        chances, curve, error = self._listed_at(times), self._listed_at(grid), 0.0
        means, left = chances.copy(), times > 0
        while left.any():
            end = times[left][-1]
            band, drawn = left & (times > end / _BAND), grid if end == times[-1] else grid[:0]
            found, change = self._refined(end, times[band], drawn)
            count = band.sum()
            chances[band], means[band] = chances[band] + found[0, :count], found[1, :count]
            curve[: len(drawn)] += found[0, count:]
            # A likely period that is not listed may have a jump that every lattice blurs alike.
            blurred = self.unlisted.chances[self.unlisted.times <= end].max(initial=0)
            error, left = max(error, change, blurred), left & ~band
        return _whole(chances), _whole(means), _whole(curve), error

    def _listed_at(self, times: FloatArray) -> FloatArray:
        chances = np.zeros((len(times), self.size))
        for kernel in self.kernels:
            members, own = kernel.group.members, np.isin(self.listed.states, kernel.group.members)
            begun, weight = self.listed.times[own], self.listed.chances[own]
            member, passed = np.searchsorted(members, self.listed.states[own]), times[:, None] * (1 + _TIE)
            at, start = np.nonzero((begun <= passed) & (begun + kernel.group.deadline > passed))
            running = kernel.running(np.maximum(times[at] - begun[start], 0))[
                np.arange(len(at)), member[start]
            ]
            np.add.at(chances, np.ix_(at, np.array(members)), weight[start, None] * running)
        return chances

    def _refined(self, end: float, times: FloatArray, drawn: FloatArray) -> tuple[FloatArray, float]:
        """On ever finer lattices, and how far the last one moved the figures at the `times`."""
        most = min(_MOST_POINTS, 2 ** int(np.log2(_MOST_CELLS / self.size**2)))
        points, wanted = min(_FEWEST_POINTS, most // 4), np.r_[times, drawn]
        found, change = self._on_lattice(end, points, wanted), np.inf
        while change > _SETTLED and points < most:
            points = min(4 * points, most) if 8 * points != most else 2 * points
            before, found = found, self._on_lattice(end, points, wanted)
            change = np.abs(found - before)[:, : len(times)].max()
        return found, float(change)

    def _on_lattice(self, end: float, points: int, times: FloatArray) -> FloatArray:
        """Chances [time, state] from the periods not listed, and the means so far from all of them."""
        size, step = self.size, end / (points - 2)
        damping = _DAMPING ** (np.arange(points) / (2 * points))

        def transform(of: FloatArray) -> np.ndarray:
            return fft.rfft((of.T * damping).T, 2 * points, axis=0)

        listed, begun = (transform(s.on_lattice(step, points, size)) for s in (self.listed, self.unlisted))
        following, stays = np.zeros((points + 1, size, size), complex), []
        for kernel in self.kernels:
            members = kernel.group.members
            hours, ends = map(transform, kernel.on_lattice(step, points))
            deadline = transform(onto_lattice(np.array([kernel.group.deadline]), step, points).toarray())
            following[:, members] = ends + deadline[:, :, None] * kernel.after_deadline
            begun += np.einsum("ti,tij->tj", listed[:, members], ends)
            stays.append((members, hours))
        begun = np.linalg.solve(np.eye(size) - following.transpose(0, 2, 1), begun[:, :, None])[:, :, 0]
        spent = np.zeros((points + 1, 2, size), complex)
        for members, hours in stays:
            spent[:, :, members] = np.stack([begun, begun + listed], axis=1)[:, :, members] @ hours
        later, every = fft.irfft(spent, axis=0)[:points].transpose(1, 0, 2) / damping[:, None]
        so_far = every.cumsum(axis=0) - every / 2
        # Nothing continuous has happened at time 0.
        later[0] = so_far[0] = 0
        between = onto_lattice(times, step, points).T
        return np.array([between @ later / step, between @ so_far / np.maximum(times, step)[:, None]])


def _fixed_starts(
    kernels: list[PeriodKernel], initial: int, last: float, least: float
) -> tuple[_Starts, _Starts]:
    """Those up to the last time that are followed further here, and those that are left to the lattice."""
    leads = {
        state: (kernel.group.deadline, [(to, chance) for to, chance in enumerate(row) if chance])
        for kernel in kernels
        for state, row in zip(kernel.group.members, kernel.after_deadline.tolist(), strict=True)
    }
    due = [(0.0, initial, 1.0)]
    listed: list[tuple[float, int, float]] = []
    unlisted: list[tuple[float, int, float]] = []
    while due and due[0][0] <= last * (1 + _TIE):
        time, state, chance = heapq.heappop(due)
        # Different runs of timers often come to the same time.
        met = []
        while due and due[0][0] <= time * (1 + _TIE / 1000):
            met.append(heapq.heappop(due))
        chance += sum(start[2] for start in met if start[1] == state)
        for start in met:
            if start[1] != state:
                heapq.heappush(due, start)
        if chance < least or len(listed) >= _MOST_LISTED:
            unlisted.append((time, state, chance))
            continue
        listed.append((time, state, chance))
        deadline, following = leads[state]
        for to, share in following:
            heapq.heappush(due, (time + deadline, to, chance * share))
    return _Starts.of(listed), _Starts.of(unlisted)


def _whole(chances: FloatArray) -> FloatArray:
    chances = np.maximum(chances, 0)
    return chances / chances.sum(axis=1, keepdims=True)
