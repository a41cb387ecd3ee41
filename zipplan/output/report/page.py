"""The report as one HTML file that needs nothing else.

The markup holds a table's first page. All its rows stand beside it as JSON, from which tables.js draws the
page that is asked for, so the DOM stays small however many items there are.
"""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import jinja2
import numpy as np
import orjson
import pandas as pd
from markupsafe import Markup, escape

from zipplan.core.arrays import IntArray
from zipplan.output.report.charts import svg
from zipplan.output.report.document import Column, Document, Table
from zipplan.output.report.language import Language

PAGE_ROWS, MOST_UNPAGED_ROWS = 25, 60
PRINTED_ROWS, PRINTED_ESSENTIAL_ROWS = 150, 1000
SHOWN_CARDS = 10


@dataclass(frozen=True)
class _Cells:
    """Each distinct value is spelled once, as HTML. The `codes` of the rows are also their sort order."""

    html: list[str]
    text: list[str] | None
    codes: IntArray


def page(document: Document, say: Language) -> str:
    helpers = {"svg": partial(svg, say=say), "spelled": partial(_Spelled, say=say), "embedded": _embedded}
    return _template().render(document=document, say=say, shown_cards=SHOWN_CARDS, **helpers)


@cache
def _template() -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        extensions=["jinja2.ext.do"],
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template("page.html")


class _Spelled:
    def __init__(self, table: Table, say: Language) -> None:
        self.page_rows = table.size if table.size <= MOST_UNPAGED_ROWS else PAGE_ROWS
        self.printed_rows = PRINTED_ESSENTIAL_ROWS if table.essential else PRINTED_ROWS
        self._columns = [_cells(column, say) for column in table.columns.values()]

    def rows(self, first: int, end: int | None) -> Markup:
        cells = (np.array(column.html, object)[column.codes[first:end]] for column in self._columns)
        return Markup("".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*cells, strict=True)))

    def data(self) -> Markup:
        return _embedded([vars(column) for column in self._columns])


def _cells(column: Column, say: Language) -> _Cells:
    codes, values = pd.factorize(column.values, sort=True)
    spell = getattr(
        say, {"badge": "word", "bar": "aligned", "percent": "aligned"}.get(column.kind, column.kind)
    )
    texts = [spell(value) for value in values.tolist()]
    order = np.arange(len(texts))
    if column.kind in ("text", "word", "badge"):
        order = np.array(sorted(order, key=lambda at: texts[at].casefold()), int)
    html = [_cell(column, values[at], texts[at], values) for at in order]
    searched = [texts[at].lower() for at in order] if column.is_text else None
    # A missing value has the code -1, and so takes the last cell.
    blank = "<td></td>" if column.is_text else '<td class="n">–</td>'
    return _Cells([*html, blank], searched, np.append(np.argsort(order), -1)[codes])


def _cell(column: Column, value: Any, text: str, values: pd.Index) -> str:
    if column.kind == "badge":
        return f'<td><span class="badge {escape(value.replace(" ", "-"))}">{escape(text)}</span></td>'
    if column.kind == "bar":
        width = 100 * value / (values[-1] or 1)
        return f'<td class="n bar"><span><i style="width:{width:.0f}%"></i></span>{escape(text)}</td>'
    return f"<td>{escape(text)}</td>" if column.is_text else f'<td class="n">{escape(text)}</td>'


def _embedded(data: Any) -> Markup:
    """JSON that cannot end its script element, whatever text it holds."""
    text = orjson.dumps(data, default=str, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return Markup(text.replace("<", "\\u003c"))
