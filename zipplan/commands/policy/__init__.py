"""Maintenance policies. Each file in `kinds` is one: a docstring, its PARAMETERS and an `answer`."""

import pkgutil
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

from zipplan.commands.policy import kinds
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.parameters import SUBJECT, Parameter
from zipplan.core.errors import ZipplanError
from zipplan.core.result import Result
from zipplan.fleet.window import Day

NAMES = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(kinds.__path__))


def policy(
    name: str, *, db: Any = None, start: Day | None = None, end: Day | None = None, **parameters: Any
) -> Result:
    """The best interval, or other choice, of a maintenance policy. Parameters are named as its options.

    With `item` or `model`, those not given come from the database.

    >>> policy("age", shape=2.5, scale=1000, planned_cost=1, failure_cost=5).headline.split(". ")[0]
    'Replace every 493 h: 39% cheaper than running to failure'
    """
    given = Inputs(parameters_of(name), parameters, db, start, end)
    result: Result = definition(name).answer(given)
    return replace(
        result,
        summary={"policy": name, **given.subject_summary(), **result.summary},
        warnings=[*result.warnings, *given.warnings(result.summary.get("interval"))],
        tables={**result.tables, "inputs": given.table()},
    )


def definition(name: str) -> ModuleType:
    if name.replace("_", "-") not in NAMES:
        raise ZipplanError(f'There is no policy "{name}". Choose one of {", ".join(NAMES)}.')
    return import_module(f"{kinds.__name__}.{name.replace('-', '_')}")


def parameters_of(name: str) -> tuple[Parameter, ...]:
    return (*definition(name).PARAMETERS, *SUBJECT)
