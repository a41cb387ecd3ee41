"""The report as a workbook: its sentences first, then a sheet for each table, and the charts."""

from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd

from zipplan.output.report.document import Chart, Column, Document, Section, Table
from zipplan.output.report.language import Language
from zipplan.output.workbook import Workbook, workbook

_MOST_CHARTS = 200
_CHART_ROWS, _CHART_COLUMN = 17, 5
_SHARES = ("percent", "rough", "fine", "level", "bar")
_BLUE, _RED, _GREY = "#8FAFCF", "#B93A2B", "#55616E"


def write_sheets(document: Document, say: Language, file: IO[bytes]) -> None:
    sections = document.sections
    cards = [card for section in sections for card in section.cards]
    charts = [card.chart for card in cards[:_MOST_CHARTS]] + [
        c for section in sections for c in section.charts
    ]
    notes = list(_summary(document, say))
    if len(cards) > _MOST_CHARTS:
        notes.append((say("sheets.charts"), say("alerts.cards_cut", n=_MOST_CHARTS)))
    with workbook(file) as book:
        book.add_notes(say("sheets.summary"), notes)
        if cards:
            lines = [line for card in cards for line in _heading(card.item, card.name, card.points)]
            book.add_notes(say("sheets.actions"), lines[1:])
        for section in sections:
            for table in section.tables:
                _add_table(book, table, say)
        if charts:
            _add_charts(book, charts, say)


def _heading(title: str, text: str, points: Sequence[Sequence[Any]]) -> list[tuple[str, Any]]:
    return [("", None), (title, text or None), *((f"    {point[0]}", point[1]) for point in points)]


def _summary(document: Document, say: Language) -> Iterator[tuple[str, Any]]:
    yield document.title, document.subtitle
    yield from ((tile.label, tile.figure + f" ({tile.note})" * bool(tile.note)) for tile in document.tiles)
    yield from _heading(say("changed.title"), "", document.changed)
    yield from _heading(say("to_do.title"), "", document.to_do)
    for section in document.sections:
        yield from _section(section)


def _section(section: Section) -> list[tuple[str, Any]]:
    first, *rest = [*section.lead, *section.listed, *section.notes] or [""]
    return _heading(section.title, first, section.points) + [("", text) for text in rest]


def _add_table(book: Workbook, table: Table, say: Language) -> None:
    columns = table.columns.values()
    # The workbook gives its money format to a column with "cost" in its name.
    names = [f"{at}_cost" if c.kind in ("money", "cents") else str(at) for at, c in enumerate(columns)]
    rows = pd.DataFrame({name: _values(column, say) for name, column in zip(names, columns, strict=True)})
    book.add_table(
        table.title,
        rows,
        [column.label.replace("\n", " ") + ", %" * (column.kind in _SHARES) for column in columns],
    )


def _values(column: Column, say: Language) -> pd.Series:
    if column.kind in ("word", "badge"):
        return column.values.map(say.word, na_action="ignore")
    if column.kind in _SHARES:
        return (100 * column.values.astype(float)).round(4)
    return column.values.round(1) if column.kind in ("whole", "about") else column.values


def _add_charts(book: Workbook, charts: Sequence[Chart], say: Language) -> None:
    """Each chart stands beside the figures that it draws."""
    sheet, bold = book.book.add_worksheet(say("sheets.charts")), book.book.add_format({"bold": True})
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, _CHART_COLUMN - 1, 16)
    first = 0
    for chart in charts:
        scale, unit = (100, ", %") if chart.is_share else (1, "")
        for column, label in enumerate([chart.title, chart.x_label, *(s.label + unit for s in chart.series)]):
            sheet.write_string(first, column, label, bold)
        for line, x in enumerate(chart.x, start=1):
            values = (round(scale * series.values[line - 1], 4) for series in chart.series)
            sheet.write_row(
                first + line, 1, [x, *(value if np.isfinite(value) else None for value in values)]
            )
        sheet.insert_chart(first, _CHART_COLUMN, _chart(book, chart, sheet.name, first))
        first += max(len(chart.x) + 2, _CHART_ROWS)


def _chart(book: Workbook, chart: Chart, sheet: str, first: int) -> Any:
    def cells(column: int) -> list[Any]:
        return [sheet, first + 1, column, first + len(chart.x), column]

    has_bars = chart.series[0].style == "bars"
    lines = book.book.add_chart({"type": "line" if chart.by_period else "scatter"})
    drawn = book.book.add_chart({"type": "column"}) if has_bars else lines
    for column, series in enumerate(chart.series, start=2):
        data = {"name": [sheet, first, column], "categories": cells(1), "values": cells(column)}
        if series.style == "bars":
            marked = np.zeros(0, bool) if chart.marked is None else chart.marked
            points = [{"fill": {"color": _RED}} if mark else None for mark in marked]
            drawn.add_series(data | {"fill": {"color": _BLUE}, "points": points, "gap": 50})
        else:
            dash = "dash" if series.style == "dashed" else "solid"
            line = {"color": _RED if series.style == "step" else _GREY, "width": 1.5, "dash_type": dash}
            lines.add_series(data | {"line": line, "marker": {"type": "none"}})
    if has_bars and len(chart.series) > 1:
        drawn.combine(lines)
    # By reference: a title given as text would be taken for a formula if it looked like one.
    drawn.set_title({"name": [sheet, first, 0], "name_font": {"size": 11}})
    drawn.set_x_axis({"name": [sheet, first, 1]})
    drawn.set_legend({"position": "bottom"})
    drawn.set_size({"width": 680, "height": 300})
    return drawn
