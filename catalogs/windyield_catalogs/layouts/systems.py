"""The coordinate system and unit that a table states outside its columns' names."""

import re
from dataclasses import replace

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.layouts.features import to_degrees
from windyield_catalogs.layouts.headers import length_unit, words
from windyield_catalogs.layouts.positions import Positions, checked_positions
from windyield_catalogs.tables import Table

_ABOUT_POSITIONS = re.compile(
    r"[ck]oord|position|\bunits?\b|easting|plane|projection|\b(crs|nad|utm|epsg)", re.I
)
_ABOUT_OTHER_LENGTHS = re.compile(
    r"(height|elevation|altitude|diameter|\bz\b)[^,;]*|(?<![\w:])[\d.]+ ?(ft|feet|k?m)\b", re.I
)
_UTM_ZONE = re.compile(r"(?i)utm[\W_]*(?:zone)?[\W_]*(\d\d?)(?!\d)(n(?![a-z])|s(?![a-z])|)")
_MOST_DISTORTION = 0.01  # of a projection's scale; UTM's is 0.001, and Web Mercator's 0.6 at 52 degrees


def stated_crs(table: Table, columns: tuple[str, str]) -> pyproj.CRS | None:
    """The projection that the headers, the title or a column names, by its EPSG code or as a zone of UTM."""
    texts = [*map(table.label, columns), *table.preamble]
    for name in table.names:
        if {"epsg", "crs", "utm", "zone"} & {*words(name)} and len(cells := {*table.text(name)}) == 1:
            texts.append(f"{name} {cells.pop()}")
    found = re.search(r"(?:epsg|crs)[\W_]{0,3}(\d{4,5})", " ".join(texts), re.IGNORECASE)
    code = found[1] if found else _utm_code(" ".join(texts), table.numbers(columns[1], strict=False))
    try:
        crs = pyproj.CRS.from_epsg(code) if code else None
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs and crs.is_projected else None


def _utm_code(text: str, northing: Array) -> int | None:
    """Only where the hemisphere is sure, for it decides which way the grid is turned."""
    zones = {(int(zone), side.lower()) for zone, side in _UTM_ZONE.findall(text)}
    if len(zones) != 1:
        return None
    zone, side = zones.pop()
    if not side and re.search(r"(?i)etrs|euref|nad ?83", text):
        side = "n"
    # S is also the band of latitudes from 32 to 40 degrees north.
    is_band = side == "s" and 3.5e6 < np.median(northing) < 4.5e6
    if not side or is_band or not 1 <= zone <= 60:
        return None
    return zone + (32700 if side == "s" else 32600)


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


def in_projection(positions: Positions, crs: pyproj.CRS) -> Positions:
    """Turned from the grid's north to true north; in degrees, where its metres are not those of the ground."""
    (x, y), unit = positions.coordinates.values(), crs.axis_info[0].unit_conversion_factor
    # Two more points, in the middle and 100 m to the grid's east of it.
    with_step = np.r_[x, x.mean(), x.mean() + 100] / unit, np.r_[y, y.mean(), y.mean()] / unit
    longitude, latitude = to_degrees(positions.path, crs, *with_step)
    bearing, _, ground = pyproj.Geod(ellps="WGS84").inv(
        longitude[-2], latitude[-2], longitude[-1], latitude[-1]
    )
    if not np.isfinite(ground):
        raise InputError(
            f"{positions.path}: its positions lie outside {crs.name}. Check which system they are in."
        )
    if abs(ground / 100 - 1) > _MOST_DISTORTION:
        return checked_positions(positions.path, positions.names, longitude[:-2], latitude[:-2], True, ())
    to_true, places = np.exp(1j * np.radians(90 - bearing)), x + 1j * y
    turned = places.mean() + (places - places.mean()) * to_true
    return replace(positions, east=turned.real, north=turned.imag, to_true=complex(to_true))
