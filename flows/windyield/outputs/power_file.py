"""A map's power series as NetCDF, written block by block from one thread."""

from pathlib import Path

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.series import POWER
from wind_physics.places import Places
from wind_physics.places.grid import Window
from windyield.outputs.netcdf import LayerFile

_CHUNK_STEPS = 12  # a GIS reads one step at a time


class PowerFile(LayerFile):
    def __init__(self, path: Path, places: Places, times: Array, tile: tuple[int, int]) -> None:
        """`tile` is the shape of a tile, which the windows that are written follow."""
        super().__init__(path, places, {})
        seconds = times.astype("datetime64[s]").astype(np.int64)
        described = {
            "standard_name": "time",
            "units": "seconds since 1970-01-01",
            "calendar": "proleptic_gregorian",
            "axis": "T",
        }
        chunks = (min(_CHUNK_STEPS, times.size), *tile[2 - len(self._dims) :])
        with self._writing():
            self._file.createDimension("time", times.size)
            self._coordinate("time", xr.Variable("time", seconds.astype(float), described))
            self._power = self._file.createVariable(
                "power", "f4", ("time", *self._dims), fill_value=np.nan, chunksizes=chunks, chunk_cache=2**22
            )
            self._power.setncatts(POWER.cf_attributes | self._located)
            self._power.set_auto_maskandscale(False)

    def write_steps(self, steps: slice, window: Window, power: Array) -> None:
        with self._writing():
            self._power[(steps, *window[2 - len(self._dims) :])] = power
