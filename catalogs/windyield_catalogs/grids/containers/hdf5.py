"""NetCDF-4 and other HDF5 files, read by h5py from a stream.

Given a path, the HDF5 library shares its state with every other handle on that file in the process, such as a
notebook's xarray. It then refuses other locking flags, and can crash on text variables once one handle is
closed. A stream is a file of its own to it.
"""

import functools
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import IO, Any

import h5py
import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator
from windyield_catalogs.grids.containers.chunks import ChunkReader
from windyield_catalogs.grids.containers.container import Container, Index, Variable

_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_RENAMED = "_nc4_non_coord_"  # before a variable that has the name of a dimension and is not its coordinate
_OF_DIMENSION_SCALES = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"}
_BOOKKEEPING = _OF_DIMENSION_SCALES | {"_Netcdf4Dimid", "_Netcdf4Coordinates", "_nc3_strict", "_NCProperties"}


class Hdf5File(Container):
    """`library` opens the same file with netCDF4, which has compression filters that h5py lacks."""

    def __init__(self, stream: IO[bytes], library: Callable[[], Container]) -> None:
        try:
            self._file = h5py.File(stream, "r")
        except OSError as error:
            # h5py's frames hold HDF5 objects that refer to the stream. Left alive until exit, they crash the process.
            traceback.clear_frames(error.__traceback__)
            raise
        self._chunks = ChunkReader(self._file)
        self._library = functools.cache(library)
        self.names, self.attributes = self._file, _Attributes(self._file)

    def columns(self, name: str) -> tuple[str, ...]:
        """Those of a table."""
        return getattr(getattr(self._file[name], "dtype", None), "names", None) or ()

    def column(self, name: str, column: str) -> Array:
        return np.asarray(self._file[name][column])

    def variables(self) -> dict[str, Variable]:
        arrays = {name: each for name, each in self._file.items() if isinstance(each, h5py.Dataset)}
        scales = {name: each for name, each in arrays.items() if each.is_scale}
        numbered = {
            int(np.ravel(each.attrs["_Netcdf4Dimid"])[0]): name
            for name, each in scales.items()
            if "_Netcdf4Dimid" in each.attrs
        }
        dims = {
            name: _dimensions(name, each, numbered)
            for name, each in arrays.items()
            if not (name in scales and str(_plain(each.attrs.get("NAME"))).startswith(_ONLY_A_DIMENSION))
        }
        # Along an unlimited dimension, each array is only as long as it has been written.
        lengths: dict[str, int] = {}
        for name, own in dims.items():
            for dim, length in zip(own, arrays[name].shape, strict=True):
                lengths[dim] = max(length, lengths.get(dim, 0))
        described = {}
        for stored, own in dims.items():
            name, array = stored.removeprefix(_RENAMED), arrays[stored]
            shape = tuple(lengths[dim] for dim in own)
            described[name] = Variable(name, own, shape, array.dtype.str, array.chunks, _Attributes(array))
        return described

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        if index and (values := self._chunks.read(name, index, empty)) is not None:
            return values
        array = self._file[_RENAMED + name if _RENAMED + name in self._file else name]
        stops = [each.stop if isinstance(each, slice) else each + 1 for each in index]
        if all(stop <= length for stop, length in zip(stops, array.shape, strict=False)):
            if array.dtype.kind == "O":
                return np.asarray(array.asstr()[index])
            with suppress(OSError):
                return np.asarray(array[index])
        return self._library().read(name, index)

    def close(self) -> None:
        self._file.close()


class _Attributes(Mapping[str, Any]):
    """Read when they are asked for: ERA5 gives every variable some thirty that are seldom needed."""

    def __init__(self, owner: h5py.Dataset | h5py.File) -> None:
        self._stored = owner.attrs
        self._read: dict[str, Any] = {}

    @functools.cached_property
    def _names(self) -> dict[str, None]:
        return dict.fromkeys(name for name in self._stored if name not in _BOOKKEEPING)

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._read:
            self._read[name] = _plain(self._stored[name])
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _plain(value: Any) -> Any:
    """As netCDF4 gives an attribute: text as str, and one number as a scalar."""
    if isinstance(value, h5py.Empty):
        return ""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _dimensions(name: str, array: h5py.Dataset, numbered: Mapping[int, str]) -> tuple[str, ...]:
    """An axis without a dimension scale is named after its length, as the netCDF library tells them apart."""
    if array.is_scale and array.ndim == 1:
        return (name,)
    if "DIMENSION_LIST" not in array.attrs and "_Netcdf4Coordinates" in array.attrs:
        return tuple(numbered[int(number)] for number in array.attrs["_Netcdf4Coordinates"])
    return tuple(
        axis[0].name.rpartition("/")[2] if len(axis) else f"axis of {length}"
        for axis, length in zip(array.dims, array.shape, strict=True)
    )
