"""The picture of net energy that stands beside a turbine's results."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from wind_physics.constants import Array
from wind_physics.layers import readable_units
from windyield.outputs.landmarks import CREDIT, CREDITED, Landmarks, draw_landmarks, zone_labels
from windyield.outputs.lettering import lettered
from windyield.outputs.map_drawing import POINTS_PER_INCH, MapView, add_axes, draw_layer, draw_map, map_style
from windyield.outputs.netcdf import read_attributes
from windyield.outputs.sampling import sample_layers

_LAYER = "aep_net"
# Lengths are in points, and the picture has one pixel for each.
_WIDTH, _LARGEST_MAP, _SHORTEST_COLOUR_BAR = 920, (660, 700), 440
_SMALL, _TEXT, _TITLE, _TITLE_LINE = 11, 16, 19, 25


def save_map(results: Path, picture: Path, caution: str, landmarks: Landmarks | None = None) -> None:
    """Draw a result file's net energy as a PNG, with any `caution` in red below. Cells without data are grey."""
    sampled = sample_layers(results, [_LAYER])
    values, attributes = sampled.layers[_LAYER]
    view = MapView(sampled.bounds, sampled.units, crs=sampled.crs)
    title, landmarks = _title_lines(results), landmarks or Landmarks()
    width, height = view.size(*_LARGEST_MAP)
    room, left, bottom = max(height, _SHORTEST_COLOUR_BAR), 110 + (_LARGEST_MAP[0] - width) / 2, 76
    bottom += 28 if caution else 0
    whole_height = round(bottom + room + 52 + _TITLE_LINE * len(title))
    with map_style(_TEXT):
        figure = Figure((_WIDTH / POINTS_PER_INCH, whole_height / POINTS_PER_INCH), dpi=POINTS_PER_INCH)
        axes = draw_map(figure, (left, bottom + (room - height) / 2, width, height), view)
        image = draw_layer(axes, values, view)
        image.set_clim(*_colour_limits(values))
        lines = draw_landmarks(axes, view, landmarks, weight=1.6)
        for zone, x, y in zone_labels(axes, view, landmarks, _TEXT):
            label = figure.text(x / _WIDTH, y / whole_height, zone, ha="center", va="center")
            lettered(label).set_path_effects([withStroke(linewidth=3, foreground="white")])
        if CREDITED.intersection(lines):
            figure.text(1 - 6 / _WIDTH, 5 / whole_height, CREDIT, size=_SMALL, color="dimgrey", ha="right")
        name, units = attributes["long_name"], readable_units(attributes["units"])
        bar = add_axes(figure, (left + width + 24, bottom, 22, room))
        words, ticks = f"{name[0].upper()}{name[1:]} ({units})", MaxNLocator(7, steps=[1, 2, 5, 10])
        figure.colorbar(image, bar, label=words, ticks=ticks, format="{x:,.10g}")
        top = 1 - 16 / whole_height
        lettered(figure.text(0.5, top, "\n".join(title), size=_TITLE, ha="center", va="top"))
        figure.text(0.5, 22 / whole_height, caution, color="firebrick", ha="center", va="bottom")
        figure.savefig(picture, format="png", pil_kwargs={"compress_level": 1})


def _title_lines(results: Path) -> list[str]:
    about = read_attributes(results)
    texts = about["title"], f"{about['turbine']} at {about['hub_height']:g} m"
    return [line for text in texts for line in textwrap.wrap(text, 72, max_lines=2, placeholder=" …")]


def _colour_limits(values: Array) -> tuple[float, float]:
    """An even map gets some room around its value, or rounding errors would fill the whole scale."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    if high - low <= 1e-5 * abs(high):
        return low - (abs(low) / 20 or 1), high + (abs(high) / 20 or 1)
    return low, high
