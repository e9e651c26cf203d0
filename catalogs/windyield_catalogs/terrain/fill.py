"""Pixels of an elevation raster that only fill the place of missing ones, without being declared as nodata.

GIS tools leave 0 around whatever they clip or warp, and the sea is 0 too. Fill ends in a wall nearly all along its
rim, whatever the ground behind it does. A coast comes down to the water here and there, and no ruler drew it.
"""

import numpy as np
import scipy

from wind_physics.constants import Array

_LOWEST, _HIGHEST = -450.0, 8900.0  # m: beyond the Dead Sea and Everest lie marks for missing values
_HIGH_MARKS = (255.0, 999.0)
_LOW_MARKS = (-1.0, -9.0, -99.0, -99.9, -100.0, -128.0, -999.0)
_LEAST_REPEATS = 4  # pixels, for any other negative value to be a mark
_LEAST_WALL = 10.0  # m
_WALL_OVER_SLOPE = 4.0  # a wall's height over the rise from one pixel to the next behind it
_HIGHEST_COAST = 300.0  # m: few sea cliffs are higher, and none all along and within two pixels
_NEARLY_ALL, _MUCH = 0.8, 0.4  # of a rim
_LONG_RIM = 16  # pixels
_RAGGED = 2.0  # pixels by which a straight or round outline strays on a raster


def without_fill(stored: Array, unit: float, name: str) -> tuple[Array, list[str]]:
    """Any window of a raster, whose values are in `unit` m, in metres and with NaN for fill; and warnings.

    The warnings hold no counts, so that those of a raster's windows repeat each other.
    """
    elevation, notes = stored * unit, []
    impossible = (elevation < _LOWEST) | (elevation > _HIGHEST)
    if impossible.any():
        notes.append(
            f"{name} holds {stored[impossible][0]:g}, which is no elevation of land, so such pixels are taken as "
            "gaps. Declare the raster's nodata value, or set the sea to 0."
        )
        elevation[impossible] = np.nan
    lowest = float(np.min(stored, where=np.isfinite(elevation), initial=0.0))
    # The bottom of a mine is the lowest pixel too, and may be as steep. It is seldom the same in several.
    is_mark = round(lowest, 1) in _LOW_MARKS or (stored == lowest).sum() >= _LEAST_REPEATS
    for mark in sorted({lowest if is_mark else 0.0, 0.0, *_HIGH_MARKS}):
        fill, is_doubtful = _walled_in(elevation, stored == mark, mark)
        if fill.any():
            # Resampling blends the fill into the pixels beside it.
            elevation[scipy.ndimage.binary_dilation(fill, np.ones((3, 3), bool))] = np.nan
            notes.append(
                f"{name} holds areas of {mark:g} that end in a wall, as fill around a clipped raster does, so they "
                f"are taken as gaps. Declare that with `gdal_edit -a_nodata {mark:g}`. If they are water below a "
                f"cliff, set them to {mark + 0.1:g}."
            )
        if is_doubtful:
            notes.append(
                f"{name} drops sheer to areas of {mark:g}, which are taken as real ground or water below a cliff. "
                f"If they are fill, the speed-ups are wrong: declare it with `gdal_edit -a_nodata {mark:g}`."
            )
    return elevation, notes


def _walled_in(elevation: Array, marked: Array, mark: float) -> tuple[Array, bool]:
    """Which of the marked pixels are fill, and whether others may be."""

    if not marked.any():
        return marked, False
    areas, count = scipy.ndimage.label(marked)
    area_of, height, is_wall = _rims(elevation, areas)
    rim, walls = (np.bincount(area_of, weights, count + 1) for weights in (None, is_wall))
    heights = np.bincount(area_of, height, count + 1) / np.maximum(rim, 1)
    at_edge = np.isin(np.arange(count + 1), np.r_[areas[0], areas[-1], areas[:, 0], areas[:, -1]])
    is_fill = walls > _NEARLY_ALL * rim
    if mark > 0:
        is_fill &= rim > _LONG_RIM  # real ground passes through these heights
    if mark == 0:
        for area in np.flatnonzero(is_fill & at_edge & (heights < _HIGHEST_COAST)):
            is_fill[area] = _is_convex(areas == area) or _is_convex(~marked)
    return is_fill[areas], bool((at_edge & ~is_fill & (walls > _MUCH * rim) & (rim > _LONG_RIM)).any())


def _rims(elevation: Array, areas: Array) -> tuple[Array, Array, Array]:
    """For each step out of an area: its label, the height of the ground two pixels on, and whether that is a wall."""
    found = []
    for turns in range(4):
        ground, labels = np.rot90(elevation, turns), np.rot90(areas, turns)
        outside = labels == 0
        rows, columns = np.nonzero(~outside[:, :-3] & outside[:, 1:-2] & outside[:, 2:-1] & outside[:, 3:])
        inside, top, behind = (ground[rows, columns + step] for step in (0, 2, 3))
        height, rise = np.abs(top - inside), np.abs(behind - top)
        is_wall, known = height > np.maximum(_LEAST_WALL, _WALL_OVER_SLOPE * rise), np.isfinite(height + rise)
        found.append((labels[rows, columns][known], height[known], is_wall[known]))
    area_of, height, is_wall = map(np.concatenate, zip(*found, strict=True))
    return area_of, height, is_wall


def _is_convex(pixels: Array) -> bool:
    """Whether each piece is, as a tile, a box or a buffer is: nothing beside it lies deep within its hull."""
    pieces, _ = scipy.ndimage.label(pixels)
    for label, box in enumerate(scipy.ndimage.find_objects(pieces), 1):
        piece = np.pad(pieces[box] == label, 1)
        beside = np.argwhere(scipy.ndimage.binary_dilation(piece) & ~piece)
        sides = scipy.spatial.ConvexHull(beside).equations
        if (beside @ sides[:, :2].T + sides[:, 2]).max(axis=1).min() < -_RAGGED:
            return False
    return True
