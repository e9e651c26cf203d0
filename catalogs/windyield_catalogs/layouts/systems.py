"""The coordinate system and unit that a table states outside its columns' names."""

import re

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given
from windyield_catalogs.layouts.features import to_degrees
from windyield_catalogs.layouts.headers import length_unit, words
from windyield_catalogs.tables import Table

_ABOUT_POSITIONS = re.compile(
    r"[ck]oord|position|\bunits?\b|easting|plane|projection|\b(crs|nad|utm|epsg)", re.I
)
_ABOUT_OTHER_LENGTHS = re.compile(
    r"(height|elevation|altitude|diameter|\bz\b)[^,;]*|(?<![\w:])[\d.]+ ?(ft|feet|k?m)\b", re.I
)
_MOST_DISTORTION = 0.01  # of a projection's scale; UTM's is 0.001, and Web Mercator's 0.6 at 52 degrees


def stated_crs(text: str) -> pyproj.CRS | None:
    """The projection that a header or title names by its EPSG code."""
    found = re.search(r"epsg[\W_]{0,3}(\d{4,5})", text, re.IGNORECASE)
    try:
        crs = pyproj.CRS.from_epsg(found[1]) if found else None
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs and crs.is_projected else None


def unit_elsewhere(table: Table, crs: pyproj.CRS | None) -> float | None:
    """The unit in a column of units, in a title about the positions, or of the projection."""
    for name in (name for name in table.names if words(name) in (["unit"], ["units"])):
        units = set(map(length_unit, table.text(name)))
        if len(units) > 1 and None not in units:
            raise InputError(f"{table.path}: column '{name}' has several units. Give all positions in one.")
        if len(units) == 1 and (unit := units.pop()):
            return unit
    for line in filter(_ABOUT_POSITIONS.search, table.preamble):
        if unit := length_unit(_ABOUT_OTHER_LENGTHS.sub("", line)):
            return unit
    return crs.axis_info[0].unit_conversion_factor if crs else None


def degrees_if_distorted(path: Given, crs: pyproj.CRS, x: Array, y: Array) -> tuple[Array, Array] | None:
    """Longitudes and latitudes, where the projection's metres are not those of the ground."""
    unit = crs.axis_info[0].unit_conversion_factor
    longitude, latitude = to_degrees(path, crs, np.append(x, x[0] + 100) / unit, np.append(y, y[0]) / unit)
    _, _, ground = pyproj.Geod(ellps="WGS84").inv(longitude[0], latitude[0], longitude[-1], latitude[-1])
    return (longitude[:-1], latitude[:-1]) if abs(ground / 100 - 1) > _MOST_DISTORTION else None
