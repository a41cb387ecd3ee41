"""The records of a file against the totals that it states."""

import numpy as np

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.message import Message, sentences
from zipplan.ingest.cells import Body
from zipplan.ingest.headers.report_words import AVERAGE
from zipplan.ingest.problems import Problems
from zipplan.ingest.reshape.amended import joined
from zipplan.ingest.reshape.figures import readings

# Bounds the work on a report with a subtotal under each item. The last ones include the grand total.
_MOST_TOTALS = 500


def check_totals(body: Body, stated: IntArray, columns: list[int], problems: Problems) -> None:
    """`stated` has the sheet's rows of totals. Of those that differ, the last is reported."""
    sheet = body.sheet
    sums = np.array(
        [row for row in stated[-_MOST_TOTALS:] if not any(map(AVERAGE.search, sheet.row(row)))], int
    )
    if not len(sums) or not len(body):
        return
    edges = np.unique([0, *body.rows.searchsorted(stated), len(body)])
    differing = []
    for column in columns:
        cells = joined([body[column], sheet.cells(column, sums)])
        found = [
            _first_difference(figures, body.rows.searchsorted(sums), edges) for figures in readings(cells)
        ]
        if all(found) and (first := found[0]):
            differing.append((column, *first))
    if differing:
        column, at, total, ours = max(differing, key=lambda each: each[1])
        figures = {
            "line": int(sheet.lines[sums[at]]),
            "column": body.label(column),
            "total": total,
            "ours": ours,
        }
        others = [body.label(each[0]) for each in differing if each[0] != column]
        more = Message("ingest.totals.others", headers=others) if others else None
        problems.warn(sentences(Message("ingest.totals.differ", **figures), more))


def _first_difference(
    figures: FloatArray, places: IntArray, edges: IntArray
) -> tuple[int, float, float] | None:
    """A total is the sum of the records between it and another total, or either end. The totals come last."""
    records, totals = np.split(figures, [len(figures) - len(places)])
    records = np.nan_to_num(records)
    running = np.concatenate([[0], np.cumsum(records)])[edges]
    # Each figure may have been rounded for print, to two places or more.
    slack = 0.005 * np.sqrt(1 + np.count_nonzero(records % 1)) * (records % 1).any()
    for at in reversed(np.flatnonzero(np.isfinite(totals)).tolist()):
        edge = int(edges.searchsorted(places[at]))
        spans = np.concatenate([running[edge] - running[:edge], running[edge + 1 :] - running[edge]])
        rounding = 0.5 if totals[at] % 1 == 0 and slack else slack
        if not (np.abs(spans - totals[at]) <= rounding + 1e-9 * abs(totals[at])).any():
            is_grand = edge == 0 or (at == len(totals) - 1 and edge == len(edges) - 1)
            return at, totals[at], running[-1] if is_grand else running[edge] - running[edge - 1]
    return None
