"""The one shape in which every use case answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

from zipplan.core.message import Message

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 20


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


@dataclass(frozen=True, repr=False)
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

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        rows = self._main_rows.to_string(index=False, max_rows=_ROWS_SHOWN) if len(self.rows) else ""
        return "\n\n".join(filter(None, [self.headline, "\n".join(warnings), rows]))

    def _repr_html_(self) -> str:
        """For a notebook: the answer and the doubts first, with the summary and further tables folded."""
        warnings = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        summary = type(self.rows)(
            {"figure": list(self.summary), "value": list(map(str, self.summary.values()))}
        )
        folded = "".join(
            f"<details><summary>{escape(name)}</summary>{_html(table, most)}</details>"
            for name, table, most in [
                ("summary", summary, None),
                *((name, table, _ROWS_SHOWN) for name, table in self.tables.items()),
            ]
            if len(table)
        )
        # The two classes keep MathJax from taking the text between two dollar signs for a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f'<p style="white-space: pre-line"><strong>{escape(self.headline)}</strong></p>'
            f"{f'<ul>{warnings}</ul>' if warnings else ''}{_html(self._main_rows, _ROWS_SHOWN)}{folded}</div>"
        )

    @property
    def _main_rows(self) -> pd.DataFrame:
        return self.rows if self.shown is None else self.rows[list(self.shown)]


def _html(table: pd.DataFrame, most: int | None) -> str:
    shown = table.to_html(index=False, max_rows=most, na_rep="", border=0, show_dimensions="truncate")
    return str(shown) if len(table) else ""
