"""A study's [[exclusions]], each as a test of which points it matches."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import Affine
from rasterio.features import rasterize

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.land.geometry import slope, within_distance
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import cell_sides, project
from windyield_catalogs.given import Given, local_path
from windyield_catalogs.terrain import vector
from windyield_catalogs.terrain.elevation import vertical_unit
from windyield_catalogs.terrain.raster import MOST_MARGIN, Raster, is_raster, open_raster
from windyield_catalogs.terrain.rules import Exclusion
from windyield_catalogs.terrain.vector import reproject, shapely, single_parts, surroundings

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".nc")
# rasterio's rasterize changes the process's warning filters while it works.
_RASTERIZING = threading.Lock()


@dataclass(frozen=True, eq=False)
class _FromFile:
    rule: Exclusion
    path: Given

    @property
    def keep_only(self) -> bool:
        return self.rule.keep_only


@dataclass(frozen=True, eq=False)
class RasterExclusion(_FromFile):
    raster: Raster

    def match(self, points: Grid) -> tuple[Array, Array]:
        """Both (y, x): the points that are matched or within the buffer, and those that the file says nothing of."""
        matched, unknown = np.zeros(points.shape, bool), np.ones(points.shape, bool)
        for window, patch in self.raster.patches(points, self.rule.buffer):
            sides = cell_sides(patch.grid) if self.rule.buffer or self.rule.slope_above else None
            marked = self._marked(patch.values, sides)
            if sides and self.rule.buffer:
                rows, columns = (place.copy() for place in np.broadcast_arrays(patch.rows, patch.columns))
                matched[window] = within_distance(marked, rows, columns, *sides, self.rule.buffer)
            else:
                matched[window] = patch.at_points(marked, False)
            # In a mask, nodata is the usual way to say "not here".
            silent = np.isnan(patch.values) if self.rule.raster_keys else patch.beyond
            unknown[window] = patch.at_points(silent, True)
        return matched, unknown

    def _marked(self, values: Array, sides: Any) -> Array:
        rule = self.rule
        if not rule.raster_keys:
            if (other := values[(values != 0) & (values != 1) & ~np.isnan(values)]).size:
                raise InputError(
                    f"{self.path} holds the value {other[0]:g}, so it is not a mask of 0 and 1. Say what to exclude "
                    "with classes, above, below or slope_above in its [[exclusions]] entry."
                )
            return values == 1
        marked = np.isin(values, np.array(rule.classes or (), np.float32))
        if rule.above is not None:
            marked |= values > rule.above
        if rule.below is not None:
            marked |= values < rule.below
        if rule.slope_above is not None:
            marked |= slope(values * vertical_unit(self.raster)[0], *sides) > rule.slope_above
        return marked


@dataclass(frozen=True, eq=False)
class VectorExclusion(_FromFile):
    shapes: Array  # single parts, in the map's coordinates
    bounds: Array  # (shape, 4)

    def match(self, points: Grid) -> tuple[Array, Array]:
        nothing = np.zeros(points.shape, bool)
        box = surroundings(points, self.rule.buffer, points.crs)
        assert box is not None
        near = ((self.bounds[:, :2] <= box[2:]) & (self.bounds[:, 2:] >= box[:2])).all(axis=1)
        crossing = ((self.bounds[:, :2] < box[:2]) | (self.bounds[:, 2:] > box[2:])).any(axis=1)
        cut = shapely.intersection(self.shapes[near & crossing], shapely.box(*box))
        shapes = single_parts(np.concatenate([self.shapes[near & ~crossing], cut]))
        if shapes.size and self.rule.buffer:
            shapes = _buffered(shapes, points, self.rule.buffer)
        if not (areas := [shape for shape in shapes if shape.area > 0]):
            return nothing, nothing
        left, _, _, top = points.bounds
        placing = Affine(points.x_step, 0, left, 0, -points.y_step, top)
        with _RASTERIZING:
            return rasterize(areas, points.shape, transform=placing, dtype="uint8") > 0, nothing


def open_exclusion(rule: Exclusion, key: str, folder: Path, grid: Grid) -> RasterExclusion | VectorExclusion:
    """`key` names the entry in an error."""
    path = local_path(rule.file, folder, key)
    is_file = isinstance(path, Path)
    has_raster_suffix = Path(path.name).suffix.lower() in _RASTER_SUFFIXES
    if has_raster_suffix or (not (is_file and rule.vector_keys) and is_raster(path)):
        return _open_raster(rule, key, path)
    if rule.raster_keys:
        cause = f"{key}: {rule.raster_keys[0]} is for a raster, and {path} is none"
        if is_file:
            raise InputError(f"{cause} that GDAL can open. Select a vector file's features with where.")
        raise InputError(f"{cause}. Select its rows.")
    shapes = vector.read_shapes(path, rule.layer, rule.where, near=(grid, rule.buffer))
    if not rule.buffer and (shapely.get_dimensions(shapes.geometries) < 2).any():
        raise InputError(f"{key}: {path} holds points or lines, which have no area. Give a buffer in metres.")
    parts = vector.mended(single_parts(shapes.on(grid, rule.buffer)))
    return VectorExclusion(rule, path, parts, shapely.bounds(parts))


def _open_raster(rule: Exclusion, key: str, path: Given) -> RasterExclusion:
    raster = open_raster(path)
    if rule.vector_keys:
        raise InputError(
            f"{key}: {rule.vector_keys[0]} is for a vector file, and {path} is a raster. Select its pixels with "
            "classes, above, below or slope_above."
        )
    if rule.buffer > MOST_MARGIN * raster.pixel_metres:
        raise InputError(
            f"{key}: a buffer of {rule.buffer:g} m is over {MOST_MARGIN:,} pixels of {path}. Resample the raster to "
            f"pixels of {2 * rule.buffer / MOST_MARGIN:.0f} m or more."
        )
    return RasterExclusion(rule, path, raster)


def _buffered(shapes: Array, points: Grid, metres: float) -> Array:
    """Grown in a projection that is true to scale around the points."""
    middle = points[points.y.size // 2 :, points.x.size // 2 :][:1, :1]
    # Rounded, so that neighbouring blocks share a projection; within 100 km of its centre it errs by 0.01%.
    longitude, latitude = (round(value.item() * 2) / 2 for value in project(middle, None))
    local = f"+proj=sterea +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +over"
    grown = shapely.buffer(reproject(shapes, points.crs, local), metres, quad_segs=16)
    return reproject(grown, local, points.crs)
