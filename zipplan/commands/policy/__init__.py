"""Maintenance policies. Each file in `kinds` is one: a docstring, its PARAMETERS and an `answer`."""

import pkgutil
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

from zipplan.commands.policy import kinds
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.parameters import SUBJECT, Parameter
from zipplan.core.errors import ZipplanError
from zipplan.core.message import Message
from zipplan.core.options.declaring import Declared, FilePath
from zipplan.core.options.maintenance import Policy
from zipplan.core.result import Result

NAMES = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(kinds.__path__))


def keywords() -> dict[str, Declared]:
    """The parameters of all the policies, for the signature of `zipplan.policy`."""
    takers: dict[str, dict[str, Parameter]] = {}
    for name in NAMES:
        for parameter in parameters_of(name):
            takers.setdefault(parameter.name, {})[name] = parameter
    return {name: _declared(each) for name, each in takers.items()}


def _declared(takers: dict[str, Parameter]) -> Declared:
    help = next(iter(takers.values())).meaning.split("  [")[0]
    help += f" For {', '.join(takers)}." if len(takers) < len(NAMES) else ""
    if declared := next(iter(takers.values())).declared:
        return declared._replace(help=help)
    value: Any = FilePath if any(each.kind.metavar == "FILE" for each in takers.values()) else float | str
    several = any(each.many for each in takers.values())
    return Declared(None, help, type=(value | Iterable[value] if several else value) | None)


def policy(options: Policy, **parameters: Any) -> Result:
    name = options.name
    given = Inputs(parameters_of(name), parameters, options.db, options.start, options.end)
    result: Result = definition(name).answer(given)
    return replace(
        result,
        summary={"policy": name, **given.subject_summary(), **result.summary},
        warnings=[*result.warnings, *given.warnings(result.summary.get("interval"))],
        tables={**result.tables, "inputs": given.table()},
    )


def definition(name: str) -> ModuleType:
    if name.replace("_", "-") not in NAMES:
        raise ZipplanError(Message("policy.unknown", name=name, names=NAMES))
    return import_module(f"{kinds.__name__}.{name.replace('-', '_')}")


def parameters_of(name: str) -> tuple[Parameter, ...]:
    return (*definition(name).PARAMETERS, *SUBJECT)
