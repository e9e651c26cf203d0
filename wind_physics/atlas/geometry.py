"""Where an atlas's pixels lie among the wind's cells, and what speeds they have there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.places.grid import Box, Grid, box_width
from wind_physics.places.lattice import circles_globe, locate, outline, regular_grid
from wind_physics.wind.profile import levels_for, log_height, log_slope, two_level_law_of_logs


def speed_at(speeds: Mapping[float, Array], height: float) -> Array:
    """A layer as it is, or else the log law through the two that bracket the height or are nearest."""
    if height in speeds:
        return speeds[height]
    near, other = levels_for(height, list(speeds))
    slope = log_slope(speeds[near], speeds[other], log_height(near), log_height(other))
    speed = two_level_law_of_logs(speeds[near], slope, log_height(near), log_height(height))
    return np.where(speed > 0, speed, np.nan)


def pixels_over(raster: Grid, wind: Grid, box: Box | None) -> Grid | None:
    """The raster's pixels whose centres lie within the bounds of the wind's cells, and of the study's box."""
    areas = [wind]
    if box is not None and box[3] > box[1] and box_width(box) > 0:
        areas.append(regular_grid(box[0], box[3], (box[3] - box[1], box_width(box)), (1, 1), None))
    height, width = raster.shape
    top, bottom = 0, height
    left, right = (-2 * width, 3 * width) if circles_globe(raster) else (0, width)
    for area in areas:
        rows, columns = locate(outline(area, 257), raster)
        if not np.isfinite(rows).any():
            return None
        top = max(top, math.ceil(np.nanmin(rows) - 0.5))
        bottom = min(bottom, math.floor(np.nanmax(rows) + 0.5))
        if not circles_globe(area):
            left = max(left, math.ceil(np.nanmin(columns) - 0.5))
            right = min(right, math.floor(np.nanmax(columns) + 0.5))
    left, right = (0, width) if right - left > width else (left, right)
    if top >= bottom or left >= right:
        return None
    x = raster.x[0] + np.arange(left, right) * raster.x_step
    x = x if raster.crs else np.round(x - 360 * math.floor((x[0] + 180) / 360), 12)
    return replace(raster, y=np.round(raster.y[top:bottom], 12), x=x)


def _around(place: Array, length: int, circular: bool) -> tuple[Array, Array, Array, Array]:
    """The cells before and after each place, the second one's weight, and whether the place is on the grid."""
    inside = np.isfinite(place) if circular else (place >= -1e-6) & (place <= length + 1e-6)
    centre = np.nan_to_num(place) - 0.5
    centre = centre if circular else np.clip(centre, 0, length - 1)
    before = np.floor(centre).astype(np.int64)
    after = (before + 1) % length if circular else np.minimum(before + 1, length - 1)
    return before % length, after, centre - before, inside


def cells_around(pixels: Grid, wind_grid: Grid) -> tuple[Array, Array]:
    """Both (pixel, 4): the wind cells around each pixel, in row order, and their bilinear weights.

    Beyond the outermost centres the nearest cells count alone, and beyond their edges none does.
    """
    height, width = wind_grid.shape
    rows, columns = locate(pixels, wind_grid)
    above, below, down, in_rows = _around(rows, height, False)
    before, after, across, in_columns = _around(columns, width, circles_globe(wind_grid))
    cells, weights = np.empty((*pixels.shape, 4), np.int64), np.empty((*pixels.shape, 4))
    for i, (row, row_weight) in enumerate(((above, 1 - down), (below, down))):
        for j, (column, column_weight) in enumerate(((before, 1 - across), (after, across))):
            cells[..., 2 * i + j] = row * width + column
            weights[..., 2 * i + j] = row_weight * in_rows * (column_weight * in_columns)
    return cells.reshape(-1, 4), weights.reshape(-1, 4)


def anchor_height(heights: Sequence[float], hub_height: float) -> float:
    """The height at which wind and atlas are made to agree: the hub, if the atlas has its own shear."""
    return hub_height if len(heights) > 1 else heights[0]
