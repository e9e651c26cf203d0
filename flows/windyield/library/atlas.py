"""The flow that an atlas of mean speed gives: at some points, or on every pixel over the wind."""

import functools
import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.atlas.geometry import anchor_height, cells_around, pixels_over, speed_at
from wind_physics.atlas.pixels import inverse_speed
from wind_physics.constants import Array
from wind_physics.datasets.blocks import shaped, unpacked
from wind_physics.datasets.pixels import map_pixels
from wind_physics.errors import InputError
from wind_physics.flags import FAR_EXTRAPOLATION, FAR_SCALING, flag_warnings
from wind_physics.layers import LAYERS
from wind_physics.notes import Assumption
from wind_physics.places import place_coordinates, place_dims, place_sizes, places_of, point_grid
from wind_physics.places.grid import Box, Grid, Window
from wind_physics.terrain.ruggedness import terrain_error
from wind_physics.wind.atmosphere import RESOURCE_HEIGHT
from wind_physics.wind.profile import log_law
from windyield.execution.blocks import is_lazy
from windyield.execution.tasks import run_tasks
from windyield.library.arguments import folder, note_inputs
from windyield.library.climate import by_height, contexts
from windyield.library.points import FlowPoints, flow_dataset, mast_position
from windyield.library.results import noted
from windyield.study.maps import AtlasSection
from windyield_catalogs.given import local_path
from windyield_catalogs.terrain.atlas import FASTEST_MEAN, Atlas
from windyield_catalogs.terrain.raster import Raster, open_raster

MOST_PIXELS = 200_000_000
MOST_HELD = 1_000_000  # pixels of a flow that is computed at once
SLOWEST_MEAN = 1.5  # m/s; an atlas that never reaches it holds something else, such as capacity factors
Rasters = Mapping[float, Raster]  # by height, the main one first


def open_atlas(section: AtlasSection) -> Rasters:
    paths = {height: local_path(name, folder(), "[atlas]") for height, name in section.files.items()}
    note_inputs(paths.values())
    return {height: open_raster(path) for height, path in paths.items()}


def atlas_at(climates: Sequence[xr.Dataset], rasters: Rasters, points: FlowPoints) -> xr.Dataset:
    """A model's wind gets each pixel's mean speed. A mast keeps its own, and the atlas says how others differ."""
    first, labels, notes = climates[0], points.labels, list[str]()
    east, north = points.degrees(next(iter(rasters.values())), first, "[atlas]", centred=True)
    if has_mast := contexts(first)[0][0].is_measured:
        east, north = np.column_stack([np.array([east, north]), mast_position(first, "[atlas]")])
    pixels = {h: _sampled(raster, east, north, [*labels, "the mast"]) for h, raster in rasters.items()}
    speed_up = np.empty(len(labels))
    for height in np.unique(points.heights).tolist():
        speed = speed_at(pixels, anchor := anchor_height(list(rasters), height))
        source, assumed = (speed[-1], []) if has_mast else _source_speed(climates, anchor)
        at = np.flatnonzero(points.heights == height)
        speed_up[at], notes = np.nan_to_num(speed[at] / float(source), nan=1.0), [*notes, *assumed]
    by_sector = speed_up[:, None].repeat(first.sizes["sector"], axis=1)
    layers = {"speed_up": by_sector, "error": terrain_error(by_sector, 0 * speed_up, 0 * speed_up) * has_mast}
    if has_mast:
        text = "The mast keeps its mean speed, and the atlas scales it from the mast's pixel."
        notes.append(Assumption(text, "atlas"))
    notes += flag_warnings({"far_scaling": int(max(speed_up.max(), 1 / speed_up.min()) > FAR_SCALING)}, 1)
    return noted(flow_dataset(layers, [points.dim], points.coords), *notes, atlas_heights=sorted(rasters))


def _sampled(raster: Raster, longitude: Array, latitude: Array, labels: Sequence[str]) -> Array:
    speeds = np.array([raster.sample(point).item() for point in map(point_grid, longitude, latitude)])
    if (wrong := ~((speeds > SLOWEST_MEAN) & (speeds < FASTEST_MEAN))).any():
        number = int(wrong.argmax())
        found = "no value" if np.isnan(speeds[number]) else f"the value {speeds[number]:g}"
        raise InputError(
            f"The atlas {raster.path} has {found} at {labels[number]} (longitude {longitude[number]:.4f}, latitude "
            f"{latitude[number]:.4f}). Give a layer of mean wind speed in m/s that covers the farm."
        )
    return speeds


def _source_speed(climates: Sequence[xr.Dataset], height: float) -> tuple[Any, list[str]]:
    """The mean speed of the wind's files, so that a speed factor acts on the atlas too."""
    nearest = min(climates, key=lambda climate: abs(np.log(climate.attrs["hub_height"] / height)))
    own, (context, *_) = nearest.attrs["hub_height"], contexts(nearest)[0]
    speed: Any = nearest.variables["mean_wind_speed"].astype(float) / context.speed_factor
    if own == height:
        return speed, []
    if not context.roughness_known:
        raise InputError(
            f"The atlas is for {height:g} m, and the climate has no roughness to get there. Give one at that "
            "height too."
        )
    text = f"The atlas is compared with the climate at {own:g} m, carried to {height:g} m over its roughness."
    roughness: Any = nearest.variables["roughness_length"]
    return log_law(speed, own, height, roughness), [Assumption(text, "atlas.height")]


def atlas_map(climates: Sequence[xr.Dataset], rasters: Rasters, box: Box | None) -> xr.Dataset:
    """Lazy, but the atlas is checked from end to end now, before any wind is read."""
    first, main = climates[0], next(iter(rasters.values()))
    if not isinstance(wind := places_of(first), Grid):
        raise InputError(
            f"An atlas's map needs wind on a grid, and this is on {wind}. Give the farm or the points as at."
        )
    if (grid := pixels_over(main.grid, wind, box)) is None:
        raise InputError(
            f"The atlas {main} does not overlap the wind ({wind}). Use an atlas of that area, or check wind.bbox."
        )
    if grid.y.size * grid.x.size > MOST_PIXELS:
        raise InputError(
            f"The atlas {main.path} has {grid.y.size:,} x {grid.x.size:,} pixels over the wind, and the limit is "
            f"{MOST_PIXELS:,} in all. Narrow wind.bbox, or resample the atlas."
        )
    atlas = Atlas(rasters, grid, wind)
    anchors = list(dict.fromkeys(atlas.anchor(each.attrs["hub_height"]) for each in climates))
    under, notes = _scan(atlas, anchors)
    if box is None and grid.shape != main.grid.shape:
        text = f"The atlas reaches beyond the wind files, so the maps have only its part over them: {grid}."
        notes.append(text)
    for height, each in by_height(climates, "local_flow").items():
        if len(climates) > 1 and list(rasters) == [height]:  # that climate is only compared with the atlas
            continue
        level = contexts(each)[0][0].measured_height or height
        if max(level / height, height / level) > FAR_EXTRAPOLATION:
            notes.append(
                f"The atlas sets the mean speed at {height:g} m, but the spread of speeds and the rose come from "
                f"wind at {level:g} m, over a factor {FAR_EXTRAPOLATION:g} away in height."
            )
    found = [_source_speed(climates, height) for height in anchors]
    source = xr.Variable.concat([speed.transpose(*place_dims(first)) for speed, _ in found], "height")
    class_height = RESOURCE_HEIGHT if len(rasters) > 1 else anchors[0]
    work, dims = functools.partial(_speed_up, atlas, anchors, class_height), list(place_sizes(grid))
    blocks = map_pixels(work, grid, first, [source.transpose(..., "height").data], [])
    arrays, cells = unpacked(blocks, _LAYERS, {"height": len(anchors)}), ("source_y", "source_x")
    coords = place_coordinates(grid) | {"height": anchors}
    flow = flow_dataset({"speed_up": arrays["speed_up"][..., None]}, [*dims, "height"], coords)
    described = {"long_name": "mean wind speed", "units": "m s-1", "height": class_height}
    flow = flow.transpose("height", "sector", *dims).assign(
        atlas_speed=(dims, arrays["atlas_speed"], described),
        source_speed=(("height", *cells), source.data, {"long_name": "mean of each cell of the wind"}),
        source_under=(cells, under, {"long_name": "whether the cell lies under the atlas"}),
    )
    # An atlas of one height scales all heights alike.
    flow = flow.squeeze("height", drop=len(rasters) == 1) if len(anchors) == 1 else flow
    if not is_lazy(first) and grid.y.size * grid.x.size <= MOST_HELD:
        flow = flow.compute(scheduler="threads")
    return noted(flow, *notes, *(note for _, own in found for note in own), atlas_heights=sorted(rasters))


_LAYERS = {
    "speed_up": replace(LAYERS["speed_up"], dims=("height",)),
    "atlas_speed": LAYERS["mean_wind_speed"],
}


def _speed_up(
    atlas: Atlas, anchors: Sequence[float], class_height: float, window: Window, *given: Any
) -> dict[str, Array]:
    (cells, weights, _, (source,), *_), speeds = given, atlas.read(window)
    inverse = (inverse_speed(own, cells, weights) for own in source.T)
    factors = [speed_at(speeds, height) * own for height, own in zip(anchors, inverse, strict=True)]
    found = {"speed_up": np.column_stack(factors), "atlas_speed": speed_at(speeds, class_height)}
    return shaped(found, _LAYERS, atlas.grid[window].shape)


def _scan(atlas: Atlas, anchors: Sequence[float]) -> tuple[Array, list[str]]:
    """Which of the wind's cells lie under the atlas, and warnings."""
    under, peaks = np.zeros(atlas.wind_grid.shape, bool), dict.fromkeys(atlas.rasters, 0.0)
    gains: Counter[tuple[float, float]] = Counter()

    def note(_: Window, seen: tuple[Array, dict[float, float], dict[tuple[float, float], float]]) -> None:
        under.flat[seen[0]] = True
        peaks.update({height: max(peak, seen[1][height]) for height, peak in peaks.items()})
        gains.update(seen[2])

    run_tasks("Checking the atlas", _look, (atlas, anchors), atlas.tiles, note)
    for height, peak in peaks.items():
        if not peak:
            raise InputError(
                f"The atlas {atlas.rasters[height]} has no wind speed over the map ({atlas.grid}). Use an atlas "
                "of that area."
            )
        if peak < SLOWEST_MEAN:
            raise InputError(
                f"{atlas.rasters[height].path} holds no value above {peak:.3g}, so it is not mean wind speed in "
                "m/s. Give the atlas's wind-speed layer."
            )
    if not under.any():
        raise InputError("The layers of [atlas] have no pixel in common. Use layers of one area.")
    return under, [
        f"The atlas is on average no windier at {upper:g} m than at {lower:g} m. Check that each file in [atlas] "
        "has its own height."
        for (lower, upper), gain in sorted(gains.items())
        if gain <= 0
    ]


def _look(shared: tuple[Atlas, Sequence[float]], window: Window) -> tuple[Array, Any, Any]:
    """The cells around the pixels that have a speed, each layer's peak, and each one's gain on the one below."""
    atlas, anchors = shared
    cells, weights = cells_around(atlas.grid[window], atlas.wind_grid)
    speeds = {h: np.where(weights.any(axis=1), speed, np.nan) for h, speed in atlas.read(window).items()}
    known = np.all([np.isfinite(speed_at(speeds, height)) for height in anchors], axis=0)
    peaks = {height: float(np.nanmax(speed, initial=0)) for height, speed in speeds.items()}
    gains = {(a, b): float(np.nansum(speeds[b] - speeds[a])) for a, b in itertools.pairwise(sorted(speeds))}
    return np.flatnonzero(np.bincount(cells[known].ravel())), peaks, gains
