"""Tell a mast's kinds of file apart by their content."""

import re
from pathlib import Path

from wind_physics.errors import InputError
from windyield_catalogs.masts.owc import is_owc, read_owc
from windyield_catalogs.masts.tab import Tab, is_tab, read_tab
from windyield_catalogs.resources.rows import is_resource_file
from windyield_catalogs.text import decode, read_start


def _is_generalised(text: str) -> bool:
    """A title, the numbers of roughnesses, heights and sectors, and then a line of each."""
    counts, *rows = [line.split() for line in text.split("\n", 5)[1:5]] or [[]]
    return len(counts) == len(rows) == 3 and counts == [str(len(row)) for row in rows] and len(rows[2]) > 3


def read_frequency_table(path: Path) -> Tab:
    """A file of the kind "tab", which is a .tab or a .owc."""
    return read_owc(path) if is_owc(decode(read_start(path, 16_384)).lstrip()) else read_tab(path)


def kind_of(path: Path) -> str:
    """One of "tab", "resource", "metadata" and "table". Known formats that cannot be used are refused by name."""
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
    if is_tab(head) or is_owc(text):
        return "tab"
    if suffix in (".wrg", ".rsf") or is_resource_file(text):
        return "resource"
    if suffix in (".rld", ".rwd", ".ndf", ".windog") or re.match(r'"?TOB[123]', text):
        raise InputError(f"{path} is in a logger's or program's binary format. Export it as text.")
    # A damaged .tab is better explained by its own reader, but the suffix also means tab-separated.
    second = f"{text}\n\n".split("\n", 2)[1].split()
    has_position = len(second) == 3 and not re.search(r"[:/]|\d-\d", " ".join(second))
    return "tab" if suffix == ".tab" and has_position else "table"
