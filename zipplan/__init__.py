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
    "backtest": "planning.backtest",
    "backup": "planning.upkeep",
    "control": "planning.control",
    "demo": "jobs.demo",
    "explain": "planning.explain",
    "export": "planning.records",
    "fit": "planning.fit",
    "forecast": "planning.forecast",
    "kit": "planning.kit",
    "load": "jobs.load",
    "loads": "planning.records",
    "plan": "planning.plan",
    "policy": "planning.policy",
    "rates": "planning.rates",
    "report": "jobs.report",
    "simulate": "planning.simulate",
    "states": "planning.states",
    "status": "planning.status",
    "template": "planning.template",
    "undo": "planning.records",
    "upgrade": "planning.upkeep",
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
