"""A chart as a small inline SVG. Colours and strokes come from the page's style sheet."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from zipplan.core.arrays import FloatArray
from zipplan.output.report.document import Chart, Series
from zipplan.output.report.language import Language

_WIDTH, _HEIGHT = 460, 184
_TOP, _RIGHT, _BOTTOM = 8, 22, 22
_LETTER = 6.3
_MOST_PERIOD_LABELS, _WIDEST_BAR = 6, 34


@dataclass(frozen=True)
class _Frame:
    """`x` is each place's middle, and `slot` the width that a period takes."""

    x: FloatArray
    slot: float
    y: Callable[[FloatArray], FloatArray]


def svg(chart: Chart, say: Language) -> Markup:
    ticks, labels = _value_axis(chart, say)
    left = _left_margin(labels)
    x, slot, x_labels = _across(chart, say, left)
    frame = _Frame(x, slot, lambda values: np.interp(values, ticks[[0, -1]], [_HEIGHT - _BOTTOM, _TOP]))
    heights = frame.y(ticks)
    grid = "".join(f"M{left:.0f} {y:.1f}H{_WIDTH - _RIGHT}" for y in heights)
    parts = [
        f'<path class="grid" d="{grid}"/><g text-anchor="end">',
        *(_text(left - 6, y + 4, label) for y, label in zip(heights, labels, strict=True)),
        '</g><g text-anchor="middle">',
        *(_text(at, _HEIGHT - 6, label) for at, label in x_labels),
        "</g>",
        *(shape for series in chart.series for shape in _drawn(chart, series, frame, say)),
    ]
    opening = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(chart.title)}">'
    return Markup(f"{opening}{''.join(parts)}</svg>")


def places(chart: Chart, say: Language) -> FloatArray:
    """Where each point stands across the picture."""
    return _across(chart, say, _left_margin(_value_axis(chart, say)[1]))[0]


def _left_margin(labels: list[str]) -> float:
    return 10 + _LETTER * max(map(len, labels))


def _text(x: float, y: float, text: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}">{escape(text)}</text>'


def round_ticks(low: float, high: float, least_step: float = 0) -> tuple[FloatArray, int]:
    """About five round values that take in the range, and the decimals that they need.

    >>> round_ticks(0, 18)
    (array([ 0.,  5., 10., 15., 20.]), 0)
    """
    rough = max((high - low) / 5, least_step) or 1
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * (1 - 1e-9))
    first = math.floor(low / step + 1e-9)
    ticks = np.arange(first, max(math.ceil(high / step - 1e-9), first + 1) + 1) * step
    return ticks, max(-math.floor(math.log10(step) + 1e-9), 0)


def _value_axis(chart: Chart, say: Language) -> tuple[FloatArray, list[str]]:
    values = np.concatenate([series.values for series in chart.series])
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    if chart.is_share:
        ticks, decimals = round_ticks(min(100 * values.min(), 100 - 1e-4), 100, 1e-4)
        return ticks / 100, [say.fixed(tick, decimals) + say.percent_sign for tick in ticks]
    ticks, decimals = round_ticks(0, values.max(), 1 if chart.by_period else 0)
    return ticks, [say.fixed(tick, decimals) for tick in ticks]


def _across(chart: Chart, say: Language, left: float) -> tuple[FloatArray, float, list[tuple[float, str]]]:
    right = _WIDTH - _RIGHT
    if chart.by_period:
        slot, every = (right - left) / len(chart.x), math.ceil(len(chart.x) / _MOST_PERIOD_LABELS)
        x = left + slot * (np.arange(len(chart.x)) + 0.5)
        return x, slot, list(zip(x, map(str, chart.x), strict=True))[::-every]
    ticks, decimals = round_ticks(float(np.min(chart.x)), float(np.max(chart.x)))
    x, places = (
        np.interp(np.asarray(at, float), ticks[[0, -1]], [left, right - 10]) for at in (chart.x, ticks)
    )
    labels = [say.fixed(tick, decimals) for tick in ticks]
    crowded = _LETTER * (len(labels[-1]) + 1) > places[1] - places[0]
    return x, 0, list(zip(places, labels, strict=True))[:: 1 + crowded]


def _drawn(chart: Chart, series: Series, frame: _Frame, say: Language) -> Iterator[str]:
    known, y = np.isfinite(series.values), frame.y(series.values)
    marked = np.zeros(len(y), bool) if chart.marked is None else chart.marked
    if series.style == "bars":
        width = min(0.68 * frame.slot, _WIDEST_BAR)
        for at in np.flatnonzero(known & (series.values > 0)).tolist():
            box = f'x="{frame.x[at] - width / 2:.1f}" y="{y[at]:.1f}" width="{width:.1f}"'
            tip = escape(f"{chart.x[at]}: {say.count(series.values[at])}")
            height, mark = _HEIGHT - _BOTTOM - y[at], ' class="marked"' * bool(marked[at])
            yield f'<rect {box} height="{height:.1f}"{mark}><title>{tip}</title></rect>'
        return
    # A line breaks where a value is unknown.
    moves = np.where(np.append(False, known[:-1]), "L", "M")
    half = 0 if series.style == "line" else frame.slot / 2
    steps = [
        f"{moves[at]}{frame.x[at] - half:.1f} {y[at]:.1f}" + f"h{2 * half:.1f}" * bool(half)
        for at in np.flatnonzero(known)
    ]
    yield f'<path class="{series.style}" d="{"".join(steps)}"/>'
    if series.style == "line":
        for at in np.flatnonzero(known & (marked | chart.by_period)).tolist():
            size = 'r="5" class="marked"' if marked[at] else 'r="2.5"'
            yield f'<circle cx="{frame.x[at]:.1f}" cy="{y[at]:.1f}" {size}/>'
