"""Rows that are named for a year, a quarter or a month, and so carry no day."""

import re

import numpy as np
import pandas as pd

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.masts.dates import month_named
from windyield_catalogs.tables import Table
from windyield_catalogs.tables.cells import is_date

YEAR = ("year", "yr", "yyyy", "calendar year", "jahr", "år", "année", "año", "ano", "anno", "jaar")
MONTH = ("month", "mo", "mon", "mm", "monat", "måned", "mois", "mes", "mese", "maand", "quarter", "qtr")
_DAY = ("day", "dy", "dd", "tag")
_YEAR = r"((?:19|20)\d\d)"


def month_number(name: str) -> int | None:
    """1 to 12 for a month's name."""
    return month_named(name) if re.fullmatch(r"[^\W\d_]{3,10}\.?", name) else None


def _months(cell: str) -> tuple[int, int] | None:
    """The first month, counted from 1970, and the number of months that a cell names."""
    cell = cell.lower().lstrip("'")
    if re.fullmatch(_YEAR, cell):
        return (int(cell) - 1970) * 12, 12
    part = r"(q[1-4]|\d\d?|[^\W\d_]{3,10})"
    if found := re.fullmatch(rf"{_YEAR}(?:[-/. ]*(?:m(?=\d))?){part}\.?", cell):
        year, within = found[1], found[2]
    elif found := re.fullmatch(rf"{part}[-/. ]+{_YEAR}|([^\W\d_]{{3,10}})[-/.' ]+(\d\d)", cell):
        year, within = found[2] or f"{19 if int(found[4]) >= 60 else 20}{found[4]}", found[1] or found[3]
    else:
        return None
    if re.fullmatch(r"q\d", within):
        return (int(year) - 1970) * 12 + 3 * (int(within[1]) - 1), 3
    month = int(within) if within.isdigit() else month_number(within)
    return ((int(year) - 1970) * 12 + month - 1, 1) if month and month <= 12 else None


def calendar_spans(table: Table) -> tuple[Array, Array, list[str]] | None:
    """Each row's start and end, NaT without one, and the columns that give them; None for other tables."""
    year, month = table.find(*YEAR), table.find(*MONTH)
    named = {name: cells for name in table.names if _names_months(cells := _cells(table.frame[name][:40]))}
    within_year = [name for name, cells in named.items() if max(map(len, cells)) > 4]
    if year and month and month not in named and not _has_dates(table, month):
        cells, used = _joined(table, year, month), [year, month]
    else:
        # Years stand first or under their name: elsewhere 2010 is an amount of energy.
        choices = (month, *within_year, year, table.find("period", "date"), table.names[0])
        if (name := next((name for name in choices if name in named), None)) is None:
            return None
        cells, used = _cells(table.frame[name]), [name, year or name]
    is_label = 2 * len(set(cells)) <= len(cells) + 1
    if is_label and (table.find(*_DAY) or any(_has_dates(table, name) for name in table.names)):
        return None
    return *_spans(table, cells), used


def _cells(column: pd.Series) -> list[str]:
    """As they were written: 10.2020 and 2020.10 have been read as numbers."""
    if column.dtype.kind not in "fiu":
        return [cell.strip() if isinstance(cell, str) else "" for cell in column.tolist()]
    places = 0 if (column.dropna() % 1 == 0).all() else 4 if column.max() < 13 else 2
    return [f"{value:.{places}f}" if value == value else "" for value in column.tolist()]


def _joined(table: Table, year: str, month: str) -> list[str]:
    years = table.text(year)
    for row in range(1, len(years)):  # a spreadsheet may name the year in its first month alone
        years[row] = years[row] or years[row - 1]
    mark = "q" if month == table.find("quarter", "qtr") else ""
    parts = zip(years, table.text(month), strict=True)
    return [part and f"{whole} {mark * part.isdigit()}{part}" for whole, part in parts]


def _has_dates(table: Table, name: str) -> bool:
    return any(is_date(cell) and not _months(cell) for cell in _cells(table.frame[name][:40]))


def _names_months(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(_months(cell) is not None for cell in filled) > len(filled)


def _spans(table: Table, cells: list[str]) -> tuple[Array, Array]:
    known = {cell: _months(cell) for cell in set(cells)}
    start, end = (np.full(len(cells), "NaT", "datetime64[M]") for _ in range(2))
    for row, cell in enumerate(cells):
        if found := known[cell]:
            start[row], end[row] = found[0], found[0] + found[1]
        elif cell and not re.search(r"total|sum|gesamt", cell.lower()):
            raise InputError(
                f"{table.where(row)}: '{cell[:40]}' is not a year or a month. Write it as 2024 or 2024-03."
            )
    return start.astype("datetime64[s]"), end.astype("datetime64[s]")
