"""Availability, mean times and the best setting of equipment drawn as a graph of states."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from zipplan.commands.states import results
from zipplan.commands.states.files import copy_model, list_models, naming, read_model
from zipplan.commands.states.parameters import choose, require_parameter
from zipplan.core.callers import Option
from zipplan.core.errors import OptionError, require_choice
from zipplan.core.message import Message
from zipplan.core.options.maintenance import States
from zipplan.core.result import Result
from zipplan.core.units import Duration, to_hours
from zipplan.maintenance.markov.formulas import LARGEST, Formula
from zipplan.maintenance.markov.mission import Pair
from zipplan.maintenance.markov.model import Model
from zipplan.maintenance.markov.tuning import LOSSES, Best, Setting, Tuning, best_pair, best_value

MOST_TIMES = 200


def states(options: States) -> Result:
    at, until, renew = _several(options.at), _several(options.until), _several(options.renew)
    optimise = [
        name.strip() for names in _several(options.optimise or None) for name in str(names).split(",")
    ]
    solving = {
        "set": options.set,
        "optimise": optimise,
        "at": at,
        "until": until,
        "mission": options.mission,
        "item": options.item,
    }
    if not optimise:
        _refuse(
            {"criterion": options.criterion, "between": options.between},
            Message("states.option.needs", other=Option("optimise")),
        )
    if len(optimise) < 2:
        _refuse({"second_between": options.second_between}, Message("states.option.needs_pair"))
    if options.mission is None:
        _refuse({"renew": renew}, Message("states.option.needs", other=Option("mission")))
    else:
        _refuse({"optimise": optimise, "until": until}, Message("states.option.not_with_mission"))
    if options.model is None:
        _refuse({**solving, "copy": options.copy}, Message("states.option.needs_model"))
        return list_models()
    if options.copy is not None:
        _refuse(solving, Message("states.option.not_with_copy"))
        return copy_model(options.model, options.copy)

    times = sorted({_hours(time, "at") for time in _few(at, "at")})
    written = read_model(options.model)
    needed = written.formulas() if options.mission is None else _mission_formulas(written)
    choice = choose(written, needed, options.set or {}, options.item, options.db)
    setting = Setting(written, choice.formulas, choice.attributes)
    pinned: dict[str, float] = {}
    with naming(options.model):
        if options.mission is not None:
            result = _mission(setting, _hours(options.mission, "mission"), times, renew)
        elif optimise:
            found = _optimised(setting, optimise, options)
            pinned = {tuning.parameter: best.solvable for tuning, best in found}
            result = results.with_optimum(_solved(setting, pinned, times, until), found)
        else:
            result = _solved(setting, pinned, times, until)
        parameters = choice.table(setting.values(pinned), optimise)
    return replace(
        result,
        summary={**result.summary, **choice.window},
        warnings=[*choice.warnings, *result.warnings],
        tables={**result.tables, "parameters": parameters},
    )


def _solved(
    setting: Setting, pinned: Mapping[str, float], times: Sequence[float], until: Sequence[str]
) -> Result:
    graph = setting.graph(pinned)
    result = results.long_run_result(graph)
    if until:
        result = results.with_passage(result, graph, until)
    return results.with_transient(result, graph, times) if times else result


def _optimised(setting: Setting, names: Sequence[str], options: States) -> list[tuple[Tuning, Best]]:
    if len(names) > 2 or len(set(names)) < len(names):
        raise OptionError("optimise", Message("states.option.one_or_two"))
    ranges = _bounds(options.between, "between"), _bounds(options.second_between, "second_between")
    tunings = [
        _tuning(setting, name, options.criterion or "availability", bounds)
        for name, bounds in zip(names, ranges, strict=False)
    ]
    return best_pair(*tunings) if tunings[1:] else [(tunings[0], best_value(tunings[0]))]


def _tuning(setting: Setting, parameter: str, criterion: str, bounds: tuple[float, float]) -> Tuning:
    require_parameter(setting.model, parameter, "optimise")
    require_choice("criterion", criterion, LOSSES)
    if parameter not in setting.formulas:
        raise OptionError("optimise", Message("states.option.unused", name=parameter))
    return Tuning(setting, parameter, criterion, bounds)


def _bounds(between: Sequence[Duration] | None, option: str) -> tuple[float, float]:
    ends = [
        math.inf if end in ("never", "inf", math.inf) else to_hours(end, option)
        for end in _several(between) or (0, "never")
    ]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise OptionError(option, Message("states.option.two_values"))
    return ends[0], ends[1]


def _mission_formulas(model: Model) -> Iterable[Formula]:
    if not model.mission:
        raise OptionError("mission", Message("states.option.no_mission"))
    return model.mission.values()


def _mission(setting: Setting, hours: float, times: Sequence[float], renew: Sequence[Duration]) -> Result:
    renewals: dict[str, set[float]] = {"a": set(), "b": set()}
    for given in _few(renew, "renew"):
        half, _, time = str(given).lower().rpartition("=")
        if half and half not in renewals:
            raise OptionError("renew", Message("states.option.renewal", value=given))
        for name in half or renewals:
            renewals[name].add(_hours(time, "renew"))
    pair = Pair.of(setting.model.mission, setting.values({}))
    return results.mission_result(pair, hours, times, list(renewals.values()))


def _hours(time: Duration, option: str) -> float:
    hours = to_hours(time, option)
    if hours > LARGEST:
        raise OptionError(option, Message("states.option.too_late", most=LARGEST, hours=hours))
    return hours


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _few(times: Sequence[Duration], option: str) -> Sequence[Duration]:
    if len(times) > MOST_TIMES:
        raise OptionError(option, Message("states.option.too_many_times", most=MOST_TIMES, n=len(times)))
    return times


def _refuse(options: Mapping[str, Any], problem: Message) -> None:
    for name, value in options.items():
        if _several(value):
            raise OptionError(name, problem)
