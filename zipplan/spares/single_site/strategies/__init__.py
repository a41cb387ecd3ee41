"""The solvers of the supply strategies, which `core.strategies` declares."""

from functools import cache
from pkgutil import resolve_name

from zipplan.core.strategies import STRATEGIES
from zipplan.spares.single_site.strategies.chain import Solver


@cache
def solver_of(strategy: str) -> Solver:
    solver: Solver = resolve_name(f"{__name__}.{STRATEGIES[strategy].solver}")
    return solver
