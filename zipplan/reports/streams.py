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

BLOCK_ROWS = 20_000

# The CSV reader takes the apostrophe off again.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]')


def as_csv(result: Result) -> Iterator[bytes]:
    yield b",".join(map(_csv_cell, result.rows.columns)) + b"\n"
    for rows in _blocks(result.rows, _csv_cells):
        yield b"\n".join(map(b",".join, rows)) + b"\n"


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
    fields = (_json_value(str(name)).replace(b"%", b"%%") + b":%b" for name in table.columns)
    template = b"\n{" + b",".join(fields) + b"}"
    yield b"["
    for number, rows in enumerate(_blocks(table, _json_cells)):
        yield (b"," if number else b"") + b",".join(map(template.__mod__, rows))
    yield b"]"


def _blocks(table: pd.DataFrame, cells: Callable[[pd.Series], list[bytes]]) -> Iterator[Iterator[Any]]:
    for first in range(0, len(table), BLOCK_ROWS):
        block = table.iloc[first : first + BLOCK_ROWS]
        yield zip(*(cells(column) for _, column in block.items()), strict=True)


def _json_cells(column: pd.Series) -> list[bytes]:
    return _number_cells(column.to_numpy()) if _is_plain_number(column) else _each_once(column, _json_value)


def _csv_cells(column: pd.Series) -> list[bytes]:
    if _is_plain_number(column):
        numbers = column.to_numpy()
        if not np.isinf(numbers).any():
            text = _json_numbers(numbers).replace(b"null", b"") + b","
            return text.replace(b".0,", b",").split(b",")[:-1]
    return _each_once(column, _csv_cell)


def _is_plain_number(column: pd.Series) -> bool:
    return isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"


def _json_numbers(numbers: np.ndarray) -> bytes:
    return orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


def _number_cells(numbers: np.ndarray) -> list[bytes]:
    return _json_numbers(numbers).split(b",")


def _each_once(column: pd.Series, spell: Callable[[Any], bytes]) -> list[bytes]:
    if column.dtype == object:
        # Mixed cells may be lists, or 1 beside True, which factorize cannot tell apart.
        return [spell(value) for value in column]
    codes, distinct = pd.factorize(column)
    spelled = np.array([*map(spell, distinct.tolist()), spell(None)], dtype=object)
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
