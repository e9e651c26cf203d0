"""Latitudes and longitudes as people write them: 55°29'45.99"N, N 55 29.766, 9,0079° E."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from windyield_catalogs.layouts.headers import EAST, NORTH, coordinate_pairs
from windyield_catalogs.tables import Table
from windyield_catalogs.tables.cells import COMMENT, is_unit, readings
from windyield_catalogs.tables.structure import split

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])? ?(?P<sign>[-−–+])? ?(?P<degrees>{_NUMBER})"
    rf"(?:(?: ?(?:[°º˚d:-]|deg) ?| )(?P<minutes>{_NUMBER})(?:(?: ?['’‘′´`m:-] ?| )(?P<seconds>{_NUMBER}))?)?"
    r"(?P<mark> ?(?:[°º˚'’‘′´`\"”“″]{1,2}|deg|(?<=\d)s(?= ?[NSEWO])))? ?(?P<after>[NSEWOnsew])?"
)
_SIDES = {"N": (NORTH, 1), "S": (NORTH, -1), "E": (EAST, 1), "W": (EAST, -1)}


class Angle(NamedTuple):
    degrees: float
    axis: int | None  # where a letter says it


def read_angle(cell: str) -> Angle | None:
    """None for what is no angle, or may mean two: O is east in German and west in French and Spanish."""
    if not (found := _ANGLE.fullmatch(" ".join(cell.split()))):
        return None
    letter = ((found["before"] or "") + (found["after"] or "")).upper()
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    negative = found["sign"] not in (None, "+")
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return None
    if (letter and letter not in _SIDES) or (negative and letter in ("N", "E")):
        return None
    axis, sign = _SIDES.get(letter, (None, 1))
    return Angle((-1 if negative else sign) * sum(part / 60**rank for rank, part in enumerate(parts)), axis)


def is_written_angle(cell: str) -> bool:
    """More than a number, and no name such as N1, E-82 or 1-2."""
    found = _ANGLE.fullmatch(" ".join(cell.split()))
    if not found or readings(cell):
        return False
    lettered = bool(found["before"] or found["after"])
    fraction = bool(re.search(r"\d[.,]\d", cell))
    signs = lettered + fraction + bool(found["minutes"]) + bool(found["seconds"])
    return signs > 1 or bool(re.search("[°º˚]", cell))


def angle_table(path: Path, text: str, sheet: str | None) -> Table | None:
    """A table whose positions are written as angles, which to the table reader are text and not data."""
    lines = text.split("\n")
    for separator in "\t" if sheet else "\t;|, ":
        rows = {number: split(line, separator) for number, line in enumerate(lines[:100], 1)}
        written = [number for number, cells in rows.items() if sum(map(is_written_angle, cells)) >= 2]
        if not written:
            continue
        # A title may give the site's position, so the header is looked for above the last such row.
        above = [number for number in range(1, written[-1]) if number not in written]
        headers = [number for number in above if coordinate_pairs({cell: cell for cell in rows[number]})]
        header = next((number for number in headers if not all(map(is_unit, filter(None, rows[number])))), 0)
        below = sum(len(cells) > 1 for number, cells in rows.items() if number > (header or written[0]))
        if 2 * sum(number > header for number in written) < below:
            continue
        # Dates and times may look like angles too.
        first = dict(zip(rows[header], rows[written[-1]], strict=False)) if header else {}
        pairs = coordinate_pairs({name: name for name in first})
        if header and not (pairs and is_written_angle(first[pairs[0].east])):
            continue
        return _table(path, lines, separator, header, header or written[0] - 1, sheet)
    return None


def _table(path: Path, lines: list[str], separator: str, header: int, start: int, sheet: str | None) -> Table:
    """`header` is a line's number, or 0 for none; the data follow line `start`."""
    given = split(lines[header - 1], separator) if header else []
    rows = {
        number: cells
        for number, line in enumerate(lines[start:], start + 1)
        if not COMMENT.match(line)
        and sum(map(bool, cells := split(line, separator))) > 1
        and re.search(r"\d", line)
        and cells != given
        and not re.fullmatch(r"(total|sum|count)\W*", cells[0], re.IGNORECASE)
    }
    width = max(map(len, [given, *rows.values()]))
    body = [cells + [""] * (width - len(cells)) for cells in rows.values()]
    frame = pd.DataFrame(body, index=list(rows), columns=range(width), dtype=object)
    preamble = tuple(lines[: header - 1 if header else start])
    return Table.headed(path, given, frame, preamble=preamble, sheet=sheet)
