"""A model as it is written: parameters, states and transitions, checked for all that needs no values."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from zipplan.core.errors import DataError, some_of
from zipplan.maintenance.markov.formulas import CONSTANTS, NAME, Formula

MOST_STATES = 500
MOST_TRANSITIONS = 5000
MOST_PARAMETERS = 200

STATUSES = ("up", "down", "unseen", "planned")
# What the database can say of an item, and what it must hold to do so.
ITEM_FIGURES = {
    "item.rate": "a fleet, lives or exposure hours, or its mtbf_hours",
    "item.revealed_share": "failures with their detection",
    "item.downtime_hours": "failures with their downtime_hours",
    "item.wait_hours": "all that `zipplan plan` does, such as each item's lead_hours",
    "item.lead_hours": "its lead_hours",
    "item.price": "its price",
}
# The sets of figures by which each distribution can be given.
DISTRIBUTIONS = {
    "erlang": (("stages", "mean"),),
    "gamma": (("shape", "scale"),),
    "weibull": (("shape", "scale"), ("shape", "mean")),
    "lognormal": (("shape", "scale"), ("mean", "sd")),
    "normal": (("mean", "sd"),),
}
_DURATIONS = ("fixed", *DISTRIBUTIONS)
_TRIGGERS = ("rate", *_DURATIONS, "timer")
_PARAMETER_KEYS = ("value", "from_item", "item_warning")
_MISSION_KEYS = ("shape", "scale", "harsh_factor", "to_harsh_rate", "to_normal_rate")


@dataclass(frozen=True)
class Parameter:
    value: Formula
    from_item: Formula | None
    item_warning: str


@dataclass(frozen=True)
class Trigger:
    """A rate or a duration. One with a `name` is a timer that runs on across the states that use it."""

    kind: str
    figures: Mapping[str, Formula]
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
                yield from (*move.trigger.figures.values(), *move.targets.values(), move.cost)


def parse_model(document: Mapping[str, Any]) -> Model:
    """The model in a parsed TOML document. An error names the place, and leaves the file to the caller."""
    _table(document, "top level", ("title", "initial", "parameters", "timers", "states", "mission"))
    timers = {
        name: _trigger(_table(entry, f'timer "{name}"', _DURATIONS), f'timer "{name}"', _DURATIONS, name)
        for name, entry in _table(document.get("timers", {}), "[timers]").items()
    }
    states = _states(_table(document.get("states", {}), "[states]"), timers)
    initial = document.get("initial", next(iter(states)))
    _require_known(initial, states, "initial", "state")
    model = Model(
        title=str(document.get("title", "")),
        initial=initial,
        parameters=_parameters(_table(document.get("parameters", {}), "[parameters]")),
        states=states,
        mission=_figures(document["mission"], "[mission]", [_MISSION_KEYS]) if "mission" in document else {},
    )
    for formula in (*model.formulas(), *model.mission.values()):
        _require_names(formula, model.parameters)
    _require_reachable(model)
    return model


def suggestion(name: object, known: Collection[str], noun: str) -> str:
    if close := difflib.get_close_matches(str(name)[:100], list(known), n=1, cutoff=0.7):
        return f'Did you mean "{close[0]}"?'
    return f"The {noun}s are {some_of(known, 20)}." if known else f"The model has no {noun}s."


def _require_known(name: object, known: Collection[str], place: str, noun: str) -> None:
    if not isinstance(name, str) or name not in known:
        raise DataError(f'{place}: unknown {noun} "{name}". {suggestion(name, known, noun)}')


def require_in_order(formula: Formula, parameter: str, parameters: list[str]) -> None:
    """A parameter may use only those above it, so none can rest on itself."""
    _require_names(formula, (*parameters, *ITEM_FIGURES))
    if below := formula.names.intersection(parameters[parameters.index(parameter) :]):
        raise DataError(f'{formula.place}: can use only the parameters above it, not "{min(below)}".')


def _require_names(formula: Formula, known: Collection[str]) -> None:
    for name in sorted(formula.names):
        _require_known(name, known, formula.place, "parameter")


def _table(entry: object, place: str, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(entry, Mapping):
        raise DataError(f"{place}: expected a table of names and values, such as {{ name = value }}.")
    for key in entry if keys else ():
        _require_known(key, keys or (), place, "key")
    return entry


def _require_size(count: int, most: int, place: str, nouns: str) -> None:
    if count > most:
        raise DataError(f"{place}: {count:,} {nouns} are more than the {most:,} that a model may have.")


def _parameters(entries: Mapping[str, Any]) -> dict[str, Parameter]:
    _require_size(len(entries), MOST_PARAMETERS, "[parameters]", "parameters")
    parameters: dict[str, Parameter] = {}
    for name, entry in entries.items():
        place = f'parameter "{name}"'
        if not NAME.fullmatch(name) or name in (*CONSTANTS, "nan"):
            raise DataError(f"{place}: a name is letters, digits and _, and not never, inf or nan.")
        given = _table(entry if isinstance(entry, dict) else {"value": entry}, place, _PARAMETER_KEYS)
        value = Formula.parse(given.get("value"), place)
        from_item = Formula.parse(given["from_item"], f"{place}, from_item") if "from_item" in given else None
        for formula in filter(None, (value, from_item)):
            require_in_order(formula, name, list(entries))
        parameters[name] = Parameter(value, from_item, str(given.get("item_warning", "")))
    return parameters


def _states(entries: Mapping[str, Any], timers: Mapping[str, Trigger]) -> dict[str, State]:
    if not entries:
        raise DataError(
            '[states]: there are none. Begin each with [states.NAME] and status = "up" or "down".'
        )
    _require_size(len(entries), MOST_STATES, "[states]", "states")
    states = {name: _state(entry, f'state "{name}"', entries, timers) for name, entry in entries.items()}
    arrows = sum(len(move.targets) for state in states.values() for move in state.transitions)
    _require_size(arrows, MOST_TRANSITIONS, "[states]", "transitions")
    return states


def _state(entry: object, place: str, states: Collection[str], timers: Mapping[str, Trigger]) -> State:
    given = _table(entry, place, ("status", "cost_per_hour", "transitions"))
    if given.get("status") not in STATUSES:
        raise DataError(f"{place}: needs a status, in quotes: one of {', '.join(STATUSES)}.")
    listed = given.get("transitions", [])
    if not isinstance(listed, list):
        raise DataError(f'{place}, transitions: expected a list, such as [{{ to = "failed", rate = 1e-4 }}].')
    transitions = tuple(
        _transition(move, f"{place}, transition {number}", states, timers)
        for number, move in enumerate(listed, 1)
    )
    named = [move.trigger.name for move in transitions if move.trigger.name]
    if len(set(named)) < len(named):
        raise DataError(f"{place}: uses a timer twice. To branch, write to = {{ a = 0.9, b = 0.1 }}.")
    cost = Formula.parse(given.get("cost_per_hour", 0), f"{place}, cost_per_hour")
    return State(given["status"], cost, transitions)


def _transition(
    entry: object, place: str, states: Collection[str], timers: Mapping[str, Trigger]
) -> Transition:
    given = _table(entry, place, ("to", *_TRIGGERS, "cost"))
    targets = {given["to"]: 1} if isinstance(given.get("to"), str) else given.get("to")
    if not targets or not isinstance(targets, Mapping):
        raise DataError(f'{place}: needs to = "STATE", or states with their chances, {{ a = 0.9, b = 0.1 }}.')
    for target in targets:
        _require_known(target, states, place, "state")
    if _only_key(given, place, _TRIGGERS) == "timer":
        _require_known(given["timer"], timers, place, "timer")
        trigger = timers[given["timer"]]
    else:
        trigger = _trigger(given, place, _TRIGGERS)
    chances = {
        name: Formula.parse(chance, f'{place}, chance of "{name}"') for name, chance in targets.items()
    }
    return Transition(place, trigger, chances, Formula.parse(given.get("cost", 0), f"{place}, cost"))


def _only_key(given: Mapping[str, Any], place: str, keys: Collection[str]) -> str:
    found = [key for key in keys if key in given]
    if len(found) != 1:
        raise DataError(f"{place}: needs exactly one of {', '.join(keys)}.")
    return found[0]


def _trigger(
    given: Mapping[str, Any], place: str, kinds: Collection[str], name: str | None = None
) -> Trigger:
    kind = _only_key(given, place, kinds)
    if kind in DISTRIBUTIONS:
        return Trigger(kind, _figures(given[kind], f"{place}, {kind}", DISTRIBUTIONS[kind]), name)
    return Trigger(kind, {kind: Formula.parse(given[kind], f"{place}, {kind}")}, name)


def _figures(entry: object, place: str, forms: Collection[tuple[str, ...]]) -> dict[str, Formula]:
    if not isinstance(entry, Mapping) or set(entry) not in map(set, forms):
        ways = " or ".join("{ " + ", ".join(f"{key} = ..." for key in form) + " }" for form in forms)
        raise DataError(f"{place}: expected {ways}.")
    return {key: Formula.parse(value, f"{place} {key}") for key, value in entry.items()}


def _require_reachable(model: Model) -> None:
    reached, waiting = {model.initial}, [model.initial]
    while waiting:
        targets = {name for move in model.states[waiting.pop()].transitions for name in move.targets}
        waiting += targets - reached
        reached |= targets
    if lost := [name for name in model.states if name not in reached]:
        raise DataError(
            f'state "{lost[0]}": unreachable from the initial state "{model.initial}". '
            "Add a transition to it, or remove it."
        )
