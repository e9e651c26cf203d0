"""Which columns of a table hold its time, and the stamps that they make."""

import calendar
import datetime
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wind_physics.constants import Array
from wind_physics.errors import InputError, suggestion
from wind_physics.masts.sensors import Channel
from windyield_catalogs.masts.dates import Stamps, ends_at_24, read_numbered, read_stamps
from windyield_catalogs.masts.preamble import stated_year
from windyield_catalogs.tables import Table, plain, squashed, stem
from windyield_catalogs.tables.cells import is_date

TIME_PARTS = ("time", "date", "year", "month", "day", "day_of_year", "hour", "minute", "second")
_TIME_NAME = re.compile(r"time|date|stamp|datum|zeit|fecha|hora|heure|dato|yyyymmdd|\b(tid|ts|utc|epoch)\b")
_ALIASES = {
    "year": ("year", "yr", "yyyy", "yy", "jahr"),
    "month": ("month", "mo", "mon", "mm", "monat"),
    "day": ("day", "dy", "dd", "tag"),
    "day_of_year": ("doy", "dayofyear", "julianday", "jday", "yday", "jd", "julian"),
    "hour": (
        *("hour", "hr", "hh", "stunde", "uur", "hora", "heure", "godzina"),
        *("hourending", "hourbeginning", "he", "deliveryhour"),
    ),
    "minute": ("minute", "mn", "mi"),
    "second": ("second", "ss"),
    "time": ("time", "hhmm", "hhmmss", "hourminute", "hrmn", "utc", "lst", "pst", "mst", "cst", "est", "hst"),
}
_CLOCK = re.compile(r"\d\d?:\d\d[\d:.]*\D*([+-][\d:]+)?")
# Electricity markets number a day's periods from 1.
_PERIOD_NAME = re.compile(
    r"(settlement|trading|delivery)?(period[eo]?|interval)(id|no|nr|number)?|sp|isp|ptu"
)
_PERIODS_IN_A_DAY = np.array([24, 48, 96, 144, 288])
# They mark the hour that autumn repeats, as 0200D, 02X or 2*. The order of the rows says the same.
_HOUR_MARK = re.compile(r"^HE? ?|(?<=\d) ?[ABDX*](?=:|$)", re.IGNORECASE)
_INTERVAL = re.compile(r"(\d\d?)(?:[:.](\d\d))?\s*[-–]\s*(\d\d?)(?:[:.](\d\d))?")
_SINCE = re.compile(r"(second|minute|hour|day)s? since (.+)", re.IGNORECASE)
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


def find_stamps(
    table: Table,
    order: str | None,
    given: Mapping[str, Channel] | None = None,
    key: str = "wind.columns",
    form: str | None = None,
) -> tuple[Stamps, list[str]]:
    """A table's time stamps and the columns that they come from.

    `given` are the columns that the study describes as parts of the time, with their format as `units`.
    `form` is the format of the dates, if the study gives that alone.
    """
    if given:
        return _as_described(table, order, given, key)
    firsts = {name: table.frame[name][:200].dropna()[:5].astype(str).str.strip() for name in table.names}
    dated = [name for name, cells in firsts.items() if any(map(is_date, cells))]
    clocks = [name for name in dated if _CLOCK.fullmatch(firsts[name].iloc[0])]
    named = [name for name in table.names if _TIME_NAME.search(plain(name)) and name not in clocks]
    dates = sorted((name for name in dated if name not in clocks), key=lambda name: name not in named)
    parts = _named_parts(table)
    stamps, used = None, dates[:1]
    if form:
        stamps, used = _first_that_fits(table, [*named, *dates, table.names[0]], form)
    elif dates:
        stamps = read_stamps(table.text(dates[0]), table.where, order)
    elif parted := _from_parts(table, parts):
        stamps, used = parted
    else:
        for name in named:
            if stamps := read_numbered(table.numbers(name, strict=False), table.where):
                used = [name]
                break
    if stamps is None and (implied := _implied_hours(table)):
        return implied, []
    if stamps is None:
        raise InputError(
            f"{table.path} has no column of dates and times among {', '.join(map(repr, table.names[:8]))}"
            f"{' ...' if table.names[8:] else ''}, so it is not a wind time series. Give a table with one "
            f"row for each time step, stamped like 2024-03-31 14:10, or describe its time columns under [{key}] "
            f"with the quantities {', '.join(TIME_PARTS)}."
        )
    times = stamps.times()
    if ((times == times.astype("datetime64[D]")) | np.isnat(times)).all():
        for name in table.names:
            if starts := _interval_starts(table, name):
                table = replace(table, frame=table.frame.assign(**{name: starts}))
                return _with_clock(stamps, table, name, {}), [*used, name]
        others = [*clocks, *dates[1:], parts.get("hour"), parts.get("time")]
        if clock := next((name for name in others if name and name not in used), None):
            finer = _finer(parts)
            return _with_clock(stamps, table, clock, finer), [*used, clock, *finer.values()]
        periods = [name for name in table.names if _PERIOD_NAME.fullmatch(squashed(stem(name)))]
        for name in periods:
            if name not in used and (counted := _with_periods(stamps, table.numbers(name, strict=False))):
                return counted, [*used, name]
    return stamps, used


def _interval_starts(table: Table, name: str) -> list[str] | None:
    """As hh:mm, from a column of 00 - 01, 01 - 02 ... Unlike classes of speed, most begin where another ends."""
    firsts = table.frame[name][:200].dropna().astype(str).str.strip()
    if firsts.empty or not _INTERVAL.fullmatch(firsts.iloc[0]):
        return None
    cells = table.text(name)
    found = {cell: parts for cell in set(cells) if (parts := _INTERVAL.fullmatch(cell))}
    starts, ends = (
        {cell: f"{int(parts[hour]):02}:{parts[hour + 1] or '00'}" for cell, parts in found.items()}
        for hour in (1, 3)
    )
    is_chain = 2 * len({*starts.values()} & {*ends.values()}) > len(found)
    reaches_evening = max(starts.values()) >= "18:00"
    return [starts.get(cell, cell) for cell in cells] if is_chain and reaches_evening else None


def _first_that_fits(table: Table, names: list[str], form: str) -> tuple[Stamps, list[str]]:
    errors = []
    for name in dict.fromkeys(names):
        try:
            return _formatted(table, name, form, None), [name]
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _with_periods(dates: Stamps, numbers: Array) -> Stamps | None:
    """Add each period's number in its day. A day on which the clocks change has an hour's more or fewer."""
    highest = np.nanmax(numbers, initial=0)
    fitting = _PERIODS_IN_A_DAY[np.abs(highest / _PERIODS_IN_A_DAY - 1) < 1.01 / 24]
    if not fitting.size or np.nanmin(numbers) not in (0, 1) or (numbers % 1 > 0).any():
        return None
    elapsed = (numbers * (86_400 // fitting[0])).astype("timedelta64[s]")
    readings = {order: days + elapsed for order, days in dates.readings.items()}
    return Stamps(readings, dates.offsets, dates.example, ends=np.nanmin(numbers) == 1, counted=elapsed)


def _named_parts(table: Table) -> dict[str, str]:
    """The column of each part of the time that has one. Of MM and mm, the one after the hour is the minute."""
    parts: dict[str, str] = {}
    words = {name: squashed(stem(name)) for name in table.names}
    for part, aliases in _ALIASES.items():
        if found := [name for alias in aliases for name, word in words.items() if word == alias]:
            parts[part] = found[0]
    # Min may be a minimum and mm the month or rain, unless it follows the hour.
    for part, before, short in (("minute", "hour", ("min", "mm")), ("second", "minute", ("sec",))):
        if before in parts and part not in parts:
            after = table.names[table.names.index(parts[before]) + 1 :][:1]
            if after and words[after[0]] in short and after[0] != parts.get("month"):
                parts[part] = after[0]
    return parts


def _finer(parts: Mapping[str, str]) -> dict[str, str]:
    return {part: name for part, name in parts.items() if part in ("minute", "second") and "minute" in parts}


def _from_parts(table: Table, parts: Mapping[str, str]) -> tuple[Stamps, list[str]] | None:
    """Dates from a year with month and day, or with the day of the year; `_with_clock` adds the time."""
    if {"year", "month", "day"} <= parts.keys():
        used = [parts["year"], parts["month"], parts["day"]]
        cells = ["-".join(row) if all(row) else "" for row in zip(*map(table.text, used), strict=True)]
        cells = [re.sub(r"\b(\d)\b", r"0\1", cell) for cell in cells] if len(cells[0]) < 8 else cells
        return Stamps.certain(read_stamps(cells, table.where, "year-first").readings["year-first"]), used
    day_column = parts.get("day_of_year") or parts.get("day")
    if "year" not in parts or not day_column:
        return None
    years, days = table.numbers(parts["year"]), table.numbers(day_column)
    if "day_of_year" not in parts and not (days > 31).any():
        return None
    years = np.where(years < 60, years + 2000, np.where(years < 100, years + 1900, years))
    if (wrong := (days < 1) | (days >= 366 + (years % 4 == 0)) | (np.abs(years - 2000) >= 200)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.where(row)}: there is no day {days[row]:g} of the year {years[row]:g}. Count 1 January as 1."
        )
    times = (years - 1970).astype("datetime64[Y]") + np.round((days - 1) * 86400).astype("timedelta64[s]")
    return Stamps.certain(times), [parts["year"], day_column]


def _with_clock(dates: Stamps, table: Table, name: str, finer: Mapping[str, str]) -> Stamps:
    """Add a column of times of day: hh:mm, hhmm, hhmmss, hours (perhaps with `finer` parts), or parts of a day."""
    cells = table.text(name)
    if table.frame[name].dtype.kind not in "fiu":
        unmarked = {cell: _HOUR_MARK.sub("", cell) for cell in set(cells)}
        cells = [unmarked[cell] for cell in cells]
        table = replace(table, frame=table.frame.assign(**{name: cells}))
    offsets = dates.offsets
    if any(":" in cell for cell in cells[:50]):
        # A spreadsheet may put a dummy date before the time.
        cells = [cell and "1970-01-01 " + re.sub(r"^\d{4}-\d\d-\d\d", "", cell) for cell in cells]
        clock = read_stamps(cells, table.where)
        elapsed, offsets = clock.readings["year-first"] - np.datetime64(0, "s"), clock.offsets
    else:
        values = table.numbers(name)
        highest, spelt = np.nanmax(values, initial=0), plain(table.label(name))
        if highest == 25 and not finer and (counted := _with_periods(dates, values)):
            return counted
        if highest > 2400 or "hhmmss" in spelt:
            hours = values // 10_000 + values // 100 % 100 / 60 + values % 100 / 3600
        elif highest > 24 or "hhmm" in spelt:
            hours = values // 100 + values % 100 / 60
        else:
            hours = values * 24 if highest < 1 else values
        wrong = (values % 100 >= 60) & (highest > 24)
        for part, column in finer.items():
            hours = hours + table.numbers(column) * _SECONDS[part] / 3600
        if (wrong := wrong | (hours < 0) | (hours > 24)).any():
            row = int(wrong.argmax())
            raise InputError(f"{table.where(row)}: '{cells[row]}' is not a time of day. Write it as hh:mm.")
        elapsed = np.round(hours * 3600).astype("timedelta64[s]")
    readings = {order: days + elapsed for order, days in dates.readings.items()}
    return Stamps(readings, offsets, dates.example, ends=ends_at_24(elapsed))


def _implied_hours(table: Table) -> Stamps | None:
    """SAM's .srw has no stamps: its rows are the even steps of a year of 365 days."""
    words = {plain(name).split()[0] for name in table.names if plain(name)}
    is_srw = "speed" in words and words <= {"temperature", "pressure", "speed", "direction"}
    if not is_srw or len(table.preamble) < 2 or (len(table) % 8760 and len(table) > 8784):
        return None
    year = stated_year(table) or 2001
    step = 3600 // (len(table) // 8760 or 1)
    times = np.datetime64(f"{year}", "s") + np.arange(len(table)) * np.timedelta64(step, "s")
    if calendar.isleap(year) and len(table) != 8784:
        times[times >= np.datetime64(f"{year}-02-29")] += np.timedelta64(1, "D")
    return Stamps.certain(times)


def _as_described(
    table: Table, order: str | None, given: Mapping[str, Channel], key: str
) -> tuple[Stamps, list[str]]:
    parts: dict[str, str] = {}
    formats = {}
    for wanted, channel in given.items():
        if (name := table.find(wanted)) is None:
            raise InputError(
                f"{key}: {table.path} has no column '{wanted}'."
                + (suggestion(wanted, table.names) or f" Its columns are {', '.join(table.names[:12])}.")
            )
        if channel.quantity in parts:
            raise InputError(
                f"{key}: '{parts[channel.quantity]}' and '{name}' are both the {channel.quantity}. Keep one."
            )
        parts[channel.quantity], formats[name] = name, channel.units
    used = list(parts.values())
    if parted := _from_parts(table, parts):
        stamps = parted[0]
    elif name := parts.pop("date", None) or (None if "year" in parts else parts.pop("time", None)):
        stamps = _formatted(table, name, formats[name], order)
    else:
        raise InputError(
            f"{key} describes no whole date. Give a time, a date, a year with month and day, or a year with "
            "day_of_year."
        )
    if (name := parts.get("time")) and formats[name]:
        clock = _formatted(table, name, formats[name], order).readings["year-first"]
        elapsed = clock - clock.astype("datetime64[D]")
        return replace(stamps, readings={o: days + elapsed for o, days in stamps.readings.items()}), used
    if name := parts.get("hour") or parts.get("time"):
        stamps = _with_clock(stamps, table, name, _finer(parts))
    return stamps, used


def _formatted(table: Table, name: str, form: str | None, order: str | None) -> Stamps:
    """A column of stamps in the given format: strptime's codes, "hours since ...", or any that is usual."""
    if form is None:
        numbered = read_numbered(table.numbers(name, strict=False), table.where)
        return numbered or read_stamps(table.text(name), table.where, order)
    if since := _SINCE.fullmatch(form):
        start = read_stamps([since[2]], lambda _: f"The format of '{name}'", "year-first")
        elapsed = np.round(table.numbers(name) * _SECONDS[since[1].lower()]).astype("timedelta64[s]")
        return Stamps.certain(start.times()[0] + elapsed, start.offsets[0])
    cells = pd.Series(table.text(name))
    try:
        # A column of digits was read as numbers, which lost their leading zeros.
        width = len(datetime.datetime(2000, 12, 31).strftime(form))
        cells = cells.mask(cells.str.isdigit(), cells.str.zfill(width))
        times = pd.to_datetime(cells, format=form, errors="coerce", utc=True).dt.tz_localize(None)
    except (ValueError, re.error) as error:
        raise InputError(
            f"The format of '{name}' cannot be used: {error}. Write it like %Y%m%d%H%M."
        ) from None
    if (wrong := (times.isna() & (cells != "")).to_numpy()).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.where(row)}: '{cells[row][:40]}' does not fit the format {form}. Correct either."
        )
    return Stamps.certain(times.to_numpy().astype("datetime64[s]"), 0.0 if "%z" in form else np.nan)


def is_time_format(form: str) -> bool:
    return "%" in form or bool(_SINCE.fullmatch(form))
