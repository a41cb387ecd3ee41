"""A result's curve as a picture."""

import textwrap
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from zipplan.core.result import Curve
from zipplan.output.numbers import readable_number

_TITLE_WIDTH = 80
_COLOURS = ("#1f5f99", "#c8701e", "#3d8b5a", "#8a4f9e", "#777777", "#b03a48")
# Item names may hold dollar signs, which are not mathematics.
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def draw(curve: Curve, file: IO[bytes], picture_format: str) -> None:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(8, 4.8), layout="constrained")
        axes = figure.subplots()
        x_label, *lines = curve.points.columns
        for number, line in enumerate(lines):
            values = curve.points[line].to_numpy(float)
            axes.plot(
                curve.points[x_label].to_numpy(float),
                np.where(np.isfinite(values), values, np.nan),
                color=_COLOURS[number % len(_COLOURS)],
                label=str(line) if len(lines) > 1 else None,
            )
        _mark(axes, curve)
        axes.set(xlabel=x_label, ylabel=curve.y_label, xscale="log" if curve.log_x else "linear")
        # Matplotlib's own wrapping reads dollar signs as mathematics, whatever the style says.
        axes.set_title(textwrap.fill(curve.title, _TITLE_WIDTH), loc="left")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: readable_number(x)))
        axes.xaxis.set_minor_formatter(FuncFormatter(lambda x, _: _minor_label(axes, x)))
        axes.grid(alpha=0.25)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
        figure.savefig(file, format=picture_format, dpi=130)


def _minor_label(axes: Axes, x: float) -> str:
    """A short logarithmic axis has too few powers of ten to be read by them alone."""
    low, high = axes.get_xlim()
    return readable_number(x) if 0 < high < 300 * low and f"{x:e}"[0] in "25" else ""


def _mark(axes: Axes, curve: Curve) -> None:
    if curve.near_best:
        left, right = axes.get_xlim()
        low, high = np.clip(curve.near_best, *np.nanpercentile(curve.points.iloc[:, 0], [0, 100]))
        axes.axvspan(low, high, color=_COLOURS[2], alpha=0.15, linewidth=0, label="within 1% of the best")
        if not curve.log_x:
            axes.set_xlim(left, right)
    if curve.reference:
        axes.axhline(
            curve.reference[1], color="#555555", linestyle="--", linewidth=1, label=curve.reference[0]
        )
    if curve.best:
        x, y = curve.best
        axes.plot(x, y, "o", color=_COLOURS[5], label=f"{readable_number(y)} at {readable_number(x)}")
