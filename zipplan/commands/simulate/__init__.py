"""Test a plan, or a kit file, against a simulation of its failures and deliveries."""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.commands.shared.kit_file import KitFile, read_kit
from zipplan.commands.shared.kit_sizing import stock_of
from zipplan.commands.simulate.comparison import Experiment, run_experiment
from zipplan.commands.simulate.missions import run_missions
from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.declaring import Source
from zipplan.core.options.reading import ReadOptions, as_texts
from zipplan.core.options.stock import MissionOptions, NetworkOptions, Simulate, WhatIfOptions
from zipplan.core.result import Result
from zipplan.core.units import identifier_key, to_hours
from zipplan.fleet.item_attributes import warnings_about
from zipplan.fleet.stock.problem import Group
from zipplan.fleet.stock.solver import solve
from zipplan.spares.simulation.simulator import Settings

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
        options.refuse([*ReadOptions.declared, *MissionOptions.declared], Message("simulate.needs_file"))
        if options.measure == "survival":
            raise OptionError("measure", Message("simulate.needs_file"))
        experiment = _of_plan(options.but(borrow=counted_on))
    else:
        options.refuse(_PLAN_ONLY, Message("simulate.not_for_file"))
        file, spares = _kit_and_stock(options.source, options)
        if options.measure == "survival":
            wanted = _wanted(file.items["item"], as_texts(options.item or ()))
            return run_missions(file, spares, wanted, settings, options.confidence)
        experiment = _of_kit(file, spares)
    if borrow is not None and experiment.points["item"].is_unique:
        raise OptionError("borrow", Message("plan.borrow.nowhere"))
    wanted = _wanted(experiment.points["item"], as_texts(options.item or ()))
    if settings.deliveries != "fixed":
        doubt = warnings_about(experiment.points, {"simulate.deferred": experiment.network.supply.deferrable})
        experiment = replace(experiment, warnings=[*experiment.warnings, *doubt])
    return run_experiment(experiment, wanted, options.measure, settings, options.confidence)


def _of_plan(options: Simulate) -> Experiment:
    solution = solve(options)
    problem = solution.problem
    spares = problem.held if options.held else solution.spares
    promised = solution.outcome_with(spares).service
    return Experiment(solution.points, solution.network, spares, promised, problem.groups, problem.warnings)


def _kit_and_stock(source: Source, options: Simulate) -> tuple[KitFile, IntArray]:
    file = read_kit(source, options)
    if options.held and file.spares is None:
        raise OptionError("held", Message("kit.needs_spares"))
    return file, file.spares if options.held and file.spares is not None else stock_of(file, options)[0]


def _of_kit(file: KitFile, spares: IntArray) -> Experiment:
    return Experiment(
        pd.DataFrame({"item": file.names, "site": None}),
        file.network,
        spares,
        file.outcome(spares).service,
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
