"""A query's answer as typed columns."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Boolean, Connection, DateTime, Float, Integer, Numeric, Select
from sqlalchemy.types import TypeEngine

_BLOCK_ROWS = 5000


def frame(connection: Connection, statement: Select[Any]) -> pd.DataFrame:
    """NULL becomes NaN or NaT, so a whole-number column that has one comes as floats."""
    kinds = [column.type for column in statement.selected_columns]
    blocks = [[_typed((), kind) for kind in kinds]]
    with connection.execute(statement) as result:
        names = list(result.keys())
        # The driver's own tuples: building Row and datetime objects would take most of the time.
        while rows := result.cursor.fetchmany(_BLOCK_ROWS):
            cells = list(chain.from_iterable(rows))
            blocks.append([_typed(cells[at :: len(kinds)], kind) for at, kind in enumerate(kinds)])
    columns = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    return pd.DataFrame(
        {
            name: pd.array(values, dtype="str") if values.dtype == object else values
            for name, values in zip(names, columns, strict=True)
        }
    )


def _typed(values: Sequence[Any], kind: TypeEngine[Any]) -> np.ndarray:
    if isinstance(kind, DateTime):
        return np.array(values, "M8[s]")
    if isinstance(kind, Boolean):
        return np.array(values, bool)
    if isinstance(kind, Integer):
        try:
            return np.fromiter(values, np.int64, len(values))
        except TypeError:
            return np.array(values, float)
    return np.array(values, float if isinstance(kind, Float | Numeric) else object)
