"""Each cell's roughness length, from a raster of roughness or of land cover."""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import cell_sums, subdivided, typical_sides, windows
from windyield_catalogs.given import Given
from windyield_catalogs.terrain.land_cover import CLASS_ROUGHNESS, WATER
from windyield_catalogs.terrain.raster import open_raster

LEAST_COVER = 0.5  # of a cell
_ROUGHEST = 10.0  # m
_POINTS = (8, 128)  # along a cell's side, at least and at most
_CLASSES = 'If it holds land-cover classes, set profile.land_cover to "corine" or "esa-cci"'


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
        lengths = _of_classes(values, land_cover, path) if land_cover else _as_metres(values, path)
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
        raise InputError(
            f"{path} holds only whole numbers, so it is not taken for roughness lengths in metres. {_CLASSES}."
        )
    return np.where(covered, np.exp(logs / np.where(covered, cover, 1)), np.nan)


def _as_metres(values: Array, path: Given) -> Array:
    """Zero is water, as in WAsP's maps; a negative value is a nodata mark that the file does not declare."""
    if (values > _ROUGHEST).any():
        raise InputError(
            f"{path} holds the value {np.nanmax(values):g}, which is no roughness length in metres. {_CLASSES}; if "
            "that value means missing, declare it as the raster's nodata."
        )
    return np.where(values == 0, WATER, np.where(values < 0, np.nan, values))


def _of_classes(values: Array, land_cover: str, path: Given) -> Array:
    table = CLASS_ROUGHNESS[land_cover]
    lowest = min(table)
    lengths = np.full(max(table) - lowest + 2, -1.0)  # the last is for every other value
    lengths[np.array(list(table)) - lowest] = list(table.values())
    codes = np.nan_to_num(values) - lowest
    listed = (codes >= 0) & (codes < lengths.size) & (codes == np.floor(codes))
    found = lengths[np.where(listed, codes, -1).astype(int)]
    if (found < 0).any():
        raise InputError(
            f'{path} holds the value {values[found < 0][0]:g}, which is not a class of "{land_cover}". Name the other '
            "legend in profile.land_cover, or leave that out for a raster in metres. Classes must not be interpolated."
        )
    return found
