"""NetCDF files through the netCDF library."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from xarray.backends.locks import NETCDFC_LOCK

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator
from windyield_catalogs.grids.containers.container import Container, Index, Variable

# The netCDF and HDF5 libraries crash when two threads are inside them, whichever files they use.
NETCDF_LOCK = threading.RLock()


class NetcdfFile(Container):
    def __init__(self, path: str) -> None:
        self._path = path
        with _alone():
            self._dataset = netCDF4.Dataset(path)
            self._dataset.set_auto_maskandscale(False)
            self.names, self.attributes = self._dataset.variables, dict(self._dataset.__dict__)

    def variables(self) -> dict[str, Variable]:
        with _alone():
            if self._dataset.file_format.startswith("NETCDF3"):
                _check_length(self._dataset, Path(self._path).stat().st_size)
            return {name: _describe(variable) for name, variable in self._dataset.variables.items()}

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        with _alone():
            return np.asarray(self._dataset.variables[name][index or ...])

    def close(self) -> None:
        with _alone():
            self._dataset.close()


@contextmanager
def _alone() -> Iterator[None]:
    """A dask graph may read our files beside those that xarray opened, and xarray has its own lock."""
    with NETCDF_LOCK, NETCDFC_LOCK:
        yield


def _describe(variable: Any) -> Variable:
    chunks = variable.chunking()
    stored = tuple(chunks) if isinstance(chunks, list) else None
    dtype, attrs = np.dtype(variable.dtype).str, dict(variable.__dict__)
    return Variable(variable.name, variable.dimensions, variable.shape, dtype, stored, attrs)


def _check_length(dataset: Any, size: int) -> None:
    """The library reads a truncated classic file as if it went on in zeros, so add up what it must hold."""

    def padded(length: int) -> int:
        return -(-length // 4) * 4

    def attributes(owner: Any) -> int:
        values = owner.__dict__
        lengths = [len(v) if isinstance(v, str | bytes) else np.asarray(v).nbytes for v in values.values()]
        return 8 + sum(12 + padded(len(name)) for name in values) + sum(map(padded, lengths))

    offset = 4 if dataset.file_format == "NETCDF3_CLASSIC" else 8
    needed = 24 + sum(8 + padded(len(name)) for name in dataset.dimensions) + attributes(dataset)
    for name, variable in dataset.variables.items():
        needed += 16 + offset + padded(len(name)) + 4 * variable.ndim + attributes(variable)
        needed += math.prod(variable.shape) * variable.dtype.itemsize
    # Where several variables grow with time, each one's piece of a step is padded.
    growing = [v for v in dataset.variables.values() if v.ndim and v.get_dims()[0].isunlimited()]
    if len(growing) > 1:
        needed += sum(v.shape[0] * (-math.prod(v.shape[1:]) * v.dtype.itemsize % 4) for v in growing)
    if size < needed:
        raise OSError(f"it has {size:,} bytes of {needed:,}")
