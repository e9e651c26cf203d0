"""The grid cell nearest to a place, as a wind record of one cell."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from wind_physics.constants import EARTH_RADIUS
from wind_physics.errors import InputError
from wind_physics.wind.record import Period
from windyield_catalogs.grids.archive import assemble
from windyield_catalogs.grids.cautions import cautions
from windyield_catalogs.grids.fields import Naming, scan
from windyield_catalogs.grids.lazy import archive_record
from windyield_catalogs.grids.reader import Reader
from windyield_catalogs.storage import Source, describe

_FARTHEST = 100_000.0  # m; the corner of a one-degree cell is nearer


def nearest_cell(
    sources: Sequence[Source], position: tuple[float, float] | None, period: Period | None, naming: Naming
) -> tuple[xr.Dataset, list[str]]:
    """The loaded record at a longitude and latitude, and its warnings. Files of one cell need no position.

    The record's attributes give the cell's `longitude`, `latitude` and `distance` in m.
    """
    archive = assemble([scan(source, naming) for source in sources], None, period, describe(sources))
    longitude, latitude = archive.places.degrees()
    if position is None and longitude.size > 1:
        raise InputError(
            f"{describe(sources)} has {archive.places}, and the mast has no position by which to choose one. Give "
            "latitude and longitude under [mast]."
        )
    east, north = np.radians(position or (longitude.item(), latitude.item()))
    lon, lat = np.radians(longitude), np.radians(latitude)
    haversine = np.sin((lat - north) / 2) ** 2 + np.cos(lat) * np.cos(north) * np.sin((lon - east) / 2) ** 2
    distance = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    row, column = (int(index) for index in np.unravel_index(distance.argmin(), distance.shape))
    if distance[row, column] > _FARTHEST:
        raise InputError(
            f"The nearest cell of {describe(sources)} ({archive.places}) is {distance.min() / 1e3:,.0f} km from the "
            "mast. Check the mast's latitude and longitude, or use files that cover it."
        )
    place = {"longitude": longitude, "latitude": latitude, "distance": distance}
    cell = archive.within((slice(row, row + 1), slice(column, column + 1)))
    with Reader(cell) as reader:
        record = archive_record(cell, reader.samples(cell.record_keys()))
    loaded = record.assign_attrs({name: float(values[row, column]) for name, values in place.items()})
    return loaded, cautions(archive, archive.fields)
