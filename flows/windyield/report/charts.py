"""The report's charts. Their legends are HTML, in which long names wrap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle, Wedge

from wind_physics.constants import Array
from windyield.outputs.map_drawing import add_axes, map_style
from windyield.report.markup import join, legend, number
from windyield.report.svg import FONT_SIZE, WIDTH, inline_svg, new_figure

INKS = ("#1f5f8b", "#c8702a", "#2e8b6a", "#8a4f9e", "#b3261e", "#7a7a1f", "#3aa6c9", "#d16ba5")
GREY, PALE = "#6b7680", "#a9c7dd"
_GRID = "#dde3e8"
_HEIGHT = 238  # points
_ROSE_EDGES = (0, 3, 6, 9, 12, 15)  # m/s
_ROSE_INKS = ("#d3e4f0", "#94bfdc", "#4f93c0", "#1f5f8b", "#e0a040", "#b5481f")
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 2},
    "dashed": {"linewidth": 1.5, "linestyle": "--"},
    "marked": {"linewidth": 2, "marker": "o", "markersize": 4.2},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3.2, "markeredgewidth": 0, "alpha": 0.45},
    "ring": {"linestyle": "", "marker": "o", "markersize": 12, "fillstyle": "none", "markeredgewidth": 2},
}

Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Trace:
    """One line, or one set of marks or bars, in a chart."""

    x: Any
    y: Any  # None or NaN leaves a gap
    name: str = ""
    style: Literal["line", "dashed", "marked", "dots", "ring", "bars"] = "line"
    ink: str = ""


def round_step(span: float, most: int) -> float:
    decade = 10.0 ** math.floor(math.log10(span / most))
    return next(decade * digit for digit in (1, 2, 5, 10) if decade * digit * most >= span * (1 - 1e-9))


def ticks(low: float, high: float, most: int = 6) -> Ticks:
    step = round_step(high - low, most)
    form = f",.{max(math.ceil(-math.log10(step) - 1e-9), 0)}f"
    counts = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return [(count * step, number(count * step, form)) for count in counts]


def _extent(values: Array, from_zero: bool) -> tuple[float, float]:
    """Round limits that hold the values."""
    known = np.append(values[np.isfinite(values)], [0.0] * from_zero)
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        high = low + (abs(low) or 1)
    step = round_step(high - low, 7)
    return step * math.floor(low / step + 1e-6), step * math.ceil(high / step - 1e-6)


def chart(
    traces: Sequence[Trace],
    x_label: str,
    y_label: str,
    x_ticks: Ticks = (),
    x_from_zero: bool = True,
    y_from_zero: bool = True,
) -> Markup:
    """With `x_ticks`, x is a count, such as of months."""
    points = [(np.array(each.x, float), np.array(each.y, float)) for each in traces]
    all_x, all_y = (np.concatenate(values) for values in zip(*points, strict=True))
    x_range = (all_x.min() - 0.5, all_x.max() + 0.5) if x_ticks else _extent(all_x, x_from_zero)
    y_range = _extent(all_y, y_from_zero)
    y_ticks = ticks(*y_range, 7)
    left = max(48, 9 + 7 * max(len(label) for _, label in y_ticks))
    width = WIDTH - 22 - left
    x_ticks = x_ticks or ticks(x_range[0], x_range[1], 7 if x_range[1] < 1000 else 4)
    inks = [each.ink or INKS[index % len(INKS)] for index, each in enumerate(traces)]
    with map_style(FONT_SIZE):
        drawing = new_figure(_HEIGHT)
        axes = add_axes(drawing, (left, 38, width, 176))
        axes.set(xlim=x_range, ylim=y_range, axisbelow=True)
        axes.spines[["left", "top", "right"]].set_visible(False)
        axes.tick_params(color=GREY, left=False)
        axes.grid(axis="y", color=_GRID)
        axes.set_xticks(*zip(*x_ticks, strict=True))
        axes.set_yticks(*zip(*y_ticks, strict=True))
        # An axis without a label of its own need not measure its ticks to place one.
        drawing.text((left + width / 2) / WIDTH, 5 / _HEIGHT, x_label, ha="center")
        drawing.text((left - 46) / WIDTH, 1 - 14 / _HEIGHT, y_label)
        for trace, (x, y), ink in zip(traces, points, inks, strict=True):
            if trace.style == "bars":
                bar_width = 0.86 * width * (x[1] - x[0]) / np.ptp(x_range) if x.size > 1 else 12
                axes.vlines(x, 0, y, colors=ink, linewidth=bar_width)
            else:
                axes.plot(x, y, color=ink, clip_on=False, **_STYLES[trace.style])
        drawn = inline_svg(drawing, f"{y_label} against {x_label}")
    named = [(ink, each.name) for each, ink in zip(traces, inks, strict=True) if each.name]
    return join(drawn, legend(named) if named else None)


def wind_rose(table: Array) -> Markup:
    """From shares of the time by sector, the first centred on north, and by class of 1 m/s."""
    with map_style(FONT_SIZE):
        drawing = new_figure(_HEIGHT)
        draw_rose(add_axes(drawing, (WIDTH / 2 - 100, _HEIGHT / 2 - 100, 200, 200)), table)
        drawn = inline_svg(drawing, "Wind rose")
    names = [f"{low}–{low + 3}" for low in _ROSE_EDGES[:-1]] + [f"over {_ROSE_EDGES[-1]} m/s"]
    return join(drawn, legend(zip(_ROSE_INKS, names, strict=True)))


def draw_rose(axes: Axes, table: Array) -> None:
    """On square axes, with x to the east and y to the north in per cent of the time."""
    stacked = 100 * np.stack([table[:, :edge].sum(axis=1) for edge in (*_ROSE_EDGES[1:], None)])
    step, sectors = round_step(stacked.max(), 5), len(table)
    rings = step * np.arange(1, math.ceil(stacked.max() / step) + 1)
    axes.set(xlim=(-rings[-1], rings[-1]), ylim=(-rings[-1], rings[-1]))
    axes.set_axis_off()
    circles = [Circle((0, 0), ring) for ring in rings]
    axes.add_collection(PatchCollection(circles, facecolor="none", edgecolor=_GRID, clip_on=False), False)
    # A wedge's angles run anticlockwise from the east.
    angles, half = 90 - 360 * np.arange(sectors) / sectors, 0.92 * 180 / sectors
    for shares, ink in zip(stacked[::-1], _ROSE_INKS[::-1], strict=True):
        petals = [Wedge((0, 0), size, at - half, at + half) for at, size in zip(angles, shares, strict=True)]
        axes.add_collection(PatchCollection(petals, facecolor=ink, linewidth=0), False)
    # The rings are labelled along the diagonal with the least wind.
    corner = min((1, 3, 5, 7), key=lambda eighth: stacked[-1, round(eighth * sectors / 8) % sectors])
    labels = [(f"{ring:g}%", corner * math.pi / 4, ring) for ring in rings]
    labels += [(name, turn * math.pi / 2, 1.1 * rings[-1]) for turn, name in enumerate("NESW")]
    for name, bearing, distance in labels:
        x, y = distance * math.sin(bearing), distance * math.cos(bearing)
        axes.text(x, y, name, size=10.5, ha="center", va="center")
