"""The coordinate reference system of a file that may state none."""

import re

import pyproj

from wind_physics.errors import InputError
from windyield_catalogs.given import Given


def file_crs(path: Given | str, stated: pyproj.CRS | None, given: str | int | None) -> pyproj.CRS | None:
    """What the file states, or else what the user gave as `crs`. The two must not differ."""
    if given is None:
        return stated
    try:
        crs = pyproj.CRS(f"EPSG:{given}" if str(given).strip().isdecimal() else given)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f'crs = "{given}" is no coordinate reference system. Give an EPSG code, such as "EPSG:32632".'
        ) from None
    if stated is not None and not stated.equals(crs, ignore_axis_order=True):
        raise InputError(
            f"{path} says that it is in {stated.name}, but crs is {crs.name}. Leave crs out, or correct the file."
        )
    return crs


def named_crs(title: str) -> pyproj.CRS | None:
    """The one whose EPSG code a title holds."""
    code = re.search(r"EPSG:? ?(\d+)", title, re.IGNORECASE)
    try:
        return pyproj.CRS(f"EPSG:{code[1]}") if code else None
    except pyproj.exceptions.CRSError:
        return None


def utm_zone(longitude: float, latitude: float) -> pyproj.CRS:
    """On WGS 84."""
    return pyproj.CRS((32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6))
