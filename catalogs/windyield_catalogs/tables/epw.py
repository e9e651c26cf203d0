"""EnergyPlus weather files, whose columns have no names: each is known by its place."""

import csv
import re
from pathlib import Path

import pandas as pd

from wind_physics.errors import InputError
from windyield_catalogs.tables.table import Table

_LAST_HEADER_LINE = re.compile(r"^DATA PERIODS,[^,\n]*, *(\d+)", re.MULTILINE | re.IGNORECASE)
_TIME = {0: "year", 1: "month", 2: "day", 3: "hour", 4: "minute"}
# The format states no height. Its wind is a weather station's, which EnergyPlus too takes to be at 10 m.
_WEATHER = {
    6: "Dry bulb temperature (degC)",
    8: "Relative humidity (%)",
    9: "Station pressure (Pa)",
    20: "Wind direction 10 m (degrees)",
    21: "Wind speed 10 m (m/s)",
}


def is_epw(text: str) -> bool:
    return text[:9].upper() == "LOCATION," and bool(_LAST_HEADER_LINE.search(text[:100_000]))


def epw_table(path: Path, text: str) -> Table:
    """With the site and the clock in a preamble of the usual kind."""
    periods = _LAST_HEADER_LINE.search(text)
    assert periods is not None
    lines, columns = text.split("\n"), _TIME | _WEATHER
    header_lines = text.count("\n", 0, periods.start()) + 1
    numbered = enumerate(lines[header_lines:], header_lines + 1)
    rows = {number: line.split(",") for number, line in numbered if line.strip(", ")}
    site = next(csv.reader(lines[:1]))
    short = [number for number, cells in rows.items() if len(cells) <= max(columns)]
    if short or not rows or len(site) < 9:
        raise InputError(
            f"{path}, line {(short or [1])[0]}: this EnergyPlus weather file is incomplete. Fetch it again."
        )
    frame = pd.DataFrame(
        {name: [row[place] for row in rows.values()] for place, name in columns.items()}, [*rows]
    )
    # Hour 1 is the one that ends at 01:00. With one row an hour, the minute may be 0 or 60.
    hour, minute = (pd.to_numeric(frame.pop(name), errors="coerce") for name in ("hour", "minute"))
    frame["hour"] = hour if int(periods[1]) == 1 else hour - 1 + minute / 60
    facts = (f"Latitude: {site[6]}", f"Longitude: {site[7]}", f"Time zone: {site[8]}")
    preamble = ("EnergyPlus weather", *facts, "Time stamps indicate the end")
    return Table.headed(path, list(frame.columns), frame, preamble=preamble, decimal=".")
