"""WAsP resource files: sector Weibull distributions at the nodes of a grid (.wrg), or at sites (.rsf).

A row has a name, x, y, elevation, height, the overall A and k, a power density and the number of sectors, in columns
of 10, 10, 10, 8, 5, 5, 6, 15 and 3 characters. Each sector then has its frequency in per mille, 10 A and 100 k, in 4,
4 and 5. A .wrg begins with a line of nx, ny, the least x and y, and the cell size.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.text import read_text

MOST_BYTES = 300_000_000  # over a million nodes of 12 sectors
MOST_SECTORS = 360
OWN_NAME = "windyield"  # of the nodes that we write, whose power density is known to be in the site's air
_NAME, _PLACE, _OVERALL, _COUNT, _SECTOR = 10, (10, 10, 8), (5, 6, 15), 3, (4, 4, 5)  # widths
_HEIGHT, _LEADING = 5, 7  # the height's width; the numbers before the count of sectors
_REMEDY = "Export it again."


@dataclass(frozen=True, eq=False)
class ResourceFile:
    """By row. A row without wind is left out."""

    path: Path
    names: list[str]
    x: Array  # m
    y: Array
    elevation: Array  # m
    height: Array  # m above the ground
    power: Array  # W/m2, or a turbine's Wh a year: the file does not say which
    weibull: Array  # (row, sector, 3): frequency, summing to 1; scale in m/s; shape
    cell: float | None  # m, of a grid
    announced: int  # nodes, by the header
    crs: pyproj.CRS | None  # of a .prj beside it


def is_resource_file(head: str) -> bool:
    """Whether a text begins with a row of one, or with a header and such a row."""
    first, second, *_ = [*filter(str.strip, head.split("\n", 8)), "", ""]
    row = _row(second if _header(first) else first)
    return row is not None and 900 < sum(row[1][_LEADING::3]) < 1100


def read_resource_file(path: Path) -> ResourceFile:
    lines = [(n, line) for n, line in enumerate(read_text(path, MOST_BYTES).split("\n"), 1) if line.strip()]
    header = _header(lines[0][1]) if lines else None
    lines = lines[1:] if header else lines
    if not lines:
        raise InputError(f"{path} has no rows of wind. {_REMEDY}")
    names, table = _table(path, lines)
    weibull = table[:, _LEADING:].reshape(len(table), -1, 3) / (1000, 10, 100)
    # Programs mark a node that they did not compute with zeros or with negative numbers.
    has_wind: Array = ((weibull[..., 0] > 0) & (weibull[..., 1] > 0)).sum(axis=1) > 0
    if not has_wind.any():
        raise InputError(f"{path} has no wind in any row. {_REMEDY}")
    table, weibull = table[has_wind], weibull[has_wind]
    _check(path, np.array([number for number, _ in lines])[has_wind], table[:, 3], weibull)

    names = list(itertools.compress(names, has_wind))
    x, y, elevation, height, _, _, power = table[:, :_LEADING].T.copy()
    cell = (header[4] or 1.0) if header else _lattice_step(names, x, y)
    announced = int(header[0] * header[1]) if header else 0
    return ResourceFile(
        path, names, x, y, elevation, height, power, _filled(weibull), cell, announced, _prj(path)
    )


def _table(path: Path, lines: Sequence[tuple[int, str]]) -> tuple[list[str], Array]:
    names: list[str] = []
    table, sectors = np.empty((0, 0)), None
    for index, (number, line) in enumerate(lines):
        row = _row(line, sectors)
        if row is None:
            expected = f"of {sectors} sectors, as the first is" if sectors else "of a WAsP resource file"
            raise InputError(
                f"{path}, line {number}: this is not a row {expected}. It may be cut short. {_REMEDY}"
            )
        if sectors is None:
            table, sectors = np.empty((len(lines), len(row[1]))), (len(row[1]) - _LEADING) // 3
        names.append(row[0])
        table[index] = row[1]
    if not (is_finite := np.isfinite(table[:, :4]).all(axis=1)).all():
        raise InputError(
            f"{path}, line {lines[int(is_finite.argmin())][0]}: its position is no number. {_REMEDY}"
        )
    return names, table


def _header(line: str) -> list[float] | None:
    with suppress(ValueError):
        values = [float(field) for field in line.split()]
        if len(values) == 5 and np.isfinite(values).all() and min(values[:2]) >= 1 and values[4] >= 0:
            return values
    return None


def _row(line: str, sectors: int | None = None) -> tuple[str, list[float]] | None:
    """The name, and every number but the count of sectors."""
    line = line.rstrip()
    for count in [sectors] if sectors else range(min(len(line) // 6, MOST_SECTORS), 0, -1):
        for head, stated, by_sector in _sector_readings(line, count):
            with suppress(ValueError):
                if int(stated) == count and (leading := _leading(head)):
                    return leading[0], leading[1] + list(map(float, by_sector))
    return None


def _sector_readings(line: str, sectors: int) -> Iterator[tuple[str, str, Sequence[str]]]:
    """By columns from the line's end, which an overflow further left does not move; then between blanks."""
    start = len(line) - _COUNT - sectors * sum(_SECTOR)
    if start > 0:
        count, *fields = _cutter((_COUNT, *_SECTOR * sectors))(line[start:])
        yield line[:start], count, fields
    if len(words := line.rsplit(None, 3 * sectors + 1)) == 3 * sectors + 2:
        yield words[0], words[1], words[2:]


def _leading(head: str) -> tuple[str, list[float]] | None:
    """Full columns touch their neighbours, so blanks come last. A height or a name may be wider than its column."""
    excess = len(head) - _NAME - sum(_PLACE) - _HEIGHT - sum(_OVERALL)
    readings = []
    if 0 <= excess < 100:
        for name, height in ((_NAME, _HEIGHT + excess), (_NAME + excess, _HEIGHT)):
            readings.append(_cutter((name, *_PLACE, height, *_OVERALL))(head))
    words = head.split()
    readings.append([" ".join(words[:-_LEADING]), *words[-_LEADING:]])
    for text, *fields in readings:
        with suppress(ValueError):
            # Only the position is needed, and Fortran fills a column that is too narrow with stars.
            overall = [float(field.strip(" *") or 0) for field in fields[4:]]
            if len(fields) == _LEADING:
                return text.strip(), [*map(float, fields[:4]), *overall]
    return None


@functools.lru_cache(maxsize=32)
def _cutter(widths: tuple[int, ...]) -> Callable[[str], Sequence[str]]:
    edges = itertools.accumulate(widths, initial=0)
    return operator.itemgetter(*itertools.starmap(slice, itertools.pairwise(edges)))


def _check(path: Path, numbers: Array, height: Array, weibull: Array) -> None:
    frequency, scale, shape = np.moveaxis(weibull, 2, 0)
    rounding = 0.03 + 0.0005 * frequency.shape[1]
    is_sound = (scale >= 0) & (scale <= 50) & ((scale == 0) | (shape >= 0.5) & (shape <= 40))
    faults = {
        "its height is not between 0 and 1000 m": ~((height > 0) & (height <= 1000)),
        "its sectors' frequencies do not add up to 1000 per mille": (frequency < 0).any(axis=1)
        | ~(np.abs(frequency.sum(axis=1) - 1) <= rounding),
        "a sector's 10 A is not from 0 to 500, or its 100 k not from 50 to 4000": (
            (frequency > 0) & ~is_sound
        ).any(axis=1),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{path}, line {numbers[rows.argmax()]}: {fault}. {_REMEDY}")


def _filled(weibull: Array) -> Array:
    """An empty sector gets its row's usual scale and shape, so that it can be interpolated. A scale of 0 is calm."""
    frequency = weibull[..., :1] / weibull[..., :1].sum(axis=1, keepdims=True)
    fits = weibull[..., 1:]
    is_fitted = (fits > 0).all(axis=2, keepdims=True)
    fits = np.where(is_fitted, fits, (0.01, 2.0))
    usual = (frequency * fits).sum(axis=1, keepdims=True)
    return np.concatenate([frequency, np.where(is_fitted | (frequency > 0), fits, usual)], axis=2)


def _lattice_step(names: Sequence[str], x: Array, y: Array) -> float | None:
    """WAsP also writes a grid as a .rsf, whose nodes all have one name."""
    steps = [np.diff(np.unique(each)) for each in (x, y)]
    if len(set(names)) > 1 or not all(each.size for each in steps):
        return None
    is_even = np.allclose(np.concatenate(steps), steps[0][0], rtol=0.01)
    is_full = 2 * x.size > (steps[0].size + 1) * (steps[1].size + 1)
    return float(np.concatenate(steps).mean()) if is_even and is_full else None


def _prj(path: Path) -> pyproj.CRS | None:
    if not (beside := path.with_suffix(".prj")).is_file():
        return None
    try:
        crs = pyproj.CRS(read_text(beside))
    except pyproj.exceptions.CRSError:
        raise InputError(f"{beside} names no coordinate reference system. Remove it, and give crs.") from None
    # The older WKT of a .prj leaves out details, so it equals its own EPSG code only once it is looked up.
    return pyproj.CRS(code) if (code := crs.to_epsg()) else crs
