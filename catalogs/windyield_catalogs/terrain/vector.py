"""Shapes from any vector file that GDAL reads, carried into a map's CRS."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError, suggestion
from wind_physics.places.grid import Grid, transformer
from wind_physics.places.lattice import grid_crs, outline, project
from windyield_catalogs.extras import require
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.tables.in_memory import frame_fields

METRES_IN_A_DEGREE = 111_000.0
_LONGEST_EDGE = 1000.0  # m; a longer one would not stay straight in another CRS
_Features = tuple[Array, str | None, Array | None]  # geometries, their CRS and their names


class _Shapely:
    """An extra, so imported when it is first used. `read_shapes` explains its absence."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module("shapely"), name)


shapely = _Shapely()


@dataclass(frozen=True, eq=False)
class Shapes:
    geometries: Array  # of shapely's; valid and not empty
    crs: str | None  # as a Grid has it
    names: list[str] | None = None
    empty: tuple[str, ...] = ()  # features without a shape, by name or else by number

    def carried(self, crs: str | None) -> Array:
        """In another CRS. From a projection, longitudes run on past 180 within each part."""
        shapes = reproject(self.geometries, self.crs, crs)
        if crs is not None or self.crs is None or not shapes.size:
            return shapes
        parts, owner = shapely.get_parts(shapes, return_index=True)
        points, part = shapely.get_coordinates(parts, return_index=True)
        turns = np.cumsum(np.round(np.nan_to_num(np.diff(points[:, 0], prepend=0), posinf=0, neginf=0) / 360))
        points[:, 0] -= 360 * (turns - turns[np.searchsorted(part, part)])
        return shapely.geometrycollections(shapely.set_coordinates(parts, points), indices=owner)

    def on(self, grid: Grid, reach: float = 0.0) -> Array:
        """In the grid's coordinates, and whole at least within `reach` m of it."""
        if grid.crs is not None:
            # Far from the map, a continent's outline has no sound place in the map's projection.
            box = surroundings(grid, reach, self.crs)
            if box is None:
                return self.carried(grid.crs)
            turns = (0,) if self.crs else (-360, 0, 360)
            west, south, east, north = box
            near = shapely.union_all([shapely.box(west + turn, south, east + turn, north) for turn in turns])
            return reproject(shapely.intersection(self.geometries, near), self.crs, grid.crs)
        # In degrees a shape lies on every turn of the globe, and a map may show it on any, or on two.
        west, _, east, _ = surroundings(grid, reach, None) or grid.bounds
        shapes = self.carried(None)
        bounds, placed = shapely.bounds(shapes), shapes.copy()
        for turn in (-360, 360):
            seen = (bounds[:, 0] + turn < east) & (bounds[:, 2] + turn > west)
            moved = shapely.transform(shapes[seen], lambda points, by=(turn, 0): points + by)
            placed[seen] = shapely.geometrycollections(np.column_stack([placed[seen], moved]))
        return placed


def read_shapes(
    path: Given,
    layer: str | None = None,
    where: str | None = None,
    name: str | None = None,
    near: tuple[Grid, float] | None = None,
) -> Shapes:
    """The features that the SQL condition `where` selects; with `near`, only those within so many m of a grid."""
    require("shapely", "vector", f"Reading {path} as a vector file")
    if isinstance(path, Path):
        geometries, crs, labels = _file_features(path, layer, where, name, near)
    elif layer or where:
        raise InputError(
            f"{'layer' if layer else 'where'} is for a vector file, and {path} is none. Remove it, and select the "
            "rows beforehand, as with .query()."
        )
    else:
        geometries, crs, labels = _frame_features(path, name, near)
    present = ~(shapely.is_missing(geometries) | shapely.is_empty(geometries))
    called = [""] * present.size if labels is None else [_text(each) for each in labels]
    empty = tuple(called[index] or f"feature {index + 1}" for index in np.flatnonzero(~present))
    names = None if labels is None else list(compress(called, present))
    return Shapes(mended(geometries[present]), crs, names, empty)


def _frame_features(source: InMemory, name: str | None, near: tuple[Grid, float] | None) -> _Features:
    if not source.has_shapes:
        raise InputError(f"{source} holds no shapes. Give a GeoDataFrame or a GeoSeries.")
    frame, extent = source.data, source.data.total_bounds
    crs = _crs_of(source, frame.crs, extent)
    if box := near and _box(*near, crs, extent):
        frame = frame[frame.intersects(shapely.box(*box)).to_numpy()]
    fields = frame_fields(frame)
    labels = None if name is None else fields[_choose_field(source, name, list(fields))]
    return shapely.force_2d(frame.geometry.to_numpy()), crs, labels


def _file_features(
    path: Path, layer: str | None, where: str | None, name: str | None, near: tuple[Grid, float] | None
) -> _Features:
    with through_gdal(path, "Export it as a GeoPackage or GeoJSON.") as pyogrio:
        layer = _choose_layer(path, layer, [each for each, kind in pyogrio.list_layers(path) if kind])
        info = pyogrio.read_info(path, layer=layer, force_total_bounds=True)
        crs, fields = _crs_of(path, info["crs"], info["total_bounds"]), list(info["fields"])
        field = None if name is None else _choose_field(path, name, fields)
        # GDAL applies a condition only to the fields that are read.
        wanted = None if where else [field] if field else []
        box = near and _box(*near, crs, info["total_bounds"])
        try:
            meta, _, stored, columns = pyogrio.raw.read(
                path, layer=layer, where=where, columns=wanted, bbox=box, force_2d=True
            )
        except (ValueError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
            if where is None:
                raise
            raise InputError(
                f"where = {where!r} is no condition on {path}. Write SQL such as \"kind = 'park'\"; its fields "
                f"are {', '.join(fields) or 'none'}."
            ) from None
        geometries = shapely.from_wkb(stored, on_invalid="fix" if shapely.__version__ >= "2.1" else "raise")
    return geometries, crs, None if field is None else columns[list(meta["fields"]).index(field)]


@contextmanager
def through_gdal(path: Path, remedy: str) -> Iterator[Any]:
    """pyogrio, with its failures and shapely's turned into one message."""
    purpose = f"Reading {path} as a vector file"
    pyogrio, _ = (require(name, "vector", purpose) for name in ("pyogrio", "shapely"))
    failures = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.GEOSException)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield pyogrio
    except failures as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise InputError(f"{path} cannot be read as a vector file: {cause}. {remedy}") from None


def mended(geometries: Array) -> Array:
    """With rings that cross themselves untangled."""
    broken = ~shapely.is_valid(geometries)
    geometries = geometries.copy()
    geometries[broken] = shapely.make_valid(geometries[broken])
    return geometries


def single_parts(geometries: Any) -> Array:
    parts = shapely.get_parts(geometries)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def reproject(geometries: Any, source: str | None, target: str | None) -> Any:
    if source == target:
        return geometries
    dense = shapely.segmentize(geometries, _LONGEST_EDGE / unit_metres(source))
    move = transformer(source, target).transform
    return shapely.transform(dense, lambda points: np.column_stack(move(*points.T)))


def unit_metres(crs: str | None) -> float:
    """About how long one unit of a CRS is."""
    if crs is None or (known := pyproj.CRS(crs)).is_geographic:
        return METRES_IN_A_DEGREE
    return known.axis_info[0].unit_conversion_factor


def surroundings(grid: Grid, metres: float, crs: str | None) -> tuple[float, float, float, float] | None:
    """Bounds in a CRS that hold the grid and, generously, all within some distance; None if it has none there."""
    x, y = project(outline(grid, 33), crs)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return None
    reach = 1.1 * metres / unit_metres(crs)
    # A degree of longitude shrinks towards the poles, and so does a metre of Mercator's.
    stretch = 1 / np.cos(np.radians(min(np.abs(project(outline(grid, 5), None)[1]).max(), 88)))
    across, down = reach * stretch + np.ptp(x) / 50, reach * (stretch if crs else 1) + np.ptp(y) / 50
    return x.min() - across, y.min() - down, x.max() + across, y.max() + down


def _box(grid: Grid, metres: float, crs: str | None, extent: Any) -> tuple[float, ...] | None:
    box = surroundings(grid, metres, crs)
    if box and crs is None and any(west < -180 or east > 180 for west, _, east, _ in (box, extent)):
        return -720, box[1], 720, box[3]
    return box


def _choose_layer(path: Path, wanted: str | None, layers: list[str]) -> str:
    if not layers:
        raise InputError(f"{path} holds no shapes. Export them as a GeoPackage or GeoJSON.")
    if wanted is None and len(layers) == 1:
        return layers[0]
    found = [layer for layer in layers if wanted and layer.lower() == wanted.lower()]
    if not found:
        cause = f"has no layer {wanted!r}" if wanted else "has several layers"
        raise InputError(f"{path} {cause}. Set layer to one of {', '.join(layers)}.")
    return found[0]


def _choose_field(path: Given, wanted: str, fields: list[str]) -> str:
    found = [wanted] if wanted in fields else [field for field in fields if field.lower() == wanted.lower()]
    if not found:
        remedy = suggestion(wanted, fields) or f" Its fields are {', '.join(fields) or 'none'}."
        raise InputError(f"{path} has no field {wanted!r} to take names from.{remedy}")
    return found[0]


def _crs_of(path: Given, stated: Any, extent: Any) -> str | None:
    crs = pyproj.CRS(stated) if stated else None
    if crs is None or crs.is_engineering or crs.name.startswith("Undefined"):
        is_file = isinstance(path, Path)
        how = "in a GIS; a shapefile needs its .prj beside it" if is_file else "with .set_crs()"
        raise InputError(f"{path} has no coordinate reference system. Assign it {how}.")
    if extent is None or not np.isfinite(extent).all():
        raise InputError(f"{path} holds no shapes. Check that it was exported whole.")
    west, south, east, north = extent
    if crs.is_geographic and (max(-south, north) > 101 or max(-west, east) > 541):
        raise InputError(
            f"{path} claims to be in degrees, but reaches x = {east:.10g}, y = {north:.10g}. Assign its true "
            "coordinate reference system; GeoJSON without one means longitude and latitude."
        )
    return grid_crs(crs, (west + east) / 2, (south + north) / 2)


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip()
