"""What the blank cells of a column may mean, and the option that says so."""

import numpy as np

from zipplan.core.callers import Option
from zipplan.core.kinds import Column
from zipplan.core.message import Message
from zipplan.ingest.cells import Cells

# These say what a group of rows has in common, so a report may write them once.
_GROUPING = ("site", "unit", "parent", "model", "type")


def empty_cell(column: Column, cells: Cells, header: str) -> Message:
    """For a column that every row needs."""
    if column.is_amount and not cells.empty.all():
        cures = [Option("blank_as_zero", True)]
        return Message("ingest.cell.empty_amount", value="", name=column.name, cures=cures)
    problem = Message("ingest.cell.empty", value="", name=column.name, cures=[])
    if column.type in ("number", "whole", "flag") or cells.empty.all():
        return problem
    if _is_named_once(cells, column.name == "item", column.name == "model"):
        cures = [Option("fill_down", header)]
        return Message("ingest.fill_down.offer", value="", problem=problem, cures=cures)
    if column.name == "item" and cells.blank.sum() > 1:
        cures = [Option("where", {f"{header}!": ""})]
        return Message("ingest.cell.unnamed", value="", problem=problem, cures=cures)
    return problem


def maybe_named_once(column: Column, cells: Cells, header: str) -> Message | None:
    """For a column that a row may leave blank."""
    if column.name in _GROUPING and _is_named_once(cells, is_item=False):
        return Message("ingest.fill_down.maybe", name=column.name, cures=[Option("fill_down", header)])
    return None


def _is_named_once(cells: Cells, is_item: bool, is_likely: bool = False) -> bool:
    """Whether the column reads as a name on the first row of each group, and blanks under it."""
    if not cells.empty.any() or not len(cells.codes) or cells.empty[cells.codes[0]]:
        return False
    blank = cells.blank
    written = cells.codes[~blank]
    # A name that stands twice running was not being left out. In a log, a blank item is one not known.
    is_repeated = len(np.unique(written)) < len(written) if is_item else (np.diff(written) == 0).any()
    return bool((is_likely or (blank.sum() > 1 and blank.mean() >= 0.25)) and not is_repeated)
