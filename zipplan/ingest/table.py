"""What the reader hands on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions


@dataclass(frozen=True)
class Table:
    """The checked, typed rows of one file or sheet.

    `rows` has `line` and the columns that the file gave, with times in hours and span ends exclusive.
    `mapping` is column -> header. `rejected` has the cells of the rows that `skip_bad` left out, under
    their own headers, with `line` and `reason`. `unused` has the headers that no column was taken from.
    It was read with `options`, and showed the date order and decimal mark in `conventions`.
    """

    kind: str
    file: str
    rows: pd.DataFrame
    mapping: Mapping[str, str]
    warnings: Sequence[Message]
    rejected: pd.DataFrame
    unused: Sequence[str] = ()
    headers: Sequence[str] = ()
    options: ReadOptions | None = None
    conventions: Mapping[str, str] = field(default_factory=dict)
