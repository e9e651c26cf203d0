"""A WAsP .map's contours and roughness lines, as rasters."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr
from scipy import ndimage
from scipy.spatial import Delaunay, KDTree, QhullError

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.numerics.division import safe_divide
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import regular_grid
from windyield_catalogs.crs import file_crs, utm_zone
from windyield_catalogs.given import Given
from windyield_catalogs.terrain.land_cover import WATER
from windyield_catalogs.terrain.map_lines import MapLine, read_map_lines

PIXEL, FINEST_PIXEL = 30.0, 5.0  # m
LEAST_SIDE, MOST_PIXELS = 400, 4_000_000  # pixels: a small map gets finer ones, a large map coarser
ROUGHNESS_MARGIN = 10_000.0  # m around the lines: as in WAsP, the outermost roughness goes on
_WIDEST = 1_000_000.0  # m
_LONGEST = 8_000_000  # pixels along all lines, which bounds the memory
_ROUGHEST = 10.0  # m


def is_wasp_map(path: Given) -> bool:
    return isinstance(path, Path) and path.suffix.lower() == ".map"


def map_elevation(path: Path, crs: str | None = None) -> xr.DataArray:
    """Elevation in m, linear between the contours, with rounded hilltops. NaN is land beyond the contours."""
    lines, system = _projected_lines(path, crs)
    contours = [line for line in lines if line.elevation is not None]
    if not contours:
        raise InputError(
            f"{path} has no height contours. Give the map that holds them, or an elevation raster."
        )
    grid = _grid_around(path, contours, system, 0.0)
    points, levels = _contour_points(contours, grid)
    try:
        elevation = _triangulated(points, levels, grid.shape)
    except QhullError:
        raise InputError(f"The contours of {path} enclose no area. Export the whole map.") from None

    # No line is drawn at sea, so what lies off a shore is level with it.
    shores = [
        0.0,
        *(line.elevation for line in contours if sum(z0 <= WATER for z0 in line.roughness or ()) == 1),
    ]
    drawn = np.full(grid.shape, np.nan)
    drawn[tuple(np.rint(points).astype(int).T)] = levels
    nearest = _nearest_known(drawn)
    elevation = np.where(np.isnan(elevation) & np.isin(nearest, np.array(shores)), nearest, elevation)
    if (intervals := np.diff(np.unique(levels))).size:
        elevation += _hilltops(elevation, np.unique(levels), float(np.median(intervals)))
    return _as_array(elevation, grid, system)


def map_roughness(path: Path, crs: str | None = None) -> xr.DataArray:
    """Roughness length in m: each pixel has that of the side of the nearest line which faces it."""
    lines, system = _projected_lines(path, crs)
    # Some programs write plain contours with a roughness of 0 on both sides.
    changes = [
        line for line in lines if line.roughness and any(line.roughness) and np.ptp(line.points, axis=0).any()
    ]
    if not changes:
        raise InputError(
            f"{path} has no roughness lines. Give the map that holds them, or a roughness raster."
        )
    sides = np.array([line.roughness for line in changes])
    if (wrong := sides[(sides < 0) | (sides > _ROUGHEST)]).size:
        raise InputError(
            f"{path} has a line with {wrong[0]:g} on one side, which is no roughness length in metres. Export the "
            "map with roughness lengths in place of land-cover codes."
        )
    grid = _grid_around(path, lines, system, ROUGHNESS_MARGIN)
    marks, lengths = _side_marks(changes, np.where(sides == 0, WATER, sides), grid)

    # The exact search is slow far from a line. A band along the lines parts all areas, so the rest follows from it.
    band = np.zeros(grid.shape, bool)
    band[tuple(np.rint(marks).astype(int).T)] = True
    band = ndimage.binary_dilation(band, np.ones((3, 3), bool), iterations=2)
    roughness = np.full(grid.shape, np.nan)
    roughness[band] = lengths[KDTree(marks).query(np.argwhere(band))[1]]
    return _as_array(
        np.where(_is_cut_off(changes, lines, grid), np.nan, _nearest_known(roughness)), grid, system
    )


def _is_cut_off(changes: list[MapLine], lines: list[MapLine], grid: Grid) -> Array:
    """(y, x): beyond an edge of the map at which a roughness line ends, such as a coast that goes on unseen."""
    ends, counts = np.unique(
        np.vstack([line.points[[0, -1]] for line in changes]), axis=0, return_counts=True
    )
    loose, every = ends[counts == 1], np.vstack([line.points for line in lines])
    low, high, near = every.min(axis=0), every.max(axis=0), 0.02 * np.ptp(every, axis=0)
    strip = 3 * grid.x_step  # or a coast that is the outermost line would lose its sea
    low = np.where((loose < low + near).any(axis=0), low - strip, -np.inf)
    high = np.where((loose > high - near).any(axis=0), high + strip, np.inf)
    return ((grid.x < low[0]) | (grid.x > high[0])) | ((grid.y < low[1]) | (grid.y > high[1]))[:, None]


def _projected_lines(path: Path, given: str | None) -> tuple[list[MapLine], pyproj.CRS]:
    """A map in degrees is carried to its UTM zone."""
    lines, stated = read_map_lines(path)
    crs = file_crs(path, stated, given)
    if crs is None:
        raise InputError(
            f'{path} does not say which coordinate reference system it is in. Give it, as in crs = "EPSG:32632".'
        )
    if not crs.is_geographic or not lines:
        return lines, crs
    if any((np.abs(line.points) > (360, 90)).any() for line in lines):
        raise InputError(
            f"The coordinates of {path} are not degrees, as {crs.name} has them. Give its true crs."
        )
    zone = utm_zone(*np.median([line.points[0] for line in lines], axis=0))
    carry = pyproj.Transformer.from_crs(crs, zone, always_xy=True).transform
    carried = [np.column_stack(carry(*line.points.T.tolist())) for line in lines]
    return [replace(line, points=points) for line, points in zip(lines, carried, strict=True)], zone


def _grid_around(path: Path, lines: list[MapLine], crs: pyproj.CRS, margin: float) -> Grid:
    unit = crs.axis_info[0].unit_conversion_factor
    points = np.vstack([line.points for line in lines]) * unit
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    width, height = high - low
    if not max(width, height) <= _WIDEST:
        raise InputError(
            f"The lines of {path} span {max(width, height) / 1000:,.0f} km, and the limit is "
            f"{_WIDEST / 1000:,.0f} km. Look for a stray point, or clip the map."
        )
    pixel = np.clip(max(width, height) // LEAST_SIDE, FINEST_PIXEL, PIXEL)
    pixel = max(pixel, math.ceil(math.sqrt(width * height / MOST_PIXELS)))
    length = unit * sum(np.hypot(*np.diff(line.points, axis=0).T).sum() for line in lines)
    if length > _LONGEST * pixel:
        raise InputError(
            f"The lines of {path} are {length / 1000:,.0f} km long, and the limit for its area is "
            f"{_LONGEST * pixel / 1000:,.0f} km. Clip the map, or give an elevation or roughness raster."
        )
    (west, south), (east, north) = np.floor(low / pixel), np.floor(high / pixel) + 1
    step, shape = float(pixel / unit), (int(north - south), int(east - west))
    return regular_grid(west * step, north * step, (step, step), shape, crs.to_wkt())


def _segments(lines: list[MapLine], grid: Grid) -> tuple[Array, Array, Array]:
    """Starts and ends as (segment, fractional row and column), and each one's line. Lone points have no length."""
    paths = [line.points if len(line.points) > 1 else line.points[[0, 0]] for line in lines]
    x, y = np.vstack(paths).T
    places = np.column_stack([(grid.y[0] - y) / grid.y_step, (x - grid.x[0]) / grid.x_step])
    owner = np.repeat(np.arange(len(paths)), [len(points) for points in paths])
    joined = owner[:-1] == owner[1:]
    return places[:-1][joined], places[1:][joined], owner[1:][joined]


def _along(lengths: Array, spacing: float) -> tuple[Array, Array]:
    """Points at most `spacing` apart, with both ends of each segment: their segments, and how far along, 0 to 1."""
    counts = np.maximum(np.ceil(lengths / spacing).astype(int), 1) + 1
    segment, step = _whole_numbers(np.zeros(counts.size), counts - 1)
    return segment, step / (counts[segment] - 1)


def _whole_numbers(low: Array, high: Array) -> tuple[Array, Array]:
    """All those within each of some ranges: the range's index, and the number."""
    first = np.ceil(low).astype(int)
    counts = np.floor(high).astype(int) - first + 1
    owner = np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) + (first + counts - counts.cumsum())[owner]


def _contour_points(contours: list[MapLine], grid: Grid) -> tuple[Array, Array]:
    """One point of the contours in each pixel that they cross, the nearest to its centre, and its elevation."""
    start, end, line = _segments(contours, grid)
    segment, share = _along(np.hypot(*(end - start).T), 0.5)
    points = start[segment] + share[:, None] * (end - start)[segment]
    points = np.clip(points, -0.499, np.subtract(grid.shape, 0.501))
    pixels = np.rint(points).astype(int)
    order = np.argsort(np.hypot(*(points - pixels).T), kind="stable")
    kept = order[np.unique(np.ravel_multi_index(tuple(pixels[order].T), grid.shape), return_index=True)[1]]
    return points[kept], np.array([contour.elevation for contour in contours])[line[segment[kept]]]


def _triangulated(points: Array, levels: Array, shape: tuple[int, int]) -> Array:
    """Linear within Delaunay's triangles, filled row by row: scipy's interpolator takes seconds to set up."""
    corners: Array = np.column_stack([points, levels])[
        Delaunay(points).simplices
    ]  # (triangle, 3, row column level)
    corners = np.take_along_axis(corners, corners[:, :, :1].argsort(axis=1), axis=1)
    triangle, row = _whole_numbers(corners[:, 0, 0], corners[:, 2, 0])
    top, middle, bottom = (corners[triangle, corner] for corner in range(3))
    on_long_side: Array = _between(top, bottom, 0, row)
    is_upper: Array = row < middle[:, 0]
    on_short_side = _between(middle, np.where(is_upper[:, None], top, bottom), 0, row)
    ends = np.sort([on_long_side[:, 1], on_short_side[:, 1]], axis=0)
    stretch, column = _whole_numbers(ends[0] - 1e-9, ends[1] + 1e-9)
    values = np.full(shape, np.nan)
    filled = _between(on_long_side[stretch], on_short_side[stretch], 1, column)
    values[row[stretch], column] = filled[:, 2]
    return values


def _between(start: Array, end: Array, axis: int, value: Array) -> Array:
    """The points on straight lines at which one coordinate has a value."""
    share = safe_divide(value - start[:, axis], end[:, axis] - start[:, axis])
    return start + np.clip(share, 0, 1)[:, None] * (end - start)


def _hilltops(elevation: Array, levels: Array, interval: float) -> Array:
    """What to add where triangles lie flat within one contour, above their surroundings.

    Each such top becomes a dome that starts at the slope around it, and rises by at most half a contour interval.
    Hollows stay flat, since they may be lakes, and so does the sea.
    """
    is_flat = np.isin(elevation.round(6), levels[levels != 0].round(6))
    tops, count = ndimage.label(is_flat)
    if not count:
        return np.zeros(elevation.shape)
    inward = ndimage.distance_transform_edt(is_flat)
    outward, nearest = ndimage.distance_transform_edt(~is_flat, return_indices=True)
    rim = (outward > 0) & (outward <= 2) & np.isfinite(elevation)
    beside = tuple(index[rim] for index in nearest)
    fall = (elevation[beside] - elevation[rim]) / outward[rim]
    slope = np.bincount(tops[beside], fall, count + 1) / np.maximum(
        np.bincount(tops[beside], None, count + 1), 1
    )

    radius = np.ones(count + 1)
    np.maximum.at(radius, tops[is_flat], inward[is_flat])
    rise = np.clip(slope * (radius - 0.5) / 2, 0, interval / 2)
    return rise[tops] * (1 - (1 - inward / radius[tops]) ** 2)


def _side_marks(lines: list[MapLine], sides: Array, grid: Grid) -> tuple[Array, Array]:
    """Points just to the left and right of the lines, and the roughness at each.

    They stop equally short of each corner. So the mark nearest to a pixel is on the pixel's own side, also at a
    sharp bend and where several lines meet.
    """
    short, aside = 1e-3, 1e-5  # pixels
    start, end, line = _segments(lines, grid)
    lengths = np.hypot(*(end - start).T)
    start, end, line, lengths = (values[lengths > 0] for values in (start, end, line, lengths))
    heading = (end - start) / lengths[:, None]
    segment, share = _along(lengths, 0.25)
    distance = short + share * (lengths[segment] - 2 * short)
    points = start[segment] + distance[:, None] * heading[segment]
    leftward = aside * np.column_stack([-heading[segment, 1], heading[segment, 0]])
    return np.vstack([points + leftward, points - leftward]), sides[line[segment]].T.ravel()


def _nearest_known(values: Array) -> Array:
    nearest = ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def _as_array(values: Array, grid: Grid, crs: pyproj.CRS) -> xr.DataArray:
    attributes = {"units": "m", "crs": crs.to_wkt()}
    return xr.DataArray(values.astype(np.float32), {"y": grid.y, "x": grid.x}, ("y", "x"), attrs=attributes)
