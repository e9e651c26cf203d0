"""Excel workbooks, turned into tab-separated text so that one reader serves both."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path

from wind_physics.errors import InputError
from windyield_catalogs.text import read_start, read_text

MAX_UNPACKED_BYTES = 1_500_000_000
MAX_PACKING_RATIO = 200  # real sheets pack about 5 to 1
MAX_SHEET_CELLS = 50_000_000
MAX_SHEET_ROWS = 1_048_576  # Excel's own

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    start = read_start(path, 4)
    if start == _OLD_EXCEL:
        raise InputError(
            f"{path} is an Excel 97-2003 or password-protected workbook. Save it as a plain .xlsx or as CSV."
        )
    return start == b"PK\x03\x04"


def read_texts(path: Path) -> dict[str | None, str]:
    """The text of each visible sheet, or of a text file. Formulas give the values that were saved with them."""
    if not is_workbook(path):
        return {None: read_text(path)}
    import openpyxl

    try:
        check_unpacked_size(path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions that it skips
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets: dict[str | None, str] = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state a wrong extent
                    sheets[sheet.title] = _as_text(path, sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception as error:  # a damaged file surfaces as any of zipfile's, XML's or openpyxl's errors
        raise InputError(
            f"{path} cannot be opened as an Excel workbook ({error}). Save it again as .xlsx or CSV; "
            "if it is a download, fetch it again."
        ) from None
    return sheets


def check_unpacked_size(path: Path) -> None:
    # zipfile never gives out more than a member's stated size, so the statement can be trusted.
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(MAX_PACKING_RATIO * path.stat().st_size, 20_000_000)):
        raise InputError(
            f"{path} unpacks to {unpacked / 1e6:,.0f} MB, over the limit for a workbook or zip "
            f"({MAX_UNPACKED_BYTES / 1e6:,.0f} MB, or {MAX_PACKING_RATIO} times its size). Save it as CSV."
        )


def _as_text(path: Path, rows: Iterable[tuple[object, ...]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    cells = 0
    for number, row in enumerate(rows):
        cells += len(row)
        if cells > MAX_SHEET_CELLS or number >= MAX_SHEET_ROWS or text.tell() > MAX_UNPACKED_BYTES / 3:
            raise InputError(
                f"{path} has a sheet over the limit of {MAX_SHEET_CELLS:,} cells, {MAX_SHEET_ROWS:,} rows or "
                f"{MAX_UNPACKED_BYTES / 3e6:,.0f} MB of text. Save it as CSV."
            )
        writer.writerow([_spell(cell) for cell in row])
    return text.getvalue()


def _spell(cell: object) -> object:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being taken for a thousand and more.
        spelled = repr(cell)
        return f"{spelled}0" if spelled[-4:-3] == "." and "e" not in spelled else spelled
    if isinstance(cell, datetime.datetime):  # stored as fractions of a day, a hair off the second
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return " ".join(cell.split()) if isinstance(cell, str) else cell
