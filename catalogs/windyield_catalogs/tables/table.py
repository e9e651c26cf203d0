"""A table that has been read: named columns, given as numbers or text on request."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given
from windyield_catalogs.tables.cells import MISSING, decimal_marks, readings


def plain(name: str) -> str:
    """A name as lower-case words, for comparing: 'Wind_Speed [m/s]' gives 'wind speed m s'."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def stem(name: str) -> str:
    """A name up to its first bracket, where a unit or a remark follows."""
    return re.split(r"[\[(]", name)[0]


def squashed(name: str) -> str:
    return plain(name).replace(" ", "")


@dataclass(frozen=True, eq=False)
class Table:
    path: Given
    names: tuple[str, ...]  # unique; "column 1", ... where the file gives none
    units: dict[str, str]  # by name: what the rows under the header say, or ""
    frame: pd.DataFrame  # indexed by line of the file or row of the sheet
    has_header: bool
    repeated: frozenset[str]  # names that head several columns; the later ones end in " (2)", ...
    preamble: tuple[str, ...] = ()  # the lines above the header
    decimal: str | None = None  # None where the file's cells do not settle it
    sheet: str | None = None
    trailer: tuple[str, ...] = ()  # a block of settings below the data
    cut_line: int | None = None  # the last line, if it was left out as unfinished

    @classmethod
    def headed(
        cls, path: Given, given: Sequence[str], frame: pd.DataFrame, units: Sequence[str] = (), **facts: Any
    ) -> "Table":
        """With the header's names made unique; `given` is empty where there is none."""
        seen: Counter[str] = Counter()
        names: list[str] = []
        for number in range(frame.shape[1]):
            name = unique = (given[number] if number < len(given) else "") or f"column {number + 1}"
            seen[name] += 1
            while unique in names:
                unique = f"{name} ({seen[name]})" if unique == name else f"{unique}'"
            names.append(unique)
        repeated = frozenset(name for name, count in seen.items() if count > 1)
        stated = dict(zip(names, units or [""] * len(names), strict=True))
        frame.columns = names
        return cls(path, tuple(names), stated, frame, bool(given), repeated, **facts)

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, row: int) -> str:
        """The file and line of a data row, to open a message with."""
        line = self.frame.index[row]
        return f"{self.path}, sheet '{self.sheet}', row {line}" if self.sheet else f"{self.path}, line {line}"

    def label(self, name: str) -> str:
        """A column's name together with its unit row."""
        return f"{name} {self.units[name]}".strip()

    def find(self, *aliases: str) -> str | None:
        """The column of the first alias that fits, whatever its case, punctuation or bracketed unit."""
        for alias in aliases:
            found = [name for name in self.names if name == alias]
            found = found or [name for name in self.names if squashed(name) == squashed(alias)]
            found = found or [name for name in self.names if squashed(stem(name)) == squashed(alias)]
            if len(found) > 1 or self.repeated.intersection(found):
                raise InputError(f"{self.path} has several columns called '{alias}'. Rename or remove one.")
            if found:
                return found[0]
        return None

    def renamed(self, names: Sequence[str]) -> "Table":
        units = dict(zip(names, self.units.values(), strict=True))
        frame, repeated = self.frame.set_axis(list(names), axis=1), self.repeated.intersection(names)
        return replace(self, names=tuple(names), units=units, frame=frame, repeated=repeated)

    def text(self, name: str) -> list[str]:
        """A column's trimmed cells, "" where empty."""
        column = self.frame[name]
        if column.dtype.kind in "fiu":
            return ["" if value != value else f"{value:.15g}" for value in column.tolist()]
        return [cell.strip() if isinstance(cell, str) else "" for cell in column.tolist()]

    def numbers(self, name: str, *, strict: bool = True) -> Array:
        """A column as float64, NaN where empty. Text in it is an error, or NaN too if not `strict`."""
        column = self.frame[name]
        if column.dtype.kind in "fiu":
            values = column.to_numpy(dtype=float, copy=True)
            values[np.isinf(values)] = np.nan
            return values
        codes, distinct = column.factorize()
        cells = [str(cell).strip() for cell in distinct]
        marks = decimal_marks(cells)
        mark = self.decimal if not marks else marks.pop() if len(marks) == 1 else None
        values = np.full(len(cells) + 1, np.nan)  # the last is for the code of an empty cell, -1
        for code, cell in enumerate(cells):
            found = readings(cell)
            if mark in found or len(set(found.values())) == 1:
                values[code] = found[mark] if mark in found else next(iter(found.values()))
            elif found or (strict and cell not in MISSING):
                place = f"{self.where(int(np.argmax(codes == code)))}: '{cell[:40]}' in column '{name}'"
                if not found:
                    raise InputError(f"{place} is not a number. Correct it or leave the cell empty.")
                low, high = sorted(found.values(), key=abs)
                raise InputError(
                    f"{place} may mean {low:g} or {high:g}, and the other cells do not settle the decimal "
                    "mark. Save the table with one decimal mark and without thousands separators."
                )
        values[np.isinf(values)] = np.nan
        return values[codes]

    def filled(self, name: str, complaint: str) -> Array:
        """As `numbers`, where an empty cell is an error."""
        values = self.numbers(name)
        if np.isnan(values).any():
            raise InputError(f"{self.where(int(np.isnan(values).argmax()))}: '{name}' {complaint}")
        return values
