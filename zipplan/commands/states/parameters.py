"""Where each parameter of a state model comes from: its file, --set, or an item in the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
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

    def table(self, values: Mapping[str, float], optimised: str | None) -> pd.DataFrame:
        rows = [
            (name, value, "--optimise" if name == optimised else self.sources[name])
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
    used = _used(needed, formulas)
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
    return _with_item(choice, wanted, item, db)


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


def _used(needed: Iterable[Formula], formulas: Mapping[str, Formula]) -> set[str]:
    used = {name for formula in needed for name in formula.names}
    for name in reversed(list(formulas)):
        if name in used:
            used |= formulas[name].names
    return used


def _with_item(choice: Choice, wanted: Iterable[str], item: str, db: "Database") -> Choice:
    # Here, so that a model solved without a database does not wait for SQLAlchemy.
    from zipplan.fleet.item_figures import ItemFigures

    stored, attributes, sources = ItemFigures(db), {}, dict(choice.sources)
    for name in wanted:
        attribute = stored.of_item(item, name.removeprefix("item."))
        if attribute is None:
            users = {user: Placeholder("VALUE") for user, own in choice.formulas.items() if name in own.names}
            needs, option = Message(f"states.item.{name.removeprefix('item.')}"), Option("set", users)
            raise DataError(Message("states.item.missing", name=name, item=item, needs=needs, option=option))
        attributes[name], sources[name] = attribute
    warnings = [*stored.history.warnings, *stored.warnings, *choice.warnings]
    return replace(
        choice,
        attributes=attributes,
        sources=sources,
        warnings=warnings,
        window=stored.history.window.summary(),
    )
