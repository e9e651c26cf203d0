"""Each result's folder for a GIS: totals, GeoTIFFs and the .wrg, or the table of a list of sites."""

import functools
from pathlib import Path

import numpy as np
import xarray as xr

from wind_physics.places import Places, point_grid
from wind_physics.places.grid import Grid
from windyield.outputs.geotiff import write_geotiffs
from windyield.outputs.regrid import Regridding, covering_grid, parse_crs
from windyield.outputs.site_list import write_sites
from windyield.outputs.totals import write_totals
from windyield.outputs.wrg import wrg_grid, write_wrg
from windyield.study.maps import OutputSection

_LEAST_PIXELS = 500  # a coarse map is cut this finely in another CRS, so that its cells keep their outlines


class GisExport:
    """It is made before the wind is read, since the CRS may be refused."""

    def __init__(self, places: Places, output: OutputSection) -> None:
        self._places, self._output = places, output
        grid = places if isinstance(places, Grid) else point_grid(*np.median(places.degrees(), (1, 2)))
        crs = parse_crs(output.crs, grid) if output.crs else grid.crs
        self._grid, self._crs = grid, crs
        is_moved = grid is places and output.geotiff and crs != grid.crs
        self._grids = [
            covering_grid(grid, crs, _LEAST_PIXELS) if is_moved else None,
            wrg_grid(grid, crs) if output.wrg else None,
        ]

    @functools.cached_property
    def _regriddings(self) -> list[Regridding | None]:
        return [Regridding.between(self._grid, each) if each else None for each in self._grids]

    def write(self, results: Path, caution: str, totals: xr.Dataset | None, land: xr.Dataset | None) -> None:
        """Into a folder beside the file of `results`. Only a farm's have `totals`."""
        folder, places = results.with_suffix(""), self._places
        folder.mkdir(exist_ok=True)
        if totals:
            write_totals(folder, totals, caution)
        if not isinstance(places, Grid):
            write_sites(results, folder, caution, land, self._crs)
            return
        if totals:
            self.write_wrg(results, folder / "resource.wrg")
        self.write_geotiffs(results, folder)

    def write_wrg(self, results: Path, path: Path) -> None:
        """If the study asks for one."""
        if to_wrg := self._regriddings[1]:
            write_wrg(results, path, to_wrg)

    def write_geotiffs(self, results: Path, folder: Path) -> None:
        """Unless the study has turned them off."""
        if self._output.geotiff:
            write_geotiffs(results, folder, self._grid, self._regriddings[0])
