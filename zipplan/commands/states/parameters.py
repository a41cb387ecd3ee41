"""Where each parameter of a state model comes from: its file, --set, or an item in the database."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from zipplan.core.callers import Option, Placeholder
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.maintenance.markov.formulas import Formula
from zipplan.maintenance.markov.model import ITEM_ATTRIBUTES, Model, require_in_order, suggestion

if TYPE_CHECKING:
    from zipplan.store.database import Database


@dataclass(frozen=True)
class Choice:
    """The parameters' formulas and the item's attributes that a result rests on, and the source of each."""

    formulas: Mapping[str, Formula]
    sources: Mapping[str, str]
    warnings: list[Message]
    attributes: Mapping[str, float] = field(default_factory=dict)
    window: Mapping[str, object] = field(default_factory=dict)

    def table(self, values: Mapping[str, float], optimised: Collection[str]) -> pd.DataFrame:
        rows = [
            (name, value, "--optimise" if name in optimised else self.sources[name])
            for name, value in {**self.attributes, **values}.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "source"])


def choose(
    model: Model,
    needed: Iterable[Formula],
    given: Mapping[str, float | str],
    item: str | None,
    db: "Database",
) -> Choice:
    """--set comes before --item, and that before the file's value."""
    for name in given:
        require_parameter(model, name, "set")
    formulas, sources, cautions = {}, {}, {}
    for name, parameter in model.parameters.items():
        if name in given:
            formula, source = _given_formula(model, name, given[name]), "--set"
        elif item is not None and parameter.from_item:
            formula, source = parameter.from_item, "model, for --item"
            cautions[name] = parameter.item_warning
        else:
            formula, source = parameter.value, "model"
        formulas[name], sources[name] = formula, f"{source}: {formula.text}" if formula.names else source
    fallbacks = {
        name: parameter.value
        for name, parameter in model.parameters.items()
        if parameter.item_optional and name not in given
    }
    used = _used(needed, formulas, fallbacks)
    warnings = [
        Message("core.verbatim", text=text) for name, text in cautions.items() if text and name in used
    ]
    warnings += [Message("states.warning.set_unused", name=name) for name in given if name not in used]
    choice = Choice({name: formulas[name] for name in formulas if name in used}, sources, warnings)
    wanted = [name for name in ITEM_ATTRIBUTES if name in used]
    if item is None:
        if wanted:
            raise OptionError("item", Message("states.option.item_needed", name=wanted[0]))
        return choice
    if not wanted:
        raise OptionError("item", Message("states.option.item_unused"))
    return _with_item(choice, wanted, fallbacks, item, db)


def require_parameter(model: Model, name: str, option: str) -> None:
    if name not in model.parameters:
        hint = suggestion(name, model.parameters, "parameter")
        raise OptionError(option, Message("states.option.not_a_parameter", name=name, hint=hint))


def _given_formula(model: Model, name: str, value: float | str) -> Formula:
    try:
        formula = Formula.parse(str(value), name)
        require_in_order(formula, name, list(model.parameters))
    except DataError as error:
        raise OptionError("set", error.message) from None
    return formula


def _used(
    needed: Iterable[Formula], formulas: Mapping[str, Formula], fallbacks: Mapping[str, Formula]
) -> set[str]:
    used = {name for formula in needed for name in formula.names}
    for name in reversed(list(formulas)):
        if name in used:
            used |= formulas[name].names | fallbacks.get(name, formulas[name]).names
    return used


def _with_item(
    choice: Choice, wanted: Iterable[str], fallbacks: Mapping[str, Formula], item: str, db: "Database"
) -> Choice:
    """`fallbacks` are the values of the parameters that can do without the item's figure."""
    # Here, so that a model solved without a database does not wait for SQLAlchemy.
    from zipplan.fleet.item_figures import ItemFigures

    stored, attributes, sources = ItemFigures(db), {}, dict(choice.sources)
    formulas, warnings = dict(choice.formulas), list(choice.warnings)
    for name in wanted:
        if attribute := stored.of_item(item, name.removeprefix("item.")):
            attributes[name], sources[name] = attribute
            continue
        users = {user: Placeholder("VALUE") for user, own in choice.formulas.items() if name in own.names}
        needs = Message(f"states.item.{name.removeprefix('item.')}")
        lack = {"name": name, "item": item, "needs": needs, "option": Option("set", users)}
        if any(user not in fallbacks or name in fallbacks[user].names for user in users):
            raise DataError(Message("states.item.missing", **lack))
        warnings.append(Message("states.item.left_as_is", **lack))
        for user in users:
            formulas[user], sources[user] = fallbacks[user], "model"
    return Choice(
        formulas,
        sources,
        [*stored.history.warnings, *stored.warnings, *warnings],
        attributes,
        stored.history.window.summary(),
    )
