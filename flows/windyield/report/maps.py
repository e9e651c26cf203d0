"""Map layers and a farm's layout, with axes and colour scales that stay legible on a phone."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize, to_hex
from matplotlib.figure import Figure

from wind_physics.constants import Array
from wind_physics.layers import readable_units
from wind_physics.places.grid import transformer
from windyield.outputs.landmarks import CREDIT, CREDITED, Landmarks, draw_landmarks, zone_labels
from windyield.outputs.lettering import placed_labels
from windyield.outputs.map_drawing import (
    GROUND,
    LESS_IS_BETTER,
    MISSING,
    MapView,
    colour_ramp,
    draw_layer,
    draw_map,
    map_style,
)
from windyield.outputs.sampling import sample_layers
from windyield.report.charts import INKS, Ticks, ticks
from windyield.report.markup import Json, figure, half, legend, note, number, tag, words
from windyield.report.svg import FONT_SIZE, NAME_SIZE, WIDTH, inline_svg, names_over, new_figure

_TITLES = {
    "aep_net": "Net energy per turbine",
    "aep_p90": "P90 per turbine",
    "capacity_factor": "Net capacity factor",
    "available_share": "Available land",
    "best_spacing_along_row": "Best spacing along a row (diameters)",
    "best_spacing_between_rows": "Best spacing between rows (diameters)",
    "best_bearing": "Best bearing of the rows (°)",
    "extreme_wind_speed": "Extreme wind",
    "iec_class": "IEC class",
    "cost_of_energy": "Cost of energy, per MWh",
    "speed_up": "Speed-up",
    "ruggedness_index": "Ruggedness index, RIX",
    "terrain_uncertainty": "Terrain's uncertainty of the speed",
}
_PERCENTAGES = ("capacity_factor", "wake_loss", "available_share", "ruggedness_index", "terrain_uncertainty")
_UNITS_IN_TITLE = ("cost_of_energy", "best_spacing_along_row", "best_spacing_between_rows", "best_bearing")
# Lengths are in points, which are the units of the SVG.
_LARGEST_MAP = (WIDTH - 84, 300)
_LEFT, _BELOW, _ABOVE = 64, 40, 22
_OUTLINE, _UNKNOWN = "#3c4852", "#9c8f84"
_MOST_NAMED = 150  # turbines
_MAST = "#d7191c"
_OWN_COLOURS = {
    "elevation": GROUND,
    "roughness_length": ("#a8d4f0", "#dfeef2", "#f6f0c4", "#cfe09a", "#6fae62", "#1d5c35"),  # water to forest
}
_ROUGHNESS_MARKS = (0.001, 0.01, 0.1, 1)  # m
_ROUGHNESS_RANGE = (0.0002, 2)  # m
_LINES = {
    "shores": "shores black",
    "made-up shore": "the made-up shore black",
    "borders": "borders dashed",
    "rivers": "rivers pale blue",
    "zones": "zones pink",
}


class Mark(NamedTuple):
    name: str
    longitude: float
    latitude: float


class _Scale(NamedTuple):
    colours: Colormap
    limits: tuple[float, float]
    key: Markup  # as HTML, in which long names wrap


def map_figures(
    results: Path,
    layers: Sequence[str],
    figures: Json,
    landmarks: Landmarks,
    names: Sequence[str] = (),
    cell: Json | None = None,
    unscreened: Json | None = None,
    captions: Mapping[str, str] | None = None,
) -> list[Markup]:
    """`figures` are the layers' means and ranges, `names` those of the turbines, and `cell` a place to ring."""
    known = [name for name in layers if figures.get(name, {}).get("mean") is not None]
    sampled = sample_layers(results, known)
    if not sampled.layers:
        return []
    view = MapView(sampled.bounds, sampled.units, crs=sampled.crs)
    drawn: list[Markup] = []
    with map_style(FONT_SIZE):
        # All layers use the same axes in turn: making axes takes longer than drawing them.
        drawing, axes = _new_map(view)
        image = draw_layer(axes, np.zeros((1, 1)), view, interpolation="none")
        lines = draw_landmarks(axes, view, landmarks)
        zones = names_over(drawing, zone_labels(axes, view, landmarks, NAME_SIZE))
        ring = [
            axes.plot(cell["x"], cell["y"], "o", ms=10, mfc="none", mec=colour, mew=width, clip_on=False)[0]
            for colour, width in (("white", 4.5), ("black", 2))
            if cell and "x" in cell
        ]
        for name, (values, attributes) in sampled.layers.items():
            factor, units = (100, "%") if name in _PERCENTAGES else (1, readable_units(attributes["units"]))
            title = _TITLES.get(name, words(name))
            title += f" ({units})" if units and name not in _UNITS_IN_TITLE else ""
            if name == "best_turbine":
                scale = _classes(names)
            elif name == "iec_class":
                scale, values = _classes(["S", "I", "II", "III"]), values + 1
            else:
                low, high = (factor * figures[name][end] for end in ("min", "max"))
                scale = _ramp(low, high, _colours(name))
            shown = _shaded(values, scale, view) if name == "elevation" else factor * values
            image.set(data=shown, cmap=scale.colours, clim=scale.limits)
            is_ringed = bool(ring) and name == "mean_wind_speed"
            for circle in ring:
                circle.set_visible(is_ringed)
            gaps = [(MISSING, "no data")] if np.isnan(values).any() else []
            cover = None
            if unscreened and name == "available_share":
                unknown = np.where(unscreened_mask(unscreened), 1.0, np.nan)
                cover = draw_layer(axes, unknown, view, interpolation="none")
                cover.set_cmap(ListedColormap([_UNKNOWN]))
                gaps.append((_UNKNOWN, "unknown: an exclusion has no data here"))
            caption = (captions or {}).get(name, "")
            caption = "The ring marks the representative cell." if is_ringed else caption
            picture = inline_svg(drawing, title, [] if drawn else zones)  # named once, as names hide cells
            drawn.append(figure(title, picture, scale.key, legend(gaps) if gaps else None, caption=caption))
            if cover:
                cover.remove()
    if lines:
        key = ", ".join(said for kind, said in _LINES.items() if kind in lines)
        credit = f" {CREDIT}, good to about 1 km at best." if CREDITED.intersection(lines) else None
        drawn.append(note(f"Lines: {key}.", credit))
    return drawn


def site_map(file: Path, layer: str, title: str, turbines: Sequence[Mark], masts: Sequence[Mark]) -> Markup:
    """One layer of the ground or the wind around a farm, with its turbines and masts."""
    sampled = sample_layers(file, [layer])
    values, view = sampled.layers[layer].values, MapView(sampled.bounds, sampled.units, crs=sampled.crs)
    if np.isnan(values).all():
        return half(title, note("There are no values around the farm."))
    if layer == "roughness_length" and np.nanmin(values) < np.nanmax(values):
        low, high = np.log10(_ROUGHNESS_RANGE)
        marks = [(math.log10(each), f"{each:g}") for each in _ROUGHNESS_MARKS]
        values, scale = np.log10(values), _ramp(low, high, _colours(layer), marks)
    else:
        scale = _ramp(np.nanmin(values), np.nanmax(values), _colours(layer))
    count, radius = len(turbines), float(np.clip(14 / math.sqrt(len(turbines)), 1.2, 3.2))
    masts = [each for each in masts if _is_within(view, *_on_map(view, [each])[0])]
    names, at = [each.name for each in (*masts, *turbines)], _on_map(view, [*masts, *turbines])
    with map_style(FONT_SIZE):
        drawing, axes = _new_map(view)
        image = draw_layer(
            axes, _shaded(values, scale, view) if layer == "elevation" else values, view, "none"
        )
        image.set(cmap=scale.colours, clim=scale.limits)
        draw_landmarks(
            axes, view, Landmarks(is_real=False)
        )  # the scale bar; shores are too coarse for a site
        axes.plot(*at[-count:].T, "o", ms=2 * radius, mfc="black", mec="white", mew=0.8)
        axes.plot(*at[:-count].T, "^", ms=9, mfc=_MAST, mec="white", mew=0.8)
        named = len(names) if count <= _MOST_NAMED else len(masts)
        places, room = axes.transData.transform(at[:named]), list(axes.bbox.extents)
        labels = placed_labels(names[:named], places, NAME_SIZE, room, radius + 1)
        picture = inline_svg(drawing, title, names_over(drawing, labels))
    keys = [("black", "turbines"), *[(_MAST, "masts")] * bool(masts)]
    return half(
        title, picture, scale.key, legend(keys + [(MISSING, "no data")] * bool(np.isnan(values).any()))
    )


def _on_map(view: MapView, marks: Sequence[Mark]) -> Array:
    _, east, north = zip(*marks, strict=True)
    if view.crs:
        return np.column_stack(transformer(None, view.crs).transform(list(east), list(north)))
    west = view.bounds[0]
    return np.column_stack([west + (np.array(east) - west + 180) % 360 - 180, north])


def _is_within(view: MapView, x: float, y: float) -> bool:
    left, bottom, right, top = view.bounds
    return left <= x <= right and bottom <= y <= top


def _shaded(elevation: Array, scale: _Scale, view: MapView) -> Array:
    """Its colours, lit from the north-west. The light is scaled to the slopes, so that gentle hills show too."""
    colours = scale.colours(Normalize(*scale.limits)(np.ma.masked_invalid(elevation)))
    if min(elevation.shape) < 2:
        return colours
    southward, eastward = np.gradient(elevation, *np.divide(view.size(1e3, 1e3)[::-1], elevation.shape))
    facing = np.nan_to_num(southward + eastward)
    light = np.tanh(facing / (np.percentile(np.abs(facing), 97) or np.inf))
    colours[..., :3] = np.clip(
        colours[..., :3] * (1 + np.where(light > 0, 0.15, 0.4) * light)[..., None], 0, 1
    )
    return colours


def _colours(layer: str) -> Colormap:
    if layer in _OWN_COLOURS:
        return LinearSegmentedColormap.from_list(layer, _OWN_COLOURS[layer]).with_extremes(bad=MISSING)
    return colour_ramp(layer in LESS_IS_BETTER)


def layout_figure(yields: Mapping[str, Sequence]) -> Markup:
    """A site's turbines, named where there is room, and coloured by their wake loss."""
    in_degrees = "x" not in yields
    if in_degrees:
        x, y = np.unwrap(yields["longitude"], period=360), np.array(yields["latitude"])
    else:
        x, y = np.array(yields["x"]), np.array(yields["y"])
    margin = 0.1 * max(np.ptp(x), np.ptp(y))
    bounds = x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin
    loss, title = 100 * np.array(yields["wake_loss"], float), "Wake loss of each turbine (%)"
    scale, radius = (
        _ramp(loss.min(), loss.max(), _colours("wake_loss")),
        float(np.clip(30 / math.sqrt(x.size), 1.5, 7)),
    )
    with map_style(FONT_SIZE):
        drawing, axes = _new_map(MapView(bounds, None if in_degrees else "m", ("East", "North")))
        dots = axes.scatter(x, y, (2 * radius) ** 2, loss, edgecolors=_OUTLINE, lw=0.5, clip_on=False)
        dots.set(cmap=scale.colours, clim=scale.limits)
        # matplotlib writes no tooltips, so an invisible circle over each dot carries one.
        places, height = axes.transData.transform(np.column_stack([x, y])), drawing.bbox.height
        tooltips = [
            tag("circle", tag("title", f"{name}: {lost:.1f}%"), cx=east, cy=height - up, r=radius, opacity=0)
            for name, lost, (east, up) in zip(yields["turbine"], loss, places, strict=True)
        ]
        names, room = [str(name) for name in yields["turbine"]], list(axes.bbox.padded(4).extents)
        labels = placed_labels(names, places, NAME_SIZE, room, radius) if x.size <= _MOST_NAMED else []
        picture = inline_svg(drawing, title, names_over(drawing, labels), tooltips)
    caption = "Turbines are named where there is room." * (len(labels) < x.size)
    return figure(title, picture, scale.key, caption=caption, size="half")


def _classes(names: Sequence[str]) -> _Scale:
    """For values that count the names from 1."""
    colours = [INKS[index % len(INKS)] for index in range(len(names))]
    key = legend(zip(colours, names, strict=True))
    return _Scale(ListedColormap(colours).with_extremes(bad=MISSING), (0.5, len(names) + 0.5), key)


def _ramp(low: float, high: float, colours: Colormap, marks: Ticks = ()) -> _Scale:
    if high - low <= 1e-5 * abs(high):
        middle = to_hex(colours(0.5))
        key = legend([(middle, f"{number(low)} throughout")])
        return _Scale(ListedColormap([middle]).with_extremes(bad=MISSING), (low - 1, high + 1), key)
    marks = marks or ticks(low, high, 5)
    labels = [tag("span", label, style=f"left:{(value - low) / (high - low):.1%}") for value, label in marks]
    stops = ",".join(to_hex(colour) for colour in colours(np.linspace(0, 1, 17)))
    bar = tag("div", style=f"background:linear-gradient(90deg,{stops})")
    return _Scale(colours, (low, high), tag("div.scale", bar, labels))


def _new_map(view: MapView) -> tuple[Figure, Axes]:
    width, height = view.size(*_LARGEST_MAP)
    # A flat map still needs room for the label of its y axis.
    room = max(math.ceil(height), 60)
    drawing = new_figure(_BELOW + room + _ABOVE)
    box = _LEFT + (_LARGEST_MAP[0] - width) / 2, _BELOW + (room - height) / 2, width, height
    return drawing, draw_map(drawing, box, view)


def unscreened_mask(stored: Mapping[str, Any]) -> Array:
    """Where an exclusion's raster has no data, north up."""
    return np.repeat(np.arange(len(stored["runs"])) % 2 == 1, stored["runs"]).reshape(stored["shape"])
