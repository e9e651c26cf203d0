"""The steps at which a rule holds, a storm keeps a turbine stopped, or heat limits it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_physics.constants import Array
from wind_physics.farms.layout import Layout
from wind_physics.farms.rules import LONGEST_STORM_STOP, Moment, Rule
from wind_physics.operation.sun import sun_event
from wind_physics.wind.record import split_months

_USUAL_HOUR = {"midnight": 0.0, "sunrise": 6.0, "sunset": 18.0}  # by the sun
# A span between the clock and the sun that usually ends up to this many hours before it starts is one that closes
# in some seasons, as from 20:00 to sunset. It is not one of nearly a whole day.
_CLOSED_SPAN = 3.0


@dataclass(frozen=True, eq=False)
class Weather:
    """Each turbine's own, as (time, cell, turbine). The last axis has length 1 where all have the same."""

    speed: Array  # m/s, without wakes
    density: Array
    direction: Array
    temperature: Array  # degrees C
    humidity: Array  # per cent
    seconds: Array  # (time,): since 1970 in UTC
    longitude: Array  # (cell,)
    latitude: Array


def rule_holds(rule: Rule, weather: Weather) -> Array:
    """(time, cell, turbine or 1). A condition on a missing value is not met."""
    holds = np.isfinite(weather.speed)
    for quantity, bound in rule.above.items():
        holds = holds & (getattr(weather, quantity) > bound)
    for quantity, bound in rule.below.items():
        holds = holds & (getattr(weather, quantity) < bound)
    if rule.direction:
        start, end = rule.direction
        holds = holds & ((weather.direction - start) % 360 < ((end - start) % 360 or 360))
    if rule.dates or rule.hours:
        holds = holds & _is_due(rule, weather)[:, :, None]
    if rule.lasts:
        holds = _carried_on(holds, np.isnan(weather.speed), weather.seconds, rule.lasts)
    return holds if rule.members is None else holds & rule.members


def awaits_restart(layout: Layout, weather: Weather) -> Array:
    """The steps after one above the cut-out, until the wind has fallen below the restart speed."""
    kinds = layout.type_index if len(layout.types) > 1 else [0]
    cut_out = np.array([each.cut_out for each in layout.types], np.float32)[kinds]
    restart = np.array([each.restart_speed or np.inf for each in layout.types], np.float32)[kinds]
    in_storm, is_over = weather.speed > cut_out, ~(weather.speed >= restart)
    return _carried_on(in_storm, is_over, weather.seconds, LONGEST_STORM_STOP) & ~in_storm


def allowed_share(layout: Layout, weather: Weather) -> Array:
    """Of rated power: linear between the points of each type's derating, and level beyond them. 1 if unknown."""
    allowed = np.ones((1, 1, 1), np.float32)
    for number, turbine in enumerate(layout.types):
        if turbine.derating:
            own = np.interp(weather.temperature, *np.transpose(turbine.derating)).astype(np.float32)
            is_own = layout.type_index == number if len(layout.types) > 1 else True
            allowed = np.where(is_own & np.isfinite(own), own, allowed)
    return allowed


def _carried_on(starts: Array, ends: Array, seconds: Array, hours: float) -> Array:
    """The steps within so many hours of one that `starts`, with none that `ends` and no gap since."""
    number = np.arange(len(seconds), dtype=np.int32)
    within_reach = np.searchsorted(seconds, seconds - round(3600 * hours))
    earliest = np.maximum(within_reach, np.maximum.accumulate(number * _follows_gap(seconds)))
    number = number[:, None, None]
    last_start, last_end = (np.maximum.accumulate(np.where(each, number, -1)) for each in (starts, ends))
    return (last_start >= earliest[:, None, None]) & (last_start > last_end)


def _follows_gap(seconds: Array) -> Array:
    return np.diff(seconds, prepend=seconds[0]) > 1.5 * 3600 * step_lengths(seconds.astype("datetime64[s]"))


def step_lengths(times: Array) -> Array:
    """The hours for which each step stands, as in a climate."""
    months = split_months(times)
    counts = [each.stop - each.start for each in months.values()]
    return np.repeat([month.step_hours for month in months], counts)


def _is_due(rule: Rule, weather: Weather) -> Array:
    """(time, cell or 1), by the date and the time of day of each step's stamp."""
    in_utc = pd.DatetimeIndex(weather.seconds.astype("datetime64[s]"), tz="UTC")
    local = in_utc.tz_convert(rule.zone).tz_localize(None)
    is_due = np.ones((len(local), 1), bool)
    if rule.dates:
        (first, last), day = rule.dates, np.asarray(100 * local.month + local.day)[:, None]
        is_due = (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)
    if rule.hours:
        clock = local.as_unit("s").to_numpy().astype(np.int64)
        is_due = is_due & _is_between(*rule.hours, clock, weather)
    return is_due


def _is_between(start: Moment, end: Moment, clock: Array, weather: Weather) -> Array:
    """`clock` is the local time in seconds since 1970."""
    if start.event == end.event == "midnight":
        first, last = round(3600 * start.hours), round(3600 * end.hours)
        return ((clock - first) % 86400 < ((last - first) % 86400 or 86400))[:, None]
    now, ahead = clock[:, None] / 3600, (clock - weather.seconds)[:, None] / 3600
    days, today = np.unique(clock // 86400, return_inverse=True)
    cells, sun_ahead = np.arange(weather.longitude.size), ((weather.longitude + 180) % 360 - 180) / 15

    def usual(moment: Moment) -> Array | float:
        by_clock = 0.0 if moment.event == "midnight" else ahead[0] - sun_ahead
        return _USUAL_HOUR[moment.event] + moment.hours + by_clock

    def on_clock(moment: Moment, later: Array | int) -> Array:
        day = days[:, None] + later + 0 * cells
        if moment.event == "midnight":
            return 24 * day[today] + moment.hours
        event = sun_event(day, weather.longitude, weather.latitude, moment.event == "sunset")
        return event[today] + moment.hours + ahead

    if "midnight" in (start.event, end.event):
        days_to_end = -np.floor((usual(end) - usual(start) + _CLOSED_SPAN) / 24)
    else:
        is_same = start.event == end.event
        days_to_end = np.array(float(end.hours <= start.hours if is_same else start.event == "sunset"))
    spans = (
        (on_clock(start, later) <= now) & (now < on_clock(end, later + days_to_end)) for later in range(-2, 2)
    )
    return np.any(list(spans), axis=0)
