"""Test a plan, or a kit file, against a simulation of its failures and deliveries."""

import numpy as np
import pandas as pd

from zipplan.commands.shared.kit_file import read_kit, stock_of
from zipplan.commands.simulate.comparison import Experiment, run_experiment
from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.declaring import Source
from zipplan.core.options.reading import ReadOptions, as_texts
from zipplan.core.options.stock import NetworkOptions, Simulate, WhatIfOptions
from zipplan.core.result import Result
from zipplan.core.units import identifier_key, to_hours
from zipplan.fleet.stock.problem import Group
from zipplan.fleet.stock.solver import solve
from zipplan.spares.model.network import Network
from zipplan.spares.simulation.simulator import Settings
from zipplan.spares.single_site import chains

_PLAN_ONLY = ("rates", "start", "end", "plan_borrow", *NetworkOptions.declared, *WhatIfOptions.declared)


def simulate(options: Simulate) -> Result:
    if options.plan_borrow is True and options.borrow is None:
        raise OptionError("plan_borrow", Message("simulate.borrow_in_what_time"))
    counted_on = None if options.plan_borrow is False else options.plan_borrow
    counted_on = options.borrow if counted_on is True else counted_on
    played = counted_on if options.borrow is None else options.borrow
    borrow = None if played is None else to_hours(played, "borrow")
    settings = Settings(options.deliveries, borrow, options.seed, options.events)
    if options.source is None:
        options.refuse(ReadOptions.declared, Message("simulate.needs_file"))
        experiment = _of_plan(options.but(borrow=counted_on))
    else:
        options.refuse(_PLAN_ONLY, Message("simulate.not_for_file"))
        experiment = _of_kit(options.source, options)
    if borrow is not None and experiment.points["item"].is_unique:
        raise OptionError("borrow", Message("plan.borrow.nowhere"))
    wanted = _wanted(experiment.points["item"], as_texts(options.item or ()))
    return run_experiment(experiment, wanted, options.measure, settings, options.confidence)


def _of_plan(options: Simulate) -> Experiment:
    solution = solve(options)
    problem = solution.problem
    spares = problem.held if options.held else solution.spares
    promised = solution.outcome_with(spares).service
    return Experiment(solution.points, solution.network, spares, promised, problem.groups, problem.warnings)


def _of_kit(source: Source, options: Simulate) -> Experiment:
    file = read_kit(source, options, options)
    if options.held and file.spares is None:
        raise OptionError("held", Message("kit.needs_spares"))
    spares = file.spares if options.held and file.spares is not None else stock_of(file, options)[0]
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
