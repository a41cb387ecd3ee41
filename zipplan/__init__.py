"""Spare-parts sizing, reliability control and maintenance planning.

What this module exports is the whole public API; see docs/python-api.md.
"""

from importlib import import_module
from typing import Any

from zipplan.errors import DatabaseError, DataError, OptionError, UnreachableTargetError, ZipplanError
from zipplan.result import Result

__version__ = "0.1.0"

# Imported on first use, so that `zipplan --help` does not wait for pandas and SciPy.
_HOMES = {
    "backtest": "planning.demand.backtest",
    "backup": "planning.intake.upkeep",
    "control": "planning.control.control",
    "demo": "jobs.demo",
    "explain": "planning.stock.explain",
    "export": "planning.intake.records",
    "fit": "planning.lives.fit",
    "forecast": "planning.demand.forecast",
    "kit": "planning.stock.kit",
    "load": "jobs.load",
    "loads": "planning.intake.records",
    "plan": "planning.stock.plan",
    "policy": "planning.policy",
    "rates": "planning.evidence.rates",
    "report": "jobs.report",
    "simulate": "planning.stock.simulate",
    "states": "planning.states.states",
    "status": "planning.intake.status",
    "template": "planning.intake.template",
    "undo": "planning.intake.records",
    "upgrade": "planning.intake.upkeep",
    "write": "reports.files",
}

__all__ = ["DataError", "DatabaseError", "OptionError", "Result", "UnreachableTargetError", "ZipplanError"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zipplan' has no attribute {name!r}")
    return getattr(import_module(f"zipplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
