"""The supply strategies. Each is a solver, and a row in the table below."""

from dataclasses import dataclass

from zipplan.spares.single_site.strategies import continuous, min_level, periodic
from zipplan.spares.single_site.strategies.chain import Solver


@dataclass(frozen=True)
class Strategy:
    """A solver, and the figures of a `Supply` that it reads. The others are ignored."""

    solve: Solver
    periodic: bool = False
    emergency: bool = False
    channels: bool = False
    batches: bool = False


TABLE = {
    "continuous": Strategy(continuous.solve, emergency=True, channels=True),
    "min-level": Strategy(min_level.solve, batches=True),
    "periodic": Strategy(periodic.solve_restore, periodic=True),
    "periodic-restore": Strategy(periodic.solve_restore, periodic=True, emergency=True),
    "periodic-refill": Strategy(periodic.solve_refill, periodic=True, emergency=True),
}
