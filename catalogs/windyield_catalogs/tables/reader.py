"""Read a delimited text file or an Excel workbook into a Table."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from pandas.api.types import infer_dtype

from wind_physics.errors import InputError, suggestion
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.tables.cells import COMMENT, MISSING, decimal_marks, is_period, is_text, is_value
from windyield_catalogs.tables.ends import split_trailer, split_unfinished
from windyield_catalogs.tables.epw import epw_table, is_epw
from windyield_catalogs.tables.in_memory import given_table
from windyield_catalogs.tables.structure import SPACES, Structure, find_structure, split
from windyield_catalogs.tables.table import Table
from windyield_catalogs.tables.workbook import is_workbook, read_texts
from windyield_catalogs.tables.zipped import zipped_texts
from windyield_catalogs.text import read_text

MAX_TABLE_BYTES = 1_000_000_000
MAX_COLUMNS = 5_000
MAX_ROWS = 10_000_000
MAX_CELLS = 200_000_000
HEAD_LINES = 3_000  # the header must be among them

_SUMMARY = re.compile(r"(?i)(grand )?totals?|sum(me)?|mean|average|avg|max(imum)?|min(imum)?|count")
# A quoted cell, which a spreadsheet may have wrapped over several lines.
_QUOTED_CELL = re.compile(r'(?<![^\n\t,;|])"(?:[^"]|""){0,500}"(?![^\n\t,;|])')


@dataclass(frozen=True)
class Stated:
    """What a study says of a table's file, by the keys `sheet` and `decimal` of its table `section`."""

    section: str
    sheet: str | None = None
    decimal: str | None = None


def read_table(
    path: Given, *, wanted: Callable[[Table], bool] | None = None, stated: Stated | None = None
) -> Table:
    """The table in a file. Of a workbook's sheets or a zip's files, the one that `wanted` accepts."""
    first, *others = read_tables(path, wanted=wanted, stated=stated)
    if others:
        names = ", ".join(repr(table.path.name) for table in (first, *others))
        raise InputError(f"{path} holds several tables ({names}). Unpack it and give the one that is meant.")
    return first


def read_tables(
    path: Given,
    *,
    wanted: Callable[[Table], bool] | None = None,
    may_be_cut: bool = False,
    stated: Stated | None = None,
) -> list[Table]:
    """As `read_table`, but a zip may hold several. With `may_be_cut`, an unfinished last row is left out."""
    decimal = stated.decimal if stated else None
    if isinstance(path, InMemory):
        found: list[Table | None] = [replace(given_table(path), decimal=decimal or ".")]
    elif not is_workbook(path):
        found = [_parse_text(path, read_text(path, MAX_TABLE_BYTES), may_be_cut, decimal)]
    elif members := zipped_texts(path):
        found = [_parse_text(path / name, text, may_be_cut, decimal) for name, text in members]
    else:
        found = [_parse(path, text, "\t", sheet, decimal) for sheet, text in read_texts(path).items()]
    tables = [table for table in found if table]
    if stated and stated.sheet:
        return [_on_sheet(path, tables, stated.sheet, f"{stated.section}.sheet")]
    if wanted and len(tables) > 1:
        tables = [table for table in tables if wanted(table)] or tables[:1]
    if not tables:
        raise InputError(
            f"{path} holds no table: there is no row of numbers in its first {HEAD_LINES:,} lines. "
            "Give a CSV or Excel file with a header row and data below it."
        )
    if len(tables) > 1 and tables[0].sheet:
        remedy = "Hide the sheets that are not meant, or save each as a file of its own."
        raise InputError(
            f"{path} has tables on several sheets ({', '.join(repr(table.sheet) for table in tables)}). "
            + (f"Name one in {stated.section}.sheet." if stated else remedy)
        )
    return tables


def _on_sheet(path: Given, tables: list[Table], wanted: str, key: str) -> Table:
    sheets = {table.sheet: table for table in tables if table.sheet}
    for name, table in sheets.items():
        if name.strip().casefold() == wanted.strip().casefold():
            return table
    others = f" Those with one are {', '.join(map(repr, sheets))}." if sheets else " Remove the key."
    raise InputError(
        f"{key}: {path} has no visible sheet '{wanted}' with a table.{suggestion(wanted, sheets) or others}"
    )


def _parse_text(path: Path, text: str, may_be_cut: bool, decimal: str | None) -> Table | None:
    text, trailer = split_trailer(text)
    text, cut_line = split_unfinished(text) if may_be_cut else (text, None)
    table = epw_table(path, text) if is_epw(text) else _parse(path, text, None, None, decimal)
    return table and replace(table, trailer=trailer, cut_line=cut_line)


def _parse(
    path: Path, text: str, separator: str | None, sheet: str | None, decimal: str | None
) -> Table | None:
    if '"' in (head := text[:1_000_000]):
        text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), head) + text[len(head) :]
    lines = [line[:200_000] for line in text[:8_000_000].split("\n", HEAD_LINES)]
    if len(lines) > HEAD_LINES or len(text) > 8_000_000:
        lines.pop()
    if any(len(line) == 200_000 for line in lines):
        raise InputError(
            f"{path} is not a table: it has a line of 200,000 characters or more. Check the file."
        )
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)):
        separator = declared[1]
    structure = find_structure(lines, separator)
    if structure is None:
        return None
    body = [line for line in lines[structure.first_row :] if not COMMENT.match(line)]
    sample = [split(line, structure.separator) for line in body[:: len(body) // 60 + 1]]
    width = len(structure.names) or max(map(len, sample))
    # Room for what stands right of the header's last name: empty cells, remarks, or numbers cut in two.
    cells = 0 if structure.separator == SPACES else max(line.count(structure.separator) for line in body) + 1
    room, rows = max(width, cells) + 1, text.count("\n")
    if room > MAX_COLUMNS + 1 or rows > MAX_ROWS or room * rows > MAX_CELLS:
        raise InputError(
            f"{path} is over the limit of {MAX_COLUMNS:,} columns, {MAX_ROWS:,} rows or {MAX_CELLS:,} cells "
            "for one table. Remove the columns that are not needed, or split it into several files."
        )
    marks = decimal_marks(cell for row in sample for cell in row if not is_period(cell))
    if not marks and (structure.separator == "," or sheet):
        marks = {"."}
    decimal = decimal or (marks.pop() if len(marks) == 1 else None)
    frame = _read_rows(path, text, structure, lines, width, room, decimal)
    given = [" ".join(name.split()) for name in structure.names]
    preamble = tuple(lines[: structure.first_row if structure.header is None else structure.header])
    return Table.headed(path, given, frame, structure.units, preamble=preamble, decimal=decimal, sheet=sheet)


def _read_rows(
    path: Path, text: str, structure: Structure, lines: list[str], width: int, room: int, decimal: str | None
) -> pd.DataFrame:
    body = _body(text, structure, lines)
    spaced = structure.separator == SPACES

    def read(as_text: bool | list[int]) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if spaced else structure.separator,
            names=range(room),
            index_col=False,
            decimal=decimal or ".",
            dtype=object if as_text is True else dict.fromkeys(as_text or [], object),
            na_values=list(MISSING),
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=structure.separator != "\t",
        )

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = read(decimal is None)
            # pandas types a long file piece by piece, so text far down leaves a column half converted.
            kinds = {n: infer_dtype(frame[n]) for n in range(width) if frame[n].dtype.kind not in "fiu"}
            if mixed := [column for column, kind in kinds.items() if kind not in ("string", "empty")]:
                frame = read(mixed)
    except pd.errors.ParserError as error:
        if long := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _too_many_cells(path, structure.first_row + int(long[1]), width) from None
        raise InputError(
            f"{path} cannot be split into cells: {error}. Check for an unclosed quote."
        ) from None
    frame.index = pd.RangeIndex(structure.first_row + 1, structure.first_row + 1 + len(frame))
    for column in frame.columns[width:]:
        for line, cell in frame[column].dropna().items():
            if spaced or (not is_text(str(cell).strip()) and str(cell).strip()):
                raise _too_many_cells(path, line, width)
    frame = frame.iloc[:, :width]
    if spaced:  # without separators, nothing says which cell of a short row is the missing one
        for line, row in enumerate(body.splitlines(), structure.first_row + 1):
            if 0 < len(row.split()) < width and b'"' not in row:
                raise InputError(
                    f"{path}, line {line}: there are fewer cells than the {width} columns of the header. "
                    "Write NaN for a missing value, or separate the cells by commas or tabs."
                )
    filled = frame.notna().any(axis=1)
    return frame if filled.all() else frame[filled]


def _body(text: str, structure: Structure, lines: list[str]) -> bytes:
    """The data rows. Comments and repeated headers are blanked, so that lines keep their number."""
    start = sum(len(line) + 1 for line in lines[: structure.first_row])
    end = len(text)
    first = [cell for cell in split(lines[structure.first_row], structure.separator) if cell]
    for _ in range(50):
        cut = max(text.rfind("\n", start, end), start)
        cells = [cell for cell in split(text[cut:end].strip("\n"), structure.separator) if cell]
        worded = bool(cells) and is_text(cells[0]) and not cells[0][0].isdigit()
        note = not cells or (worded and len(cells) < len(first) and (len(cells) == 1 or is_value(first[0])))
        if cut == start or not (note or _SUMMARY.fullmatch(cells[0].rstrip(":"))):
            break
        end = cut
    body = text[start:end].encode()
    above = {line for line in lines[max(structure.first_row - 4, 0) : structure.first_row] if line.strip()}
    for line in above:
        body = body.replace(f"\n{line}\n".encode(), b"\n\n")
    return re.sub(b"\n" + COMMENT.pattern.encode(), b"\n", body) if b"#" in body else body


def _too_many_cells(path: Path, line: object, width: int) -> InputError:
    return InputError(
        f"{path}, line {line}: there are more cells than the {width} columns of the header. Name every "
        "column; with decimal commas, separate the cells by semicolons or tabs."
    )
