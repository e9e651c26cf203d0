"""Apply the cleaning log and the quality checks to a mast, and say what they removed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.checks import LEAST_SPIKE, Flag, barometer_drift, cup_flags, runs, spikes, vane_flags
from wind_physics.masts.combine import mean_of
from wind_physics.masts.sensors import Channel, ExcludedPeriod, Mast, Sensor, likeness
from wind_physics.wind.vectors import speed_and_direction

NOTABLE_LOSS = 0.02  # of a sensor's samples: more earns a warning
MOST_PERIODS = 20  # listed for each sensor, the longest ones
REASONS = {flag: flag.name.lower().replace("_", " ") for flag in Flag} | {
    Flag.SENTINEL: "missing-value code",
    Flag.NOT_INSTALLED: "outside the metadata's dates",
}


def of_quantity(mast: Mast, quantity: str) -> list[Sensor]:
    return [sensor for sensor in mast.sensors if sensor.channel.quantity == quantity]


def stamp(time: np.datetime64) -> str:
    return str(time.astype("datetime64[m]")).replace("T", " ")


def clean(mast: Mast, log: Sequence[ExcludedPeriod], checks: bool) -> Mast:
    """The mast with components turned into speed and direction, and with all that is suspect removed."""
    for exclusion in log:
        exclusion.check([*(sensor.name for sensor in mast.sensors), *mast.unused])
        if exclusion.in_utc and not mast.in_utc:
            raise InputError(
                f"{exclusion.origin} has an offset from UTC, but the mast's stamps have none. Set "
                "mast.time_zone."
            )
    mast = replace(mast, sensors=_without_components(mast, [_logged(mast, s, log) for s in mast.sensors]))
    if checks:
        mast = _checked(mast)
    cups = of_quantity(mast, "speed")
    if not any(np.isfinite(cup.values).any() for cup in cups):
        causes = "; ".join(f"{cup.name}: {_causes(cup) or 'empty'}" for cup in cups[:6])
        constant = any(np.isin(cup.flags, (Flag.DEAD, Flag.STUCK, Flag.ICED)).any() for cup in cups)
        remedy = "Check the columns, their units, the cleaning log and mast.min_quality."
        if constant:
            remedy = (
                "The readings are constant, as from a logger without working sensors. Give a record of real "
                "wind, or set mast.checks = false to use them as they are."
            )
        raise InputError(f"There is no usable wind speed in {mast.origin} ({causes}). {remedy}")
    return replace(mast, warnings=[*mast.warnings, *filter(None, (_loss(mast, s) for s in mast.sensors))])


def _flagged(sensor: Sensor, flags: Array) -> Sensor:
    """A sample keeps the first reason that it was given."""
    merged = np.where(sensor.flags == Flag.GOOD, flags, sensor.flags).astype(np.uint8)
    return replace(sensor, values=np.where(merged == Flag.GOOD, sensor.values, np.nan), flags=merged)


def _logged(mast: Mast, sensor: Sensor, log: Sequence[ExcludedPeriod]) -> Sensor:
    excluded = np.zeros(len(mast.time), bool)
    for exclusion in log:
        if exclusion.names(sensor.name):
            excluded |= exclusion.covers(mast.time if exclusion.in_utc else mast.clock)
    return _flagged(sensor, excluded * Flag.CLEANING_LOG) if excluded.any() else sensor


def _without_components(mast: Mast, sensors: list[Sensor]) -> list[Sensor]:
    kept = [sensor for sensor in sensors if sensor.channel.quantity not in ("eastward", "northward")]
    parts = [sensor for sensor in sensors if sensor.channel.quantity in ("eastward", "northward")]
    for height in sorted({part.channel.height or 0 for part in parts}):
        level = sorted((p for p in parts if p.channel.height == height), key=lambda p: p.channel.quantity)
        given = {sensor.channel.quantity for sensor in kept if sensor.channel.height == height}
        if [part.channel.quantity for part in level] != ["eastward", "northward"]:
            if "speed" in given:
                continue
            raise InputError(
                f"{mast.origin}: {', '.join(repr(part.name) for part in level)} at {height:g} m is not one "
                "eastward and one northward component. Describe both under [wind.columns]."
            )

        east, north = level
        flags = np.where(east.flags == Flag.GOOD, north.flags, east.flags)
        speed, direction = speed_and_direction(east.values, north.values)
        for quantity, units, values in (("speed", "m/s", speed), ("direction", "degrees", direction)):
            if quantity not in given:
                name = f"{quantity} from {east.name} and {north.name}"
                kept.append(Sensor(name, Channel(quantity, height, units), values.astype(float), flags))
    return kept


def _checked(mast: Mast) -> Mast:
    hours = mast.step / 3600
    sensors = list(mast.sensors)

    def places(quantity: str) -> list[int]:
        return [place for place, sensor in enumerate(sensors) if sensor.channel.quantity == quantity]

    def together(quantity: str) -> Array:
        series = np.array([sensors[place].values for place in places(quantity)]).reshape(-1, len(mast.time))
        return mean_of(series, np.isfinite(series))

    for quantity in ("temperature", "pressure"):
        for place in places(quantity):
            is_spike = spikes(sensors[place].values, LEAST_SPIKE[quantity])
            sensors[place] = _flagged(sensors[place], is_spike * Flag.SPIKE)
    for place in places("pressure"):
        drifting = barometer_drift(mast.time.view("i8"), sensors[place].values)
        sensors[place] = _flagged(sensors[place], drifting * Flag.DRIFT)
    temperature = together("temperature") if places("temperature") else None
    cups = [sensors[place] for place in places("speed")]
    heights = np.array([cup.channel.height for cup in cups])
    deviations = _deviations(cups, of_quantity(mast, "speed_std"))
    found = cup_flags(np.array([cup.values for cup in cups]), heights, hours, temperature, deviations)
    for place, flags in zip(places("speed"), found, strict=True):
        sensors[place] = _flagged(sensors[place], flags)
    speed = together("speed")
    for place in places("direction"):
        flags = vane_flags(sensors[place].values, speed, hours, temperature)
        sensors[place] = _flagged(sensors[place], flags)
    return replace(mast, sensors=sensors)


def _deviations(cups: list[Sensor], columns: list[Sensor]) -> Array:
    """(cup, time): each column of standard deviations goes to the cup of its height with the closest name."""
    deviations = np.full((len(cups), len(cups[0].values)), np.nan)
    for column in columns:
        if level := [place for place, cup in enumerate(cups) if cup.channel.height == column.channel.height]:
            deviations[max(level, key=lambda place: likeness(cups[place], column))] = column.values
    return deviations


def _removed(sensor: Sensor) -> dict[str, int]:
    counts = np.bincount(sensor.flags, minlength=len(Flag))
    return {REASONS[flag]: int(counts[flag]) for flag in Flag if flag > Flag.MISSING and counts[flag]}


def _causes(sensor: Sensor) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in _removed(sensor).items())


def _periods(mast: Mast, sensor: Sensor, flags: Sequence[int]) -> list[dict[str, Any]]:
    """The longest stretches that were removed, the longest first, by the logger's clock."""
    found = [(b - a, a, flag) for flag in flags for a, b in runs(sensor.flags == flag).tolist()]
    periods = []
    for samples, start, flag in sorted(found, reverse=True)[:MOST_PERIODS]:
        first, last = stamp(mast.clock[start]), stamp(mast.clock[start + samples - 1])
        periods.append({"reason": REASONS[Flag(flag)], "first": first, "last": last, "samples": samples})
    return periods


def _loss(mast: Mast, sensor: Sensor) -> str | None:
    """A warning about what the checks took that the user's log did not."""
    flags = [flag for flag in Flag if flag > Flag.MISSING and flag != Flag.CLEANING_LOG]
    share = np.isin(sensor.flags, flags).mean()
    if share <= NOTABLE_LOSS or sensor.channel.quantity == "speed_std":
        return None
    longest = _periods(mast, sensor, flags)[0]
    return (
        f"{sensor.name}: {share:.0%} of its samples were removed ({_causes(sensor)}). The longest stretch is "
        f"{longest['reason']}, from {longest['first']} to {longest['last']}."
    )


def sensor_report(mast: Mast, sensor: Sensor) -> dict[str, Any]:
    valid = sensor.values[np.isfinite(sensor.values)]
    periods = _periods(mast, sensor, [flag for flag in Flag if flag > Flag.MISSING])
    return {
        "name": sensor.name,
        "quantity": sensor.channel.quantity,
        "height": sensor.channel.height,
        "units": sensor.channel.units,
        "boom": sensor.channel.boom,
        "valid": valid.size,
        "missing": int((sensor.flags == Flag.MISSING).sum()),
        "removed": _removed(sensor),
        "periods": sorted(periods, key=lambda period: period["first"]),
        "mean": valid.mean() if valid.size and sensor.channel.quantity != "direction" else None,
    }
