"""From a GIS file's points and their properties to a layout."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given
from windyield_catalogs.layouts.attributes import turbine_names, with_turbines
from windyield_catalogs.layouts.headers import words
from windyield_catalogs.layouts.positions import Positions, check_count, check_extent, checked_positions
from windyield_catalogs.tables.in_memory import frame_table

_TURBINES = re.compile(r"turbin|\b(wtgs?|weas?|wka|layout)\b|eolienne|aerogen|windenergie|windkraft|vindm")


class Features(NamedTuple):
    points: Any  # pairs of east and north in `crs`
    properties: list[dict[str, Any]]  # of each point
    crs: str | None
    warnings: tuple[str, ...] = ()


def feature_positions(path: Given, features: Features, is_farm: bool) -> Positions:
    points, properties, crs, warnings = features
    check_count(path, len(points), is_farm)
    x, y = np.array(points, float).T
    if crs:
        # Through degrees, so that neither the projection's scale nor its north reaches the wakes.
        x, y = to_degrees(path, crs, x, y)
    # GeoJSON knows only degrees, but programs write metres without saying so.
    fits = np.abs([x, y]).max() <= 360 and (np.ptp(y) < 10 if is_farm else np.abs(y).max() <= 90)
    degrees = bool(crs or fits)
    if not degrees:
        warnings += (f"{path.name} names no coordinate system; its positions are taken as metres.",)
    rows = [
        {" ".join(words(key)): str(value) for key, value in stated.items() if value is not None}
        for stated in properties
    ]
    table = frame_table(pd.DataFrame(rows, index=range(len(rows))), path)
    positions = checked_positions(path, turbine_names(table), x, y, degrees, warnings)
    return with_turbines(check_extent(positions, is_farm), table)


def to_degrees(path: Given, crs: str | pyproj.CRS, x: Array, y: Array) -> tuple[Array, Array]:
    try:
        move = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
        longitude, latitude = move.transform(x.tolist(), y.tolist())
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{path}: its 'crs' is not a known coordinate system. Export it in WGS 84."
        ) from None
    return np.array(longitude), np.array(latitude)


def named_for_turbines(groups: Iterable[str]) -> list[str]:
    """The layers or folders whose names say that they hold turbines."""
    return [group for group in groups if _TURBINES.search(" ".join(words(group)))]
