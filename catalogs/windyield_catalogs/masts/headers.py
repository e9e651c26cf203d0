"""What further header rows, a list of heights above the table, or other columns add to the columns' labels."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from windyield_catalogs.masts.channels import AIR, NEEDS_HEIGHT, guess
from windyield_catalogs.tables import Table, plain, stem
from windyield_catalogs.tables.cells import MISSING, readings

_HEIGHT_WORD = re.compile(r"(height|altitude|level|z|h[oö]e?he)s?\W*(m|agl)?\W*", re.IGNORECASE)
_LIST = re.compile(r"(?i)\W*(?:altitudes|heights|measurement heights|range gates)[^=:]{0,20}[=:](.*)")
_LENGTH = re.compile(r"\d ?(m|ft)\b")
_TIME_WORD = re.compile(r"(date|time|stamp|\W)*", re.IGNORECASE)
_NUMBERED = re.compile(r" \(\d+\)$")  # how a table tells repeated names apart
_INDEXED = re.compile(r"(.*[^\W\d])[ ._]?(\d\d?)(\s*[\[(].*)?")
_UNITS_OF = re.compile(r"(.+) units?|units? (?:of )?(.+)")
_HEIGHT_COLUMN = re.compile(
    r"((measurement|measuring|sensor|anemometer|wind) ?)?height( agl)?( m| ft| feet)?"
)
_MOST_HEIGHTS = 50


def with_heights(table: Table, notes: list[str], key: str) -> list[Table]:
    """The table with the heights in its labels; one for each height, if a column gives each row's."""
    table = _from_list(_from_unit_rows(_from_row_above(_from_row_below(table))))
    return _from_height_column(_from_unit_columns(table), notes, key)


def _from_unit_columns(table: Table) -> Table:
    """A column "Speed units" beside "Speed"."""
    stems = {plain(stem(name)): name for name in table.names}
    for words, name in stems.items():
        found = _UNITS_OF.fullmatch(words)
        subject = stems.get(found[1] or found[2]) if found else None
        if subject is None or not (guess(table.label(subject)) or _HEIGHT_COLUMN.fullmatch(plain(subject))):
            continue
        if len(units := sorted(set(table.text(name)) - MISSING)) > 1:
            raise InputError(
                f"{table.path}: '{name}' gives '{subject}' several units ({', '.join(units[:4])}). Convert them to one."
            )
        table = _without(_labelled(table, {subject: f"({units[0]})"} if units else {}), name)
    return table


def _from_height_column(table: Table, notes: list[str], key: str) -> list[Table]:
    """Only where no speed has a height in its name: else the column is rather the station's elevation."""
    column = next((name for name in table.names if _HEIGHT_COLUMN.fullmatch(plain(stem(name)))), None)
    if column is None:
        return [table]
    wind = {
        name: found
        for name in table.names
        if (found := guess(table.label(name))) and found.quantity not in AIR
    }
    speeds = [channel for channel in wind.values() if channel.quantity in NEEDS_HEIGHT]
    in_feet = re.search(r"\b(ft|feet|foot)\b", plain(table.label(column)))
    heights = table.numbers(column, strict=False) * (0.3048 if in_feet else 1)
    levels = np.unique(heights[np.isfinite(heights)])
    is_plausible = 0 < levels.size <= _MOST_HEIGHTS and levels[0] > 0 and levels[-1] <= 1000
    if not (speeds and is_plausible) or any(channel.height for channel in speeds):
        return [table]
    table = _without(table, column)
    listed = ", ".join(f"{level:g}" for level in levels)
    text = f"The wind is taken to be at {listed} m above the ground, as the column '{column}' says."
    notes.append(Assumption(text, key))
    if levels.size == 1:
        return [_labelled(table, dict.fromkeys(wind, f"at {levels[0]:g} m"))]
    tables = []
    for level in levels:
        names = [f"{name} ({level:g} m)" if guess(table.label(name)) else name for name in table.names]
        tables.append(replace(table, frame=table.frame[heights == level]).renamed(names))
    return tables


def _without(table: Table, column: str) -> Table:
    names = tuple(name for name in table.names if name != column)
    return replace(
        table, names=names, units={name: table.units[name] for name in names}, frame=table.frame[[*names]]
    )


def _from_row_below(table: Table) -> Table:
    """Under the names: a row headed "height" (windpowerlib), or one of bare heights (SAM's .srw)."""
    if len(table) < 3 or not table.has_header:
        return table
    top = replace(table, frame=table.frame.iloc[:3])
    first, second, third = zip(*map(top.text, table.names), strict=True)
    headed = _HEIGHT_WORD.fullmatch(first[0]) or (not first[0] and table.repeated and third[0])
    heights = [min(readings(cell).values(), default=-1) for cell in first[bool(headed) :]]
    words = {_NUMBERED.sub("", name).casefold() for name in table.names}
    is_srw = "speed" in words and words <= {"temperature", "pressure", "speed", "direction"}
    if not (headed or is_srw) or not heights or not all(0 <= height <= 1000 for height in heights):
        return table
    named = {name: f"{height:g} m" for name, height in zip(table.names[bool(headed) :], heights, strict=True)}
    index_row = not any(second[1:]) and not re.search(r"\d", second[0])  # where pandas names its index
    return _extended(replace(table, frame=table.frame.iloc[1 + index_row :]), named)


def _from_row_above(table: Table) -> Table:
    """Over the names: a row such as ",Cup 80 m,,Vane 78 m", in which a cell holds until the next."""
    first, *cells = (cell.strip(' "') for cell in re.split("[,;\t]", "".join(table.preamble[-1:])))
    is_full = len(cells) == len(table.names) - 1
    headed = is_full and _HEIGHT_WORD.fullmatch(first) and not _LIST.fullmatch(first)
    cells = [f"{cell} m" if headed and readings(cell) else cell for cell in cells]
    if not (headed or _TIME_WORD.fullmatch(first)) or not 0 < len(cells) < len(table.names):
        return table
    if not any(map(_LENGTH.search, cells)) or any(_LENGTH.search(table.label(name)) for name in table.names):
        return table
    padded = cells + [""] * len(table.names)
    held: Iterable[str] = itertools.accumulate(padded, lambda last, cell: cell or last)
    return _extended(table, dict(zip(table.names[1:], held, strict=False)))


def _from_unit_rows(table: Table) -> Table:
    """Names that only the rows below them tell apart."""
    alike = {name: table.units[name] for name in table.names if _NUMBERED.sub("", name) in table.repeated}
    return _renamed(table, alike) or table


def _from_list(table: Table) -> Table:
    """A line such as "Altitudes(m)= 80 100" gives the heights of Vh1 and Vh2."""
    listed = next((found for line in table.preamble if (found := _LIST.fullmatch(line))), None)
    if not listed:
        return table
    metres = 0.3048 if re.search(r"\b(ft|feet)\b", listed[0]) else 1.0
    heights = [float(number) * metres for number in re.findall(r"\d+(?:\.\d+)?", listed[1])]
    indexed = {name: found for name in table.names if (found := _INDEXED.fullmatch(name))}
    numbers: dict[str, list[int]] = {}
    for found in indexed.values():
        numbers.setdefault(found[1], []).append(int(found[2]))
    complete = list(range(1, len(heights) + 1))
    listed_names = [name for name, found in indexed.items() if sorted(numbers[found[1]]) == complete]
    # The word keeps the height apart from the number that ends the name.
    return _labelled(table, {name: f"at {heights[int(indexed[name][2]) - 1]:g} m" for name in listed_names})


def _labelled(table: Table, words: dict[str, str]) -> Table:
    added = {name: f"{table.units[name]} {more}".strip() for name, more in words.items()}
    return replace(table, units=table.units | added)


def _extended(table: Table, words: dict[str, str]) -> Table:
    return (_renamed(table, words) if table.repeated else None) or _labelled(table, words)


def _renamed(table: Table, words: dict[str, str]) -> Table | None:
    """The table with the words in its columns' names, if that tells them all apart."""
    longer = {name: f"{_NUMBERED.sub('', name)} {more}".strip() for name, more in words.items()}
    names = [longer.get(name, name) for name in table.names]
    return table.renamed(names) if words and len(set(names)) == len(names) else None
