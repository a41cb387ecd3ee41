"""Where each parameter of a state model comes from: its file, --set, or an item in the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

from zipplan.core.errors import DataError, OptionError
from zipplan.maintenance.markov.formulas import Formula
from zipplan.maintenance.markov.model import ITEM_FIGURES, Model, require_in_order, suggestion

if TYPE_CHECKING:
    from zipplan.store.database import Database


@dataclass(frozen=True)
class Choice:
    """The parameters' formulas and the item's figures that a result rests on, and the source of each."""

    formulas: Mapping[str, Formula]
    sources: Mapping[str, str]
    warnings: list[str]
    figures: Mapping[str, float] = field(default_factory=dict)
    window: Mapping[str, object] = field(default_factory=dict)

    def table(self, values: Mapping[str, float], optimised: str | None) -> pd.DataFrame:
        rows = [
            (name, value, "--optimise" if name == optimised else self.sources[name])
            for name, value in {**self.figures, **values}.items()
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
    warnings = [text for name, text in cautions.items() if text and name in used]
    warnings += [f"--set {name} changes nothing here." for name in given if name not in used]
    choice = Choice({name: formulas[name] for name in formulas if name in used}, sources, warnings)
    wanted = [name for name in ITEM_FIGURES if name in used]
    if item is None:
        if wanted:
            raise OptionError("item", f"is needed to give {wanted[0]} a value.")
        return choice
    if not wanted:
        raise OptionError(
            "item", "would change nothing: no parameter uses it. Try --set PARAMETER=item.rate."
        )
    return _with_item(choice, wanted, item, db)


def require_parameter(model: Model, name: str, option: str) -> None:
    if name not in model.parameters:
        hint = suggestion(name, model.parameters, "parameter")
        raise OptionError(option, f'names "{name}", which is not a parameter of this model. {hint}')


def _given_formula(model: Model, name: str, value: float | str) -> Formula:
    try:
        formula = Formula.parse(str(value), name)
        require_in_order(formula, name, list(model.parameters))
    except DataError as error:
        raise OptionError("set", str(error)) from None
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

    stored, figures, sources = ItemFigures(db), {}, dict(choice.sources)
    for name in wanted:
        figure = stored.of_item(item, name.removeprefix("item."))
        if figure is None:
            users = [
                f"--set {user}=VALUE" for user, formula in choice.formulas.items() if name in formula.names
            ]
            raise DataError(
                f'The database gives no {name} for "{item}": that needs {ITEM_FIGURES[name]}. '
                f"Load what is missing, or pass {' '.join(users)}."
            )
        figures[name], sources[name] = figure
    warnings = [*stored.history.warnings, *stored.warnings, *choice.warnings]
    return replace(
        choice, figures=figures, sources=sources, warnings=warnings, window=stored.history.window.summary()
    )
