"""Dates and times in the spellings that loggers and spreadsheets use."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError

ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}  # year, month, day
_EPOCH = datetime.date(1970, 1, 1)
_MONTHS = (  # how their names start in the languages of western Europe
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz|mrt", "a[pbv]r", "ma[yijg]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[ckut]t", "nov", "d[eéi][czs]"),
)
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|t|at|of|de|[年月日]")
_ZONE = r" ?(?:(?:z|utc|gmt)(?![a-z]))? ?(?:[+-]\d\d?(?::?\d\d)?(?![\d/.-]))?"
_CLOCK = re.compile(rf"(?<!\d)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?!\d)(?:\s?[ap]\.?m\.?)?{_ZONE}")
_CLOCK_PARTS = re.compile(
    r"(\d+):(\d+)(?::([\d.,]+))?\s?(?:([ap])\.?m\.?)? ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_COMPACT = re.compile(r"(\d{8}|\d{4}-\d\d-\d\d)[t_ :-]?(\d\d)(\d\d)?(\d\d)?(z|[+-]\d{4})?")
# A spreadsheet's days, and Unix time in s and ms: the range, the seconds in one, and the count at 1970.
_COUNTS = ((18_000, 73_000, 86_400, 25_569), (1e8, 4e9, 1, 0), (1e11, 4e12, 1e-3, 0))
_DOTTED = re.compile(r"(?<=\d )(\d\d?)[.h](\d\d)(?:\.(\d\d))?$")
_RANGE_END = re.compile(r"(?<=\d:\d\d) +(?:-|–|to|bis) +.*\d:\d\d.*")
_HOURS = re.compile(r"(.*\d)\s+(\d\d?)\s*[-–]\s*\d\d?")  # a date, and 13 - 14
_MOST_OFFSETS = 4  # that one clock may have had


@dataclass(frozen=True)
class Stamps:
    """A column of time stamps as its clock showed them, under each order of day and month that fits all."""

    readings: dict[str, Array]  # datetime64[s], NaT where the cell is empty
    offsets: Array  # seconds east of UTC where the cell says so, else NaN
    example: str  # where a cell stands that reads in several ways, and the cell
    has_clock: bool = True
    ends: bool = False  # the hours run from 1 to 24, so each names the end of its interval
    counted: Array | None = None  # the time since midnight, where a day's periods are numbered as they pass

    @classmethod
    def certain(cls, times: Array, offset: float = np.nan) -> "Stamps":
        return cls(dict.fromkeys(ORDERS, times), np.full(len(times), offset), "")

    def times(self, order: str | None = None) -> Array:
        """In this order if it fits, and else in the first that does."""
        return self.readings.get(order or "", next(iter(self.readings.values())))

    @property
    def ambiguous(self) -> bool:
        first, *others = (times.view("i8") for times in self.readings.values())
        return any(not np.array_equal(first, other) for other in others)

    def question(self, key: str) -> InputError:
        orders = " or ".join(f'"{order}"' for order in self.readings)
        return InputError(
            f"{self.example} is ambiguous: the dates fit more than one order of day and month. "
            f"Set {key} to {orders} in a study file, or write the dates as YYYY-MM-DD."
        )


def read_stamps(cells: Sequence[str], where: Callable[[int], str], order: str | None = None) -> Stamps:
    """Parse a column of text. `order` applies to dates that do not show their own."""
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    date_of, clock_of = np.empty(len(cells), int), np.empty(len(cells), int)
    for row, cell in enumerate(cells):
        date, clock = _split(cell.lower())
        date_of[row] = dates.setdefault(date, len(dates))
        clock_of[row] = clocks.setdefault(clock, len(clocks))

    def cell_at(codes: Array, code: int) -> str:
        row = int(np.argmax(codes == code))
        return f"{where(row)}: '{cells[row][:40]}'"

    def unreadable(codes: Array, code: int) -> InputError:
        return InputError(f"{cell_at(codes, code)} is not a date and time. Write it as YYYY-MM-DD hh:mm.")

    seconds, offsets = np.zeros(len(clocks), int), np.full(len(clocks), np.nan)
    for clock, code in clocks.items():
        if (parsed := _time_of_day(clock)) is None:
            raise unreadable(clock_of, code)
        seconds[code], offsets[code] = parsed
    if np.unique(offsets[offsets <= 0]).size > _MOST_OFFSETS:
        offsets[:] = np.nan  # 13:00-14:00 is an interval
    days = {name: np.full(len(dates), "NaT", "datetime64[D]") for name in ([order] if order else ORDERS)}
    example = ""
    for date, code in dates.items():
        if not date.strip():
            continue
        found = _days(date)
        if not found:
            raise unreadable(date_of, code)
        if not found.keys() & days.keys():
            raise InputError(
                f"{cell_at(date_of, code)} is not {' or '.join(days)}, as "
                f"{'date_order says' if order else 'the dates above it are'}. Use one order throughout."
            )
        days = {name: column for name, column in days.items() if name in found}
        for name, column in days.items():
            column[code] = found[name]
        if not example and len({found[name] for name in days}) > 1:
            example = cell_at(date_of, code)
    since_midnight = seconds[clock_of].astype("timedelta64[s]")
    readings = {name: column[date_of] + since_midnight for name, column in days.items()}
    dated = ~np.isnat(next(iter(readings.values())))
    return Stamps(readings, offsets[clock_of], example, any(clocks), ends_at_24(since_midnight[dated]))


def ends_at_24(since_midnight: Array) -> bool:
    seconds = since_midnight.view("i8")
    return bool((seconds == 86_400).any() and not (seconds == 0).any())


def read_numbered(values: Array, where: Callable[[int], str]) -> Stamps | None:
    """Stamps written as numbers: YYYYMMDDhh[mm[ss]], a spreadsheet's days, or Unix time."""
    known = values[np.isfinite(values)]
    if not known.size:
        return None
    if re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", f"{known[0]:.0f}"):
        return read_stamps(["" if value != value else f"{value:.0f}" for value in values.tolist()], where)
    for low, high, seconds, epoch in _COUNTS:
        if low < known.min() and known.max() < high:
            return Stamps.certain(np.round((values - epoch) * seconds).astype("datetime64[s]"))
    return None


def month_named(word: str) -> int | None:
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, word.lower())), None)


def _split(cell: str) -> tuple[str, str]:
    if cell.count(":") > 1 and cell.count(" ") > 1:
        cell = _RANGE_END.sub("", cell)  # an interval stands for its start
    found = _CLOCK.search(cell)
    if found is None:
        if compact := _COMPACT.fullmatch(cell):
            return compact[1], f"{compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}{compact[5] or ''}"
        if (hours := _HOURS.fullmatch(cell)) and _days(hours[1]):
            return hours[1], f"{hours[2]}:00"
        if dotted := _DOTTED.search(cell):
            return cell[: dotted.start()], f"{dotted[1]}:{dotted[2]}:{dotted[3] or '00'}"
        return cell, ""  # spreadsheets leave out the time at midnight
    return f"{cell[: found.start()]} {cell[found.end() :]}", found[0]


def _time_of_day(clock: str) -> tuple[int, float] | None:
    """Seconds since midnight, and the offset from UTC if there is one."""
    if not clock:
        return 0, np.nan
    parts = _CLOCK_PARTS.match(clock)
    assert parts is not None
    hour, minute, second = int(parts[1]), int(parts[2]), float((parts[3] or "0").replace(",", "."))
    if minute > 59 or second > 60 or hour + minute / 60 > 24 or (parts[4] and hour > 12):
        return None
    if parts[4]:
        hour = hour % 12 + (12 if parts[4] == "p" else 0)
    offset = 0.0 if parts[5] else np.nan
    if parts[6]:
        offset = (int(parts[7]) * 3600 + int(parts[8] or 0) * 60) * (-1 if parts[6] == "-" else 1)
    return round(hour * 3600 + minute * 60 + second), offset


def _days(date: str) -> dict[str, int]:
    """Days since 1970 under each order in which the text is a date."""
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", date) if not _FILLER.fullmatch(part)]
    if len(parts) == 1 and len(parts[0]) == 8 and parts[0].isdigit():
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return {}
    found = {}
    for order, places in ORDERS.items():
        year, month, day = (parts[place] for place in places)
        if len(year) not in (2, 4) or len(day) > 2 or (order == "month-first" and len(parts[0]) == 4):
            continue
        try:
            full = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 60 else 2000)
            if 1800 < full < 2200:
                found[order] = (datetime.date(full, month_named(month) or int(month), int(day)) - _EPOCH).days
        except (ValueError, OverflowError):
            continue
    # A leading year or a month's name settles the order, whatever the other cells or the study say.
    if len(found) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        return dict.fromkeys(ORDERS, next(iter(found.values())))
    return found
