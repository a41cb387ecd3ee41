"""Spare-parts sizing, reliability control and maintenance planning.

What this module exports is the whole public API; see docs/python-api.md.
"""

from importlib import import_module
from typing import Any

from zipplan.core.errors import DatabaseError, DataError, OptionError, UnreachableTargetError, ZipplanError
from zipplan.core.message import Message
from zipplan.core.options import CALLS as _CALLS
from zipplan.core.result import Result

__version__ = "0.1.0"

__all__ = [
    "DataError",
    "DatabaseError",
    "Message",
    "OptionError",
    "Result",
    "UnreachableTargetError",
    "ZipplanError",
]
__all__ += [*_CALLS, "write"]


def __getattr__(name: str) -> Any:
    """Functions are made on first use, so that `zipplan --help` does not wait for pandas and SciPy."""
    if name == "write":
        return import_module("zipplan.output.files").write
    if name not in _CALLS:
        raise AttributeError(f"module 'zipplan' has no attribute {name!r}")
    return globals().setdefault(name, import_module("zipplan.api").function(name))


def __dir__() -> list[str]:
    return sorted(__all__)
