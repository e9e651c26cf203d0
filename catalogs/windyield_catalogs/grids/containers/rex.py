"""NREL's resource files, such as the WIND Toolkit's: HDF5 arrays of (time, site) beside `time_index` and `meta`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator
from windyield_catalogs.grids.containers.container import Container, Index, Variable
from windyield_catalogs.grids.containers.hdf5 import Hdf5File

# The layout fixes what these are. Its directions are from true north.
_STANDARD_NAMES = {
    "windspeed": "wind_speed",
    "winddirection": "wind_from_direction",
    "temperature": "air_temperature",
    "pressure": "air_pressure",
}
_COLUMNS = {"latitude": "latitude", "longitude": "longitude", "gid": "site"}  # of `meta` -> as a variable


class RexFile(Container):
    """Shown as a CF file of a list of sites."""

    def __init__(self, file: Hdf5File) -> None:
        self._file, self.names, self.attributes = file, file.names, file.attributes
        known = (name for name in file.columns("meta") if name.lower() in _COLUMNS)
        self._columns = {_COLUMNS[name.lower()]: name for name in known}

    def variables(self) -> dict[str, Variable]:
        stored = self._file.variables()
        times, sites = stored["time_index"], stored["meta"]
        described = [
            replace(times, dims=("time",)),
            *(Variable(name, ("site",), sites.shape, "<f8", None, {}) for name in self._columns),
            *(
                replace(each, dims=("time", "site"), attrs=_as_cf(each))
                for each in stored.values()
                if each.shape == times.shape + sites.shape and each.name != "coordinates"
            ),
        ]
        return {each.name: each for each in described}

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        if name not in self._columns:
            return self._file.read(name, index, empty)
        values = self._file.column("meta", self._columns[name])[index]
        return values.astype(np.float64).round(5) if values.dtype == np.float32 else values


def _as_cf(variable: Variable) -> dict[str, Any]:
    """`scale_factor` divides here, unless there is a `add_offset`."""
    scale, adder = (float(variable.attrs.get(*each)) for each in (("scale_factor", 1), ("add_offset", 0)))
    attrs = {
        "coordinates": "latitude longitude",
        "units": variable.text("units"),
        "scale_factor": scale if adder else 1 / scale,
        "add_offset": adder,
    }
    if "fill_value" in variable.attrs:
        attrs["_FillValue"] = variable.attrs["fill_value"]
    if (found := re.fullmatch(r"([a-z]+)_(\d+)m", variable.name)) and found[1] in _STANDARD_NAMES:
        attrs |= {"standard_name": _STANDARD_NAMES[found[1]], "height": found[2]}
    return attrs
