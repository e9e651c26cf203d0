"""A table's columns of positions: which they are where there is no header, and their numbers."""

import re

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.layouts.angles import is_written_angle, read_angle
from windyield_catalogs.layouts.headers import EAST, NORTH, Pair, counts_backward, words
from windyield_catalogs.tables import Table

_PROJECTED = 10_000  # m; no height or turbine's number is this large


def guess_columns(table: Table) -> tuple[Pair, str | None]:
    """The positions, and the column that numbers the turbines if there is one."""
    written = [name for name in table.names if is_written_angle(table.text(name)[0])]
    if len(written) >= 2:
        axes = [angle.axis if (angle := read_angle(table.text(name)[0])) else None for name in written[:2]]
        if set(axes) != {EAST, NORTH}:
            raise unordered_degrees(table)
        return Pair(written[axes.index(EAST)], written[axes.index(NORTH)], True), None
    if len(table.names) == 2:
        return Pair(table.names[0], table.names[1], False, True), None
    numbers = {name: table.numbers(name, strict=False) for name in table.names}
    numeric = [name for name, values in numbers.items() if 2 * np.isfinite(values).sum() > len(table)]
    counter = numeric.pop(0) if len(numeric) > 2 and _counts(numbers[numeric[0]]) else None
    large = [name for name in numeric if np.nanmedian(np.abs(numbers[name])) > _PROJECTED]
    chosen = large if len(large) >= 2 else numeric[:2]
    if len(chosen) != 2 or (len(large) == 1 and large[0] not in chosen):
        raise InputError(
            f"{table.path} has no header, and its columns do not show which are the positions. Add a first line "
            "that names each column, with easting and northing or longitude and latitude among them."
        )
    return Pair(chosen[0], chosen[1], False, True), counter


def unordered_degrees(table: Table) -> InputError:
    return InputError(
        f"{table.path} seems to hold degrees, but does not say which column is which. Add a first line that "
        "names each column, with longitude and latitude in their order."
    )


def _counts(values: Array) -> bool:
    """Whole numbers that differ, mostly by less than any two turbines' positions would."""
    steps = np.diff(np.sort(values))
    whole = bool((values % 1 == 0).all() and values.min() >= 0 and values.max() < _PROJECTED)
    return whole and (values[0] <= 1 if not steps.size else bool(steps.min() > 0 and np.median(steps) <= 10))


def filled_numbers(table: Table, name: str) -> Array:
    return table.filled(name, "has no number. Give the position or remove the row.")


def longitude_and_latitude(table: Table, pair: Pair) -> tuple[Array, Array]:
    """Longitude and latitude. The cells' own letters outrank a header of x and y."""
    columns = [pair.east, pair.north]
    first = read_angle(_angle_cells(table, pair.east)[0])
    if not pair.degrees and first and first.axis == NORTH:
        columns.reverse()
    return _angles(table, columns[0], EAST), _angles(table, columns[1], NORTH)


def _angles(table: Table, name: str, axis: int) -> Array:
    cells = _angle_cells(table, name)
    backward = counts_backward(table.label(name), axis, True)
    angles = [read_angle(cell) for cell in cells]
    if not all(angles) and cells == table.text(name) and not any(map(is_written_angle, cells)):
        numbers = filled_numbers(table, name)
        return -np.abs(numbers) if backward else numbers
    values = []
    for row, angle in enumerate(angles):
        if angle is None or angle.axis not in (None, axis):
            kind, example = (("longitude", "9°00'28.5\"E or W"), ("latitude", "55°29'46\"N or S"))[axis]
            raise InputError(
                f"{table.where(row)}: '{cells[row][:40]}' in column '{name}' is not a {kind}. Write decimal "
                f"degrees, or the form {example}."
            )
        values.append(-abs(angle.degrees) if backward and angle.axis is None else angle.degrees)
    return np.array(values)


def _angle_cells(table: Table, name: str) -> list[str]:
    """A column's cells, joined with the minutes, seconds and hemisphere in the columns beside it."""
    place = table.names.index(name)
    parts = [table.text(name)]
    for other in table.names[place + 1 : place + 4]:
        cells = table.text(other)
        is_hemisphere = any(set(cells) <= set(letters) for letters in ("NS", "EW"))
        is_fraction = re.search(r"\b(min|sec)(ute|ond)?s?\b", " ".join(words(other)))
        if is_hemisphere or is_fraction:
            parts.append(cells)
        if is_hemisphere or not is_fraction:
            break
    return [" ".join(cells) for cells in zip(*parts, strict=True)]
