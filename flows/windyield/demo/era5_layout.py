"""Writing arrays as the Climate Data Store writes ERA5."""

from collections.abc import Mapping
from pathlib import Path

import netCDF4
import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK

_DESCRIPTIONS = {
    "u10": ("10 metre U wind component", "m s**-1"),
    "v10": ("10 metre V wind component", "m s**-1"),
    "u100": ("100 metre U wind component", "m s**-1"),
    "v100": ("100 metre V wind component", "m s**-1"),
    "t2m": ("2 metre temperature", "K"),
    "sp": ("Surface pressure", "Pa"),
    "fsr": ("Forecast surface roughness", "m"),
}


def write_era5(
    path: Path,
    latitude: Array,
    longitude: Array,
    times: Array,
    variables: Mapping[str, Array],
    chunks: tuple[int, int, int] | None = None,
) -> None:
    """Shuffled and deflated at level 1, in the netCDF library's default chunks unless others are given."""
    seconds = times.astype("datetime64[s]").astype(np.int64)
    coordinates = {
        "valid_time": (seconds, "time", "seconds since 1970-01-01"),
        "latitude": (latitude, "latitude", "degrees_north"),
        "longitude": (longitude, "longitude", "degrees_east"),
    }
    temporary = path.with_name(f".{path.name}.partial")
    with NETCDF_LOCK, netCDF4.Dataset(temporary, "w") as file:
        file.title = "Synthetic wind in the layout of ERA5, made by windyield. It describes no real place."
        for name, (values, standard_name, units) in coordinates.items():
            file.createDimension(name, len(values))
            described = {"standard_name": standard_name, "units": units}
            file.createVariable(name, values.dtype, name).setncatts(described)
            file[name][:] = values
        file["valid_time"].calendar = "proleptic_gregorian"
        file.createVariable("number", "i8")[...] = 0
        file.createVariable("expver", str, "valid_time")[:] = np.full(len(times), "0001", object)
        for name, values in variables.items():
            variable = file.createVariable(
                name, "f4", tuple(coordinates), "zlib", complevel=1, chunksizes=chunks, fill_value=np.nan
            )
            long_name, units = _DESCRIPTIONS[name]
            variable.setncatts({"long_name": long_name, "units": units, "coordinates": "number expver"})
            variable[:] = _as_archived(values, 24 if name == "fsr" else 16)
    temporary.replace(path)


def _as_archived(values: Array, bits: int) -> Array:
    """Rounded as GRIB packs each field, which decides how well real files compress."""
    lowest = values.min(axis=(1, 2), keepdims=True)
    step = np.exp2(np.ceil(np.log2(max(float(np.ptp(values)), 1.0))) - bits).astype(np.float32)
    lowest = np.floor(lowest * 2**16) / 2**16
    return lowest + np.round((values - lowest) / step) * step
