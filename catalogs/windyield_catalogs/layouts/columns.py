"""The numbers in a table's columns of positions."""

import re

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.layouts.angles import is_written_angle, read_angle
from windyield_catalogs.layouts.headers import EAST, NORTH, Pair, counts_backward, words
from windyield_catalogs.tables import Table


def filled_numbers(table: Table, name: str) -> Array:
    numbers = table.numbers(name)
    if np.isnan(numbers).any():
        place = table.where(int(np.isnan(numbers).argmax()))
        raise InputError(f"{place}: '{name}' has no number. Give the position or remove the turbine.")
    return numbers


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

    def hemisphere(cells: list[str]) -> bool:
        return any(set(cells) <= set(letters) for letters in ("NS", "EW"))

    for other in table.names[place + 1 : place + 4]:
        cells = table.text(other)
        if not (re.search(r"\b(min|sec)(ute|ond)?s?\b", " ".join(words(other))) or hemisphere(cells)):
            break
        parts.append(cells)
        if hemisphere(cells):
            break
    return [" ".join(cells) for cells in zip(*parts, strict=True)]
