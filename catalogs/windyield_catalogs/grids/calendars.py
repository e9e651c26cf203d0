"""Times as files store them, as numbers since an origin or as text."""

import functools
import re
from datetime import datetime

import cftime
import numpy as np
import pandas as pd

from wind_physics.constants import Array
from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.encoding import Packing

NO_TIME = np.datetime64("NaT", "s")

_SECONDS = {
    r"weeks?": 604800,
    r"d|days?": 86400,
    r"h|hrs?|hours?": 3600,
    r"mins?|minutes?": 60,
    r"s|secs?|seconds?": 1,
    r"ms|msecs?|millisec\w*": 1e-3,
    r"us|microsec\w*": 1e-6,
    r"ns|nanosec\w*": 1e-9,
}
_ORIGIN = re.compile(
    r"(\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[ t_]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?)?)?"
    r" *(?:z|utc|gmt)? *(?:([+-]|(?<= ))(\d\d?):?(\d\d)?)?"
)
_EPOCH = "seconds since 1970-01-01"
_AS_DIGITS = "day as %Y%m%d.%f"  # cdo's absolute time axis


def is_time(variable: Variable) -> bool:
    units = variable.text("units")
    return " since " in units.lower() or units == _AS_DIGITS


def seconds_in(unit: str) -> float | None:
    word = unit.strip().lower()
    return next((length for words, length in _SECONDS.items() if re.fullmatch(words, word)), None)


def decode_times(variable: Variable, stored: Array) -> Array:
    """CF times as datetime64 in seconds; NaT where there is none."""
    units, calendar = variable.text("units"), variable.text("calendar").lower() or "standard"
    if calendar not in ("standard", "gregorian", "proleptic_gregorian", "noleap", "365_day"):
        remedy = "convert it to the standard one (xarray: convert_calendar)"
        raise ValueError(f"its calendar is {calendar}; {remedy}")
    numbers = Packing.of(variable).unpack(np.atleast_1d(stored), np.float64)
    known = np.abs(numbers) < 9e18  # xarray writes the least 64-bit integer for NaT
    times, numbers = np.full(numbers.shape, NO_TIME), numbers[known]
    if units == _AS_DIGITS:
        days = pd.to_datetime(numbers.astype(int).astype(str), format="%Y%m%d").to_numpy("datetime64[s]")
        times[known] = days + np.round(numbers % 1 * 86400).astype("timedelta64[s]")
        return times
    origin, unit = _time_scale(units, calendar)
    seconds = origin + numbers * unit
    if stored.dtype.kind == "f" and numbers.size:
        spacing = float(np.spacing(stored.dtype.type(np.abs(numbers).max())))
        # Fractions of a day are often written with four decimals.
        seconds = _on_the_clock(seconds, max(spacing * unit / 2, 5 * (unit >= 86400)))
    whole = np.round(seconds).astype(np.int64)
    if calendar in ("noleap", "365_day"):
        times[known] = [datetime(*date.timetuple()[:6]) for date in cftime.num2date(whole, _EPOCH, calendar)]
    else:
        times[known] = whole.astype("datetime64[s]")
    return times


def written_times(texts: Array) -> Array:
    """WRF's 2014-10-01_00:00:00, and the WIND Toolkit's stamps with or without separators and an offset."""
    spaced = (text.strip().replace("_", " ") for text in texts.tolist())
    stamps = [re.sub(r"^(\d{8})(\d{4,6})$", r"\1T\2", text) for text in spaced]
    try:
        return pd.to_datetime(stamps, format="ISO8601", utc=True).tz_localize(None).to_numpy("datetime64[s]")
    except ValueError:
        raise ValueError(f"its times, such as {stamps[0]!r}, are not written as year-month-day") from None


def _on_the_clock(seconds: Array, error: float) -> Array:
    """Times that were stored with too few digits, put back on the whole minutes that they were rounded from."""
    for tick in (3600, 1800, 900, 600, 300, 60) if error >= 0.5 else ():
        rounded = np.round(seconds / tick) * tick
        if tick > 2 * error and np.abs(rounded - seconds).max() <= 1.01 * error:
            return rounded
    return seconds


@functools.lru_cache(maxsize=64)
def _time_scale(units: str, calendar: str) -> tuple[float, float]:
    """The origin in the calendar's seconds since 1970, and the seconds in one unit."""
    unit, _, origin = (part.strip() for part in units.lower().partition(" since "))
    if unit.startswith(("month", "year")):
        raise ValueError(f"it counts time in {unit}, so it holds means, which give a wrong distribution")
    length = seconds_in(unit)
    try:
        # cftime passes over what it does not expect, such as an hour without minutes or an offset of one digit.
        found = _ORIGIN.fullmatch(origin)
        found = found or _ORIGIN.fullmatch(pd.Timestamp(origin.upper()).isoformat().lower())
        if length is None or found is None:
            raise ValueError(units)
        year, month, day, hour, minute, second, sign, zone_hours, zone_minutes = found.groups()
        date = cftime.datetime(int(year), int(month or 1), int(day or 1), calendar=calendar)
    except ValueError:
        raise ValueError(f"its time units, {units!r}, are not CF's") from None
    ahead = (3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
    clock = 3600 * int(hour or 0) + 60 * int(minute or 0) + float(second or 0)
    return float(cftime.date2num(date, _EPOCH, calendar)) + clock - ahead, length
