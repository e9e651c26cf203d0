"""Roughness lengths from a raster of them or of land cover: each cell's mean, or the pixels around some points."""

import math
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import cell_sums, subdivided, typical_sides, windows
from wind_physics.terrain.upwind import EDGES, Cover
from wind_physics.wind.profile import WATER
from windyield_catalogs.given import Given
from windyield_catalogs.terrain.elevation import window_around
from windyield_catalogs.terrain.land_cover import CLASS_ROUGHNESS, FORESTS
from windyield_catalogs.terrain.raster import Raster, open_raster

LEAST_COVER = 0.5  # of a cell
_ROUGHEST = 10.0  # m
_POINTS = (8, 128)  # along a cell's side, at least and at most
_CLASSES = 'If it holds land-cover classes, set {}.land_cover to "corine" or "esa-cci"'
_FINEST = 50.0  # m: of finer pixels around points, only some are taken
# A forest has a roughness of a tenth of its height, and a displacement of two thirds.
_DISPLACEMENT_OVER_ROUGHNESS = 2 / 3 / 0.1


def cell_roughness(path: Given, land_cover: str | None, grid: Grid) -> Array:
    """(y, x): the area mean in ln z0, in m; NaN where the raster has values for under half of a cell."""
    raster = open_raster(path)
    pixels = (math.ceil(side / raster.pixel_metres - 1e-6) for side in typical_sides(grid))
    down, across = (int(np.clip(2 * count, *_POINTS)) for count in pixels)
    parts = down, across
    logs, cover, fractions = np.zeros(grid.shape), np.zeros(grid.shape), False
    for window in windows(grid.shape, (1024 // down, 1024 // across)):
        points = subdivided(grid[window], parts)
        values = raster.sample(points)
        fractions = fractions or bool(land_cover or (values % 1 > 0).any())
        lengths = _lengths(values, land_cover, path, "profile")
        known = np.isfinite(lengths)
        logs[window] = cell_sums(np.where(known, np.log(lengths), 0), points, parts)
        cover[window] = cell_sums(known, points, parts)
    covered = cover >= LEAST_COVER - 1e-9
    if not covered.any():
        raise InputError(
            f"The roughness raster {raster} covers no cell of the wind ({grid}) even by half. Use a raster of "
            "that area."
        )
    if not fractions:
        raise _only_whole_numbers(path, "profile")
    return np.where(covered, np.exp(logs / np.where(covered, cover, 1)), np.nan)


def read_cover_around(
    raster: Raster, land_cover: str | None, x: Array, y: Array, margin: float = EDGES[-1]
) -> Cover:
    """Within `margin` m of some points, in the raster's own coordinates. Only classes tell a forest."""
    _, grid = window_around(raster.grid, x, y, margin, _FINEST)
    # A quarter of a pixel, so that no point lies on the edge between two.
    values = raster.sample(
        replace(grid, y=grid.y + raster.grid.y_step / 4, x=grid.x - raster.grid.x_step / 4)
    )
    lengths = _lengths(values, land_cover, raster.path, "terrain").astype(np.float32)
    if not land_cover and not (values % 1 > 0).any() and np.unique(values[values >= 0]).size > 1:
        raise _only_whole_numbers(raster.path, "terrain")
    is_forest = np.isin(values, FORESTS.get(land_cover or "", ()))
    return Cover(
        np.maximum(lengths, WATER), lengths * is_forest * np.float32(_DISPLACEMENT_OVER_ROUGHNESS), grid
    )


def _lengths(values: Array, land_cover: str | None, path: Given, table: str) -> Array:
    """`table` is that of the study which names the raster."""
    return _of_classes(values, land_cover, path, table) if land_cover else _as_metres(values, path, table)


def _only_whole_numbers(path: Given, table: str) -> InputError:
    return InputError(
        f"{path} holds only whole numbers, so it is not taken for roughness lengths in metres. "
        f"{_CLASSES.format(table)}."
    )


def _as_metres(values: Array, path: Given, table: str) -> Array:
    """Zero is water, as in WAsP's maps; a negative value is a nodata mark that the file does not declare."""
    if (values > _ROUGHEST).any():
        raise InputError(
            f"{path} holds the value {np.nanmax(values):g}, which is no roughness length in metres. "
            f"{_CLASSES.format(table)}; if that value means missing, declare it as the raster's nodata."
        )
    return np.where(values == 0, WATER, np.where(values < 0, np.nan, values))


def _of_classes(values: Array, land_cover: str, path: Given, table: str) -> Array:
    legend = CLASS_ROUGHNESS[land_cover]
    lowest = min(legend)
    lengths = np.full(max(legend) - lowest + 2, -1.0)  # the last is for every other value
    lengths[np.array(list(legend)) - lowest] = list(legend.values())
    codes = np.nan_to_num(values) - lowest
    listed = (codes >= 0) & (codes < lengths.size) & (codes == np.floor(codes))
    found = lengths[np.where(listed, codes, -1).astype(int)]
    if (found < 0).any():
        raise InputError(
            f'{path} holds the value {values[found < 0][0]:g}, which is not a class of "{land_cover}". Name the other '
            f"legend in {table}.land_cover, or leave that out for a raster in metres. Classes must not be interpolated."
        )
    return found
