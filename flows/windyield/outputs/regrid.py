"""A map in another CRS. Each new pixel takes the cell that its centre is in, so values stay as computed."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import rasterio
from rasterio.vrt import WarpedVRT

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import grid_crs, outline, project, regular_grid

_MOST_GROWTH = 30  # pixels after over before; more means that the CRS is not made for the map's place
_MOST_DEGREES_OUTSIDE = 10.0  # of the area that a CRS is meant for
_WARP_OPTIONS = {
    "nodata": -1,
    "tolerance": 1e-4,  # of an old cell's side, by which a pixel may be misplaced
    # By default GDAL guesses from a few points which old cells it needs, and misses some at the date line.
    "SAMPLE_STEPS": "ALL",
    "SOURCE_EXTRA": 2,
}


@dataclass(frozen=True, eq=False)
class Regridding:
    grid: Grid
    cells: Array  # (y, x): the old cell in row order, or -1

    @classmethod
    def between(cls, old: Grid, new: Grid) -> "Regridding":
        """Warp the numbers of the old cells once, for all layers to use."""
        left, _, right, _ = old.bounds
        # GDAL looks for longitudes from -180 to 180, so what lies beyond is warped again, moved by a full turn.
        beyond = {-360: right > 180, 360: left < -180}
        # Without the check, the corners of a world map that lie off the globe wrap round and distort their rows.
        with rasterio.Env(CHECK_WITH_INVERT_PROJ=new.crs is not None):
            cells = _warped_cells(old, new)
            for shift, is_needed in beyond.items():
                if is_needed and old.crs is None:
                    np.copyto(cells, _warped_cells(replace(old, x=old.x + shift), new), where=cells < 0)
        return cls(new, cells)

    def apply(self, values: Array, missing: float) -> Array:
        moved = values.ravel()[self.cells]
        moved[self.cells < 0] = missing
        return moved


def raster_profile(grid: Grid) -> dict[str, Any]:
    """A grid as rasterio's `width`, `height`, `crs` and `transform`."""
    left, _, _, top = grid.bounds
    return {
        "width": grid.x.size,
        "height": grid.y.size,
        "crs": rasterio.CRS.from_user_input(grid.crs or "EPSG:4326"),
        "transform": rasterio.Affine(grid.x_step, 0, left, 0, -grid.y_step, top),
    }


def _warped_cells(old: Grid, new: Grid) -> Array:
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", count=1, dtype="int32", **raster_profile(old)) as file:
            file.write(np.arange(math.prod(old.shape), dtype=np.int32).reshape(old.shape), 1)
        # rasterio.warp.reproject runs the same warper, but rasterio 1.4 fixes its tolerance at 1/8 of a cell.
        with memory.open() as numbers, WarpedVRT(numbers, **_WARP_OPTIONS, **raster_profile(new)) as warped:
            return warped.read(1)


def map_centre(grid: Grid) -> tuple[float, float]:
    """Longitude, from -180 to 180, and latitude."""
    longitude, latitude = (value.item() for value in project(outline(grid, 3)[1:2, 1:2], None))
    return (longitude + 180) % 360 - 180, latitude


def parse_crs(name: str, grid: Grid) -> str | None:
    """output.crs as a Grid holds a CRS, if it suits the map."""
    try:
        crs = pyproj.CRS(f"EPSG:{name}" if name.strip().isdecimal() else name)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f'output.crs = {name!r} is not the CRS of a map. Give a code such as "EPSG:25832".')
    longitude, latitude = map_centre(grid)
    if area := crs.area_of_use:
        width = area.east - area.west + 360 * (area.east < area.west)
        east = abs((longitude - area.west - width / 2 + 180) % 360 - 180) - width / 2
        if max(east, area.south - latitude, latitude - area.north) > _MOST_DEGREES_OUTSIDE:
            raise InputError(
                f"output.crs = {name!r} ({crs.name}) is meant for longitudes {area.west:g} to {area.east:g} and "
                f"latitudes {area.south:g} to {area.north:g}, and the map is around {longitude:.1f}, {latitude:.1f}. "
                "Choose one for that area."
            )
    if grid.crs and crs.equals(grid.crs, ignore_axis_order=True):
        return grid.crs
    return None if crs.to_epsg() == 4326 else grid_crs(crs, 0, 0) or crs.to_wkt()


def covering_grid(grid: Grid, crs: str | None, least_pixels: int = 1) -> Grid:
    """Square pixels of a round size, no larger than the map's cells, and so many at least along the longer side."""
    mesh = outline(grid)
    x, y = np.broadcast_arrays(*project(mesh, crs))
    down = np.hypot(np.diff(x, axis=0), np.diff(y, axis=0)) * grid.y_step / mesh.y_step
    across = np.hypot(np.diff(x, axis=1), np.diff(y, axis=1)) * grid.x_step / mesh.x_step
    side = min(np.median(down), np.median(across))
    if not np.ptp(x) * np.ptp(y) < _MOST_GROWTH * np.median(down) * np.median(across) * math.prod(grid.shape):
        raise InputError(
            f"output.crs cannot show the whole map ({grid}). Choose another, or narrow wind.bbox."
        )
    side = min(side, max(np.ptp(x), np.ptp(y)) / least_pixels) * 1.001
    unit = 10 ** (math.floor(math.log10(side)) - 1)
    step = float(f"{math.floor(side / unit) * unit:.2g}")
    left, top = math.floor(x.min() / step), math.ceil(y.max() / step)
    shape = top - math.floor(y.min() / step), math.ceil(x.max() / step) - left
    return regular_grid(left * step, top * step, (step, step), shape, crs)
