"""Where the table lies in a file's first lines: its separator, header, unit rows and first data row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from windyield_catalogs.tables.cells import COMMENT, MISSING, is_date, is_period, is_text, is_unit, is_value

SPACES = " "


@dataclass(frozen=True)
class Structure:
    separator: str
    header: int | None  # line numbers count from 0
    first_row: int
    names: list[str]
    units: list[str]


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
    if separator == SPACES:
        line = line.strip().replace("\t", " ")
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_structure(lines: list[str], separator: str | None = None) -> Structure | None:
    """The structure of a table, or None where no line holds numbers or dates."""
    # The last lines are the likeliest to be data, whatever stands above the table.
    numbered = [line for line in lines if re.search(r"\d", line) and not COMMENT.match(line)]
    last = numbered[-12:]
    if len(numbered) > 24 and all(_is_stamp_alone(line) for line in last[-6:]):
        last += numbered[:: len(numbered) // 24]  # the record ends in an outage, with stamps alone
    separator = separator or _separator(last)
    columns = _value_columns([split(line, separator) for line in last])
    if not columns:
        return None
    above: list[tuple[int, list[str]]] = []
    run: list[int] = []
    found = None
    for number, line in enumerate(lines):
        cells = split(line, separator)
        if cells in ([], ["#"]):
            continue
        if COMMENT.match(line) or not _is_data(cells, columns):
            if run and _names_columns(cells, columns):
                above, run = [], []
            if not run:
                above.append((number, cells))
            continue
        run.append(number)
        if len(run) == 1:
            structure = _under_header(above, number, columns, separator, lines)
            if found is None or (structure.header is not None and structure.names != found.names):
                found = structure
        # A line or two of numbers may still be a preamble, such as a site's position.
        if len(run) >= (3 if found and found.header is not None else 30):
            break
    return found


def _is_stamp_alone(line: str) -> bool:
    cells = [cell for cell in re.split(r'[,;|\t"]', line) if cell.strip() not in MISSING]
    return all(map(is_date, cells))


def _separator(lines: list[str]) -> str:
    rows = {mark: [row for line in lines if len(row := split(line, mark)) > 1] for mark in "\t;|, "}
    values = {mark: sum(is_value(cell) for row in rows[mark] for cell in row) for mark in rows}
    pure = {mark: not any(is_text(cell) for row in rows[mark] for cell in row) for mark in rows}
    best = max("\t;|,", key=lambda mark: values[mark])
    if values[SPACES] and (not values[best] or (pure[SPACES] and not pure[best])):
        return SPACES
    return best


def _value_columns(rows: list[list[str]]) -> list[int]:
    """The columns that hold numbers or dates, judged by the rows that have most of them."""
    counts = [sum(map(is_value, row)) for row in rows]
    full = [row for row, count in zip(rows, counts, strict=True) if count and 2 * count > max(counts)]
    held = Counter(column for row in full for column, cell in enumerate(row) if is_value(cell))
    return sorted(column for column, count in held.items() if 2 * count >= len(full))


def _is_data(cells: list[str], columns: list[int]) -> bool:
    held = [cells[column] for column in columns if column < len(cells)]
    if (held and is_date(held[0])) or (cells[1:] and is_period(cells[0])):
        return True
    values = sum(map(is_value, held))
    return len(cells) >= min(2, len(columns)) and values > sum(map(is_text, held)) and not is_text(held[0])


def _names_columns(cells: list[str], columns: list[int]) -> bool:
    named = sum(is_text(cells[column]) for column in columns if column < len(cells))
    return 2 * named > len(columns) and cells[0].upper() != "TOA5"


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(map(is_unit, filled)) >= len(filled) and not any(map(is_value, filled))


def _under_header(
    above: list[tuple[int, list[str]]], first_row: int, columns: list[int], separator: str, lines: list[str]
) -> Structure:
    """Pick the header from the rows above the data: the lowest that names the columns and is not units."""
    width = columns[-1] + 1
    if separator == SPACES:  # the last columns may hold nothing but marks for missing values
        cells = split(lines[first_row], separator)
        width = len(cells) if cells[width:] and not any(map(is_text, cells[width:])) else width
    above = [(number, _header_cells(lines[number], separator, width)) for number, _ in above[-8:]]
    # Of several comments, only the last can be the header, or the one above a row of units.
    worded = [number for number, cells in above if not (cells and _is_unit_row(cells))]
    above = [row for row in above if not (COMMENT.match(lines[row[0]]) and row[0] in worded[:-1])]
    naming = [row for row in above if _names_columns(row[1], columns)]
    # Heights or air densities may head all columns but the first.
    numbered = [row for row in above[-1:] if len(row[1]) > max(columns[-1], 2) and is_text(row[1][0])]
    choices = [row for row in naming if not _is_unit_row(row[1])] or naming[:1] or numbered
    if not choices:
        return Structure(separator, None, first_row, [], [])
    header, names = choices[-1]
    units = [""] * len(names)
    for number, cells in above:
        if not cells or number <= header or (COMMENT.match(lines[number]) and not _is_unit_row(cells)):
            continue
        if _is_unit_row(cells):
            for column, cell in enumerate(cells[: len(names)]):
                if cell not in MISSING:
                    units[column] = f"{units[column]} {cell}".strip()
        elif any(map(is_value, cells)):  # a spoilt data row, to be reported and not skipped
            first_row = min(first_row, number)
    return Structure(separator, header, first_row, names, units)


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    # A leading "#" marks a comment, unless it is all of the first column's name.
    comment = COMMENT.match(line) and not line.lstrip().startswith(f"#{separator.strip() or '#'}")
    line = line.lstrip("# ") if comment else line
    cells = split(line, separator)
    if separator == SPACES and len(cells) > width:
        # Names with spaces in them: columns are set off by wider gaps, or end on a unit in brackets.
        for gap in (r"\s{2,}|\t", r"\s+(?![\[(])", r"(?<=[\])])\s+", r",\s*"):
            if len(wider := re.split(gap, line.strip())) == width:
                return wider
    return [] if comment and (len(cells) < width or (separator == SPACES and len(cells) > width)) else cells
