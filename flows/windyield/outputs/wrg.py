"""A WAsP resource grid: sector Weibull fits on square cells in metres, as fixed-width text."""

import math
from pathlib import Path

import netCDF4
import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import outline, project
from windyield.outputs.regrid import Regridding, covering_grid, map_centre
from windyield_catalogs.crs import utm_zone
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK
from windyield_catalogs.resources.rows import OWN_NAME
from windyield_catalogs.terrain.vector import unit_metres

MOST_NODES = 5_000_000  # about 1 GB of text
_WIDEST_UTM = 30.0  # degrees of longitude
_ROWS_AT_A_TIME = 128
_OVERALL = ("weibull_scale", "weibull_shape", "power_density")
_BY_SECTOR = ("sector_frequency", "sector_weibull_scale", "sector_weibull_shape")


def wrg_grid(grid: Grid, crs: str | None) -> Grid:
    """In the output's CRS if that is in metres, and else in the UTM zone of the map's centre."""
    if unit_metres(crs) != 1:
        if not np.ptp(project(outline(grid), None)[0]) <= _WIDEST_UTM:
            raise InputError(
                "output.wrg needs metres, and the map is too wide for one UTM zone. Give output.crs."
            )
        crs = utm_zone(*map_centre(grid)).to_wkt()
    nodes = grid if crs == grid.crs and math.isclose(grid.x_step, grid.y_step) else covering_grid(grid, crs)
    if math.prod(nodes.shape) > MOST_NODES:
        raise InputError(
            f"output.wrg would have {math.prod(nodes.shape):,} nodes, and the limit is {MOST_NODES:,}. Narrow "
            "wind.bbox to the site, or raise terrain.resolution."
        )
    return nodes


def write_wrg(results: Path, path: Path, regridding: Regridding) -> None:
    """Also writes the CRS, which the format has no place for, beside it. Nodes without a fit are left out."""
    grid = regridding.grid
    wkt = pyproj.CRS(grid.crs).to_wkt("WKT1_GDAL", output_axis_rule=True) or pyproj.CRS(grid.crs).to_wkt()
    path.with_suffix(".prj").write_text(wkt, encoding="utf-8")
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write(f"{grid.x.size} {grid.y.size} {grid.x[0]:.1f} {grid.y[-1]:.1f} {grid.x_step:.10g}\n")
        # From the south-west corner, eastward.
        for stop in range(grid.y.size, 0, -_ROWS_AT_A_TIME):
            rows = np.arange(stop - 1, max(stop - _ROWS_AT_A_TIME, 0) - 1, -1)
            row, column = np.nonzero(regridding.cells[rows] >= 0)
            if row.size:
                cells = regridding.cells[rows[row], column]
                file.writelines(_lines(results, cells, grid.x[column], grid.y[rows[row]]))


def _lines(results: Path, cells: Array, x: Array, y: Array) -> list[str]:
    with NETCDF_LOCK, netCDF4.Dataset(results) as file:
        file.set_auto_mask(False)
        hub_height, width = float(file.hub_height), file[_OVERALL[0]].shape[1]
        first, last = cells.min() // width, cells.max() // width + 1

        def at_nodes(name: str) -> Array:
            values = file[name][..., first:last, :]
            return values.reshape(*values.shape[:-2], -1)[..., cells - first * width]

        scale, shape, power, frequency, scales, shapes = map(at_nodes, (*_OVERALL, *_BY_SECTOR))
        elevation = np.nan_to_num(at_nodes("elevation")) if "elevation" in file.variables else 0 * x
    # A sector without wind has no fit, and readers expect a number there.
    scales, shapes = np.where(np.isnan(scales), scale, scales), np.where(np.isnan(shapes), shape, shapes)
    by_sector = np.stack([1000 * frequency, np.clip(10 * scales, 1, 9999), 100 * shapes], axis=1)
    table = np.vstack([x, y, elevation, scale, shape, power, by_sector.reshape(-1, cells.size).round()]).T
    place = "%10.1f" * 2 if max(np.abs(x).max(), np.abs(y).max()) < 9_999_999 else "%10.0f" * 2
    sectors = f"{len(frequency):3d}" + "%4d%4d%5d" * len(frequency)
    line = f"{OWN_NAME:<10}{place}%8.1f{hub_height:5.1f}%5.2f%6.3f%15.2f{sectors}\n"
    return [line % tuple(node.tolist()) for node in table[np.isfinite(scale)]]
