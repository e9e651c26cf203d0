"""A CF NetCDF file of map layers, written window by window from one thread."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.layers import Layer, sector_coordinate
from wind_physics.places import Places, mapping_attribute, place_coordinates, place_sizes
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import cell_areas
from windyield.outputs.statistics import Statistics
from windyield_catalogs.folder import full_disk
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK


class LayerFile:
    """Layers on a grid, at sites or at one point.

    With `chunk`, a grid's layers are compressed in squares of that side, which the windows should then follow.
    With `append`, the layers join those of a file on the same places.
    """

    def __init__(
        self,
        path: Path,
        places: Places,
        layers: Mapping[str, Layer],
        chunk: int | None = None,
        append: bool = False,
    ) -> None:
        self.statistics = Statistics()
        self._path, self._places, self._layers, self._chunk = path, places, layers, chunk
        self._dims, coords = tuple(place_sizes(places)), place_coordinates(places)
        self._located = mapping_attribute(coords) or ({"coordinates": "lat lon"} if "lat" in coords else {})
        with self._writing():
            self._file = netCDF4.Dataset(path, "a" if append else "w")
            if append:
                return
            for dim, length in place_sizes(places).items():
                self._file.createDimension(dim, length)
            for name, coordinate in coords.items():
                self._coordinate(name, coordinate)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with suppress(*([Exception] if failure else [])), self._writing():
            self._file.close()

    def write(self, window: Window, layers: Mapping[str, Array]) -> None:
        """Layers are (cell,) or (cell, sector), with the window's cells in row order."""
        shape = tuple(place_sizes(self._places[window]).values())
        area = self._relative_area(window)
        for name, values in layers.items():
            stored = values.astype(np.float32) if values.dtype.kind == "f" else values
            if stored.ndim == 1:
                self.statistics.add(name, stored, area)
            with self._writing():
                variable = self._file[name] if name in self._file.variables else self._create(name, stored)
                variable[(..., *window[2 - len(shape) :])] = stored.T.reshape((*stored.shape[1:], *shape))

    def set_attributes(self, attributes: Mapping[str, Any]) -> None:
        with self._writing():
            self._file.setncatts(attributes)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with NETCDF_LOCK:
            try:
                yield
            except (OSError, RuntimeError) as error:
                # HDF5 does not pass on why a write failed, but the folder is one that we have just made.
                if isinstance(error, OSError) or "HDF error" in str(error):
                    raise full_disk(str(self._path)) from error
                raise

    def _relative_area(self, window: Window) -> Array:
        places = self._places[window]
        return (cell_areas(places) if isinstance(places, Grid) else np.ones(places.shape)).ravel()

    def _coordinate(self, name: str, coordinate: xr.Variable) -> None:
        is_text = coordinate.dtype.kind in "OU"
        kind: Any = str if is_text else coordinate.dtype
        variable = self._file.createVariable(name, kind, tuple(map(str, coordinate.dims)))
        variable.setncatts(coordinate.attrs)
        variable[...] = coordinate.values.astype(object) if is_text else coordinate.values

    def _create(self, name: str, values: Array) -> Any:
        dims = self._dims
        if values.ndim == 2:
            dims = ("sector", *dims)
            if "sector" not in self._file.dimensions:
                self._file.createDimension("sector", values.shape[1])
                self._coordinate("sector", sector_coordinate(values.shape[1]))
        storage: dict[str, Any] = {}
        if self._chunk:
            chunks = [1] * (values.ndim - 1) + [min(self._chunk, length) for length in self._places.shape]
            storage = {"compression": "zlib", "complevel": 1, "chunksizes": chunks, "chunk_cache": 2**20}
        fill = np.nan if values.dtype.kind == "f" else None
        variable = self._file.createVariable(name, values.dtype, dims, fill_value=fill, **storage)
        variable.setncatts(self._layers[name].cf_attributes | self._located)
        variable.set_auto_maskandscale(False)
        return variable


def read_attributes(path: Path) -> dict[str, Any]:
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        return dict(file.__dict__)


def read_layers(path: Path, names: Sequence[str] = ()) -> Iterator[tuple[str, Array, dict[str, Any]]]:
    """The named map layers, or all, one at a time and with their attributes. Missing values are NaN."""
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path)
        file.set_auto_mask(False)
        variables = [file[name] for name in names] or [
            each for each in file.variables.values() if each.ndim == 2
        ]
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
