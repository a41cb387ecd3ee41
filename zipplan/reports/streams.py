"""A result as CSV or JSON: UTF-8 at full precision, a block of rows at a time.

Cells are spelled a column at a time, and each distinct text once, so a million rows take seconds.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import orjson
import pandas as pd

from zipplan.reports.numbers import plain
from zipplan.result import Result

BLOCK_ROWS = 10_000

# The CSV reader takes the apostrophe off again.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]')


def as_csv(result: Result) -> Iterator[bytes]:
    yield b",".join(map(_csv_cell, result.rows.columns))
    yield from _blocks(result.rows, [b"," if at else b"\n" for at in range(result.rows.shape[1])], _csv_cells)
    yield b"\n"


def as_json(result: Result) -> Iterator[bytes]:
    summary = {**result.summary, "headline": result.headline}
    yield b'{"summary":' + _json_value(summary).removesuffix(b"}")
    for name, table in result.tables.items():
        if name not in summary:
            yield b",\n" + _json_value(name) + b":"
            yield from _json_rows(table)
    yield b'},\n"rows":'
    yield from _json_rows(result.rows)
    yield b',\n"warnings":' + _json_value(list(result.warnings)) + b"}\n"


def _json_rows(table: pd.DataFrame) -> Iterator[bytes]:
    # Each row opens by closing the one before it.
    leads = [
        (b"," if at else b"},\n{") + _json_value(str(name)) + b":" for at, name in enumerate(table.columns)
    ]
    blocks = _blocks(table, leads, _json_cells)
    if first := next(blocks, None):
        yield b"[" + first.removeprefix(b"},")
        yield from blocks
    yield b"}]" if first else b"[]"


def _blocks(
    table: pd.DataFrame, leads: list[bytes], cells: Callable[[pd.Series, bytes], list[bytes]]
) -> Iterator[bytes]:
    """The cells row after row, each with its column's lead before it."""
    for first in range(0, len(table), BLOCK_ROWS):
        block = table.iloc[first : first + BLOCK_ROWS]
        pieces = [b""] * block.size
        for at, (_, column) in enumerate(block.items()):
            pieces[at :: len(leads)] = cells(column, leads[at])
        yield b"".join(pieces)


def _json_cells(column: pd.Series, lead: bytes) -> list[bytes]:
    if column.dtype == float:
        return _split(_json_numbers(column), lead)
    return _each_once(column, lead, _json_value)


def _csv_cells(column: pd.Series, lead: bytes) -> list[bytes]:
    if column.dtype == float and not np.isinf(column.to_numpy()).any():
        text = _json_numbers(column).replace(b"null", b"") + b","
        return _split(text.replace(b".0,", b",")[:-1], lead)
    return _each_once(column, lead, _csv_cell)


def _json_numbers(column: pd.Series) -> bytes:
    return orjson.dumps(np.ascontiguousarray(column), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


def _split(numbers: bytes, lead: bytes) -> list[bytes]:
    return (lead + numbers.replace(b",", b"\0" + lead)).split(b"\0")


def _each_once(column: pd.Series, lead: bytes, spell: Callable[[Any], bytes]) -> list[bytes]:
    if column.dtype == object:
        # Mixed cells may be lists, or 1 beside True, which factorize cannot tell apart.
        return [lead + spell(value) for value in column]
    codes, distinct = pd.factorize(column)
    spelled = np.array([lead + spell(value) for value in (*distinct.tolist(), None)], dtype=object)
    cells: list[bytes] = spelled[codes].tolist()
    return cells


def _json_value(value: Any) -> bytes:
    return orjson.dumps(_builtin(value), default=str, option=orjson.OPT_NON_STR_KEYS)


def _builtin(value: Any) -> Any:
    if isinstance(value, str):
        # A file name that is not valid UTF-8 arrives with lone surrogates.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, dict):
        return {str(name): _builtin(entry) for name, entry in value.items()}
    if isinstance(value, np.ndarray):
        return _builtin(value.tolist())
    if isinstance(value, list | tuple):
        return [_builtin(entry) for entry in value]
    return plain(value)


def _csv_cell(value: Any) -> bytes:
    value = _builtin(value)
    if value is None:
        return b""
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, int | float):
        return repr(value).removesuffix(".0").encode()
    text = value if isinstance(value, str) else _json_value(value).decode()
    if _FORMULA.match(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode()
