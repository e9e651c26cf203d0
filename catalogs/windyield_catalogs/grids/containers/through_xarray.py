"""Formats that an xarray engine opens: Zarr and GRIB."""

import logging
import tempfile
import threading
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pyproj  # noqa: F401  (ecCodes brings a PROJ library of its own, and pyproj crashes if it is loaded second)
import xarray as xr

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator
from windyield_catalogs.extras import require
from windyield_catalogs.grids.containers.container import Container, Index, Variable
from windyield_catalogs.storage import filesystem, is_remote

_GRIB_LOCK = threading.RLock()


def open_zarr(location: str) -> list[Container]:
    require("zarr", "zarr", f"The Zarr store {location}")
    if is_remote(location):
        filesystem(location)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*consolidated metadata.*")
        return [XarrayFile(xr.open_dataset(location, engine="zarr", chunks=None, decode_cf=False))]


def open_grib(path: str) -> list[Container]:
    cfgrib = require("cfgrib", "grib", "A GRIB file")
    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    with _GRIB_LOCK, warnings.catch_warnings(), tempfile.TemporaryDirectory(prefix="windyield-") as folder:
        # Without an index file cfgrib reads all messages again for each variable. None is left beside the
        # user's data, and a damaged message is an error and not a gap.
        index = str(Path(folder.replace("{", "{{").replace("}", "}}"), "{short_hash}.idx"))
        options = {
            "indexpath": index,
            "errors": "raise",
            "read_keys": ["marsClass", "resolutionAndComponentFlags"],
        }
        warnings.simplefilter("ignore", FutureWarning)
        datasets = cfgrib.open_datasets(path, options, decode_times=False, decode_timedelta=False)
    return [XarrayFile(dataset, lock=_GRIB_LOCK, scanned_whole=True) for dataset in datasets]


class XarrayFile:
    def __init__(
        self, dataset: Any, lock: AbstractContextManager[Any] | None = None, scanned_whole: bool = False
    ) -> None:
        self._dataset, self._lock, self._scanned_whole = dataset, lock or nullcontext(), scanned_whole

    def __contains__(self, name: str) -> bool:
        return name in self._dataset.variables

    def attributes(self) -> Mapping[str, Any]:
        return self._dataset.attrs

    def variables(self) -> dict[str, Variable]:
        described = {}
        for name, variable in self._dataset.variables.items():
            encoding = variable.encoding
            chunks = encoding.get("chunks") or encoding.get("chunksizes")
            attrs = {key: encoding.get(key) or "" for key in ("coordinates", "grid_mapping")} | variable.attrs
            # Opening a GRIB file reads all of it, so it is best treated as one chunk.
            stored = variable.shape if self._scanned_whole else chunks and tuple(chunks)
            described[name] = Variable(name, variable.dims, variable.shape, variable.dtype.str, stored, attrs)
        return described

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        with self._lock:
            return np.array(self._dataset.variables[name][index].values)

    def close(self) -> None:
        self._dataset.close()
