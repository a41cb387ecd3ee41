"""Writes many rows at the driver's own speed: COPY on PostgreSQL, many rows a statement on SQLite."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, nullcontext
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Boolean, Column, Connection, DateTime, Integer, Table

from zipplan.store import postgres

MANY_ROWS = 50_000

_BLOCK_ROWS = 50_000
# The lowest limit of any SQLite build; longer statements are no faster.
_MOST_PARAMETERS = 999


def insert(
    connection: Connection,
    table: Table,
    rows: pd.DataFrame,
    load_id: int,
    written: Callable[[int, int], None] | None = None,
) -> None:
    """`written` is told how many rows are in so far, and of how many."""
    on_server = connection.dialect.name == "postgresql"
    rows = without_blank_columns(rows)
    fixed = {**_constants(table, rows), "load_id": int(load_id)}
    names = [name for name in rows if name not in fixed]
    target = f'"{table.name}" ({", ".join(_quoted([*names, *fixed]))})'
    # SQLite stores NaN as NULL, and its driver binds a float several times faster than None.
    write, blank = (_copy, None) if on_server else (_insert_values, np.nan)
    with (
        postgres.filling(connection, table) if on_server and len(rows) >= MANY_ROWS else nullcontext(),
        closing(connection.connection.cursor()) as cursor,
    ):
        for first in range(0, len(rows), _BLOCK_ROWS):
            block = rows.iloc[first : first + _BLOCK_ROWS]
            write(cursor, target, cells(table, block[names], blank), list(fixed.values()))
            if written:
                written(first + len(block), len(rows))


def update(connection: Connection, table: Table, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row has the `cells` of the named columns, and then its id."""
    mark = "%s" if connection.dialect.name == "postgresql" else "?"
    settings = ", ".join(f"{name} = {mark}" for name in _quoted(names))
    with closing(connection.connection.cursor()) as cursor:
        cursor.executemany(f'UPDATE "{table.name}" SET {settings} WHERE id = {mark}', list(rows))


def without_blank_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """The first rows settle most columns, which spares a pass over a million texts."""
    return rows[[name for name, values in rows.items() if values.iloc[:100].count() or values.count()]]


def cells(table: Table, rows: pd.DataFrame, blank: float | None = None) -> np.ndarray:
    """The rows as plain Python values that either driver, and JSON, takes as they are."""
    grid = np.empty(rows.shape, object)
    for at, (name, values) in enumerate(rows.items()):
        grid[:, at] = _plain(table.c[name], values, blank)
    return grid


def _plain(column: Column[Any], values: pd.Series, blank: float | None) -> np.ndarray:
    if isinstance(column.type, DateTime):
        codes, moments = pd.factorize(values)
        spelled = np.datetime_as_string(np.asarray(moments, "M8[s]")).tolist()
        return np.array([*(moment.replace("T", " ") for moment in spelled), blank], object)[codes]
    if isinstance(column.type, Integer | Boolean):
        plain = values.fillna(0).to_numpy(column.type.python_type).astype(object)
    elif blank is None:
        plain = values.to_numpy(object, copy=True)
    else:
        return np.asarray(values, object)
    plain[values.isna().to_numpy()] = blank
    return plain


def _constants(table: Table, rows: pd.DataFrame) -> dict[str, int]:
    """The whole numbers, past the first column, that every row shares. They need not be sent each time."""
    whole = [name for name in rows.columns[1:] if isinstance(table.c[name].type, Integer)]
    return {name: int(rows[name].iloc[0]) for name in whole if rows[name].eq(rows[name].iloc[0]).all()}


def _quoted(names: Iterable[str]) -> list[str]:
    return [f'"{name}"' for name in names]


def _copy(cursor: Any, target: str, grid: np.ndarray, fixed: list[int]) -> None:
    with cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in grid.tolist():
            copy.write_row(row + fixed)


def _insert_values(cursor: Any, target: str, grid: np.ndarray, fixed: list[int]) -> None:
    width = grid.shape[1]
    one = f"({'?, ' * width}{', '.join(map(str, fixed))})"
    many = _MOST_PARAMETERS // width
    whole = len(grid) - len(grid) % many
    statements = grid[:whole].reshape(-1, many * width).tolist()
    cursor.executemany(f"INSERT INTO {target} VALUES {', '.join([one] * many)}", statements)
    cursor.executemany(f"INSERT INTO {target} VALUES {one}", grid[whole:].tolist())
