"""The records of a sheet, typed but not yet checked against each other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.claims import SUPPLY_TIMES
from zipplan.ingest.headers.mapping import Match, Origin
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.headers.synonyms import DASHES
from zipplan.ingest.parse import conventions
from zipplan.ingest.parse.dates import NEVER, MomentArray, from_1904
from zipplan.ingest.parse.fields import Field, Wording
from zipplan.ingest.parse.measures import measure_of, unit_name
from zipplan.ingest.problems import Problems, located
from zipplan.ingest.validate import leniency, quantities

# Times that are in hours nearly wherever a header gives no unit.
_SURELY_HOURS = ("mtbf_hours", "hours", "reading")


@dataclass
class Draft:
    """`values` has an array for each column, as long as the body. `after` has, for each column of dates, the
    first moment after each. The period columns of a wide table are named by their position."""

    kind: Kind
    body: Body
    problems: Problems
    fields: dict[str, Field]
    values: dict[str, Any]
    after: dict[str, MomentArray]

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Any:
        """The values of a column; blanks if the file does not have it."""
        if name in self.values:
            return self.values[name]
        return np.full(len(self.body), NEVER if self.kind[name].type in ("moment", "end") else np.nan)

    def given(self, name: str) -> BoolArray:
        if name not in self.fields:
            return np.zeros(len(self.body), bool)
        return np.broadcast_to(~self.fields[name].cells.blank, len(self.body))

    def text(self, name: str, row: int) -> str:
        cells = self.fields[name].cells
        return cells[min(row, len(cells.codes) - 1)]

    def refuse(
        self, bad: BoolArray, name: str, code: str, more: Callable[[int], dict[str, Any]] = lambda _: {}
    ) -> None:
        """The message gets the cell's `value`, and the parameters that `more` gives for its row."""
        header = self.fields[name].origin.label if name in self.fields else None
        self.problems.refuse(
            self.body,
            bad & self.problems.sound(self.body),
            header,
            lambda row: Message(code, value=header and self.text(name, row), **more(row)),
        )


def make_draft(
    kind: Kind, body: Body, match: Match, options: ReadOptions, whole_file: Body, problems: Problems
) -> Draft:
    """`whole_file` also has the rows that --where leaves out. They count as evidence."""
    origins = dict(match.origins)
    for at in match.periods.positions if match.periods else ():
        origins[str(at)] = Origin(replace(kind["failures"], required=False), body.label(at), at, asked=True)
    lines = body.lines
    fields = {
        name: Field(origin, body[origin.position].without(tuple(options.missing)), lines)
        if origin.position is not None
        else Field(origin, Cells.of([origin.value]), None)
        for name, origin in origins.items()
    }
    for name, field in fields.items():
        if field.is_number and field.origin.column.required and field.lines is not None:
            field.cells = _dashes_as_zeros(field, problems)
        elif field.is_date and field.lines is not None and body.sheet.from_1904:
            field.cells = _counted_from_1904(field, problems)
        elif name.isdecimal() or name in ("quantity_in", "quantity_out"):
            field.cells = field.cells.without(DASHES)
    quantities.read_blanks(fields, body, options, problems)
    quantities.drop_false_uom(fields)
    leniency.set_aside_unreadable(fields, options, problems)
    _settle_units(fields, problems)
    draft = Draft(kind, body, problems, fields, {}, {})
    in_file = _file_conventions(fields, options, whole_file, problems)
    _note_conventions(fields.values(), *in_file, problems)
    for name, field in fields.items():
        if field.lines is None:
            _add_constant(draft, name, options)
        else:
            _add(draft, name, *in_file)
            _report(draft, field)
    return draft


def _dashes_as_zeros(field: Field, problems: Problems) -> Cells:
    """An accounting format shows every 0 as a dash. Beside a written 0, a dash means something else."""
    cells = field.cells
    if "0" in cells.texts or not set(DASHES).intersection(cells.texts):
        return cells
    problems.warn(Message("ingest.column.dashes", column=field.origin.label))
    return Cells.of(["0" if text in DASHES else text for text in cells.texts], cells.typed).spread(
        cells.codes
    )


def _counted_from_1904(field: Field, problems: Problems) -> Cells:
    texts = [from_1904(text) for text in field.cells.texts]
    if texts != field.cells.texts.tolist():
        problems.warn(Message("ingest.column.from_1904", column=field.origin.label))
    return Cells.of(texts, field.cells.typed).spread(field.cells.codes)


def _file_conventions(
    fields: dict[str, Field], options: ReadOptions, whole_file: Body, problems: Problems
) -> tuple[str, str]:
    """Lenient columns are left out of `fields` if they alone keep the decimal mark in doubt."""
    in_file = {name: field for name, field in fields.items() if field.lines is not None}
    try:
        return _conventions(in_file.values(), options, whole_file, problems)
    except DataError as error:
        spared = [name for name, field in in_file.items() if leniency.may_be_left_out(field)]
        rest = [field for name, field in in_file.items() if name not in spared]
        found = _conventions(rest, options, whole_file, problems)
        for name in spared:
            column = fields.pop(name).origin.label
            problems.warn(Message("ingest.lenient.column", column=column, name=name, reason=error.message))
        return found


def _conventions(
    fields: Iterable[Field], options: ReadOptions, whole_file: Body | None, problems: Problems
) -> tuple[str, str]:
    dates = [(field.evidence(), field.dates) for field in fields if field.is_date]
    numbers = [(f.evidence(), f.numbers, f.origin.column.type == "whole") for f in fields if f.is_number]
    return (
        options.date_order or conventions.date_order(dates, whole_file, problems),
        options.decimal or conventions.decimal_mark(numbers, whole_file, problems),
    )


def _note_conventions(fields: Iterable[Field], order: str, mark: str, problems: Problems) -> None:
    for field in (
        field for field in fields if field.lines is not None and (field.is_date or field.is_number)
    ):
        one, other = (
            field.evidence().readings[choice] for choice in (("dmy", "mdy") if field.is_date else ".,")
        )
        if not np.array_equal(one, other, equal_nan=True):
            problems.conventions |= {"date_order": order} if field.is_date else {"decimal": mark}


def _add(draft: Draft, name: str, order: str, mark: str) -> None:
    field = draft.fields[name]
    draft.values[name] = field.values(order, mark)
    if field.is_date:
        draft.after[name] = field.dates.after(order)[field.cells.codes]


def _add_constant(draft: Draft, name: str, options: ReadOptions) -> None:
    field = draft.fields[name]
    # The file's decimal comma is no reason to refuse --set price=2.5.
    options = options.but(decimal=None) if "," not in field.origin.value else options
    try:
        _add(draft, name, *_conventions([field], options, None, draft.problems))
    except DataError:
        example = "2026-01-31" if field.is_date else "1234.5"
        problem = Message("ingest.request.ambiguous", name=name, value=field.origin.value, example=example)
        raise OptionError("set", problem) from None
    for _, wording in field.faults:
        raise OptionError(
            "set", Message("ingest.request.bad_value", name=name, problem=wording(field.origin.value))
        )
    everywhere = np.zeros(len(draft.body), int)
    for arrays in (draft.values, draft.after):
        if name in arrays:
            arrays[name] = arrays[name].take(everywhere)


def _report(draft: Draft, field: Field) -> None:
    cells, label = field.cells, field.origin.label
    # In a row of months, a bad cell costs that month alone.
    alone = str(field.origin.position) in draft.fields
    for marked, wording in field.faults:
        draft.problems.refuse(draft.body, marked[cells.codes], label, _by_row(cells, cache(wording)), alone)
        if alone:
            draft.values[str(field.origin.position)][marked[cells.codes]] = np.nan
    for warning in field.warnings:
        draft.problems.warn(Message("ingest.column.warning", **warning.params, column=label, problem=warning))


def _by_row(cells: Cells, wording: Wording) -> Callable[[int], Message]:
    return lambda row: wording(cells[row])


def _settle_units(fields: dict[str, Field], problems: Problems) -> None:
    """Deals with the times for which neither the header nor the cell names a unit."""
    for name, field in fields.items():
        origin = field.origin
        if origin.scale or origin.position is None or measure_of(origin.column) != "time":
            continue
        figures = field.evidence().valid(".") | field.evidence().valid(",")
        if name in _SURELY_HOURS or not (figures & np.isnan(field.numbers.hours)).any():
            continue
        if name in SUPPLY_TIMES:
            problem = _naming_a_unit("ingest.unit.needed", origin, "days", "hours", "weeks", "months")
            raise DataError(located(problems.place, problem))
        if name in ("entry_hours", "last_good_hours") and "age_hours" in fields:
            scale = fields["age_hours"].origin.scale or 1
            field.origin = replace(origin, scale=scale)
            problems.warn(Message("ingest.unit.like_age", column=origin.label, unit=unit_name(scale)))
        else:
            problems.warn(_naming_a_unit("ingest.unit.assumed", origin, "days", "minutes", "months", "years"))


def _naming_a_unit(code: str, origin: Origin, *units: str) -> Message:
    names = [f"{origin.column.name.removesuffix('_hours')}_{unit}" for unit in units]
    cures = [map_to(name, origin.label) for name in names]
    return Message(code, column=origin.label, cures=cures, others=names[1:])
