"""Elevations on a grid in any CRS, as the flow model needs them: in metres on the ground, level and without gaps."""

import functools
from dataclasses import dataclass

import numpy as np
import pyproj
import scipy

from wind_physics.constants import Array
from wind_physics.places.grid import Grid, transformer

_RELAXATIONS = 12  # at each resolution, while a gap is filled


@dataclass(frozen=True, eq=False)
class Ground:
    elevation: Array  # (y, x) in m; NaN in a gap
    grid: Grid

    @functools.cached_property
    def steps(self) -> Array:
        """`pixel_steps` in the middle."""
        return pixel_steps(self.grid, self.grid.y.size // 2, self.grid.x.size // 2)

    @property
    def distortion(self) -> float:
        """The most by which a step in a corner differs from that in the middle, as a share of its length."""
        corners = np.array([pixel_steps(self.grid, row, column) for row in (0, -1) for column in (0, -1)])
        return float((np.linalg.norm(corners - self.steps, axis=2) / np.hypot(*self.steps.T)).max())

    def compass(self, by_row: Array, by_column: Array) -> tuple[Array, Array]:
        """A rate of change for each row and each column, as one for each metre east and north."""
        (a, b), (c, d) = np.linalg.inv(self.steps).tolist()
        return a * by_row + b * by_column, c * by_row + d * by_column

    def gradient(self) -> tuple[Array, Array]:
        """(y, x): rise over run to the east and to the north; NaN in and beside a gap."""
        return self.compass(*np.gradient(self.elevation))

    @functools.cached_property
    def tilt(self) -> tuple[float, float]:
        """The general rise in m for each row and each column."""
        return _tilt(self.elevation), _tilt(self.elevation.T)

    def relief(self) -> Array:
        """(y, x): the elevation less its general tilt, with the gaps filled smoothly.

        An even slope speeds no wind up, but mirrored at the raster's edge it would become a ridge.
        """
        rows, columns = (np.arange(length, dtype=np.float32) for length in self.elevation.shape)
        level = self.elevation - self.tilt[0] * rows[:, None] - self.tilt[1] * columns
        return _filled(level - np.nanmean(level))


def pixel_steps(grid: Grid, row: int, column: int) -> Array:
    """(2, 2): the metres to true east and north from a pixel to the next row, and to the next column."""
    x = grid.x[column] + np.array([0, 0, grid.x_step])
    y = grid.y[row] - np.array([0, grid.y_step, 0])
    longitude, latitude = transformer(grid.crs, None).transform(x, y) if grid.crs else (x, y)
    bearing, _, length = pyproj.Geod(ellps="WGS84").inv(
        longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:]
    )
    return length[:, None] * np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])


def ray_offsets(steps: Array, directions: Array, distances: Array) -> Array:
    """(2, direction, distance): the rows and columns to points in compass directions, by `pixel_steps`."""
    metres = (
        np.array([np.sin(np.radians(directions)), np.cos(np.radians(directions))])[:, :, None] * distances
    )
    return np.einsum("ep,erd->prd", np.linalg.inv(steps), metres)


def _tilt(elevation: Array) -> float:
    """The rise for each row that both the mean and the median bear out. The mean would tilt plains beside a cliff."""
    apart = max(len(elevation) // 8, 1)  # between neighbours, whole metres mostly rise by nothing
    rises = (elevation[apart:] - elevation[:-apart]) / apart
    known = rises[np.isfinite(rises)]
    return float(np.median([0.0, known.mean(), np.median(known)])) if known.size else 0.0


def _filled(values: Array) -> Array:
    """Gaps take a surface like a stretched sheet, found on ever finer copies. A step would be a false cliff."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    even = np.pad(values, [(0, length % 2) for length in values.shape], constant_values=np.nan)
    fours = even.reshape(len(even) // 2, 2, -1, 2)
    with np.errstate(invalid="ignore"):
        coarse = np.nansum(fours, axis=(1, 3)) / np.isfinite(fours).sum(axis=(1, 3), dtype=np.float32)
    smooth = _filled(coarse).repeat(2, axis=0).repeat(2, axis=1)[: len(values), : values.shape[1]]
    for _ in range(_RELAXATIONS):
        smooth = scipy.ndimage.uniform_filter(np.where(gaps, smooth, values), 3, mode="nearest")
    return np.where(gaps, smooth, values)
