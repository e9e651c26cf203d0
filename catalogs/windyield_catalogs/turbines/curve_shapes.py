"""Power curves in other shapes than named columns of numbers: without a header, lying down, or with ranges."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from wind_physics.constants import BETZ_LIMIT, Array
from wind_physics.errors import InputError
from windyield_catalogs.tables import Table
from windyield_catalogs.tables.cells import MISSING, is_text, readings
from windyield_catalogs.tables.in_memory import frame_table
from windyield_catalogs.tables.structure import split

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-–—~…]|\.{{2,3}}|to|bis|à|a) ?{_NUMBER}")
_OPEN = re.compile(rf"([<>≤≥])=? ?{_NUMBER}")


def name_columns(table: Table) -> tuple[Table, str]:
    """A table without a header under the names that its numbers show, and a phrase that says them."""
    speed, *others = table.names
    given = {speed: "wind speed"}
    if len(others) == 1:
        given[others[0]] = "power"
    else:
        columns = {name: table.numbers(name, strict=False) for name in others}
        order = np.argsort(table.numbers(speed, strict=False))
        # Coefficients stay small and end far below their peak; power does not.
        falling = [name for name, values in columns.items() if _is_coefficient(values[order])]
        rising = [name for name in others if name not in falling]
        thrust = [name for name in falling if np.any(columns[name] > BETZ_LIMIT)]
        if len(rising) != 1 or len(thrust) > 1:
            raise InputError(
                f"{table.path} has no header, and its numbers do not show which column is the power. Add a first "
                "line that names each column, with 'Wind speed', 'Power' and perhaps 'Ct' among them."
            )
        given |= {rising[0]: "power", **dict.fromkeys(thrust, "Ct")}
    named = table.renamed([given.get(name, name) for name in table.names])
    return named, ", ".join(given.get(name, "not used") for name in table.names)


def _is_coefficient(values: Array) -> bool:
    values = values[values > 0]
    return bool(not values.size or (values.max() <= 2 and values[-1] < 0.7 * values.max()))


def lying_table(path: Path, text: str, speed_words: str) -> Table | None:
    """The table of a text whose wind speeds run along a row, with power and thrust in the rows below."""
    lines = text.split("\n")[:200]
    for separator in "\t;,":
        rows = [cells for line in lines if len(cells := split(line, separator)) > 5]
        rows = [cells for cells in rows if is_text(cells[0]) and not any(map(is_text, cells[1:]))]
        if not 2 <= len(rows) < len(rows[0]) or not re.search(speed_words, rows[0][0], re.IGNORECASE):
            continue
        # A header of air densities also starts with the speed's name.
        if min(readings(rows[0][-1]).values(), default=0) > 5:
            width = len(rows[0])
            padded = [(row + [""] * width)[1:width] for row in rows]
            columns = [[None if cell in MISSING else cell for cell in row] for row in padded]
            frame = pd.DataFrame(list(zip(*columns, strict=True)), columns=[row[0] for row in rows])
            return replace(frame_table(frame, path), decimal="." if separator == "," else None)
    return None


def expand_ranges(table: Table, speed: str, power: str) -> Table:
    """A row for '14-25' becomes one for each end. '<3' and '>25' become their bound."""
    cells = table.text(speed)
    if not any(_RANGE.fullmatch(cell) or _OPEN.fullmatch(cell) for cell in cells):
        return table
    powers = table.numbers(power, strict=False)
    rows: list[tuple[int, str]] = []
    for row, cell in enumerate(cells):
        if span := _RANGE.fullmatch(cell):
            rows += [(row, span[1]), (row, span[2])]
        elif not (bound := _OPEN.fullmatch(cell)):
            rows.append((row, cell))
        elif bound[1] in ">≥" and row and not powers[row] > 0:
            rows += [(row - 1, bound[2]), (row, bound[2])]  # full power until the cut-out, and then none
        else:
            rows.append((row, bound[2]))
    frame = table.frame.iloc[[row for row, _ in rows]].copy()
    frame[speed] = np.array([cell for _, cell in rows], object)
    return replace(table, frame=frame)
