"""A model as it is written: parameters, states and transitions, checked for all that needs no values."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.maintenance.markov.formulas import CONSTANTS, NAME, Formula

MOST_STATES = 500
MOST_TRANSITIONS = 5000
MOST_PARAMETERS = 200

STATUSES = ("up", "down", "unseen", "planned")
# What the database can say of an item.
ITEM_ATTRIBUTES = tuple(
    f"item.{name}"
    for name in ("rate", "revealed_share", "downtime_hours", "wait_hours", "lead_hours", "price")
)
# The sets of arguments by which each distribution can be given.
DISTRIBUTIONS = {
    "erlang": (("stages", "mean"),),
    "gamma": (("shape", "scale"),),
    "weibull": (("shape", "scale"), ("shape", "mean")),
    "lognormal": (("shape", "scale"), ("mean", "sd")),
    "normal": (("mean", "sd"),),
}
_DURATIONS = ("fixed", *DISTRIBUTIONS)
_TRIGGERS = ("rate", *_DURATIONS, "timer")
_PARAMETER_KEYS = ("value", "from_item", "item_warning", "item_optional")
_MISSION_KEYS = ("shape", "scale", "harsh_factor", "to_harsh_rate", "to_normal_rate")


@dataclass(frozen=True)
class Parameter:
    value: Formula
    from_item: Formula | None
    item_warning: str
    item_optional: bool


@dataclass(frozen=True)
class Trigger:
    """A rate or a duration. One with a `name` is a timer that runs on across the states that use it."""

    kind: str
    arguments: Mapping[str, Formula]
    name: str | None = None


@dataclass(frozen=True)
class Transition:
    place: str
    trigger: Trigger
    targets: Mapping[str, Formula]
    cost: Formula


@dataclass(frozen=True)
class State:
    status: str
    cost_per_hour: Formula
    transitions: tuple[Transition, ...]


@dataclass(frozen=True)
class Model:
    title: str
    initial: str
    parameters: Mapping[str, Parameter]
    states: Mapping[str, State]
    mission: Mapping[str, Formula]

    def formulas(self) -> Iterator[Formula]:
        """Those of the states and their transitions."""
        for state in self.states.values():
            yield state.cost_per_hour
            for move in state.transitions:
                yield from (*move.trigger.arguments.values(), *move.targets.values(), move.cost)


def parse_model(document: Mapping[str, Any]) -> Model:
    """The model in a parsed TOML document. An error names the place, and leaves the file to the caller."""
    _table(
        document,
        Message("states.place.top"),
        ("title", "initial", "parameters", "timers", "states", "mission"),
    )
    timers = {}
    for name, entry in _table(document.get("timers", {}), "[timers]").items():
        place = Message("states.place.timer", name=name)
        timers[name] = _trigger(_table(entry, place, _DURATIONS), place, _DURATIONS, name)
    states = _states(_table(document.get("states", {}), "[states]"), timers)
    initial = document.get("initial", next(iter(states)))
    _require_known(initial, states, "initial", "state")
    model = Model(
        title=str(document.get("title", "")),
        initial=initial,
        parameters=_parameters(_table(document.get("parameters", {}), "[parameters]")),
        states=states,
        mission=_arguments(document["mission"], "[mission]", [_MISSION_KEYS])
        if "mission" in document
        else {},
    )
    for formula in (*model.formulas(), *model.mission.values()):
        _require_names(formula, model.parameters)
    _require_reachable(model)
    return model


def suggestion(name: object, known: Collection[str], noun: str) -> Message:
    if close := difflib.get_close_matches(str(name)[:100], list(known), n=1, cutoff=0.7):
        return Message("states.did_you_mean", name=close[0])
    nouns = Message(f"states.nouns.{noun}")
    return Message("states.known" if known else "states.none_known", nouns=nouns, names=list(known))


def _formula(given: Mapping[str, Any], place: str, key: str) -> Formula:
    return Formula.parse(given.get(key, 0), Message("states.place.key", place=place, key=key))


def _require_known(name: object, known: Collection[str], place: str, noun: str) -> None:
    if not isinstance(name, str) or name not in known:
        hint = suggestion(name, known, noun)
        raise DataError(Message(f"states.unknown.{noun}", place=place, name=name, hint=hint))


def require_in_order(formula: Formula, parameter: str, parameters: list[str]) -> None:
    """A parameter may use only those above it, so none can rest on itself."""
    _require_names(formula, (*parameters, *ITEM_ATTRIBUTES))
    if below := formula.names.intersection(parameters[parameters.index(parameter) :]):
        raise DataError(Message("states.model.out_of_order", place=formula.place, name=min(below)))


def _require_names(formula: Formula, known: Collection[str]) -> None:
    for name in sorted(formula.names):
        _require_known(name, known, formula.place, "parameter")


def _table(entry: object, place: str, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(entry, Mapping):
        raise DataError(Message("states.model.not_a_table", place=place))
    for key in entry if keys else ():
        _require_known(key, keys or (), place, "key")
    return entry


def _require_size(count: int, most: int, place: str, noun: str) -> None:
    if count > most:
        nouns = Message(f"states.nouns.{noun}")
        raise DataError(Message("states.model.too_many", place=place, count=count, nouns=nouns, most=most))


def _parameters(entries: Mapping[str, Any]) -> dict[str, Parameter]:
    _require_size(len(entries), MOST_PARAMETERS, "[parameters]", "parameter")
    parameters: dict[str, Parameter] = {}
    for name, entry in entries.items():
        place = Message("states.place.parameter", name=name)
        if not NAME.fullmatch(name) or name in (*CONSTANTS, "nan"):
            raise DataError(Message("states.model.bad_name", place=place))
        given = _table(entry if isinstance(entry, dict) else {"value": entry}, place, _PARAMETER_KEYS)
        value = Formula.parse(given.get("value"), place)
        from_item = _formula(given, place, "from_item") if "from_item" in given else None
        for formula in filter(None, (value, from_item)):
            require_in_order(formula, name, list(entries))
        if not isinstance(optional := given.get("item_optional", False), bool):
            raise DataError(Message("states.model.not_true_or_false", place=place, key="item_optional"))
        parameters[name] = Parameter(value, from_item, str(given.get("item_warning", "")), optional)
    return parameters


def _states(entries: Mapping[str, Any], timers: Mapping[str, Trigger]) -> dict[str, State]:
    if not entries:
        raise DataError(Message("states.model.no_states"))
    _require_size(len(entries), MOST_STATES, "[states]", "state")
    states = {name: _state(name, entry, entries, timers) for name, entry in entries.items()}
    arrows = sum(len(move.targets) for state in states.values() for move in state.transitions)
    _require_size(arrows, MOST_TRANSITIONS, "[states]", "transition")
    return states


def _state(name: str, entry: object, states: Collection[str], timers: Mapping[str, Trigger]) -> State:
    place = Message("states.place.state", name=name)
    given = _table(entry, place, ("status", "cost_per_hour", "transitions"))
    if not isinstance(written := given.get("status"), str):
        raise DataError(Message("states.model.no_status", place=place, statuses=STATUSES))
    if (status := written.strip().lower()) not in STATUSES:
        raise DataError(Message("states.unknown.status", place=place, name=written, statuses=STATUSES))
    listed = given.get("transitions", [])
    if not isinstance(listed, list):
        raise DataError(Message("states.model.not_a_list", place=place))
    transitions = tuple(
        _transition(move, Message("states.place.transition", place=place, number=number), states, timers)
        for number, move in enumerate(listed, 1)
    )
    named = [move.trigger.name for move in transitions if move.trigger.name]
    if len(set(named)) < len(named):
        raise DataError(Message("states.model.timer_twice", place=place))
    return State(status, _formula(given, place, "cost_per_hour"), transitions)


def _transition(
    entry: object, place: str, states: Collection[str], timers: Mapping[str, Trigger]
) -> Transition:
    given = _table(entry, place, ("to", *_TRIGGERS, "cost"))
    targets = {given["to"]: 1} if isinstance(given.get("to"), str) else given.get("to")
    if not targets or not isinstance(targets, Mapping):
        raise DataError(Message("states.model.no_target", place=place))
    for target in targets:
        _require_known(target, states, place, "state")
    if _only_key(given, place, _TRIGGERS) == "timer":
        _require_known(given["timer"], timers, place, "timer")
        trigger = timers[given["timer"]]
    else:
        trigger = _trigger(given, place, _TRIGGERS)
    chances = {
        name: Formula.parse(chance, Message("states.place.chance", place=place, name=name))
        for name, chance in targets.items()
    }
    return Transition(place, trigger, chances, _formula(given, place, "cost"))


def _only_key(given: Mapping[str, Any], place: str, keys: Collection[str]) -> str:
    found = [key for key in keys if key in given]
    if len(found) != 1:
        raise DataError(Message("states.model.one_key", place=place, keys=keys))
    return found[0]


def _trigger(
    given: Mapping[str, Any], place: str, kinds: Collection[str], name: str | None = None
) -> Trigger:
    kind = _only_key(given, place, kinds)
    if kind in DISTRIBUTIONS:
        return Trigger(
            kind,
            _arguments(given[kind], Message("states.place.key", place=place, key=kind), DISTRIBUTIONS[kind]),
            name,
        )
    return Trigger(kind, {kind: _formula(given, place, kind)}, name)


def _arguments(entry: object, place: str, forms: Collection[tuple[str, ...]]) -> dict[str, Formula]:
    if not isinstance(entry, Mapping) or set(entry) not in map(set, forms):
        ways = ["{ " + ", ".join(f"{key} = ..." for key in form) + " }" for form in forms]
        raise DataError(Message("states.model.wrong_arguments", place=place, forms=ways))
    return {
        key: Formula.parse(entry[key], Message("states.place.argument", place=place, key=key))
        for key in entry
    }


def _require_reachable(model: Model) -> None:
    reached, waiting = {model.initial}, [model.initial]
    while waiting:
        targets = {name for move in model.states[waiting.pop()].transitions for name in move.targets}
        waiting += targets - reached
        reached |= targets
    if lost := [name for name in model.states if name not in reached]:
        raise DataError(Message("states.model.unreachable", name=lost[0], initial=model.initial))
