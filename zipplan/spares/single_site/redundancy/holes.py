"""How a number of holes, or missing parts, falls on a store's units, and how many of those it stops.

A unit with j holes fails at a(j) = k + (n - k - j) × standby, and is down at d = n - k + 1. The oldest hole
is filled first, so with U units and g(z) = Σ a(0)...a(j - 1) z^j / j!, H holes weigh G(H) = [z^H] g^U:

    P(no unit down | H) = [z^H] ĝ^U / G(H),      E(units down | H) = U g_d [z^(H - d)] g^(U - 1) / G(H)

where ĝ is g without its last term. Series are kept as logarithms of their terms.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.numerics.segments import label_rows
from zipplan.spares.model.supply import Supply


class Design(NamedTuple):
    units: int
    fitted: int
    required: int
    standby: float

    @property
    def fatal(self) -> int:
        """The holes that stop a unit."""
        return self.fitted - self.required + 1

    @property
    def pace(self) -> FloatArray:
        """a(j) / a(0), for a unit that is still up."""
        rates = self.required + (self.fatal - 1 - np.arange(self.fatal)) * self.standby
        return np.asarray(rates / rates[0])


class Holes(NamedTuple):
    """By the number of holes: the demand as a share of that with none, P(a unit is down), E(units down)."""

    pace: FloatArray
    p_down: FloatArray
    units_down: FloatArray


def designs(supply: Supply, wanted: BoolArray) -> Iterator[tuple[Design, IntArray]]:
    """Each design among the wanted points, with the points that have it."""
    at = np.flatnonzero(wanted)
    columns = [each[at] for each in (supply.units, supply.fitted, supply.required, supply.standby)]
    label = label_rows(*columns) if len(at) else at
    for alike in (np.flatnonzero(label == each) for each in np.unique(label)):
        units, fitted, required, standby = (column[alike[0]] for column in columns)
        yield Design(max(int(units), 1), int(fitted), int(required), float(standby)), at[alike]


@lru_cache(4096)
def in_service(design: Design, length: int) -> Holes:
    """For up to so many holes. More than all the units can have count as that many."""
    units, fatal = design.units, design.fatal
    size = min(length, units * fatal) + 2
    holes = np.arange(size)
    one = _series(np.append(0, np.log(design.pace / units / np.arange(1, fatal + 1)).cumsum()), size)
    others = _power(one, units - 1)
    weight = _product(others, one)[:-1]
    all_up = _power(_series(one[:fatal], size), units)[:-1]
    one_down = _series(np.append(np.full(fatal, -np.inf), others + one[min(fatal, size - 1)]), size)[:-1]
    pace = holes[1:] * np.exp(_product(others, one)[1:] - weight)
    down = units * np.exp(one_down - weight)
    # The difference of two logarithms loses a small chance, which the mean bounds from both sides.
    chance = np.clip(
        -np.expm1(all_up - weight), down / np.maximum(holes[:-1] // fatal, 1), np.minimum(down, 1)
    )
    return Holes(*(np.pad(each, (0, length + 2 - size), "edge") for each in (pace, chance, down)))


@lru_cache(4096)
def on_a_mission(design: Design, length: int) -> Holes:
    """As `in_service`, by the number of failures that whole units would have had since the last spare went.

    Nothing is mended. Each such failure picks a unit at random, and befalls it with the chance a(j) / a(0).
    """
    state, alive = np.eye(design.fatal)[0], np.empty(length + 1)
    for count in range(length + 1):
        alive[count], moved = state.sum(), state * design.pace
        state = state - moved + np.append(0, moved[:-1])
    scale = special.gammaln(np.arange(length + 1) + 1)
    with np.errstate(divide="ignore"):
        one = np.log(alive) - scale - np.arange(length + 1) * np.log(design.units)
    chance = np.maximum(-np.expm1(_power(one, design.units) + scale), 0)
    chance[: design.fatal] = 0
    return Holes(np.ones(length + 1), chance, chance)


def _series(terms: FloatArray, size: int) -> FloatArray:
    return np.append(terms, np.full(size, -np.inf))[:size]


def _product(first: FloatArray, second: FloatArray) -> FloatArray:
    if np.isfinite(first).sum() < np.isfinite(second).sum():
        first, second = second, first
    place = np.arange(len(first)) - np.flatnonzero(np.isfinite(second))[:, None]
    terms = np.where(place >= 0, first[place], -np.inf) + second[np.isfinite(second), None]
    return np.asarray(np.logaddexp.reduce(terms, axis=0))


def _power(series: FloatArray, exponent: int) -> FloatArray:
    result = _series(np.zeros(1), len(series))
    for digit in f"{exponent:b}":
        result = _product(result, result)
        result = _product(result, series) if digit == "1" else result
    return result
