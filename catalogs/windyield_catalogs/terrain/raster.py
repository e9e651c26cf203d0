"""One band of a raster in any CRS, read only where a map's points fall on it."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyproj
import rasterio
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import cell_sides, grid_crs, locate, regular_grid, typical_sides
from windyield_catalogs.crs import file_crs
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.storage import CHECK_THE_NAME

MOST_MARGIN = 1500  # pixels around the points
_MOST_PIXELS = 4_000_000  # under the points of one patch
_AXES = (("y", "lat", "latitude"), ("x", "lon", "longitude"))


@dataclass(frozen=True, eq=False)
class Patch:
    """The pixels under and around some points. NaN is nodata, and whatever lies beyond the raster."""

    values: Array
    beyond: Array  # like `values`: outside the raster
    grid: Grid
    rows: Array  # the points' fractional places on it, which broadcast; NaN where they have none
    columns: Array

    def at_points(self, pixels: Array, otherwise: float) -> Array:
        """What an array shaped like `values` holds at each point."""
        padded = np.pad(pixels, ((0, 1), (0, 1)), constant_values=otherwise)
        rows, columns = (
            np.fmin(np.where(place < 0, length, place), length).astype(np.int32)
            for place, length in zip((self.rows, self.columns), pixels.shape, strict=True)
        )
        return padded.ravel().take(rows * np.int32(padded.shape[1]) + columns)


@dataclass(frozen=True, eq=False)
class Raster:
    path: Given
    grid: Grid
    south_up: bool
    units: str  # of the values; "" if none are stated
    stated_crs: pyproj.CRS  # with any vertical axis, which the grid's has lost
    array: xr.DataArray | None = None  # (y, x), of data in memory; only windows of it are loaded
    band: int = 1  # of a file
    metadata: Mapping[str, str] = field(default_factory=dict)  # the file's tags and the band's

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
            yield window, Patch(*self._part(top, bottom, left, right), rows - top, columns - left)

    def _part(self, top: int, bottom: int, left: int, right: int) -> tuple[Array, Array, Grid]:
        """The values of a rectangle that may reach beyond the raster, where it does so, and its grid."""
        y, x = np.arange(top, bottom) * self.grid.y_step, np.arange(left, right) * self.grid.x_step
        grid = replace(self.grid, y=self.grid.y[0] - y, x=self.grid.x[0] + x)
        values, beyond = np.full(grid.shape, np.nan, np.float32), np.ones(grid.shape, bool)
        start, stop = max(top, 0), min(bottom, self.grid.y.size)
        if start < stop:
            for first, last, at in self._pieces(left, right):
                piece = slice(start - top, stop - top), slice(at, at + last - first)
                values[piece], beyond[piece] = self.read((slice(start, stop), slice(first, last))), False
        return values, beyond, grid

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
        stored = slice(*span), columns
        with np.errstate(over="ignore"):
            if self.array is None:
                values = _file_pixels(self.path, self.band, stored, shape)
            else:
                values = _array_pixels(self.array[stored], shape)
        values[np.isinf(values)] = np.nan
        return values[:: -1 if self.south_up else 1]

    @property
    def pixel_metres(self) -> float:
        """The shorter side of a pixel."""
        return min(typical_sides(self.grid))


def _file_pixels(path: Given, band: int, window: Window, shape: tuple[int, int] | None) -> Array:
    spans, average = tuple((span.start, span.stop) for span in window), rasterio.enums.Resampling.average
    try:
        with rasterio.open(path) as file:
            stored = file.read(band, window=spans, masked=True, out_shape=shape, resampling=average)
            return stored.astype(np.float32).filled(np.nan) * file.scales[band - 1] + file.offsets[band - 1]
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path} cannot be read: {error.__cause__ or error} It may be damaged or cut short; copy or "
            "download it again."
        ) from None


def _array_pixels(array: xr.DataArray, shape: tuple[int, int] | None) -> Array:
    """xarray leaves among the attributes whatever it has not applied."""
    stored, attrs = array.to_numpy(), array.attrs
    marks = np.hstack([attrs.get(name, np.nan) for name in ("_FillValue", "missing_value", "nodata")])
    values = stored.astype(np.float32)
    values[np.isin(stored, marks.astype(stored.dtype) if stored.dtype.kind == "f" else marks)] = np.nan
    if shape and shape != values.shape:
        blocks = np.ma.masked_invalid(values).reshape(shape[0], len(values) // shape[0], shape[1], -1)
        values = blocks.mean(axis=(1, 3)).filled(np.nan).astype(np.float32)
        values = values if stored.dtype.kind == "f" else np.floor(values + 0.5)  # as GDAL averages integers
    return values * float(attrs.get("scale_factor", 1)) + float(attrs.get("add_offset", 0))


def is_raster(path: Given) -> bool:
    if isinstance(path, InMemory):
        return isinstance(path.data, xr.DataArray | xr.Dataset)
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
            # GDAL would read a table of points as a raster too.
            return file.driver != "XYZ"
    except rasterio.errors.RasterioError:
        return False


def open_raster(
    path: Given, band: int | str | None = None, band_key: str = "", crs: str | None = None
) -> Raster:
    """`band` is one of several, by its number from 1 or its name. Errors name `band_key` as the way to give it.

    `crs` is that of a raster which states none.
    """
    if isinstance(path, InMemory):
        return _open_array(path, band, band_key, crs)
    if not path.exists():
        raise InputError(f"{path} does not exist. {CHECK_THE_NAME}")
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as file:
            shape, placing = file.shape, file.transform
            stated = pyproj.CRS(file.crs.to_wkt()) if file.crs else None
            index = _band_index(path, file.descriptions, band, band_key)
            units = file.units[index] or ""
            metadata = file.tags() | file.tags(index + 1) | {"long_name": file.descriptions[index] or ""}
    except rasterio.errors.RasterioError:
        raise InputError(f"{path} is not a raster that GDAL can open. Export it as a GeoTIFF.") from None
    system = _system(path, stated, crs)
    if system is None or placing.is_identity:
        raise InputError(
            f"{path} does not say where it lies: it has no coordinate reference system or no position. Assign them "
            "in a GIS, or with `gdal_edit -a_srs`. For [terrain], terrain.crs can give the system."
        )
    if placing.b or placing.d or placing.a <= 0:
        raise InputError(f"{path} is rotated or mirrored. Make it north-up with `gdalwarp`.")
    grid = _grid(path, placing, shape, system)
    return Raster(path, grid, placing.e > 0, units.strip(), system, band=index + 1, metadata=metadata)


def _system(path: Given, stated: pyproj.CRS | None, given: str | None) -> pyproj.CRS | None:
    """A raster's own, which a local engineering system is not; or else the user's."""
    return stated if stated and not stated.is_engineering else file_crs(path, None, given)


def _band_index(path: Given, names: Sequence[object], band: int | str | None, key: str) -> int:
    if band is None and len(names) == 1:
        return 0
    for index, name in enumerate(names):
        if band is not None and band in (index + 1, name):
            return index
    listed = ", ".join(f"{number} ({name})" if name else str(number) for number, name in enumerate(names, 1))
    if band is not None and names:
        raise InputError(f"{path} has no band {band!r}. Set {key or 'the band'} to one of: {listed}.")
    remedy = f"Set {key} to one of: {listed}." if key and names else "Export that one as a GeoTIFF."
    raise InputError(f"{path} holds several bands or layers, and it is not clear which is meant. {remedy}")


def _open_array(source: InMemory, band: int | str | None, band_key: str, given_crs: str | None) -> Raster:
    array = source.data
    maps = [name for name in array if array[name].ndim > 1] if isinstance(array, xr.Dataset) else []
    if len(maps) > 1:
        chosen = maps[_band_index(source, maps, band, band_key)]
        array, maps, band = array.drop_vars(set(maps) - {chosen}), [chosen], None
    if maps:
        only = array.set_coords(set(array) - set(maps))[maps[0]]
        array = only.assign_attrs(array.attrs | only.attrs)
    if not isinstance(array, xr.DataArray) or array.dtype.kind not in "fiub":
        raise InputError(f"{source} is not a raster. Give one DataArray of numbers, along y and x.")
    y, x = (next((dim for dim in array.indexes if str(dim).lower() in names), None) for names in _AXES)
    crs = _system(source, InMemory(array).stated_crs, given_crs)
    if str(y).lower().startswith("lat") and not (crs and crs.is_geographic):
        crs = pyproj.CRS("EPSG:4326")
    if not (y and x and crs) or {y, x} - set(array.dims):
        raise InputError(
            f"{source} does not say where it lies. Give it coordinates along lat and lon, or along y and x with "
            'a coordinate reference system: .rio.write_crs(), or open its file with decode_coords="all".'
        )
    others = [dim for dim in array.dims if dim not in (y, x)]
    if band is not None:
        names = array["band"].values.tolist() if "band" in others else [array.name]
        array = array.isel(band=[_band_index(source, names, band, band_key)], missing_dims="ignore")
    if several := [dim for dim in others if array.sizes[dim] != 1]:
        raise InputError(
            f"{source} has {array.sizes[several[0]]} values along {several[0]!r}, and it is not clear which is "
            "meant. Select one."
        )
    array = array.squeeze(others).transpose(y, x)
    array = array[:, ::-1] if array.indexes[x].is_monotonic_decreasing else array
    (top, down), (left, across) = (_edge_and_step(source, array[dim]) for dim in (y, x))
    grid = _grid(source, rasterio.Affine(across, 0, left, 0, down, top), array.shape, crs)
    metadata = {str(name): str(value) for name, value in array.attrs.items()}
    return Raster(source, grid, down > 0, metadata.get("units", "").strip(), crs, array, metadata=metadata)


def _edge_and_step(source: InMemory, axis: xr.DataArray) -> tuple[float, float]:
    centres = axis.to_numpy().astype(float) * (1000 if axis.attrs.get("units") == "km" else 1)
    step = (centres[-1] - centres[0]) / (centres.size - 1) if centres.size > 1 else 0
    # Coordinates in single precision blur an even step.
    if not step or not np.allclose(centres, centres[0] + step * np.arange(centres.size), 0, abs(step) / 20):
        raise InputError(
            f"{source} needs two or more evenly spaced values of {axis.name} to be a raster. Sort it, or "
            "interpolate it to a regular grid."
        )
    return centres[0] - step / 2, step


def _grid(path: Given, placing: rasterio.Affine, shape: tuple[int, ...], crs: pyproj.CRS) -> Grid:
    top = max(placing.f, placing.f + placing.e * shape[0])
    grid = regular_grid(placing.c, top, (abs(placing.e), placing.a), shape, None)
    if crs.is_geographic and (np.abs(grid.y).max() > 101 or np.abs(grid.x).max() > 541):
        raise InputError(
            f"{path} claims to be in degrees, but its coordinates are not ({grid}). Assign its true coordinate "
            "reference system."
        )
    return replace(grid, crs=grid_crs(crs, grid.x[shape[1] // 2], grid.y[shape[0] // 2]))


def _halves(window: Window) -> list[Window]:
    rows, columns = window
    if rows.stop - rows.start >= columns.stop - columns.start:
        middle = (rows.start + rows.stop) // 2
        return [(slice(rows.start, middle), columns), (slice(middle, rows.stop), columns)]
    middle = (columns.start + columns.stop) // 2
    return [(rows, slice(columns.start, middle)), (rows, slice(middle, columns.stop))]
