"""Map layers thinned to the size of a picture, read in bands so that a map of any size fits in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK

_LONGEST_SIDE = 600  # pixels
_BAND = 512  # rows, where the file has no chunks


class Sample(NamedTuple):
    values: Array
    attributes: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Sampled:
    layers: dict[str, Sample]
    rows: Array  # of the map, for each of the samples'
    columns: Array
    bounds: tuple[float, float, float, float]  # left, bottom, right, top
    units: str | None  # of a projected map's axes
    crs: str | None


def sample_layers(results: Path, names: Sequence[str]) -> Sampled:
    """Those of the named layers that the file has."""
    with NETCDF_LOCK, netCDF4.Dataset(results) as file:
        file.set_auto_mask(False)
        in_degrees = "lat" in file.dimensions
        height, width = (len(file.dimensions[name]) for name in (("lat", "lon") if in_degrees else "yx"))
        thinning = max(height / _LONGEST_SIDE, width / _LONGEST_SIDE, 1)
        rows, columns = (_spread(length, max(round(length / thinning), 1)) for length in (height, width))
        left, x_step, _, top, _, y_step = map(float, file["crs"].GeoTransform.split())
        layers = {name: _sample(file[name], rows, columns) for name in names if name in file.variables}
        bounds = left, top + y_step * height, left + x_step * width, top
        units, crs = (None, None) if in_degrees else (file["x"].units, file["crs"].crs_wkt)
        return Sampled(layers, rows, columns, bounds, units, crs)


def _spread(length: int, count: int) -> Array:
    return ((np.arange(count) + 0.5) * length / count).astype(int)


def _sample(variable: Any, rows: Array, columns: Array) -> Sample:
    chunks = variable.chunking()
    band = chunks[0] if isinstance(chunks, list) else _BAND
    variable.set_var_chunk_cache(2**20)
    parts = [
        variable[number * band : (number + 1) * band][np.ix_(rows[rows // band == number] % band, columns)]
        for number in np.unique(rows // band)
    ]
    return Sample(np.concatenate(parts), dict(variable.__dict__))
