"""Grids against each other and against the globe: where one's points fall on another, and how large cells are."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.places.grid import UNPLACED, Grid, Window, transformer

_POLAR_RADIUS, _ECCENTRICITY = 6_356_752.314245, 0.0818191908426215  # WGS 84
_MESH_METRES = 4000.0  # between exactly projected points; a straight line between them errs by under a metre


def grid_crs(crs: Any, x: float, y: float) -> str | None:
    """A pyproj CRS as a Grid holds it: None for degrees that are, at this place, within metres of WGS 84's."""
    wkt = crs.to_2d().to_wkt()
    if crs.is_geographic:
        longitude, latitude = transformer(wkt, None).transform(x, y)
        if abs((longitude - x + 180) % 360 - 180) + abs(latitude - y) < 5e-5:
            return None
    return wkt


def regular_grid(left: float, top: float, steps: tuple[float, float], shape: Any, crs: str | None) -> Grid:
    """From the outer corner, with steps and shape as (y, x)."""
    y, x = ((np.arange(length) + 0.5) * step for length, step in zip(shape, steps, strict=True))
    return Grid(top - y, left + x, *steps, crs)


def subdivided(grid: Grid, parts: tuple[int, int]) -> Grid:
    """Each cell cut into (y, x) equal parts."""
    left, _, _, top = grid.bounds
    steps = grid.y_step / parts[0], grid.x_step / parts[1]
    return regular_grid(left, top, steps, np.multiply(grid.shape, parts), grid.crs)


def cell_sums(values: Array, points: Grid, parts: tuple[int, int]) -> Array:
    """The share of each cell's area that the values of its `subdivided` points stand for."""
    weights = np.ones(points.y.size) if points.crs else np.cos(np.radians(np.clip(points.y, -90, 90)))
    weights = weights.reshape(-1, parts[0])
    weights = weights / weights.sum(axis=1, keepdims=True) / parts[1]
    by_row = np.einsum("yp,ypx->yx", weights, values.reshape(*weights.shape, -1))
    return by_row.reshape(len(weights), -1, parts[1]).sum(axis=2)


def windows(shape: tuple[int, int], size: tuple[int, int]) -> list[Window]:
    rows, columns = (
        [slice(start, min(start + side, length)) for start in range(0, length, side)]
        for length, side in zip(shape, size, strict=True)
    )
    return list(itertools.product(rows, columns))


def circles_globe(grid: Grid) -> bool:
    return grid.crs is None and grid.x.size * grid.x_step > 360 - grid.x_step / 2


def outline(grid: Grid, points: int = 65) -> Grid:
    """A mesh over a grid whose outermost points lie on its outer edges."""
    left, bottom, right, top = grid.bounds
    top, bottom = (top, bottom) if grid.crs else (min(top, 90), max(bottom, -90))
    steps = (top - bottom) / (points - 1), (right - left) / (points - 1)
    return Grid(np.linspace(top, bottom, points), np.linspace(left, right, points), *steps, grid.crs)


def project(points: Grid, crs: str | None) -> tuple[Array, Array]:
    """The points' x and y in another CRS, NaN where it has none. Longitudes run on without a jump."""
    if points.crs == crs:
        return points.x[None, :], points.y[:, None]
    middle = points[slice(points.y.size // 2, None), slice(points.x.size // 2, None)][:1, :1]
    strides = (max(int(_MESH_METRES / max(np.nan_to_num(side[0]), 1)), 1) for side in cell_sides(middle))
    rows, columns = (_nodes(length, stride) for length, stride in zip(points.shape, strides, strict=True))
    x, y = transformer(points.crs, crs).transform(*np.meshgrid(points.x[columns], points.y[rows]))
    x, y = (np.where(np.isfinite(values), values, np.nan) for values in (x, y))
    if crs is None:
        centre = np.nan_to_num(x[len(rows) // 2, len(columns) // 2])
        x = centre + (x - centre + 180) % 360 - 180
    return _between(x, rows, columns), _between(y, rows, columns)


def locate(points: Grid, target: Grid) -> tuple[Array, Array]:
    """The points' fractional rows and columns on another grid, 0 being its outer edge. The two broadcast."""
    x, y = project(points, target.crs)
    left, _, right, top = target.bounds
    if target.crs is None and np.isfinite(x).any():
        x = x + 360 * round((left + right - np.nanmin(x) - np.nanmax(x)) / 720)
    return (top - y) / target.y_step, (x - left) / target.x_step


def cell_sides(grid: Grid) -> tuple[Array, Array]:
    """The height and the width on the ground, in m, of the middle cell of each row."""
    if grid.crs == UNPLACED:
        return np.full(grid.y.size, grid.y_step), np.full(grid.y.size, grid.x_step)
    middle = replace(grid, x=grid.x[grid.x.size // 2 :][:1])
    height, width, _ = _on_the_ground(middle)
    return height[:, 0], width[:, 0]


def typical_sides(grid: Grid) -> tuple[float, float]:
    """A cell's height and width in m: the medians over a few rows."""
    height, width = cell_sides(replace(grid, y=grid.y[_nodes(grid.y.size, grid.y.size // 8 + 1)]))
    return float(np.nanmedian(height)), float(np.nanmedian(width))


def cell_areas(grid: Grid) -> Array:
    """(y, x): in km2 on the WGS 84 ellipsoid, whatever the projection makes of them."""
    if grid.crs == UNPLACED:
        return np.full(grid.shape, grid.y_step * grid.x_step / 1e6)
    if grid.crs is None:
        by_row = band_area(grid.y - grid.y_step / 2, grid.y + grid.y_step / 2, grid.x_step)
        return np.broadcast_to(by_row[:, None] / 1e6, grid.shape)
    rows, columns = (_nodes(length, length // 256 + 1) for length in grid.shape)
    height, width, angle = _on_the_ground(replace(grid, y=grid.y[rows], x=grid.x[columns]))
    return _between(height * width * np.abs(np.sin(angle)) / 1e6, rows, columns)


def _on_the_ground(grid: Grid) -> tuple[Array, Array, Array]:
    """Each cell's height and width in m and the angle between them, from short steps at its centre."""

    def degrees(dx: float, dy: float) -> tuple[Array, Array]:
        x, y = np.meshgrid(grid.x + dx * grid.x_step, grid.y + dy * grid.y_step)
        return transformer(grid.crs, None).transform(x, y) if grid.crs else (x, np.clip(y, -89.99, 89.99))

    earth, part = pyproj.Geod(ellps="WGS84"), 0.01
    up, _, height = earth.inv(*degrees(0, -part / 2), *degrees(0, part / 2))
    along, _, width = earth.inv(*degrees(-part / 2, 0), *degrees(part / 2, 0))
    # At a pole there is no step left to measure.
    height = np.where(height == 0, grid.y_step * 111_694 * part, height)
    return height / part, width / part, np.radians(up - along)


def _nodes(length: int, stride: int) -> Array:
    return np.append(np.arange(0, length - 1, stride), length - 1)


def _between(mesh: Array, rows: Array, columns: Array) -> Array:
    """Values at some rows and columns, filled in linearly."""
    for axis, nodes in ((1, columns), (0, rows)):
        if nodes.size > nodes[-1]:
            continue
        place = np.interp(np.arange(nodes[-1] + 1), nodes, np.arange(nodes.size))
        before = np.minimum(place.astype(int), nodes.size - 2)
        filled = np.diff(mesh, axis=axis).take(before, axis)
        filled *= np.expand_dims(place - before, 1 - axis)
        filled += mesh.take(before, axis)
        mesh = filled
    return mesh


def band_area(south: Array, north: Array, width: float) -> Array:
    """The area in m2 on the WGS 84 ellipsoid between two parallels, over `width` of longitude; in degrees."""

    def from_equator(latitude: Array) -> Array:
        sine = np.sin(np.radians(np.clip(latitude, -90, 90)))
        return sine / (1 - (_ECCENTRICITY * sine) ** 2) + np.arctanh(_ECCENTRICITY * sine) / _ECCENTRICITY

    return _POLAR_RADIUS**2 * math.radians(width) / 2 * (from_equator(north) - from_equator(south))
