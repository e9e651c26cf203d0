"""Formats that an xarray engine opens: Zarr and GRIB."""

import logging
import tempfile
import threading
import warnings
from contextlib import ExitStack, nullcontext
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
_GRIB_KEYS = ["marsClass", "resolutionAndComponentFlags"]  # beyond those that cfgrib reads anyway


def open_zarr(location: str, stack: ExitStack) -> list[Container]:
    require("zarr", "zarr", f"The Zarr store {location}")
    if is_remote(location):
        filesystem(location)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*consolidated metadata.*")
        dataset = xr.open_dataset(location, engine="zarr", chunks=None, decode_cf=False)
    return [XarrayFile(stack.enter_context(dataset))]


def open_grib(path: str, stack: ExitStack) -> list[Container]:
    """One container for each kind of level."""
    cfgrib = require("cfgrib", "grib", "A GRIB file")
    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    with _GRIB_LOCK, warnings.catch_warnings(), tempfile.TemporaryDirectory(prefix="windyield-") as folder:
        # Without an index file cfgrib reads all messages again for each variable. None is left beside the
        # user's data, and a damaged message is an error and not a gap.
        index = str(Path(folder.replace("{", "{{").replace("}", "}}"), "{short_hash}.idx"))
        options = {"indexpath": index, "errors": "raise", "read_keys": _GRIB_KEYS}
        warnings.simplefilter("ignore", FutureWarning)
        datasets = cfgrib.open_datasets(path, options, decode_times=False, decode_timedelta=False)
    return [XarrayFile(stack.enter_context(dataset), is_grib=True) for dataset in datasets]


class XarrayFile(Container):
    def __init__(self, dataset: Any, is_grib: bool = False) -> None:
        self._dataset, self._is_grib = dataset, is_grib
        self.names, self.attributes = dataset.variables, dataset.attrs

    def variables(self) -> dict[str, Variable]:
        described = {}
        for name, variable in self._dataset.variables.items():
            encoding = variable.encoding
            chunks = encoding.get("chunks") or encoding.get("chunksizes")
            attrs = {key: encoding.get(key) or "" for key in ("coordinates", "grid_mapping")} | variable.attrs
            # Opening a GRIB file reads all of it, so it is best treated as one chunk.
            stored = variable.shape if self._is_grib else chunks and tuple(chunks)
            described[name] = Variable(name, variable.dims, variable.shape, variable.dtype.str, stored, attrs)
        return described

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        with _GRIB_LOCK if self._is_grib else nullcontext():
            return np.array(self._dataset.variables[name][index].values)
