"""Where each parameter of a state model comes from: its file, --set, or an item in the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from zipplan.errors import DataError, OptionError
from zipplan.maintenance.states.formulas import Formula
from zipplan.maintenance.states.model import ITEM_FIGURES, Model, require_in_order, suggestion


@dataclass(frozen=True)
class Choice:
    """The formula in force, and its source, for each parameter that the result rests on."""

    formulas: Mapping[str, Formula]
    sources: Mapping[str, str]
    item_figures: frozenset[str]
    warnings: list[str]

    def table(self, values: Mapping[str, float], optimised: str | None) -> pd.DataFrame:
        rows = [
            (name, value, "--optimise" if name == optimised else self._source(name))
            for name, value in values.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "source"])

    def _source(self, name: str) -> str:
        formula = self.formulas[name]
        return f"{self.sources[name]}: {formula.text}" if formula.names else self.sources[name]


def choose(
    model: Model, needed: Iterable[Formula], given: Mapping[str, float | str], has_item: bool
) -> Choice:
    """--set comes before --item, and that before the file's value."""
    for name in given:
        require_parameter(model, name, "set")
    formulas, sources = {}, {}
    for name, parameter in model.parameters.items():
        if name in given:
            formulas[name], sources[name] = _given_formula(model, name, given[name]), "--set"
        elif has_item and parameter.from_item:
            formulas[name], sources[name] = parameter.from_item, "--item"
        else:
            formulas[name], sources[name] = parameter.value, "model"
    used = _used(needed, formulas)
    figures = frozenset(used.intersection(ITEM_FIGURES))
    if figures and not has_item:
        raise OptionError("item", f"is needed to give {min(figures)} a value.")
    if has_item and not figures:
        raise OptionError(
            "item", "would change nothing: no parameter uses it. Try --set PARAMETER=item.rate."
        )
    idle = [
        f"--set {name} changes nothing: this result does not use it." for name in given if name not in used
    ]
    return Choice({name: formulas[name] for name in formulas if name in used}, sources, figures, idle)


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
