"""Which reanalysis a file is from, where it shows. Their errors against masts are known, and differ."""

import re

import numpy as np

from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.coordinates import Axes, Coordinates

_OWN_ACCOUNT = ("title", "Title", "source", "module", "DATA_SOURCE", "Filename", "LongName")
_ECMWF = re.compile(r"(?i)european centre for medium|ecmwf|ecmf")
_ERA5_STEP = 0.25  # degrees; ERA5-Land and ECMWF's forecasts are finer


def product_of(variable: Variable, axes: Axes, coordinates: Coordinates) -> str:
    """ "ERA5", "MERRA-2" or nothing, for one of a file's wind variables."""
    attributes = coordinates.container.attributes
    if (saved := str(attributes.get("wind_product"))) in ("ERA5", "MERRA-2"):  # by `to_netcdf` of a wind
        return saved
    if axes.crs or "MAP_PROJ" in attributes or "driving_model_id" in attributes:
        return ""
    account = " ".join(str(attributes.get(name, "")) for name in _OWN_ACCOUNT)
    if re.search(r"(?i)merra.?2", account) or re.fullmatch(r"[UV](2|10|50)M", variable.name):
        return "" if re.search(r"(?i)geos.?(5.)?(fp|cf|it)|merra[1-3]00", account) else "MERRA-2"
    is_finer = not axes.is_list and axes.y.size > 1 and np.abs(np.diff(axes.y)).min() < 0.9 * _ERA5_STEP
    if is_finer or re.search(r"(?i)land|interim|era.?20|cerra|downscal", account):
        return ""
    if kind := variable.text("GRIB_marsClass"):
        return "ERA5" if kind == "ea" else ""
    if variable.text("GRIB_dataType") not in ("", "an"):
        return ""
    # The Climate Data Store's files name only the centre and its tools.
    if "expver" in coordinates.variables or re.search(r"(?i)era.?5", account):
        return "ERA5"
    origin = " ".join(str(attributes.get(name, "")) for name in ("GRIB_centre", "institution", "history"))
    names_era5 = re.search(r"(?i)era.?5", " ".join(coordinates.variables))
    return "ERA5" if _ECMWF.search(origin) or names_era5 else ""
