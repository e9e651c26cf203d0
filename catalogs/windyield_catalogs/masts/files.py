"""Tell a mast's kinds of file apart by their content."""

import re
from pathlib import Path

from wind_physics.errors import InputError
from windyield_catalogs.masts.tab import is_tab
from windyield_catalogs.text import decode, read_start


def _is_generalised(text: str) -> bool:
    """A title, the numbers of roughnesses, heights and sectors, and then a line of each."""
    counts, *rows = [line.split() for line in text.split("\n", 5)[1:5]] or [[]]
    return len(counts) == len(rows) == 3 and counts == [str(len(row)) for row in rows] and len(rows[2]) > 3


def kind_of(path: Path) -> str:
    """One of "tab", "metadata" and "table". Formats that are known but cannot be used are refused by name."""
    head = read_start(path, 16_384)
    text, suffix = decode(head).lstrip(), path.suffix.lower()
    if text.startswith("{"):
        return "metadata"
    if _is_generalised(text) or suffix in (".lib", ".gwc"):
        raise InputError(
            f"{path} is a generalised wind climate, of WAsP or the Global Wind Atlas: Weibull parameters over "
            "flat ground of standard roughnesses, which is not the wind at any site. Give a time series or an "
            "observed climate (.tab); for the Global Wind Atlas, give its mean-speed GeoTIFF under [atlas], "
            "beside a reanalysis."
        )
    if is_tab(head):
        return "tab"
    first, second, *_ = (line.split() for line in f"{text}\n\n".split("\n", 2))
    is_grid = len(first) == 5 and len(second) > 30 and re.fullmatch(r"[\d. -]+", " ".join(first))
    if is_grid or suffix in (".wrg", ".rsf"):
        raise InputError(
            f"{path} is a WAsP resource grid: fitted Weibull parameters, without the wind that they came "
            "from. Give the time series or the .tab file."
        )
    if suffix in (".rld", ".rwd", ".ndf", ".windog") or re.match(r'"?TOB[123]', text):
        raise InputError(f"{path} is in a logger's or program's binary format. Export it as text.")
    # A damaged .tab is better explained by its own reader, but the suffix also means tab-separated.
    has_position = len(second) == 3 and not re.search(r"[:/]|\d-\d", " ".join(second))
    return "tab" if suffix == ".tab" and has_position else "table"
