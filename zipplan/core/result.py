"""The one shape in which every use case answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from zipplan.core.message import Message

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Curve:
    """A line chart: each column of `points` against its first column. Column names are the labels."""

    title: str
    points: pd.DataFrame
    y_label: str
    best: tuple[float, float] | None = None
    near_best: tuple[float, float] | None = None
    reference: tuple[str, float] | None = None
    log_x: bool = False


@dataclass(frozen=True)
class Result:
    """The answer in a sentence, the figures behind it, and what to beware of.

    Each of `tables` is a further sheet in a workbook and a list inside the JSON summary.
    `shown` names the columns of `rows` that fit a terminal; files and JSON get them all.
    """

    headline: Message
    summary: Mapping[str, Any]
    rows: pd.DataFrame
    warnings: Sequence[Message] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    shown: Sequence[str] | None = None
    curve: Curve | None = None
