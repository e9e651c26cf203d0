"""Layouts as tables: delimited text, Excel or a DataFrame."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from windyield_catalogs.layouts.angles import angle_table, is_written_angle
from windyield_catalogs.layouts.attributes import cell_texts, turbine_names, with_turbines
from windyield_catalogs.layouts.columns import (
    filled_numbers,
    guess_columns,
    longitude_and_latitude,
    unordered_degrees,
)
from windyield_catalogs.layouts.headers import (
    DEGREE_WORDS,
    Pair,
    column_unit,
    coordinate_pairs,
    counts_backward,
    words,
)
from windyield_catalogs.layouts.positions import (
    FARTHEST,
    Positions,
    check_count,
    check_extent,
    checked_positions,
)
from windyield_catalogs.layouts.systems import in_projection, stated_crs, unit_elsewhere
from windyield_catalogs.tables import Table, read_table
from windyield_catalogs.tables.workbook import read_texts


def read_layout_table(path: Path, is_farm: bool) -> Positions:
    sheets = read_texts(path)
    written = [table for sheet, text in sheets.items() if (table := angle_table(path, text, sheet))]
    if len(written) == 1 and (written[0].has_header or (len(sheets) == 1 and not _has_named_positions(path))):
        return table_positions(written[0], is_farm)
    return table_positions(read_table(path, wanted=lambda table: bool(_pairs(table))), is_farm)


def table_positions(table: Table, is_farm: bool = True) -> Positions:
    filled = np.array([[bool(cell) for cell in table.text(name)] for name in table.names]).any(axis=0)
    table = replace(table, frame=table.frame.iloc[np.flatnonzero(filled)])
    check_count(table.path, len(table), is_farm)
    if not table.has_header:
        return check_extent(_without_header(table), is_farm)
    pairs = _pairs(table)
    if not pairs:
        raise InputError(
            f"{table.path} has no columns of positions; its columns are {', '.join(table.names[:12])}. Head them "
            "easting and northing, with their unit in brackets unless it is metres, or longitude and latitude."
        )
    columns = tuple(name for pair in pairs for name in (pair.east, pair.north))
    if twice := table.repeated.intersection(columns):
        raise InputError(f"{table.path} has several columns called '{min(twice)}'. Rename or remove one.")
    names = turbine_names(table, columns)
    first = check_extent(_placed(table, pairs[0], names), is_farm)
    for pair in _disjoint(pairs)[1:]:
        if not _same_farm(first, _placed(table, pair, names)):
            raise InputError(
                f"{table.path} has two sets of positions that differ: '{pairs[0].east}' with '{pairs[0].north}', "
                f"and '{pair.east}' with '{pair.north}'. Remove the one that is not meant."
            )
    return with_turbines(first, table, columns)


def _has_named_positions(path: Path) -> bool:
    try:
        return bool(_pairs(read_table(path)))
    except InputError:
        return False


def _pairs(table: Table) -> list[Pair]:
    return coordinate_pairs({name: table.label(name) for name in table.names})


def _disjoint(pairs: list[Pair]) -> list[Pair]:
    """In order, the pairs that share no column with an earlier one."""
    kept: list[Pair] = []
    for pair in pairs:
        if not any({pair.east, pair.north} & {other.east, other.north} for other in kept):
            kept.append(pair)
    return kept


def _same_farm(one: Positions, other: Positions) -> bool:
    """Whatever the origin, and within the few degrees by which two grids' norths differ."""
    if one.offsets.max() > FARTHEST and one.coordinates.keys() != other.coordinates.keys():
        return True  # over a whole country, an unknown projection cannot be held against degrees
    first, second = (each.east - each.east[0] + 1j * (each.north - each.north[0]) for each in (one, other))
    return bool(np.allclose(abs(first), abs(second), 0.01, 10) and np.allclose(first, second, 0.1, 10))


def _without_header(table: Table) -> Positions:
    pair, counter = guess_columns(table)
    names = turbine_names(table, (pair.east, pair.north))
    positions = _placed(table, pair, cell_texts(table, counter) if counter and not any(names) else names)
    if len(table.names) == 2 or pair.degrees or "longitude" in positions.coordinates:
        return positions
    guess = Assumption(
        f"{table.path.name} has no header: {pair.east} is taken as east and {pair.north} as north, and no "
        "model or hub height is read.",
        "farm.layout",
    )
    return replace(positions, warnings=(*positions.warnings, guess))


def _placed(table: Table, pair: Pair, names: list[str]) -> Positions:
    path, title = table.path, "\n".join(table.preamble)
    if pair.by_letter and re.search(r"\bx\W{1,4}(is )?(north|hochwert)", title, re.IGNORECASE):
        pair = Pair(pair.north, pair.east, pair.degrees)
    columns = (pair.east, pair.north)
    degrees = pair.degrees or all(
        "°" in table.label(name)
        or DEGREE_WORDS & set(words(table.label(name)))
        or is_written_angle(table.text(name)[0])
        for name in columns
    )
    if degrees:
        return checked_positions(path, names, *longitude_and_latitude(table, pair), True, ())
    x, y = (
        filled_numbers(table, name) * (-1 if counts_backward(name, axis, False) else 1)
        for axis, name in enumerate(columns)
    )
    crs = stated_crs(table, columns)
    east_unit, north_unit = (column_unit(table, name) for name in columns)
    unit = east_unit or north_unit or unit_elsewhere(table, crs)
    if not (east_unit or north_unit):
        if not table.has_header and (_look_like_degrees(x, y) or _look_like_degrees(y, x)):
            if max(np.abs(x).max(), np.abs(y).max()) <= 90:
                raise unordered_degrees(table)
            return checked_positions(path, names, *((x, y) if np.abs(y).max() <= 90 else (y, x)), True, ())
        if _look_like_degrees(x, y):
            taken = f"{path.name}: '{pair.east}' and '{pair.north}' are taken as longitude and latitude."
            return checked_positions(path, names, x, y, True, (taken,))
    x, y = x * (unit or 1.0), y * (north_unit or unit or 1.0)
    warnings: tuple[str, ...] = ()
    looks_swapped = (unit or 1) == 1 and 3e6 < np.median(x) < 1e7 and 1e5 < np.median(y) < 9e5
    if pair.by_letter and looks_swapped:
        warnings = (
            f"{path.name}: '{pair.east}' is taken as east, but its values look like northings, which would "
            "mirror the farm. Head the columns easting and northing to settle it.",
        )
    positions = checked_positions(path, names, x, y, False, warnings)
    return in_projection(positions, crs) if crs and not warnings else positions


def _look_like_degrees(x: Array, y: Array) -> bool:
    """As metres they would put the whole farm in one room."""
    spread = max(np.ptp((x - x[0] + 180) % 360), np.ptp(y))
    return bool(0 < spread < 3 and np.abs(x).max() <= 360 and np.abs(y).max() <= 90)
