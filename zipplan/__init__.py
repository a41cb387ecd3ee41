"""Spare-parts sizing, reliability control and maintenance planning.

What this module exports is the whole public API; see docs/python-api.md.
"""

from importlib import import_module
from typing import Any

from zipplan.core.errors import DatabaseError, DataError, OptionError, UnreachableTargetError, ZipplanError
from zipplan.core.result import Result

__version__ = "0.1.0"

# Imported on first use, so that `zipplan --help` does not wait for pandas and SciPy.
_HOMES = {
    "backtest": "commands.backtest",
    "backup": "loading.backup",
    "control": "commands.control",
    "demo": "commands.demo",
    "explain": "commands.explain",
    "export": "loading.records",
    "fit": "commands.fit",
    "forecast": "commands.forecast",
    "kit": "commands.kit",
    "load": "commands.load",
    "loads": "loading.records",
    "plan": "commands.plan",
    "policy": "commands.policy",
    "rates": "commands.rates",
    "report": "commands.report",
    "simulate": "commands.simulate",
    "states": "commands.states",
    "status": "commands.status",
    "template": "commands.template",
    "undo": "loading.records",
    "upgrade": "loading.backup",
    "write": "output.files",
}

__all__ = ["DataError", "DatabaseError", "OptionError", "Result", "UnreachableTargetError", "ZipplanError"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zipplan' has no attribute {name!r}")
    return getattr(import_module(f"zipplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
