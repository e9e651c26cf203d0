"""A map on matplotlib's axes, drawn alike for the PNG beside the results and for the report."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from wind_physics.constants import Array

MISSING = "#cccccc"  # cells without data
LESS_IS_BETTER = (
    "wake_loss",
    "cost_of_energy",
    "extreme_wind_speed",
    "ruggedness_index",
    "terrain_uncertainty",
)
# Low to high ground, as an atlas tints it.
GROUND = ("#5e9463", "#7fab6c", "#a6c17a", "#cfd58c", "#e6d692", "#d9b877", "#c29a6b", "#c7ab94", "#efe8e0")
POINTS_PER_INCH = 72
_SHORTEST_SIDE = 6  # points, so that a map of a single row can be seen
_SETTINGS = {
    "text.parse_math": False,  # a dollar sign in a title is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "windyield",  # else an SVG's ids are random
}
_SETTINGS_LOCK = threading.Lock()  # matplotlib's settings are shared by all threads


@dataclass(frozen=True)
class MapView:
    """The area that a map shows."""

    bounds: tuple[float, float, float, float]  # left, bottom, right, top
    units: str | None  # of the bounds; None for longitude and latitude
    axis_names: tuple[str, str] = ("x", "y")  # where there are units
    crs: str | None = None  # WKT, of a projected map

    def size(self, most_width: float, most_height: float) -> tuple[float, float]:
        """The largest width and height that fit, true to shape at the map's middle."""
        left, bottom, right, top = self.bounds
        # A degree of longitude is shorter than one of latitude.
        shortening = 1 if self.units else math.cos(math.radians(min(abs(bottom + top) / 2, 75)))
        tallness = (top - bottom) / (right - left) / shortening
        width = min(most_width, most_height / tallness)
        return max(width, _SHORTEST_SIDE), max(width * tallness, _SHORTEST_SIDE)


@contextmanager
def map_style(font_size: float) -> Iterator[None]:
    """Draw and save within this, so that a user's own matplotlib settings neither apply nor change."""
    with _SETTINGS_LOCK, matplotlib.style.context(["default", _SETTINGS, {"font.size": font_size}]):
        yield


def colour_ramp(less_is_better: bool = False) -> Colormap:
    """The better end is the brighter one."""
    return matplotlib.colormaps["viridis_r" if less_is_better else "viridis"].with_extremes(bad=MISSING)


def add_axes(figure: Figure, box: tuple[float, float, float, float]) -> Axes:
    """`box` is left, bottom, width and height in points. Fixed places save a layout engine's second drawing."""
    width, height = figure.get_size_inches() * POINTS_PER_INCH
    return figure.add_axes((box[0] / width, box[1] / height, box[2] / width, box[3] / height))


def draw_map(figure: Figure, box: tuple[float, float, float, float], view: MapView) -> Axes:
    """Add what every map has to a figure, in a `box` as for `add_axes`.

    The axes' data coordinates are those of `view.bounds`. Only the labels turn metres into kilometres.
    """
    axes = add_axes(figure, box)
    left, bottom, right, top = view.bounds
    axes.set(xlim=(left, right), ylim=(bottom, top))
    font_size = matplotlib.rcParams["font.size"]
    units = "km" if view.units == "m" else view.units
    labels = [f"{name} ({units})" for name in view.axis_names]
    labels = labels if units else ["Longitude (°E)", "Latitude (°N)"]
    per_unit = 1e3 if view.units == "m" else 1
    for axis, label, (low, high), room in (
        (axes.xaxis, labels[0], (left, right), box[2] / (5 * font_size)),
        (axes.yaxis, labels[1], (bottom, top), box[3] / (3 * font_size)),
    ):
        locator = MaxNLocator(min(max(round(room), 1), 7), steps=[1, 2, 5, 10], min_n_ticks=1)
        ticks = locator.tick_values(low, high)
        decimals = max(math.ceil(-math.log10((ticks[1] - ticks[0]) / per_unit) - 1e-6), 0)
        inside = [tick for tick in ticks if low <= tick <= high]
        axis.set_ticks(inside, [f"{tick / per_unit:z.{decimals}f}".replace("-", "−") for tick in inside])
        axis.set_label_text(label)
    return axes


def draw_layer(axes: Axes, values: Array, view: MapView, interpolation: str = "nearest") -> AxesImage:
    """Fill a map with north-up values. "none" as the `interpolation` keeps one pixel for a cell in an SVG."""
    left, bottom, right, top = view.bounds
    extent = left, right, bottom, top
    return axes.imshow(values, colour_ramp(), extent=extent, aspect="auto", interpolation=interpolation)
