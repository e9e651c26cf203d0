"""What tells a reader where a map lies: shores, borders, rivers, the study's zones and a scale bar."""

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wind_physics.constants import Array
from wind_physics.places.grid import transformer
from windyield.outputs.lettering import placed_labels
from windyield.outputs.map_drawing import MapView
from windyield.outputs.sampling import sample_layers
from windyield_catalogs.terrain.coastlines import read_segments

CREDIT = "Shores, borders and rivers: GSHHG (Wessel and Smith)"
ZONES_FILE = "totals.geojson"
ZONE_INK = "#e8177d"
_STYLES: dict[str, dict[str, Any]] = {
    "rivers": {"color": "#a8dcff", "linewidth": 0.7},
    "shores": {"color": "black", "linewidth": 0.7},
    "made-up shore": {"color": "black", "linewidth": 0.7},
    "borders": {"color": "black", "linewidth": 0.7, "dashes": (4, 2.5)},
    "zones": {"color": ZONE_INK, "linewidth": 1.1},
}
CREDITED = {"rivers", "shores", "borders"}
_WIDEST_WITH_RIVERS = 600  # km
_MOST_NAMED_ZONES = 30
_DEMO_FILE = re.compile(r"synthetic-\d{4}-\d\d\.nc")
_EARTH = pyproj.Geod(ellps="WGS84")
_KM_PER_DEGREE = 111.2
_SHORE = 0.5  # m above the sea


@dataclass(frozen=True, eq=False)
class Landmarks:
    is_real: bool = True  # the demo's coast is made up, and the real one would contradict it
    zones: Mapping[str, list[Array]] = field(default_factory=dict)  # rings of longitude and latitude
    shore: Array | None = None  # the made-up one, as `map_lines` gives it


def landmarks_of(
    summary: Mapping[str, Any], turbine: Mapping[str, Any], fetch: Callable[[str], Path]
) -> Landmarks:
    """`fetch` says where a result can be read. Zones are left out if their file is gone."""
    names = (re.split(r"[\\/]", each["path"])[-1] for each in summary["inputs"])
    is_real = not any(map(_DEMO_FILE.fullmatch, names))
    zones: dict[str, list[Array]] = {}
    if "zone" in turbine.get("totals", {}).get("kind", ()):
        path = fetch(f"{turbine['name']}/{ZONES_FILE}")
        for feature in json.loads(path.read_bytes())["features"] if path.is_file() else ():
            if feature["properties"]["kind"] == "zone":
                zones.setdefault(feature["properties"]["zone"], []).extend(_rings(feature["geometry"]))
    has_own_shore = not is_real and "elevation" in turbine.get("layers", ())
    return Landmarks(is_real, zones, _shore(fetch(turbine["file"])) if has_own_shore else None)


def _shore(results: Path) -> Array | None:
    sampled = sample_layers(results, ["elevation"])
    elevation, (left, bottom, right, top) = sampled.layers["elevation"].values, sampled.bounds
    if min(elevation.shape) < 2 or not np.nanmin(elevation) < _SHORE < np.nanmax(elevation):
        return None
    lines = Figure().add_subplot().contour(elevation, [_SHORE]).allsegs[0]
    points = np.vstack([part for line in lines for part in (line, [np.nan, np.nan])])
    shares = (points + 0.5) / elevation.shape[::-1]
    return (left, top) + shares * (right - left, bottom - top)


def _rings(geometry: Mapping[str, Any] | None) -> list[Array]:
    if not geometry or not geometry["type"].endswith("Polygon"):
        return []
    polygons = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    return [np.array(ring, float)[:, :2] for polygon in polygons for ring in polygon if ring]


def map_lines(view: MapView, landmarks: Landmarks, width: float) -> dict[str, Array]:
    """Each kind that is near a map `width` points wide, as (point, x and y) with NaN between its lines."""
    box = _box_in_degrees(view)
    if box is None:
        return {}
    across = _ground_width(view) / 1e3
    kinds = ["shores", "borders"] if landmarks.is_real else []
    if kinds and max(across, _KM_PER_DEGREE * (box[3] - box[1])) < _WIDEST_WITH_RIVERS:
        kinds.insert(0, "rivers")
    segments = {kind: read_segments(kind, box, across / width) for kind in kinds}
    if rings := [_near(ring, box) for rings in landmarks.zones.values() for ring in rings]:
        segments["zones"] = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    placed = {kind: _on_map(each, view) for kind, each in segments.items()}
    lines = {kind: _joined(each) for kind, each in placed.items() if len(each)}
    return lines if landmarks.shore is None else {"made-up shore": landmarks.shore} | lines


def draw_landmarks(axes: Axes, view: MapView, landmarks: Landmarks, weight: float = 1) -> list[str]:
    """Draw the lines, and a scale bar above the map. Returns the kinds of line that were drawn."""
    lines = map_lines(view, landmarks, axes.bbox.width)
    # A pale edge keeps a dark line visible on the dark end of the colours.
    if edged := [points for kind, points in lines.items() if kind != "rivers"]:
        axes.add_line(Line2D(*np.concatenate(edged).T, color="white", alpha=0.6, linewidth=1.9 * weight))
    for kind, points in lines.items():
        axes.add_line(Line2D(*points.T, **_STYLES[kind] | {"linewidth": weight * _STYLES[kind]["linewidth"]}))
    _draw_scale_bar(axes, view)
    return list(lines)


def zone_labels(
    axes: Axes, view: MapView, landmarks: Landmarks, size: float
) -> list[tuple[str, float, float]]:
    """The zones' names that find room, with their centres in the figure's points."""
    zones = {name: rings for name, rings in landmarks.zones.items() if rings}
    if not 0 < len(zones) <= _MOST_NAMED_ZONES or (box := _box_in_degrees(view)) is None:
        return []
    largest = [max(rings, key=lambda ring: np.ptp(ring, axis=0).prod()) for rings in zones.values()]
    on_map = [_projected(_near(ring, box), view).clip(view.bounds[:2], view.bounds[2:]) for ring in largest]
    middles = np.array([(ring.min(axis=0) + ring.max(axis=0)) / 2 for ring in on_map])
    return placed_labels(list(zones), axes.transData.transform(middles), size, list(axes.bbox.extents))


def scale_bar(view: MapView, longest: float) -> tuple[float, str] | None:
    """A round distance of at most `longest` times the map's width, as a share of that width and in words."""
    _, bottom, _, top = view.bounds
    if not (across := _ground_width(view)):
        return None
    decade = 10.0 ** math.floor(math.log10(across * longest))
    metres = next(decade * digit for digit in (5, 2, 1) if decade * digit <= across * longest * (1 + 1e-9))
    words = f"{metres / 1e3:,g} km" if metres >= 1e3 else f"{metres:g} m"
    if view.crs:
        words += " at the centre" * (across > 2e6)
    elif top - bottom > 5:
        words += f" at {abs(bottom + top) / 2:.0f}°{'S' if bottom + top < 0 else 'N'}"
    return metres / across, words


def _ground_width(view: MapView) -> float:
    """In metres, at the scale of the map's middle; 0 if that lies off the globe."""
    left, bottom, right, top = view.bounds
    x, y = (left + right) / 2 + (right - left) * np.array([0, 1e-3]), np.full(2, (bottom + top) / 2)
    east, north = transformer(view.crs, None).transform(x, y) if view.crs else (x, y)
    across = 1e3 * _EARTH.inv(east[0], north[0], east[1], north[1])[2]
    return across if math.isfinite(across) else 0.0


def _draw_scale_bar(axes: Axes, view: MapView) -> None:
    width, height = axes.bbox.size
    if bar := scale_bar(view, max(0.3, 30 / width)):
        share, words = bar
        low, high = 1 + 7 / height, 1 + 12 / height
        style: dict[str, Any] = {"transform": axes.transAxes, "color": "black", "clip_on": False}
        axes.add_line(Line2D([0, 0, share, share], [high, low, low, high], linewidth=1.2, **style))
        axes.text(share + 5 / width, low - 1 / height, words, **style)


def _box_in_degrees(view: MapView) -> tuple[float, float, float, float] | None:
    """West, south, east and north; the east is past 180 across the date line."""
    if not view.crs:
        return view.bounds
    left, bottom, right, top = view.bounds
    mesh = np.meshgrid(np.linspace(left, right, 21), np.linspace(bottom, top, 21))
    east, north = transformer(view.crs, None).transform(*mesh)
    if not (known := np.isfinite(east) & np.isfinite(north)).any():
        return None
    east, north = east[known], north[known]
    middle = east[east.size // 2]
    east = middle + (east - middle + 180) % 360 - 180
    margin = 0.05 * np.ptp(north)  # for what bulges between the mesh's points, such as a pole
    if np.ptp(east) > 180:
        return -180, north.min() - margin, 180, north.max() + margin
    return east.min() - margin, north.min() - margin, east.max() + margin, north.max() + margin


def _near(ring: Array, box: tuple[float, float, float, float]) -> Array:
    """The same ring without a jump in longitude, on the map's side of the date line."""
    east = np.unwrap(ring[:, 0], period=360)
    return np.column_stack([east + 360 * round(((box[0] + box[2]) / 2 - east.mean()) / 360), ring[:, 1]])


def _projected(points: Array, view: MapView) -> Array:
    if not view.crs:
        return points
    placed = np.stack(transformer(None, view.crs).transform(points[..., 0], points[..., 1]), axis=-1)
    return np.where(np.isfinite(placed), placed, np.nan)


def _on_map(segments: Array, view: MapView) -> Array:
    placed = _projected(segments, view)
    kept = ((placed.max(axis=1) >= view.bounds[:2]) & (placed.min(axis=1) <= view.bounds[2:])).all(axis=1)
    if view.crs:
        # Where a projection cuts the globe open, a segment's middle stays with one of its ends.
        astray = np.hypot(*(_projected(segments.mean(axis=1), view) - placed.mean(axis=1)).T)
        kept &= astray <= np.hypot(*(placed[:, 1] - placed[:, 0]).T) / 4
    return placed[kept]


def _joined(segments: Array) -> Array:
    """Segments that follow each other become one line, which matplotlib can thin and dash."""
    is_last = np.append((segments[:-1, 1] != segments[1:, 0]).any(axis=1), True)
    points = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1)
    return points[np.column_stack([np.ones_like(is_last), is_last, is_last])]
