"""Ledgers that give each record a row of money and a row of quantities."""

import numpy as np

from zipplan.core.message import Message
from zipplan.ingest.cells import Body
from zipplan.ingest.headers.report_words import MONEY, QUANTITY
from zipplan.ingest.problems import Problems
from zipplan.ingest.reshape.amended import amended

_FIRST_ROWS = 8


def quantity_rows(body: Body, problems: Problems) -> tuple[Body, Body]:
    """The rows of quantities, named as their records are. Also the records' first rows, for the layout."""
    column = _measure_column(body)
    if column is None:
        return body, body
    measures = body[column]
    is_quantity = measures.holds(QUANTITY.fullmatch)
    is_measure = is_quantity | measures.holds(MONEY.fullmatch)
    opens = (measures.codes == measures.codes[is_measure.argmax()]) | ~is_measure
    first = np.maximum.accumulate(np.where(opens, np.arange(len(body)), 0))
    names = {at: body[at].take(np.where(body[at].blank, first, np.arange(len(body)))) for at in range(column)}
    kept = is_quantity | ~is_measure
    said = {"column": body.label(column), "value": measures[int(is_quantity.argmax())]}
    problems.warn(Message("ingest.groups.quantity_rows", **said))
    return amended(body, names).keep(kept), Body(body.sheet, body.headers, body.rows[first[kept]])


def _measure_column(body: Body) -> int | None:
    rows = [body.sheet.row(row)[: len(body.headers)] for row in body.rows[:_FIRST_ROWS]]
    for column in range(1, len(body.headers)):
        texts = {row[column] for row in rows if column < len(row) and row[column]}
        quantities, money = ({text for text in texts if words.fullmatch(text)} for words in (QUANTITY, MONEY))
        if len(quantities) == 1 and money and texts == quantities | money:
            return column
    return None
