"""A raster of one band in any CRS, read only where a map's points fall on it."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyproj
import rasterio

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import cell_sides, grid_crs, locate, regular_grid, typical_sides
from windyield_catalogs.storage import is_remote, resolve

MOST_MARGIN = 1500  # pixels around the points
_MOST_PIXELS = 4_000_000  # under the points of one patch


@dataclass(frozen=True, eq=False)
class Patch:
    """The pixels under and around some points. NaN is nodata, and whatever lies beyond the raster."""

    values: Array
    grid: Grid
    rows: Array  # the points' fractional places on it, which broadcast; NaN where they have none
    columns: Array
    beyond: Array  # like `values`: outside the raster

    def at_points(self, pixels: Array, otherwise: float) -> Array:
        """What an array shaped like `values` holds at each point."""
        padded = np.pad(pixels, ((0, 1), (0, 1)), constant_values=otherwise)
        rows, columns = (
            np.fmin(np.where(place < 0, length, place), length).astype(np.int32)
            for place, length in zip((self.rows, self.columns), pixels.shape, strict=True)
        )
        return padded.ravel().take(rows * np.int32(padded.shape[1]) + columns)

    def pixel_sides(self) -> tuple[Array, Array]:
        """Height and width in m, for each row."""
        return cell_sides(self.grid)


@dataclass(frozen=True, eq=False)
class Raster:
    path: Path
    grid: Grid
    south_up: bool
    whole_numbers: bool  # by its data type

    def __str__(self) -> str:
        return f"{self.path} ({self.grid})"

    def sample(self, points: Grid) -> Array:
        """(y, x): the pixel under each point."""
        values = np.full(points.shape, np.nan, np.float32)
        for window, patch in self.patches(points):
            values[window] = patch.at_points(patch.values, np.nan)
        return values

    def patches(self, points: Grid, margin: float = 0.0) -> Iterator[tuple[Window, Patch]]:
        """Windows of the points, each with the pixels within `margin` m and two pixels of it, if there are any."""
        pending = [(slice(0, points.y.size), slice(0, points.x.size))]
        while pending:
            window = pending.pop()
            rows, columns = locate(points[window], self.grid)
            if not np.isfinite(rows).any():
                continue
            top, left = (math.floor(np.nanmin(place)) for place in (rows, columns))
            bottom, right = (math.floor(np.nanmax(place)) + 1 for place in (rows, columns))
            down, across = self._margins(top, bottom, left, right, margin)
            height, width = self.grid.shape
            # Far from the raster, a margin's width of nothing stands for all that lies beyond.
            top, bottom = max(top - down, -down), min(bottom + down, height + down)
            left, right = left - across, right + across
            if self.grid.crs:
                left, right = max(left, -across), min(right, width + across)
            if top >= bottom or left >= right or not self._pieces(left, right):
                continue
            if (bottom - top - 2 * down) * (right - left - 2 * across) > _MOST_PIXELS:
                pending += _halves(window)
                continue
            grid = self._part(top, bottom, left, right)
            beyond = np.ones(grid.shape, bool)
            for first, last, at in self._pieces(left, right):
                beyond[max(-top, 0) : max(height - top, 0), at : at + last - first] = False
            yield (
                window,
                Patch(self._read(top, bottom, left, right), grid, rows - top, columns - left, beyond),
            )

    def _part(self, top: int, bottom: int, left: int, right: int) -> Grid:
        grid = self.grid
        y, x = np.arange(top, bottom) * grid.y_step, np.arange(left, right) * grid.x_step
        return replace(grid, y=grid.y[0] - y, x=grid.x[0] + x)

    def _margins(self, top: int, bottom: int, left: int, right: int, metres: float) -> tuple[int, int]:
        if not metres:
            return 2, 2
        rows = np.clip([top, bottom - 1], 0, self.grid.y.size - 1)
        column = np.clip([(left + right) // 2], 0, self.grid.x.size - 1)
        sides = cell_sides(replace(self.grid, y=self.grid.y[rows], x=self.grid.x[column]))
        down, across = (int(np.fmin(1.05 * metres / side.min(), 2 * MOST_MARGIN)) + 2 for side in sides)
        return down, across

    def _pieces(self, left: int, right: int) -> list[tuple[int, int, int]]:
        """The file's columns (first, last + 1) in a stretch, which may run round the globe, and where they go."""
        turn = round(360 / self.grid.x_step)
        shifts = (0,) if self.grid.crs else (-turn, turn, 0)
        spans = [(max(left + shift, 0), min(right + shift, self.grid.x.size), shift) for shift in shifts]
        return [(first, last, first - shift - left) for first, last, shift in spans if first < last]

    def read(self, window: Window, shape: tuple[int, int] | None = None) -> Array:
        """The pixels of a window within the raster, averaged if `shape` is smaller. NaN is nodata."""
        (rows, columns), height = window, self.grid.y.size
        span = (height - rows.stop, height - rows.start) if self.south_up else (rows.start, rows.stop)
        try:
            with rasterio.open(self.path) as file, np.errstate(over="ignore"):
                stored = file.read(
                    1,
                    window=(span, (columns.start, columns.stop)),
                    masked=True,
                    out_shape=shape,
                    resampling=rasterio.enums.Resampling.average,
                )
                values = stored.data.astype(np.float32) * file.scales[0] + file.offsets[0]
        except rasterio.errors.RasterioError as error:
            raise InputError(
                f"{self.path} cannot be read: {error.__cause__ or error} It may be damaged or cut short; copy or "
                "download it again."
            ) from None
        values[np.ma.getmaskarray(stored) | np.isinf(values)] = np.nan
        return values[:: -1 if self.south_up else 1]

    def _read(self, top: int, bottom: int, left: int, right: int) -> Array:
        values = np.full((bottom - top, right - left), np.nan, np.float32)
        start, stop = max(top, 0), min(bottom, self.grid.y.size)
        if start < stop:
            for first, last, at in self._pieces(left, right):
                piece = self.read((slice(start, stop), slice(first, last)))
                values[start - top : stop - top, at : at + last - first] = piece
        return values

    @property
    def pixel_metres(self) -> float:
        """The shorter side of a pixel."""
        return min(typical_sides(self.grid))


def local_path(name: str, folder: Path, key: str) -> Path:
    """The file that a study's key names."""
    if is_remote(name):
        raise InputError(f"{key} is the URL {name}, but maps are read from a disk. Download the file.")
    path = Path(resolve(name, folder))
    if not path.exists():
        raise InputError(
            f"{key}: {path} does not exist. Check the name; in a study file, paths are relative to that file."
        )
    return path


def is_raster(path: Path) -> bool:

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
            # GDAL would read a table of points as a raster too.
            return file.driver != "XYZ"
    except rasterio.errors.RasterioError:
        return False


def open_raster(path: Path) -> Raster:

    if not path.exists():
        raise InputError(
            f"{path} does not exist. Check the name; in a study file, paths are relative to that file."
        )
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
            bands, shape, placing, wkt = (
                file.count,
                file.shape,
                file.transform,
                file.crs and file.crs.to_wkt(),
            )
            plain = bands == 1 and (file.scales[0], file.offsets[0]) == (1, 0) and "int" in file.dtypes[0]
    except rasterio.errors.RasterioError:
        raise InputError(f"{path} is not a raster that GDAL can open. Export it as a GeoTIFF.") from None
    if bands != 1:
        raise InputError(
            f"{path} holds several bands or layers, and it is not clear which is meant. Export that one as a GeoTIFF."
        )
    crs = pyproj.CRS(wkt) if wkt else None
    if crs is None or crs.is_engineering or placing.is_identity:
        raise InputError(
            f"{path} does not say where it lies: it has no coordinate reference system or no position. Assign them "
            "in a GIS, or with `gdal_edit -a_srs`."
        )
    if placing.b or placing.d or placing.a <= 0:
        raise InputError(f"{path} is rotated or mirrored. Make it north-up with `gdalwarp`.")
    top = max(placing.f, placing.f + placing.e * shape[0])
    grid = regular_grid(placing.c, top, (abs(placing.e), placing.a), shape, None)
    if crs.is_geographic and (np.abs(grid.y).max() > 101 or np.abs(grid.x).max() > 541):
        raise InputError(
            f"{path} claims to be in degrees, but its coordinates are not ({grid}). Assign its true coordinate "
            "reference system."
        )
    grid = replace(grid, crs=grid_crs(crs, grid.x[shape[1] // 2], grid.y[shape[0] // 2]))
    return Raster(path, grid, placing.e > 0, plain)


def _halves(window: Window) -> list[Window]:
    rows, columns = window
    if rows.stop - rows.start >= columns.stop - columns.start:
        middle = (rows.start + rows.stop) // 2
        return [(slice(rows.start, middle), columns), (slice(middle, rows.stop), columns)]
    middle = (columns.start + columns.stop) // 2
    return [(rows, slice(columns.start, middle)), (rows, slice(middle, columns.stop))]
