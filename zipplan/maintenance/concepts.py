"""What a unit gives and costs over its service life, if it is never checked and if it is checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from zipplan.arrays import FloatArray
from zipplan.maintenance.inspection import Checks, inspection_cycle


@dataclass(frozen=True)
class ServiceLife:
    """Mean totals over the service life."""

    up_hours: FloatArray
    checks: FloatArray
    repairs: FloatArray


def never_checked(hidden_rate: float, revealed_rate: float, repair_hours: float, hours: float) -> ServiceLife:
    """A hidden failure stays until a revealed one brings a repair, or to the end.

    >>> round(float(never_checked(0.001, 0.0, 5.0, 1000.0).up_hours))
    632
    """
    rate = hidden_rate + revealed_rate
    running = hours / (1 + revealed_rate * repair_hours)
    good_share = (revealed_rate + hidden_rate * exprel(-rate * running)) / rate
    return ServiceLife(running * good_share, np.array(0.0), np.array(revealed_rate * running))


def checked(
    hidden_rate: float, revealed_rate: float, interval: ArrayLike, checks: Checks, hours: float
) -> ServiceLife:
    """At the long-run rates, which hold when the service life is many times the interval and the repair."""
    cycle = inspection_cycle(hidden_rate, revealed_rate, interval, checks)
    cycles = hours / cycle.length
    return ServiceLife(cycles * cycle.up, cycles * cycle.checks, cycles)
