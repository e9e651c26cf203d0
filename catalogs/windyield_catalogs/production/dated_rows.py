"""The span of time that each dated row of a production table stands for."""

import datetime
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.sensors import Facts, since_start
from wind_physics.masts.steps import steady_steps, usual_step
from wind_physics.notes import Assumption
from windyield_catalogs.masts.clock import settle_order, to_utc
from windyield_catalogs.masts.dates import Stamps
from windyield_catalogs.masts.preamble import read_facts, stated_order
from windyield_catalogs.masts.time_columns import find_stamps
from windyield_catalogs.production.keys import MeterKeys
from windyield_catalogs.tables import Table, plain

_DAY = np.timedelta64(86400, "s")
_START = re.compile(r"\b(start\w*|begin\w*|from|von)\b")
_END = re.compile(r"\b(end|ending|ended|ende|to|until|bis)\b")
_DATE = re.compile(r"\w[-/. ]\w+[-/., ]+\d")


class _Times(NamedTuple):
    times: Array  # in UTC where the rows have times of day and their zone is known
    columns: list[str]
    stamps: str  # "start", "middle" or "end" of the row
    is_instant: bool  # else an end is a day, which the row includes


def dated_spans(
    table: Table, keys: MeterKeys, turbines: list[str] | None, notes: list[str]
) -> tuple[Array, Array, list[str]]:
    """Each row's start and end, NaT without a date, and the columns that give them."""
    first, last = _dates_named(table, _START), _dates_named(table, _END)
    if first and last and first != last:
        notes += keys.unused(f"{table.path} has columns for both the start and the end", "stamps")
        zone = keys.time_zone or read_facts(table, [first, last]).zone
        start, end = (
            _times(
                replace(table, names=(name,)), replace(keys, time_zone=zone, stamps=place), turbines, notes
            ).times
            for name, place in ((first, "start"), (last, "end"))
        )
        return start, _after(start, end), [first, last]
    times, used, place, is_instant = _times(table, keys, turbines, notes)
    stamps = np.unique(times[~np.isnat(times)])
    if stamps.size < 2:
        raise InputError(
            f"{table.path} has one date, which does not tell how long its row lasts. Name the year or month, "
            "or give columns 'start' and 'end'."
        )
    start, end = _whole_months(stamps, place == "end") or _steps(table, stamps, place, is_instant)
    row = np.minimum(np.searchsorted(stamps, times), stamps.size - 1)
    return np.where(np.isnat(times), times, start[row]), end[row], used


def _dates_named(table: Table, words: re.Pattern[str]) -> str | None:
    named = [name for name in table.names if words.search(plain(name))]
    return next((name for name in named if _DATE.search(next(filter(None, table.text(name)[:40]), ""))), None)


def _times(table: Table, keys: MeterKeys, turbines: list[str] | None, notes: list[str]) -> _Times:
    try:
        stamps, used = find_stamps(table, keys.date_order, form=keys.format)
    except InputError as error:
        if "has no column of dates" not in str(error):
            raise
        raise InputError(
            f"{table.path} has no column of years, months or dates among {', '.join(map(repr, table.names[:8]))}. "
            "Give a header and a row for each period, named like 2024, 2024-03 or 2024-03-31 14:10, or set "
            "calibration.format."
        ) from None
    facts = Facts(zone=keys.time_zone, stamps=keys.stamps).before(read_facts(table, used))
    facts = facts.before(Facts(stamps="end" if stamps.ends else "start"))
    place, times = str(facts.stamps), _in_one_order(stamps, stated_order(table, used), notes)
    step = usual_step(times[~np.isnat(times)].view("i8"))
    if step < 23 * 3600:
        if not (facts.zone or np.isfinite(stamps.offsets).any()):
            text = "The meter's stamps name no zone, so they are taken to be on the wind's clock."
            notes.append(Assumption(text, "calibration.time_zone"))
        times = _without_skipped_hour(table, times, facts.zone, used)
        return _Times(_in_utc(table, times, stamps, facts, step, turbines), used, place, True)
    # A few hours do not matter to days.
    in_utc = facts.zone == datetime.UTC or (stamps.offsets == 0).any()
    days = _days(times, bool(in_utc))
    # A workbook has a time of day even where it shows none.
    is_midnight = stamps.has_clock and not table.sheet and not (times - days > _DAY / 2).any()
    return _Times(days, used, place, is_midnight or (keys.stamps == "end" and step <= 25 * 3600))


def _without_skipped_hour(table: Table, times: Array, zone: datetime.tzinfo | None, used: list[str]) -> Array:
    """Markets give every day 24 hours, and leave the row of the one that spring skips empty."""
    if zone is None:
        return times
    zoned = pd.DatetimeIndex(times).tz_localize(zone, ambiguous=np.ones(len(times), bool), nonexistent="NaT")
    is_blank = zoned.isna() & ~np.isnat(times)
    if is_blank.any():
        for name in table.frame.columns.difference(used):
            is_blank &= np.isnan(table.numbers(name, strict=False))
    return np.where(is_blank, np.datetime64("NaT", "s"), times)


def _in_utc(
    table: Table, times: Array, stamps: Stamps, facts: Facts, step: int, turbines: list[str] | None
) -> Array:
    """Each turbine's rows go through the change of the clocks by themselves."""
    utc, dated = times.copy(), ~np.isnat(times)
    series = np.unique(turbines, return_inverse=True)[1] if turbines else np.zeros(len(times), int)
    for number in np.unique(series[dated]):
        rows = dated & (series == number)
        counted = None if stamps.counted is None else stamps.counted[rows]
        clock = times[rows], stamps.offsets[rows], facts.zone
        utc[rows] = to_utc(
            *clock, str(table.path), since_start(facts, step), counted, "calibration.time_zone"
        )
    return utc


def _days(times: Array, in_utc: bool) -> Array:
    """A local midnight may be written in UTC, and east of Greenwich is then late on the day before."""
    days = times.astype("datetime64[D]").astype("datetime64[s]")
    minutes = (times - days) / np.timedelta64(1, "m")
    clocks = np.unique(minutes[~np.isnat(times)])
    is_shifted = (clocks % 30 == 0).all() and (in_utc or clocks.size == 2)
    return days + _DAY * (is_shifted & (minutes > 12 * 60))


def _in_one_order(stamps: Stamps, stated: str | None, notes: list[str]) -> Array:
    """01/02/2024, 01/03/2024 ... are months if the other order leaves most of each year empty."""
    if stated in stamps.readings:
        return stamps.times(stated)
    if stamps.ambiguous:
        for order in ("day-first", "month-first"):
            times = stamps.readings.get(order, np.array([], "datetime64[s]"))
            times = np.unique(times[~np.isnat(times)])
            months = times.astype("datetime64[M]")
            if times.size > 2 and (months == times).all() and usual_step(months.view("i8")) in (1, 3):
                return stamps.readings[order]
    settled, remark = settle_order([stamps], "calibration.date_order")
    notes += [remark] if remark else []
    return stamps.times(settled)


def _after(start: Array, end: Array) -> Array:
    """Ends may be given as the last day or second of a row, or as the first of the next."""
    known = ~np.isnat(start) & ~np.isnat(end)
    if not (end[known] == end[known].astype("datetime64[D]")).all():
        return (end + np.timedelta64(59, "s")).astype("datetime64[m]").astype("datetime64[s]")
    meeting, following = (np.isin(end[known] + gap, start[known]).sum() for gap in (0 * _DAY, _DAY))
    is_next = meeting > following or (not following and (end == end.astype("datetime64[M]"))[known].all())
    return end if is_next and (end > start)[known].all() else end + _DAY


def _whole_months(stamps: Array, is_end: bool) -> tuple[Array, Array] | None:
    """Months, quarters or years that are dated on their first, middle or last day."""
    months = stamps.astype("datetime64[M]")
    is_first, is_last = (stamps == months).all(), (stamps + _DAY == months + 1).all()
    length = usual_step(months.view("i8"))
    is_middle = length == 1 and np.isin((stamps - months) / _DAY, (13, 14, 15)).all()
    if np.unique(months).size < months.size or not (is_first or is_last or is_middle):
        return None
    length = int(np.gcd.reduce([*np.diff(months.view("i8")), 12]))
    start = months + 1 - length if is_last else months - length if is_first and is_end else months
    return start.astype("datetime64[s]"), (start + length).astype("datetime64[s]")


def _steps(table: Table, stamps: Array, place: str, is_instant: bool) -> tuple[Array, Array]:
    """A row lasts one step, so that a gap stays a gap. The step may change, as from 60 to 15 minutes."""
    seconds = stamps.view("i8")
    gaps, steady = np.diff(seconds), steady_steps(seconds)
    if np.isin(gaps, steady).mean() < 0.5 or min(steady) > 27 * 86400:
        raise InputError(
            f"{table.path}: the dates follow no regular step or calendar month, so the time that each row "
            "stands for is not known. Give columns 'start' and 'end'."
        )
    # Only a step that the next two rows repeat is the meter's; any other is a gap.
    series = pd.Series(gaps)
    is_step = series.isin(steady) & (series == series.shift(-1)) & (series == series.shift(-2))
    steps = series.where(is_step).ffill().bfill().fillna(min(steady)).to_numpy("i8")
    length = np.minimum(gaps, steps).astype("timedelta64[s]")
    if place != "end":
        lengths = np.append(length, steps[-1].astype("timedelta64[s]"))
        start = stamps - lengths // 2 if place == "middle" else stamps
        whole_days = min(steady) >= 86400  # whose stamps have lost their time of day
        start = (start + _DAY // 2).astype("datetime64[D]").astype(start.dtype) if whole_days else start
        return start, start + lengths
    end = stamps if is_instant else stamps + _DAY
    return end - np.append(steps[0].astype("timedelta64[s]"), length), end
