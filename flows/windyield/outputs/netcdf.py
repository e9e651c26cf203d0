"""A CF NetCDF file of map layers, written block by block from one thread."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.places import as_features
from windyield_catalogs.folder import full_disk
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK

_CHUNK_STEPS = 12  # a GIS reads one step at a time
_TIME = {"standard_name": "time", "units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}


class LayerFile:
    """The file of a Dataset that may be lazy. It is `compressed` in the Dataset's own chunks."""

    def __init__(self, path: Path, layers: xr.Dataset, compressed: bool = False) -> None:
        layers = as_features(layers)
        self._path, self._layers = path, layers
        beside = ["lat", "lon"] if "lat" in layers.coords and "crs" not in layers.coords else []
        beside += [str(name) for name, each in layers.coords.items() if each.dims == ("turbine",) != (name,)]
        located = {"coordinates": " ".join(beside)} if beside else {}
        with _writing(path):
            self._file = netCDF4.Dataset(path, "w")
            if "featureType" in layers.attrs:
                self._file.featureType = layers.attrs["featureType"]
            for dim, length in layers.sizes.items():
                self._file.createDimension(str(dim), length)
            for name in layers.coords:
                self._coordinate(str(name), layers.variables[name])
            for name, layer in layers.items():
                storage: dict[str, Any] = {"compression": "zlib", "complevel": 1} if compressed else {}
                if compressed or "time" in layer.dims:
                    blocks = {dim: sizes[0] for dim, sizes in layers.chunksizes.items()}
                    blocks |= {"sector": 1, "time": _CHUNK_STEPS}
                    chunks = [min(blocks.get(dim, length), length) for dim, length in layer.sizes.items()]
                    storage |= {"chunksizes": chunks, "chunk_cache": 2**20 if compressed else 2**22}
                storage["fill_value"] = np.nan if layer.dtype.kind == "f" else None
                variable = self._file.createVariable(
                    str(name), layer.dtype, [*map(str, layer.dims)], **storage
                )
                variable.setncatts(layer.attrs | located)
                variable.set_auto_maskandscale(False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with suppress(*([Exception] if failure else [])), _writing(self._path):
            self._file.close()

    def write(self, region: Mapping[Any, slice], block: Mapping[Any, Array]) -> None:
        for name, values in block.items():
            where = tuple(region[dim] for dim in self._layers.variables[name].dims)
            with _writing(self._path):
                self._file[name][where or ...] = values

    def _coordinate(self, name: str, coordinate: xr.Variable) -> None:
        if name == "time":
            coordinate = xr.Variable(name, coordinate.values.astype("datetime64[s]").astype(float), _TIME)
            coordinate.attrs["axis"] = "T"
        is_text = coordinate.dtype.kind in "OU"
        kind: Any = str if is_text else coordinate.dtype
        variable = self._file.createVariable(name, kind, tuple(map(str, coordinate.dims)))
        variable.setncatts(coordinate.attrs)
        variable[...] = coordinate.values.astype(object) if is_text else coordinate.values


def set_attributes(path: Path, attributes: Mapping[str, Any]) -> None:
    with _writing(path), netCDF4.Dataset(path, "a") as file:
        file.setncatts(attributes)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    with NETCDF_LOCK:
        try:
            yield
        except (OSError, RuntimeError) as error:
            # HDF5 does not pass on why a write failed, but the folder is one that we have just made.
            if isinstance(error, OSError) or "HDF error" in str(error):
                raise full_disk(str(path)) from error
            raise


def read_attributes(path: Path) -> dict[str, Any]:
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        return dict(file.__dict__)


def read_layers(path: Path, names: Sequence[str] = ()) -> Iterator[tuple[str, Array, dict[str, Any]]]:
    """The named map layers, or all, one at a time and with their attributes. Missing values are NaN."""
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path)
        file.set_auto_mask(False)
        variables = [file[name] for name in names] or [v for v in file.variables.values() if v.ndim == 2]
    try:
        for variable in variables:
            with NETCDF_LOCK:
                # Or HDF5 would hold on to the chunks of every layer that has been read.
                variable.set_var_chunk_cache(2**20)
                layer = variable.name, variable[...], dict(variable.__dict__)
            yield layer
    finally:
        with NETCDF_LOCK:
            file.close()
