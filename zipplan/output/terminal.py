"""A result as text for a terminal."""

import re
import shutil
import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd

from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.output.numbers import plain, readable

MOST_ROWS = 300
MOST_TABLE_ROWS = 20
SCREEN_LINES = 50

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text from a user's file must not move the cursor."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def render(result: Result) -> str:
    rows = result.rows if result.shown is None else result.rows[list(result.shown)]
    answer, *reasons = result.headline.split("\n\n")
    blocks = [answer, *(textwrap.fill(paragraph, _width()) for paragraph in reasons), _table(rows, MOST_ROWS)]
    for name, table in result.tables.items():
        if len(filled := table.dropna(axis=1, how="all")):
            blocks.append(f"{name.replace('_', ' ').capitalize()}:\n{_table(filled, MOST_TABLE_ROWS)}")
    blocks.append(_summary(result.summary))
    text = "\n\n".join(filter(None, blocks))
    if text.count("\n") > SCREEN_LINES:
        # The answer has scrolled away by now.
        text += f"\n\n{answer}"
    return printable(text) + "\n"


def _width() -> int:
    return shutil.get_terminal_size((110, 24)).columns


def _table(rows: pd.DataFrame, most: int) -> str:
    if rows.empty:
        return ""
    columns = [_column(str(name), values) for name, values in rows.head(most).items()]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if len(rows) > most:
        lines.append(Message("output.more_rows", n=len(rows) - most))
    return "\n".join(lines)


def _column(name: str, values: pd.Series) -> list[str]:
    cells = [" ".join(readable(value).splitlines()) for value in values]
    width = max(map(len, [name, *cells]))
    numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
    align = str.rjust if numeric else str.ljust
    return [align(cell, width) for cell in (name, "-" * width, *cells)]


def _summary(summary: Mapping[str, Any]) -> str:
    # No-break spaces keep each figure on one line with its name.
    figures = [
        f"{name}: {readable(value)}".replace(" ", "\xa0")
        if len(readable(value)) < 40
        else f"{name}: {readable(value)}"
        for name, value in summary.items()
        if plain(value) is not None and readable(value)
    ]
    wrapped = textwrap.fill("   ".join(figures), _width(), break_long_words=False, break_on_hyphens=False)
    return wrapped.replace("\xa0", " ")
