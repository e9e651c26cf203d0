"""The lines of a WAsP .map file.

Four lines open it: a title, two fixed points (x and y as written, then in metres), and a scale and offset of the
heights. Each record is then `[left right] [elevation] count`, followed by so many x, y pairs on any number of lines.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.crs import named_crs
from windyield_catalogs.text import read_text

MOST_BYTES = 200_000_000
_REMEDY = "Save it from WAsP's Map Editor as an ASCII map."
_UTM = re.compile(r"UTM(?:-Proj\.)?(?:-([NS])(?:\.hemisph\.)?)? Z(?:one )?(\d\d?) \(?WGS[ -]?(?:1984|84|8)\b")


@dataclass(frozen=True, eq=False)
class MapLine:
    points: Array  # (point, x and y)
    elevation: float | None  # m
    roughness: tuple[float, float] | None  # m, to the left and to the right


def read_map_lines(path: Path) -> tuple[list[MapLine], pyproj.CRS | None]:
    """Also returns the CRS that the title names."""
    title, *rows = read_text(path, MOST_BYTES).split("\n")
    filled = ((number, row) for number, row in enumerate(rows, 2) if row.strip())
    numbers = ((number, _numbers(path, number, row)) for number, row in filled)
    header = [next(numbers, (0, []))[1] for _ in range(3)]
    if [len(values) for values in header] != [4, 4, 2]:
        raise InputError(f"{path} lacks a WAsP map's two fixed points and height scale. {_REMEDY}")
    first, second, (height_scale, height_offset) = header
    scale, shift = _to_metric(path, first, second)

    lines = []
    for number, (*attributes, count) in numbers:
        if len(attributes) > 3 or count < 0 or count % 1:
            raise InputError(
                f"{path}, line {number}: this does not begin a contour or roughness line. {_REMEDY}"
            )
        values: list[float] = []
        while len(values) < 2 * count and (following := next(numbers, None)):
            values += following[1]
        if len(values) != 2 * count:
            raise InputError(
                f"{path}, line {number}: {count:.0f} points are announced, but {len(values) / 2:g} follow. The file "
                "may be cut short; export it again."
            )
        placed = np.array(values).view(complex) * scale + shift
        elevation = height_scale * (attributes[-1] + height_offset) if len(attributes) in (1, 3) else None
        roughness = (attributes[0], attributes[1]) if len(attributes) > 1 else None
        if count:
            lines.append(MapLine(np.column_stack([placed.real, placed.imag]), elevation, roughness))
    return lines, _title_crs(title)


def _numbers(path: Path, number: int, row: str) -> list[float]:
    try:
        values = [float(field) for field in row.replace(",", " ").split()]
    except ValueError:
        values = []
    if not values or not abs(sum(values)) < np.inf:
        raise InputError(f"{path}, line {number}: {row.strip()[:40]!r} is not a row of numbers. {_REMEDY}")
    return values


def _to_metric(path: Path, first: list[float], second: list[float]) -> tuple[complex, complex]:
    """Two points fix a shift, a scale and a turn: metric = scale * written + shift, as complex numbers."""
    (written, metric), (other_written, other_metric) = (
        np.array(row).view(complex) for row in (first, second)
    )
    if written == metric and other_written == other_metric:
        return 1, 0
    if written == other_written or metric == other_metric:
        raise InputError(
            f"The two fixed points at the top of {path} coincide, so they give no scale. {_REMEDY}"
        )
    scale = (other_metric - metric) / (other_written - written)
    return scale, metric - scale * written


def _title_crs(title: str) -> pyproj.CRS | None:
    if (utm := _UTM.search(title)) and 1 <= int(utm[2]) <= 60:
        return pyproj.CRS((32700 if utm[1] == "S" else 32600) + int(utm[2]))
    return pyproj.CRS(4326) if "Lat-Lon (WGS 1984)" in title else named_crs(title)
