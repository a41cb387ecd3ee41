"""A result as CSV or JSON: UTF-8 at full precision, a block of rows at a time.

Cells are spelled a column at a time, and each distinct value once, so a million rows take seconds.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import orjson
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.result import Result
from zipplan.output.numbers import plain

Speller = Callable[[FloatArray | list[Any]], list[bytes]]

BLOCK_ROWS = 20_000
_BLOCK_BYTES = 32_000_000

# NumPy pads with NUL, so one in a text goes through as a byte that UTF-8 never uses.
_NUL_STAND_IN = b"\xff"
_RESTORE_NUL = bytes.maketrans(_NUL_STAND_IN, b"\0")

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
    table: pd.DataFrame, leads: list[bytes], spell: Speller, most: int = BLOCK_ROWS
) -> Iterator[bytes]:
    """The cells row after row, each with its column's lead before it."""
    for first in range(0, len(table), most):
        block = table.iloc[first : first + most]
        columns = [_distinct(column, spell) for _, column in block.items()]
        widths = [len(lead) + max(map(len, cells)) for lead, (_, cells) in zip(leads, columns, strict=True)]
        if sum(widths) * len(block) > _BLOCK_BYTES and len(block) > 1:
            yield from _blocks(block, leads, spell, len(block) // 2)
            continue
        # Laid out in columns of fixed width by NumPy, and then rid of the padding.
        padded = np.empty(len(block), [("", f"S{width}") for width in widths])
        for name, lead, (codes, cells) in zip(padded.dtype.names or (), leads, columns, strict=True):
            padded[name] = np.strings.add(lead, np.array(cells))[codes]
        yield padded.tobytes().translate(_RESTORE_NUL, b"\0")


def _distinct(column: pd.Series, spell: Speller) -> tuple[IntArray, list[bytes]]:
    """Each value spelled once, and each row's place among them. The last is the missing value."""
    if column.dtype == object:
        # Mixed cells may be lists, or 1 beside True, which factorize cannot tell apart.
        return np.arange(len(column)), spell(column.tolist())
    codes, distinct = pd.factorize(column)
    if column.dtype == float and not np.isinf(distinct).any():
        return codes, spell(np.append(distinct, np.nan))
    return codes, spell([*distinct.tolist(), None])


def _json_cells(values: FloatArray | list[Any]) -> list[bytes]:
    if isinstance(values, list):
        return [_json_value(value) for value in values]
    return _json_numbers(values).split(b",")


def _csv_cells(values: FloatArray | list[Any]) -> list[bytes]:
    if isinstance(values, list):
        return [_csv_cell(value).replace(b"\0", _NUL_STAND_IN) for value in values]
    return _json_numbers(values).removesuffix(b"null").replace(b".0,", b",").split(b",")


def _json_numbers(numbers: FloatArray) -> bytes:
    return orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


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
    if isinstance(value, int) and abs(value) >= 2**63:
        return orjson.Fragment(str(value))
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
