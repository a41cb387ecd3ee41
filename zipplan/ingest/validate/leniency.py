"""A lenient column that cannot be read costs a warning, and not the file."""

import numpy as np

from zipplan.core.kinds import KINDS
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.core.units import HOURS_PER_DAY
from zipplan.ingest.headers.claims import SUPPLY_TIMES
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.parse.fields import Field
from zipplan.ingest.parse.measures import UNIT_NAMES
from zipplan.ingest.problems import Problems, at_lines

_OWN_NAMES = {
    f"{column.name.removesuffix('_hours')}_{unit}" if column.name.endswith("_hours") else column.name
    for kind in KINDS.values()
    for column in kind.columns
    for unit in UNIT_NAMES.values()
}


def set_aside_unreadable(fields: dict[str, Field], options: ReadOptions, problems: Problems) -> None:
    """Takes such columns out of `fields`, or blanks the few cells of one that hold no figure.

    A column that an option names, or that is headed exactly as in a template, is meant for us. Its faults
    stay errors, unless the header is a common word and nothing under it can be read.
    """
    for name, field in list(fields.items()):
        origin = field.origin
        if not origin.column.lenient or origin.asked or field.lines is None or origin.column.type == "text":
            continue
        is_ours = origin.label in _OWN_NAMES
        if is_ours and "_" in origin.label:
            continue
        marks, orders = options.decimal or ".,", ("dmy", "mdy") if field.is_date else ("dmy",)
        trials = (_tried(field, options.date_order or order, mark) for mark in marks for order in orders)
        trial = min(trials, key=_faulty_cells)
        if name in SUPPLY_TIMES and _lacks_unit(field):
            cures = [map_to(f"{name.removesuffix('_hours')}_days", origin.label)]
            problems.warn(Message("ingest.lenient.no_unit", column=origin.label, name=name, cures=cures))
            del fields[name]
        elif name == "repair_hours" and _are_hours_of_work(field):
            cures = [map_to(name, origin.label)]
            problems.warn(Message("ingest.lenient.hours_of_work", column=origin.label, cures=cures))
            del fields[name]
        elif trial.faults:
            faulty = np.any([marked for marked, _ in trial.faults], axis=0)
            # One figure out of range, such as a share of 10, puts the meaning of the others in doubt.
            is_figure = field.is_number and (faulty & _figures(field)).any()
            is_foreign = (faulty | field.cells.empty).all()
            if is_ours and (is_figure or not is_foreign):
                continue
            marked, wording = trial.faults[0]
            found = {"column": origin.label, "name": name, "reason": wording(field.cells.texts[marked][0])}
            if is_figure or is_foreign:
                problems.warn(Message("ingest.lenient.column", **found))
                del fields[name]
            else:
                lines = at_lines(field.lines[faulty[field.cells.codes]])
                problems.warn(Message("ingest.lenient.cells", **found, lines=lines))
                cells = field.cells.without(tuple(field.cells.texts[faulty]))
                fields[name] = Field(origin, cells, field.lines)


def may_be_left_out(field: Field) -> bool:
    origin = field.origin
    return field.is_number and origin.column.lenient and not origin.asked and origin.label not in _OWN_NAMES


def _are_hours_of_work(field: Field) -> bool:
    """A reliability sheet's "Repair time" is the work alone, and as a turnaround would leave no stock."""
    hours = np.concatenate(
        [Field(field.origin, field.cells, field.lines).values("dmy", mark) for mark in ".,"]
    )
    return bool((hours > 0).any() and np.median(hours[hours > 0]) < HOURS_PER_DAY)


def _tried(field: Field, order: str, mark: str) -> Field:
    trial = Field(field.origin, field.cells, field.lines)
    trial.values(order, mark)
    return trial


def _faulty_cells(field: Field) -> int:
    return sum(int(marked.sum()) for marked, _ in field.faults)


def _figures(field: Field) -> np.ndarray:
    return field.evidence().valid(".") | field.evidence().valid(",")


def _lacks_unit(field: Field) -> bool:
    return not field.origin.scale and bool((_figures(field) & np.isnan(field.numbers.hours)).any())
