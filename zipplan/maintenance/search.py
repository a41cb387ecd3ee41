"""The one optimiser of the maintenance policies: bracketed, scale-free, and aware of both ends.

It solves many problems at once. A loss takes points of shape (k, *problems) and returns that shape, so a
single problem sees one-dimensional arrays. A loss of NaN counts as infinitely bad.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from zipplan.core.arrays import BoolArray, FloatArray

Loss = Callable[[FloatArray], FloatArray]

# No input is known to 1%, so a planner may take any choice that close to the best.
NEAR_BEST = 0.01
# A dip shallower than this is rounding noise, and no reason to prefer a point to a limit.
TIE = 1e-10
# So many mean lives, or steps, stand for "never" where a formula cannot take infinity.
ENDLESS = 1e30
# Work due within this share of an interval of the end of a service life is not done. So an interval that
# divides the life may be rounded without bringing one more visit.
LAST_MOMENT = 0.01

_BESIDE_EDGE = 0.01
_GOLDEN = (3 - np.sqrt(5)) / 2
# 0.618^36 is 3e-8: about the root of the rounding error, which is as closely as a minimum can be placed.
_GOLDEN_STEPS = 36
# Enough to place an end of the near-best range to six digits.
_HALVINGS = 22
# The best point is nearly always this close to the scale, so there the grid has 6 points to a decade.
_DENSE_DECADES = 3
_WHOLE_NUMBERS = np.unique(np.r_[1:17, np.geomspace(16, 1e9, 60).round()])


@dataclass(frozen=True)
class Optimum:
    """The best point and its loss. Every point from `low` to `high` is within 1% of that loss.

    `at` is infinite for "never" and 0 for "at once"; `low` may be 0 and `high` infinite.
    """

    at: FloatArray
    loss: FloatArray
    low: FloatArray
    high: FloatArray


def minimise(
    loss: Loss,
    scale: ArrayLike,
    *,
    never: ArrayLike | None = None,
    at_once: ArrayLike | None = None,
    bounds: tuple[float, float] = (0.0, np.inf),
    landmarks: FloatArray | None = None,
    decades: int = 12,
) -> Optimum:
    """The positive point of least loss, looked for `decades` powers of ten either side of `scale`.

    `never` and `at_once` are the loss at infinity and at 0; where they are not given, the loss at the far
    ends of the search stands for them. A finite bound is an answer like any other. `landmarks` are further
    points to try, for dips too narrow for the grid. To raise an availability, minimise the share of time
    lost: it keeps its precision, and 1% of it means something.

    >>> round(float(minimise(lambda t: 4 / t + t, scale=1000.0).at), 6)
    2.0
    >>> float(minimise(lambda t: 4 / t + 1, scale=1000.0).at)
    inf
    """

    def safe(points: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            values = loss(points)
        return np.where(np.isnan(values), np.inf, values)

    grid = _grid(np.asarray(scale, float), decades, landmarks, bounds)
    losses = safe(grid)
    best = np.argmin(losses, axis=0)[None]
    at, least = _refine(safe, grid, *(np.take_along_axis(a, best, 0)[0] for a in (grid, losses)))
    inner, margin = at, least + TIE * np.abs(least)
    for edge, end, limit in ((0, bounds[0], at_once), (-1, bounds[1], never)):
        known = limit is not None and end in (0, np.inf)
        value = np.asarray(limit, float) if known else losses[edge]
        # Rounding can leave a false dip just inside the far end of the grid.
        beside = (end in (0, np.inf)) & np.isclose(at, grid[edge], rtol=_BESIDE_EDGE, atol=0)
        wins = (np.minimum(value, losses[edge]) <= margin) | beside
        at, least = np.where(wins, end, at), np.where(wins, value, least)
        inner = np.where(wins, grid[edge], inner)
    low, high = _near_best(safe, grid, losses, inner, least, bounds)
    return Optimum(at[()], least[()], low[()], high[()])


def minimise_whole(loss: Loss) -> float:
    """The whole number from 1 up of least loss, or infinity if that is as good. The loss must take both.

    >>> minimise_whole(lambda n: np.abs(np.log(n / 12345)))
    12345.0
    """
    counts, never = _WHOLE_NUMBERS, loss(np.array([np.inf]))[0]
    while True:
        losses = loss(counts)
        best = int(np.nanargmin(losses))
        around = counts[max(best - 1, 0) : best + 2]
        if np.all(np.diff(around) == 1):
            return np.inf if ties(never, losses[best]) else float(counts[best])
        counts = np.union1d(np.linspace(around[0], around[-1], 17).round(), around)


def least_loss(loss: Callable[[float], float], scale: float) -> float:
    """The least of a loss with one dip, by Brent's method: for a loss too slow to take on a whole grid."""
    from scipy.optimize import minimize_scalar

    powers = np.arange(-6, 7)
    best = powers[np.argmin([loss(scale * 10.0**power) for power in powers])]
    return float(minimize_scalar(lambda power: loss(scale * 10.0**power), bounds=(best - 1, best + 1)).fun)


def least_of(points: FloatArray, losses: FloatArray) -> Optimum:
    """The best of a table of rising points. Of two that tie, the later wins."""
    least = losses.min()
    best = np.flatnonzero(ties(losses, least))[-1]
    too_high = np.flatnonzero(losses > least + NEAR_BEST * abs(least))
    low = too_high[too_high < best].max(initial=-1) + 1
    high = too_high[too_high > best].min(initial=len(points)) - 1
    return Optimum(points[best], losses[best], points[low], points[high])


def ties(loss: ArrayLike, least: ArrayLike) -> BoolArray:
    """Whether a loss is as good as the least, but for rounding."""
    return np.asarray(loss) <= np.add(least, TIE * np.abs(least))


def log_bisection(
    excess: Loss, inside: FloatArray, outside: FloatArray, steps: int = _HALVINGS
) -> FloatArray:
    """The last point on the way from `inside` to `outside` with no excess, by halving the ratio."""
    for _ in range(steps):
        middle = inside * np.sqrt(outside / inside)
        within = excess(middle) <= 0
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    return inside


def _grid(
    scale: FloatArray, decades: int, landmarks: FloatArray | None, bounds: tuple[float, float]
) -> FloatArray:
    dense = min(decades, _DENSE_DECADES)
    powers = np.union1d(np.linspace(-dense, dense, 12 * dense + 1), np.arange(-decades, decades + 1))
    grid = np.multiply.outer(10.0**powers, scale)
    if landmarks is not None:
        usable = np.isfinite(landmarks) & (landmarks > 0)
        grid = np.concatenate([grid, np.where(usable, landmarks, scale)])
    ends = [np.full((1, *scale.shape), end) for end in bounds if 0 < end < np.inf]
    return np.sort(np.clip(np.concatenate([grid, *ends]), *bounds), axis=0)


def _refine(loss: Loss, grid: FloatArray, at: FloatArray, least: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Golden-section search (Kiefer 1953), on a log scale, between the grid's neighbours of `at`."""
    # A landmark may repeat a grid point but for rounding; such a twin brackets nothing.
    left = np.where(grid < at * (1 - 1e-9), grid, grid[0]).max(axis=0)
    right = np.where(grid > at * (1 + 1e-9), grid, grid[-1]).min(axis=0)
    for _ in range(_GOLDEN_STEPS):
        trial = at * (np.where(right / at > at / left, right, left) / at) ** _GOLDEN
        value = loss(trial[None])[0]
        better = value < least
        dropped = np.where(better, at, trial)
        at, least = np.where(better, trial, at), np.where(better, value, least)
        left, right = np.where(dropped < at, dropped, left), np.where(dropped > at, dropped, right)
    return at, least


def _near_best(
    loss: Loss,
    grid: FloatArray,
    losses: FloatArray,
    at: FloatArray,
    least: FloatArray,
    bounds: tuple[float, float],
) -> FloatArray:
    ceiling = least + NEAR_BEST * np.abs(least)
    too_high = losses > ceiling
    below = np.where(too_high & (grid < at), grid, 0).max(axis=0)
    above = np.where(too_high & (grid > at), grid, np.inf).min(axis=0)
    inside = np.stack(
        [
            np.minimum(np.where(grid > below, grid, np.inf).min(axis=0), at),
            np.maximum(np.where(grid < above, grid, 0).max(axis=0), at),
        ]
    )
    closed = np.stack([below > 0, above < np.inf])
    outside = np.where(closed, np.stack([below, above]), inside)
    edges = log_bisection(lambda points: np.where(loss(points) > ceiling, 1.0, 0.0), inside, outside)
    edges = np.where(closed, edges, np.reshape(bounds, (2,) + (1,) * at.ndim))
    # Where even the far end of the grid is over the ceiling, only the limit itself is good enough.
    alone = np.where(too_high[0] & (at == grid[0]), bounds[0], np.nan)
    alone = np.where(too_high[-1] & (at == grid[-1]), bounds[1], alone)
    return np.where(np.isnan(alone), edges, alone)
