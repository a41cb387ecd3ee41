"""Test a plan, or a kit file, against a simulation of its failures and deliveries."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from zipplan.commands.shared.kit_file import read_kit, stock_of
from zipplan.commands.simulate.comparison import Experiment, run_experiment
from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.core.units import Duration, identifier_key, to_hours
from zipplan.fleet.stock.plan_inputs import SCALES, PlanOptions
from zipplan.fleet.stock.problem import Group
from zipplan.fleet.stock.solution import solve
from zipplan.ingest.options import ReadOptions, as_texts
from zipplan.ingest.reader import Source
from zipplan.spares.multi_echelon.network import Network
from zipplan.spares.simulation.simulator import DEFAULT_EVENTS, Settings
from zipplan.spares.single_site import chains
from zipplan.store.database import Database

_PLAN_ONLY = ("rates", "pipeline", "start", "end", "at", *SCALES)
_OPTION_NAMES = {"start": "from", "end": "to"}


def simulate(
    source: Source | pd.DataFrame | None = None,
    *,
    db: Database = None,
    item: str | Iterable[str] = (),
    held: bool = False,
    deliveries: str = "exponential",
    borrow: Duration | None = None,
    seed: int = 1,
    events: int = DEFAULT_EVENTS,
    **options: Any,
) -> Result:
    """Promised beside simulated service, for the database's plan or for the kit in the file `source`.

    `options` are those of `plan`, or with a file those of `kit`; `confidence` is also that of the bounds.
    """
    settings = Settings(deliveries, None if borrow is None else to_hours(borrow, "borrow"), seed, events)
    reading = ReadOptions(**{f.name: options.pop(f.name) for f in fields(ReadOptions) if f.name in options})
    if source is None:
        _refuse(vars(reading), ReadOptions(), "simulate.needs_file")
        experiment = _of_plan(db, PlanOptions(**options), held)
    else:
        given = {name: options[name] for name in _PLAN_ONLY if name in options}
        _refuse(given, PlanOptions(), "simulate.not_for_file")
        experiment = _of_kit(source, reading, options, held)
    if borrow is not None and experiment.points["item"].is_unique:
        raise OptionError("borrow", Message("simulate.nowhere_to_borrow"))
    measure, confidence = (
        options.get(name, getattr(PlanOptions, name)) for name in ("measure", "confidence")
    )
    return run_experiment(
        experiment, _wanted(experiment.points["item"], as_texts(item or ())), measure, settings, confidence
    )


def _refuse(given: Mapping[str, Any], defaults: object, code: str) -> None:
    for name, value in given.items():
        if value != getattr(defaults, name):
            raise OptionError(_OPTION_NAMES.get(name, name), Message(code))


def _of_plan(db: Database, options: PlanOptions, held: bool) -> Experiment:
    solution = solve(db, options)
    problem = solution.problem
    spares = problem.held if held else solution.spares
    promised = solution.outcome_with(spares).service
    return Experiment(solution.points, solution.network, spares, promised, problem.groups, problem.warnings)


def _of_kit(
    source: Source | pd.DataFrame, reading: ReadOptions, options: Mapping[str, Any], held: bool
) -> Experiment:
    # A kit that is only evaluated has no goal, so the goal's options are checked where it is sized.
    goal = {name: options.get(name, getattr(PlanOptions, name)) for name in ("measure", "target", "budget")}
    checked = PlanOptions(**{name: value for name, value in options.items() if name not in goal})
    file = read_kit(source, checked.defaults, reading)
    if held and file.spares is None:
        raise OptionError("held", Message("kit.needs_spares"))
    spares = (
        file.spares
        if held and file.spares is not None
        else stock_of(file, **goal, keep_stock=checked.keep_stock)[0]
    )
    return Experiment(
        pd.DataFrame({"item": file.names, "site": None}),
        Network.of(file.supply),
        spares,
        chains.evaluate(file.supply, spares),
        [Group(None, np.arange(len(spares)), file.total_units)],
        file.warnings,
    )


def _wanted(items: pd.Series, names: tuple[str, ...]) -> BoolArray:
    if not names:
        return np.ones(len(items), bool)
    known = {identifier_key(name): name for name in items.unique()}
    if unknown := [name for name in names if identifier_key(name) not in known]:
        raise DataError(Message("simulate.no_item", name=unknown[0], names=list(known.values())))
    wanted: BoolArray = items.isin([known[identifier_key(name)] for name in names]).to_numpy()
    return wanted
