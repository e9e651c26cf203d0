"""CSV for spreadsheets, in which users' text stays text."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from windyield_catalogs.text import whole_file

# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_FORMULA_START = re.compile(r"(?<![^;])(?=\s*[-=+@]|[\t\r])")


def write_csv(path: Path, columns: Mapping[str, Any], *, digits: int = 7) -> Path:
    """Write named columns of numbers, times or text; the file appears whole or not at all.

    Missing values are empty cells. Text that a spreadsheet would run as a formula gets a leading
    apostrophe. The file is UTF-8, with the mark that Excel needs only where it is not plain ASCII.
    """
    values = (list(column) if isinstance(column, tuple) else column for column in columns.values())
    frame = pd.DataFrame(dict(enumerate(values)))
    header = [_as_text(name) for name in columns]
    words = list(header)
    for number in frame.columns:
        if frame[number].dtype.kind not in "fiubM":
            frame[number] = [_as_text(cell) for cell in frame[number]]
            words += [cell for cell in frame[number] if isinstance(cell, str)]
    with whole_file(path) as partial:
        frame.to_csv(
            partial,
            header=header,
            index=False,
            float_format=f"%.{digits}g",
            lineterminator="\r\n",
            encoding="utf-8" if all(word.isascii() for word in words) else "utf-8-sig",
        )
    return path


def _as_text(cell: Any) -> Any:
    return _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell
