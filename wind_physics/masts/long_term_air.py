"""The temperature, pressure and humidity of a long-term wind, step by step."""

import calendar

import numpy as np

from wind_physics.constants import Array
from wind_physics.masts.analogues import Days
from wind_physics.masts.angles import group_means
from wind_physics.masts.correlate import Series
from wind_physics.masts.description import calendar_month
from wind_physics.masts.levels import Levels
from wind_physics.notes import Assumption

Air = dict[str, tuple[float, Array]]  # as in Levels
_HOURLY = ("temperature", "humidity")  # what rules of operation ask of each step


def long_term_air(
    levels: Levels, middles: Array, reference: Series, theirs: Air, inside: Array, days: Days | None
) -> tuple[Air, list[str]]:
    """At the reference's steps `inside`, and notes. `middles` are those of the mast's steps, on the reference's clock.

    The reference stands on other ground, so it tells how the air changes and the mast where it lies.
    """
    time = reference.time[inside]
    months, own_months = calendar_month(time.astype("datetime64[s]")), calendar_month(levels.time)
    near = np.interp(middles, reference.time, np.arange(len(reference.time))).round().astype(int)
    concurrent = np.abs(reference.time[near] - middles) <= reference.step
    theirs = {name: each for name, each in theirs.items() if np.isfinite(each[1]).any()}
    ours = {name: each for name, each in levels.air.items() if np.isfinite(each[1]).any()}
    # A density that the reference states would override the mast's own temperature and pressure.
    borrowed = [name for name in theirs if name not in ours and name != "air_density"]
    air, notes = {name: (theirs[name][0], theirs[name][1][inside]) for name in borrowed}, []
    for name, (height, own) in ours.items():
        course = theirs[name][1] if name in theirs else np.zeros(len(reference.time))
        if not np.isfinite(difference := np.where(concurrent, own - course[near], np.nan)).any():
            course = np.zeros(len(reference.time))
        is_followed = course.any()
        difference = difference if is_followed else own
        values = course[inside] + _by_month(own_months, difference)[months]
        values = np.where(np.isnan(values), _by_month(own_months, own)[months], values)
        if name in _HOURLY and days:
            anomaly = difference - _by_month(own_months, difference)[own_months]
            weather = days.borrowed(days.by_slot(middles, anomaly))[days.slot(time)]
            values = values + weather - _by_month(months, weather)[months]
            if not is_followed or name == "humidity":
                values = _as_measured(values, months, own, own_months)
        if name in _HOURLY and not is_followed:
            notes += _alone(name, np.setdiff1d(months, own_months[np.isfinite(own)]))
        air[name] = height, np.clip(values, 0, 1) if name == "humidity" else values
    if borrowed:
        text = f"The long-term wind takes the reference's {' and '.join(borrowed)}, which the mast lacks."
        if "pressure" in borrowed:
            text += " The density is 1% too high for each 100 m by which the site lies above the reference's ground."
        notes.append(Assumption(text, "profile.air_density"))
    return air, notes


def _by_month(months: Array, values: Array) -> Array:
    """The mean of each calendar month, or the overall mean for a month without values."""
    means, _ = group_means(months, values, 12)
    return np.where(np.isnan(means), np.nanmean(values), means)


def _as_measured(values: Array, months: Array, own: Array, own_months: Array) -> Array:
    """By rank, each calendar month takes the mast's distribution, so that frost and saturation are as frequent."""
    mapped, known = np.empty(len(values)), np.isfinite(own)
    for month in np.unique(months):
        steps, same = np.flatnonzero(months == month), known & (own_months == month)
        pool = np.sort(own[same if same.any() else known])
        ranks = (np.arange(steps.size) + 0.5) / steps.size
        mapped[steps[np.argsort(values[steps], kind="stable")]] = pool[(ranks * pool.size).astype(int)]
    return mapped


def _alone(name: str, unseen: Array) -> list[str]:
    if not unseen.size:
        return []
    names = ", ".join(calendar.month_abbr[month + 1] for month in unseen)
    return [
        f"Neither the mast nor the reference has the {name} of {names}. Those months take that of the measured "
        "ones, so rules for cold, icing or bats are wrong in them. Give a reference that has it."
    ]
