"""The flow over hills and changing roughness on every pixel of a map, made tile by tile."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from wind_physics.atlas.geometry import cells_around, pixels_over
from wind_physics.climate.scaling import blend
from wind_physics.constants import METRES_A_DEGREE, Array
from wind_physics.datasets.blocks import layer_dataset, shaped, unpacked
from wind_physics.datasets.pixels import cell_array, map_pixels, source_grid
from wind_physics.errors import InputError
from wind_physics.flags import quality_flag
from wind_physics.layers import FLOW_LAYERS, LAYERS, Layer
from wind_physics.notes import Assumption
from wind_physics.places import distances, place_coordinates, place_dims, place_sizes, places_of
from wind_physics.places.grid import Box, Grid, Window
from wind_physics.places.lattice import outline, project, regular_grid, typical_sides, windows
from wind_physics.terrain.pixels import roughness_between
from windyield.execution.blocks import is_lazy
from windyield.execution.tasks import run_tasks
from windyield.library.climate import contexts
from windyield.library.ground import TILE_SPAN, Terrain, ends_near, is_steep
from windyield.library.points import mast_position
from windyield.library.results import noted
from windyield.library.terrain import (
    FAR_FROM_MAST,
    FAR_FROM_MODEL,
    Source,
    check_elevation,
    check_reach,
    flow_layers,
    rounded_mast,
    shown_layers,
)
from windyield_catalogs.crs import utm_zone
from windyield_catalogs.terrain.elevation import raster_coordinates, read_ground_around
from windyield_catalogs.terrain.roughness import read_cover_around

MOST_PIXELS = 25_000_000  # of a map: 500 x 500 km at 100 m
MOST_RASTER_PIXELS = 4_000_000_000  # of a raster, under a map
MOST_HELD = 250_000  # pixels of a flow that is computed at once
AROUND_A_PLACE = 25_000.0  # m: how far the map of one place's wind reaches
_WIDEST_UTM = 12.0  # degrees of longitude
_BY_SECTOR = ("speed_up", "turning", "orographic_speed_up", "roughness_speed_up", "inflow_angle")
_ALIKE_AT_ALL_HEIGHTS: dict[str, tuple[str, ...]] = {
    "far_roughness": ("sector",),
    "displacement": ("sector",),
}
_ALIKE_AT_ALL_HEIGHTS |= dict.fromkeys(("elevation", "ruggedness_index", "steep_share", "quality_flag"), ())
_UNPROVEN = (
    "A terrain map ranks places; it does not know their level. The source's own bias stays in every pixel and in "
    "P90, with a term for the flow model that is a judgement and not a measured error. Stability, sea breezes and "
    "valley winds are left out. Measure before you invest."
)


@dataclass(frozen=True, eq=False)
class _Job:
    """What every tile shares."""

    terrain: Terrain
    source: Source
    grid: Grid
    layers: Mapping[str, Layer]
    masts: Mapping[float, Mapping[str, Array]]  # by hub height; empty for a model's wind


def terrain_map(
    climates: Sequence[xr.Dataset], terrain: Terrain, resolution: float, box: Box | None
) -> xr.Dataset:
    """Lazy unless it is small, but the rasters are checked from end to end now."""
    climates = sorted(climates, key=lambda each: each.attrs["hub_height"])
    first, source = climates[0], Source.of(climates)
    wind, heights = source_grid(first), list(source.contexts)
    grid = _pixels(terrain, wind, box or around_a_place(first), resolution)
    side = int(np.clip(2 ** round(math.log2(TILE_SPAN / resolution)), 4, 256))
    notes = _scan(terrain, grid, windows(grid.shape, (side, side)))

    declared, layers = FLOW_LAYERS | {"quality_flag": LAYERS["quality_flag"]}, {}
    for name in ("speed_up", "turning", "error", "mean_speed_up", *shown_layers(terrain), "quality_flag"):
        dims = _ALIKE_AT_ALL_HEIGHTS.get(name, ("height", "sector") if name in _BY_SECTOR else ("height",))
        layers[name] = replace(declared[name], dims=dims)
    job = _Job(terrain, source, grid, layers, _masts(first, terrain, source))
    given = [
        first.variables["roughness_length"],
        *(each.variables["sector_moments"].isel(power=0) for each in climates),
    ]
    blocks = map_pixels(
        functools.partial(_tile, job), grid, first, [cell_array(each, first) for each in given], [], side=side
    )
    arrays = unpacked(blocks, layers, {"height": len(heights), "sector": source.sectors})
    coords = place_coordinates(grid) | {"height": heights, "sector": first.variables["sector"]}
    flow = layer_dataset(arrays, layers, place_sizes(grid), coords)
    flow = flow.squeeze("height") if len(heights) == 1 else flow
    if place_dims(first):
        cells, weights = cells_around(outline(grid, 257), wind)
        under = np.isin(np.arange(math.prod(wind.shape)), cells[weights > 0]).reshape(wind.shape)
        flow["source_under"] = (
            ("source_y", "source_x"),
            under,
            {"long_name": "whether the cell lies under the map"},
        )
    if not is_lazy(first) and math.prod(grid.shape) <= MOST_HELD:
        flow = flow.compute(scheduler="threads")
    notes += [*source.notes(terrain, math.nan), Assumption(_UNPROVEN, "uncertainty")]
    notes += rounded_mast(first, terrain, source) if source.context.is_measured else []
    return noted(flow, *notes, resolution=resolution)


def far_pixels(flow: xr.Dataset, climates: Sequence[xr.Dataset]) -> list[str]:
    """Of a map that is made from the climates of single places: a model's, or one for each mast."""
    grid = places_of(flow)
    assert isinstance(grid, Grid)
    positions = [places_of(each).degrees() for each in climates]
    away = np.min([distances((x.item(), y.item()), outline(grid, 17)) for x, y in positions], axis=0).max()
    is_mast = contexts(climates[0])[0][0].is_measured
    limit, origin = (FAR_FROM_MAST[0], "a mast") if is_mast else (FAR_FROM_MODEL, "the place of the wind")
    if not away > limit:
        return []
    return [
        f"The map reaches {away / 1e3:,.0f} km from {origin}, whose wind stands for about {limit / 1e3:g} km. Farther "
        "pixels get that wind all the same, and their error may be larger than stated. Narrow the map, or use wind "
        "on a grid."
    ]


def _tile(
    job: _Job, window: Window, cells: Array, weights: Array, _: Array, on: Sequence[Array], *__: Any
) -> Any:
    """`on` the cells are the climates' roughness, and then each height's speeds by sector."""
    pixels, source, heights = job.grid[window], job.source, list(job.source.contexts)
    positions = np.array([each.ravel() for each in pixels.degrees()])
    roughness = roughness_between(on[0], on[1].sum(axis=1), heights[0], source.context, cells, weights)
    roughness = source.roughness(roughness)
    effects, _notes = job.terrain.effects(positions, heights, source.sectors, source.context, roughness)
    parts = []
    for height, by_sector in zip(heights, on[1:], strict=True):
        own = np.full(len(cells), height)
        speeds = blend(np.ascontiguousarray(by_sector), cells, weights).T
        parts.append(
            flow_layers(job.terrain, effects.at(own), job.masts.get(height), speeds, own, positions[1])
        )
    gap = np.isnan(effects.layers.get("elevation", np.zeros(len(cells))))
    found = {}
    for name in parts[0]:
        values = (
            parts[0][name] if name in _ALIKE_AT_ALL_HEIGHTS else np.stack([each[name] for each in parts], 1)
        )
        found[name] = np.where(gap, np.nan, values.T).T
    is_unknown = np.any(list(ends_near(effects.layers).values()), axis=0)
    found["quality_flag"] = quality_flag(
        gap, steep_ground=is_steep(effects.layers), unknown_ground=is_unknown
    )
    return shaped(found, job.layers, pixels.shape)


def _masts(climate: xr.Dataset, terrain: Terrain, source: Source) -> dict[float, Mapping[str, Array]]:
    if not source.context.is_measured:
        return {}
    position = np.array(mast_position(climate, "[terrain]"))[:, None]
    check_reach(terrain, position, ["the mast"], False)
    levels = {height: source.mast_level(height) for height in source.contexts}
    roughness = source.roughness(climate["roughness_length"].values.reshape(1))
    heights = sorted({*levels, *levels.values()})
    effects, _ = terrain.effects(position, heights, source.sectors, source.context, roughness)
    check_elevation(terrain, effects.layers, ["the mast"])
    return {height: effects.at(np.array([level])) for height, level in levels.items()}


def around_a_place(climate: xr.Dataset) -> Box | None:
    if place_dims(climate):
        return None
    east, north = (each.item() for each in places_of(climate).degrees())
    up = AROUND_A_PLACE / METRES_A_DEGREE
    across = up / max(math.cos(math.radians(north)), 0.01)
    return None if math.isnan(north) else (east - across, north - up, east + across, north + up)


def _pixels(terrain: Terrain, wind: Grid, box: Box | None, resolution: float) -> Grid:
    """Square ones where there is wind and every raster, in the terrain's projection or else in one of their own."""
    parts = []
    for key, raster in terrain.rasters.items():
        if (part := pixels_over(raster.grid, wind, box)) is None:
            raise InputError(
                f"terrain.{key} {raster} does not overlap the wind ({wind if box is None else box}). Use a raster of "
                "that area, or check wind.bbox."
            )
        if math.prod(part.shape) > MOST_RASTER_PIXELS:
            raise InputError(
                f"{raster.path} has {part.y.size:,} x {part.x.size:,} pixels over the wind, and the limit is "
                f"{MOST_RASTER_PIXELS:,} in all. Narrow wind.bbox, or resample it to 30 m."
            )
        parts.append(part)
    crs = _projection(parts[0])
    ends = np.array([[(np.nanmin(v), np.nanmax(v)) for v in project(outline(part), crs)] for part in parts])
    left, bottom = np.round(ends[..., 0].max(axis=0) / resolution) * resolution
    right, top = np.round(ends[..., 1].min(axis=0) / resolution) * resolution
    shape = round((top - bottom) / resolution), round((right - left) / resolution)
    if min(shape) < 1:
        raise InputError(
            f"The rasters of [terrain] and the wind have no pixel of {resolution:g} m in common. Use rasters of one "
            "area, or a finer terrain.resolution."
        )
    if math.prod(shape) > MOST_PIXELS:
        raise InputError(
            f"A map of the terrain would have {shape[0]:,} x {shape[1]:,} pixels of {resolution:g} m, and the limit is "
            f"{MOST_PIXELS:,} in all. Narrow wind.bbox, or raise terrain.resolution."
        )
    return regular_grid(left, top, (resolution, resolution), shape, crs)


def _projection(raster: Grid) -> str:
    """The raster's own, if its metres are those of the ground."""
    if raster.crs and np.allclose(typical_sides(raster), (raster.y_step, raster.x_step), rtol=0.05):
        return raster.crs
    east, north = outline(raster, 3).degrees()
    middle = float(east[1, 1] + 180) % 360 - 180, float(north[1, 1])
    if np.ptp(east) <= _WIDEST_UTM and abs(middle[1]) < 80:
        return utm_zone(*middle).to_wkt()
    return pyproj.CRS(proj="laea", lon_0=round(middle[0]), lat_0=round(middle[1]), datum="WGS84").to_wkt()


def _scan(terrain: Terrain, grid: Grid, tiles: Sequence[Window]) -> list[str]:
    """The rasters' warnings, each kind once. A false value is refused here, before any wind is read."""
    notes: dict[str, str] = {}
    has_values = dict.fromkeys(terrain.rasters, False)

    def note(_: Window, seen: tuple[list[str], dict[str, bool]]) -> None:
        for text in seen[0]:
            kind = re.sub(r"\d+", "", text)
            notes[kind] = min(text, notes.get(kind, text))
        has_values.update({key: True for key, found in seen[1].items() if found})

    run_tasks("Checking the terrain", _look, (terrain, grid), tiles, note)
    if key := next((key for key, found in has_values.items() if not found), None):
        raise InputError(
            f"terrain.{key} {terrain.rasters[key]} is nodata all over the map. Use another raster."
        )
    return sorted(notes.values())


def _look(shared: tuple[Terrain, Grid], window: Window) -> tuple[list[str], dict[str, bool]]:
    terrain, grid = shared
    east, north = (each.ravel() for each in outline(grid[window], 3).degrees())
    notes, values = list[str](), {}
    for key, raster in terrain.rasters.items():
        x, y = raster_coordinates(raster.grid, east, north)
        if key == "elevation":
            ground, notes = read_ground_around(raster, x, y, 0)
            values[key] = ground.elevation
        else:
            values[key] = read_cover_around(raster, terrain.land_cover, x, y, 0).roughness
    return notes, {key: bool(np.isfinite(each).any()) for key, each in values.items()}
