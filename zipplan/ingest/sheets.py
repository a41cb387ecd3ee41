"""One sheet, step by step: headers, rows, values, checks."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.errors import DataError
from zipplan.core.kinds import Kind
from zipplan.core.message import Message, lines
from zipplan.core.options.reading import MovementOptions, ReadOptions
from zipplan.core.progress import report_progress
from zipplan.ingest.cells import Body, Sheet
from zipplan.ingest.headers.layout import Heading, find_heading
from zipplan.ingest.headers.mapping import Match, Matcher
from zipplan.ingest.headers.requests import Requests
from zipplan.ingest.headers.synonyms import DASHES
from zipplan.ingest.headers.unpivot import unpivot
from zipplan.ingest.problems import Problems, SheetError, at_lines, located
from zipplan.ingest.reshape.edits import edited
from zipplan.ingest.reshape.groups import Ungrouped, ungrouped
from zipplan.ingest.reshape.item_lines import with_item_lines
from zipplan.ingest.reshape.measure_rows import quantity_rows
from zipplan.ingest.reshape.site_columns import by_site
from zipplan.ingest.reshape.subtotals import MOST_ROWS, Search
from zipplan.ingest.reshape.unit_suffixes import with_units_apart
from zipplan.ingest.table import Table
from zipplan.ingest.validate import other_kinds, row_validation
from zipplan.ingest.validate.bills_per_unit import report_bills_per_unit
from zipplan.ingest.validate.draft import Draft, make_draft
from zipplan.ingest.validate.misaligned_rows import without_misaligned_rows
from zipplan.ingest.validate.movements import keep_issues_and_returns
from zipplan.ingest.validate.nesting import nest
from zipplan.ingest.validate.non_data_rows import without_non_data_rows
from zipplan.ingest.validate.repeated_rows import set_aside_present_levels, without_repeats
from zipplan.ingest.validate.selection import selected
from zipplan.ingest.validate.sorts_of_row import report_few_words
from zipplan.ingest.validate.totals import check_totals

STEPS = 4


def read_sheet(sheet: Sheet, kind: Kind, options: ReadOptions) -> Table:
    report_progress("reading", 1, STEPS)
    requests = Requests.of(kind, options)
    heading = find_heading(sheet, kind, requests, options.header_row)
    if not heading:
        raise DataError(Message("ingest.empty", file=sheet.place))
    problems = Problems(sheet.place, list(sheet.warnings))
    body = Body(sheet, heading.headers, np.arange(heading.notes.stop, len(sheet.lines)))
    pointer = other_kinds.pointer(kind, body, options)
    first = [located(sheet.place, pointer)] if pointer else []
    try:
        table = _read_body(body, heading, kind, options, problems, may_skip=pointer is None)
    except DataError as error:
        # Hints at this kind's columns would lead to the wrong data.
        is_misleading = pointer and error.message.code == "ingest.header.missing"
        said = first[0] if is_misleading else lines(*first, error.message)
        raise SheetError(said, sheet.place, heading.headers) from None
    how: dict[str, Any] = {
        "headers": heading.headers,
        "options": options,
        "conventions": problems.conventions,
    }
    warnings = [each for each in table.warnings if not (pointer and _is_a_hint(each))]
    return replace(table, warnings=[*first, *warnings], **how)


def _is_a_hint(warning: Message) -> bool:
    return "problem" in warning.params and warning.params["problem"].code == "ingest.header.unused"


def _read_body(
    body: Body, heading: Heading, kind: Kind, options: ReadOptions, problems: Problems, may_skip: bool
) -> Table:
    sheet, requests = body.sheet, Requests.of(kind, options)
    body, heading = with_item_lines(body, heading, kind, problems)
    match = Matcher(kind, body, heading, requests, problems).match(options)
    _report_heading(sheet, heading, options.header_row is None, problems)
    body, match = _records(body, heading, match, kind, options, problems)
    report_progress("reading", 2, STEPS)
    chosen = selected(body, match, options, problems)
    report_few_words(chosen, match, kind, options, problems)
    draft = make_draft(kind, chosen, match, options, body, problems)
    set_aside_present_levels(draft)
    match = match.without([name for name in match.origins if name not in draft.fields])
    report_progress("reading", 3, STEPS)
    if kind.name == "movements":
        keep_issues_and_returns(draft, options if isinstance(options, MovementOptions) else MovementOptions())
    row_validation.check(draft)
    roots = nest(draft, is_selection=len(draft.body) < len(body))
    kept = without_repeats(draft, match.unused, options.drop_duplicates) & ~roots
    if kind.name == "bom":
        report_bills_per_unit(draft, match.unused, kept)
    if problems and not (options.skip_bad and kept.any()):
        raise problems.error(body, offer_to_skip=may_skip and bool(kept.any()))
    rows = _rows(draft, match, kept, options.blank_as_zero)
    if rows.empty:
        problems.warn(Message("ingest.no_records"))
    rejected = problems.rejected(body)
    if problems:
        code = "quantities.cells_left_out" if problems.only_cells else "ingest.left_out"
        problems.warn(Message(code, n=len(rejected), lines=at_lines(rejected["line"].to_numpy())))
        if not problems.only_cells and problems.are_systematic(draft.body):
            problems.warn(Message("ingest.systematic_left_out", share=len(rejected) / len(draft.body)))
    report_progress("reading", STEPS, STEPS)
    unused = [body.label(at) for at in match.unused if body.headers[at]]
    return Table(kind.name, sheet.place, rows, _mapping(body, match), problems.warnings, rejected, unused)


def _records(
    body: Body, heading: Heading, match: Match, kind: Kind, options: ReadOptions, problems: Problems
) -> tuple[Body, Match]:
    """One whole record in each row, whatever the layout."""
    body, layout = quantity_rows(body, problems)
    rows = body.rows
    body, totals = without_non_data_rows(body, heading.span, _anchor(match), problems)
    grouping = None
    # In a bill of materials, the row over a group is an assembly.
    if kind.name not in ("bom", "lives") and "item" in match.positions and 1 < len(body) <= MOST_ROWS:
        layout = Body(layout.sheet, layout.headers, layout.rows[rows.searchsorted(body.rows)])
        grouping = Search(body, match, layout, totals, bool(heading.dimensions)).grouping()
    wants_site = (
        "site" in kind.names and "site" not in match.origins and "site" not in options.map and not match.sites
    )
    flat = (
        ungrouped(body, match, grouping, heading.dimensions, wants_site, problems)
        if grouping
        else Ungrouped(body)
    )
    body = edited(without_misaligned_rows(flat.body, match, problems), match, options, problems)
    body, match = with_units_apart(*flat.with_sites(body, match, kind), kind)
    check_totals(body, totals, match.amounts, problems)
    return by_site(body, match, kind, problems)


def _report_heading(sheet: Sheet, heading: Heading, is_found: bool, problems: Problems) -> None:
    titles = [row for row in range(heading.span.start) if any(sheet.row(row))]
    if titles and is_found:
        problems.warn(
            Message("ingest.header.below_titles", line=sheet.lines[heading.span.start], n=len(titles))
        )
    if heading.span[-1] > heading.row:
        problems.warn(Message("ingest.header.several_rows", lines=at_lines(sheet.lines[heading.span])))
    if notes := [row for row in heading.notes if any(sheet.row(row))]:
        problems.warn(Message("ingest.skipped.header_notes", lines=at_lines(sheet.lines[notes])))


def _anchor(match: Match) -> int:
    """A column that every record fills, for choice an identifier."""
    columns = {at: match.origins[name].column for name, at in match.positions.items()}
    return min(
        columns, key=lambda at: (not columns[at].required, columns[at].type != "identifier"), default=0
    )


def _rows(draft: Draft, match: Match, kept: BoolArray, blank_as_zero: bool) -> pd.DataFrame:
    columns: dict[str, object] = {"line": draft.body.lines}
    for column in draft.kind.columns:
        if column.name in draft:
            columns[column.name] = (draft.after if column.type == "end" else draft.values)[column.name]
    rows = pd.DataFrame(columns, copy=False)
    if not kept.all():
        rows = rows[kept].reset_index(drop=True)
    if match.periods:
        names = [str(at) for at in match.periods.positions]
        counts = np.column_stack([draft[name] for name in names])
        cells = (draft.body[at].without(DASHES) for at in match.periods.positions)
        written = np.column_stack([~column.blank for column in cells])
        rows = unpivot(rows, match.periods, counts[kept], written[kept], blank_as_zero, draft.problems)
        rows = rows[["line", *filter(rows.__contains__, draft.kind.names)]]
    if match.periods or not kept.all():
        for name in rows.select_dtypes("category"):
            rows[name] = rows[name].cat.remove_unused_categories()
    return rows


def _mapping(body: Body, match: Match) -> dict[str, str]:
    mapping = {name: origin.label for name, origin in match.origins.items()}
    if match.periods:
        first, last = (body.label(match.periods.positions[at]) for at in (0, -1))
        mapping["failures"] = Message(
            "ingest.periods.columns", first=first, last=last, n=len(match.periods.positions)
        )
    return mapping
