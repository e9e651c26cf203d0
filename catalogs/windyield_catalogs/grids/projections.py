"""The projection of a grid, from a CF grid mapping, GRIB's keys, WRF's attributes or the coordinates alone."""

import functools
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyproj

from wind_physics.constants import Array
from windyield_catalogs.grids.containers.container import Variable

# cfgrib does not pass on the figure of the Earth. Another sphere would only scale x and y.
_GRIB_SPHERE = "+R=6371229"
_WRF_SPHERE = "+R=6370000"
_AS_TEXT = ("proj4", "proj4_params", "proj4string", "proj4_string", "proj_params", "pyproj_srs", "epsg_code")


def from_text(text: str) -> str | None:
    """WKT from WKT, a PROJ string or a code; None for latitude and longitude."""
    try:
        return _wkt(pyproj.CRS(text))
    except pyproj.exceptions.CRSError as error:
        raise ValueError(f"its projection, {text!r}, is not understood") from error


def is_mapping(variable: Variable) -> bool:
    return any(name in variable.attrs for name in ("grid_mapping_name", "crs_wkt", "spatial_ref", *_AS_TEXT))


def from_mapping(mapping: Variable) -> str | None:
    if mapping.text("grid_mapping_name") == "latitude_longitude" or not mapping.attrs:
        return None
    try:
        return _wkt(pyproj.CRS.from_cf(dict(mapping.attrs)))
    except (pyproj.exceptions.CRSError, KeyError) as error:
        if text := next(filter(None, map(mapping.text, _AS_TEXT)), None):
            return from_text(text)
        raise ValueError(f"its grid mapping, {mapping.name!r}, is not understood ({error})") from error


def from_grib_keys(variable: Variable) -> list[str]:
    """On a sphere and on WGS 84, for the coordinates to choose between."""

    def degrees(*keys: str) -> list[float]:
        return [float(variable.attrs[f"GRIB_{key}InDegrees"]) for key in keys]

    kind = variable.text("GRIB_gridType")
    with suppress(KeyError):
        if kind == "lambert":
            first, second, east = degrees("Latin1", "Latin2", "LoV")
            return [_lambert(first, second, first, east, earth) for earth in (_GRIB_SPHERE, "+ellps=WGS84")]
        if kind == "rotated_ll":
            south, east = degrees("latitudeOfSouthernPole", "longitudeOfSouthernPole")
            return [_rotated(-south, east - 180, 6371229.0)]
    return []


def from_attributes(attributes: Mapping[str, Any]) -> list[str]:
    """From those of the whole file: WRF's, or a PROJ string."""
    if "MAP_PROJ" not in attributes:
        texts = (str(attributes.get(name, "")) for name in (*_AS_TEXT, "projection", "crs"))
        return [crs for text in texts if "+proj=" in text and (crs := from_text(text))]
    try:
        kind, first, meridian = (float(attributes[name]) for name in ("MAP_PROJ", "TRUELAT1", "STAND_LON"))
    except KeyError:
        return []
    if kind == 1:
        second = float(attributes.get("TRUELAT2", first))
        origin = float(attributes.get("MOAD_CEN_LAT", first))
        return [_lambert(first, second if abs(second) < 90 else first, origin, meridian, _WRF_SPHERE)]
    if kind == 2:
        return [_polar(first, meridian, _WRF_SPHERE)]
    if kind == 3:
        return [_proj(f"+proj=merc +lat_ts={first} +lon_0={meridian} {_WRF_SPHERE}")]
    pole = float(attributes.get("POLE_LAT", 90))
    if kind == 6 and pole != 90:
        # POLE_LON, 180 in the northern hemisphere and 0 in the southern, only says where the grid's own
        # longitudes start. The pole is at 180 - STAND_LON in both.
        turn = 180 - float(attributes.get("POLE_LON", 180))
        return [_rotated(pole, 180 - meridian, 6370000.0, turn)]
    return []


def from_coordinates(longitude: Array, latitude: Array) -> list[str]:
    """The conformal cone, polar plane or cylinder on which the rows of these (y, x) would be straight and even.

    With w = longitude + i ln tan(45 degrees + latitude / 2), a cone of constant n maps w to a multiple of
    exp(i n w). Along a row, ln(dw/dx) is then a straight line in w, with the slope -i n.
    """
    if longitude.shape[1] < 2 or longitude.size < 4 or np.abs(latitude).max() >= 90:
        return []
    centre = float(longitude[longitude.shape[0] // 2, longitude.shape[1] // 2])
    w = np.radians((longitude - centre + 180) % 360 - 180) + 1j * np.arcsinh(np.tan(np.radians(latitude)))
    steps, middles = np.diff(w).ravel(), ((w[:, 1:] + w[:, :-1]) / 2).ravel()
    if not np.abs(steps).all():
        return []
    slopes, spread = np.log(steps), middles - middles.mean()
    cone = float(-(np.vdot(spread, slopes) / np.vdot(spread, spread)).imag)
    if abs(cone) < 0.01:
        return [_proj(f"+proj=merc +lon_0={round(centre)} {_GRIB_SPHERE}")]
    meridian = centre + float(np.degrees(middles.real.mean() + slopes.imag.mean() / cone))
    parallel = float(np.degrees(np.arcsin(np.clip(cone, -1, 1))))
    # Round numbers come first, so that cuts of one grid get one projection.
    rounded = [(round(parallel, digits), round(meridian, digits)) for digits in (1, 4)]
    if abs(cone) > 0.995:
        return [_polar(60 * np.sign(cone), east, _GRIB_SPHERE) for _, east in rounded]
    return [_lambert(north, north, north, east, _GRIB_SPHERE) for north, east in rounded]


def _lambert(first: float, second: float, origin: float, meridian: float, earth: str) -> str:
    east = (meridian + 180) % 360 - 180
    return _proj(f"+proj=lcc +lat_1={first} +lat_2={second} +lat_0={origin} +lon_0={east} {earth}")


def _polar(true_at: float, meridian: float, earth: str) -> str:
    pole = 90 if true_at > 0 else -90
    return _proj(f"+proj=stere +lat_0={pole} +lat_ts={true_at} +lon_0={meridian} {earth}")


@functools.lru_cache(maxsize=16)
def _rotated(north: float, east: float, radius: float, turn: float = 0.0) -> str:
    pole = {"grid_north_pole_latitude": north, "grid_north_pole_longitude": east, "earth_radius": radius}
    pole["north_pole_grid_longitude"] = turn
    return pyproj.CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole}).to_wkt()


@functools.lru_cache(maxsize=16)
def _proj(text: str) -> str:
    return from_text(text) or ""


def _wkt(crs: pyproj.CRS) -> str | None:
    return None if crs.is_geographic and not crs.is_derived else crs.to_wkt()
