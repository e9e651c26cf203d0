"""Quality checks on a mast's sensors. Series are in SI units and time order, with NaN for missing.

The thresholds are our own judgement. Those for runs and spikes adapt to the series, so that coarse
resolution or long steps are not taken for faults.
"""

from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wind_physics.constants import Array


class Flag(IntEnum):
    """Why a sample is not used."""

    GOOD = 0
    MISSING = 1
    UNREADABLE = 2
    SENTINEL = 3
    OUT_OF_RANGE = 4
    CLEANING_LOG = 5
    DEAD = 6
    STUCK = 7
    ICED = 8
    SPIKE = 9
    LOW_QUALITY = 10
    BAD_STATUS = 11
    NOT_INSTALLED = 12
    DRIFT = 13


POSSIBLE = {
    "speed": (0, 75),
    "speed_std": (0, 20),
    "eastward": (-75, 75),
    "northward": (-75, 75),
    "direction": (0, 360),
    "temperature": (193, 333),
    "pressure": (45_000, 110_000),
    "humidity": (0, 1.1),
}
LEAST_SPIKE = {"speed": 8.0, "temperature": 10.0, "pressure": 1500.0}
STANDSTILL = 0.5  # m/s: a cup at rest reports its calibration offset, not zero
LIGHT_AIR = 1.0  # m/s
ICING_TEMPERATURE = 275.15  # K
TURNING = 0.02  # m/s: the least variation that shows a cup to turn
_SENTINELS = (
    99,
    99.9,
    99.99,
    990,
    999,
    999.9,
    999.99,
    1000,
    6999,
    7999,
    9998,
    9999,
    9999.9,
    32767,
    32768,
    99999,
    999999,
)


def range_flags(quantity: str, values: Array, as_logged: Array) -> Array:
    """Flag what cannot be. A code such as 999 is a sentinel only there: 999 hPa is a pressure."""
    low, high = POSSIBLE[quantity]
    flags = np.where(np.isnan(values), Flag.MISSING, Flag.GOOD).astype(np.uint8)
    outside = (values < low) | (values > high)
    is_code = np.isin(np.abs(as_logged[outside]), _SENTINELS)
    flags[outside] = np.where(is_code, Flag.SENTINEL, Flag.OUT_OF_RANGE)
    return flags


def runs(mask: Array) -> Array:
    """(run, 2): the first index of each stretch of True, and the index after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def flat_runs(values: Array, step_hours: float, tolerance: float = 0.0) -> list[Array]:
    """The indices of each stretch in which the value stays put for longer than chance allows.

    With a chance p that a reading repeats, n repeats turn up among N readings about N p^n times. Real
    wind is more persistent than that, so we ask for twice the n at which that is 0.01, within six
    readings or an hour, and a day.
    """
    known = np.flatnonzero(np.isfinite(values))
    if known.size < 6:
        return []
    edges = np.flatnonzero(np.abs(np.diff(values[known])) > tolerance) + 1
    starts, stops = np.append(0, edges), np.append(edges, known.size)
    repeats = np.clip(np.mean(stops - starts > 1), 1e-9, 1 - 1e-9)
    by_chance = 2 * np.log(0.01 / known.size) / np.log(repeats)
    least = max(6, 1 / step_hours, min(by_chance, 24 / step_hours)) if edges.size else 6
    long = stops - starts >= least
    return [known[start:stop] for start, stop in zip(starts[long], stops[long], strict=True)]


def spikes(values: Array, least: float, witnesses: list[Array] | None = None) -> Array:
    """One or two readings far from the median of the five around them, which no other sensor shares."""
    away = _departure(values)
    known = values[np.isfinite(values)]
    if known.size < 5:
        return np.zeros(len(values), bool)
    # The 90th percentile of a normal variable's size is 1.645 standard deviations.
    limit = max(least, 8 * float(np.percentile(np.abs(np.diff(known)), 90)) / 1.645)
    suspect = np.abs(away) > limit
    if suspect.any():
        for other in witnesses or []:
            shared = _departure(other) * np.sign(away) > np.abs(away) / 3
            suspect &= ~shared | (np.abs(away) > 3 * limit)
    return suspect


def _departure(values: Array) -> Array:
    known = np.isfinite(values)
    away = np.zeros(len(values))
    if known.sum() >= 5:
        windows = sliding_window_view(np.pad(values[known], 2, mode="reflect"), 5)
        away[known] = values[known] - np.sort(windows, axis=1)[:, 2]
    return away


def cup_flags(
    speeds: Array,
    heights: Array,
    step_hours: float,
    temperature: Array | None,
    deviations: Array | None = None,
) -> Array:
    """(cup, time): dead, stuck, iced and spiking anemometers, each judged by itself and by the others.

    `deviations` are the cups' standard deviations within each step, NaN where there are none.
    """
    flags = np.zeros(speeds.shape, np.uint8)
    resting: list[list[Array]] = []
    for cup, speed in enumerate(speeds):
        flat = flat_runs(np.where(speed < STANDSTILL, 0, speed), step_hours)
        resting.append([run for run in flat if speed[run[0]] <= LIGHT_AIR])
        for run in flat:
            if speed[run[0]] > LIGHT_AIR:
                flags[cup, run] = Flag.STUCK
    # Only a cup that is turning, or at least not frozen on one value, can bear witness.
    turning = np.where(flags == Flag.GOOD, speeds, np.nan)
    for cup, rests in enumerate(resting):
        for run in rests:
            turning[cup, run] = np.nan
    for cup, speed in enumerate(turning):
        spiking = spikes(speed, LEAST_SPIKE["speed"], [turning[i] for i in range(len(speeds)) if i != cup])
        flags[cup, spiking] = Flag.SPIKE
    turning[flags == Flag.SPIKE] = np.nan
    for cup, speed in enumerate(speeds):
        others = np.arange(len(speeds)) != cup
        # A still night can leave a low cup at rest under a wind aloft, but not a high one over a wind below.
        beside = _expected(turning[cup], turning[others & (heights <= heights[cup] * 1.05)])
        failed = (beside > 3) & (speed < 0.4 * beside)
        anywhere = _expected(turning[cup], turning[others]) if resting[cup] else beside
        for run in resting[cup]:
            deviation = None if deviations is None else deviations[cup, run]
            # A dead channel may be noisy too, so a cup is not believed for over a week or against its peers.
            believed = len(run) * step_hours <= 168 and (beside[run] > 2).mean() <= 0.2
            if not (believed and _turns(speed[run], deviation)):
                failed[run] |= not _is_calm(speed, run, anywhere[run], beside[run], step_hours, temperature)
        flags[cup, failed & (flags[cup] == Flag.GOOD)] = Flag.DEAD
        _blame_ice(flags[cup], step_hours, temperature)
        for start, stop in runs(flags[cup] == Flag.DEAD):
            if stop - start <= 2:  # a dropout, after which the cup carries on
                flags[cup, start:stop] = Flag.SPIKE
    return flags


def _expected(speed: Array, others: Array) -> Array:
    """The most that other cups say this one should read."""
    expected = np.full(len(speed), np.nan)
    for other in others:
        both = (speed > LIGHT_AIR) & (other > LIGHT_AIR)
        ratio = min(float(np.median(speed[both] / other[both])), 1.0) if both.any() else 1.0
        expected = np.fmax(expected, other * ratio)
    return expected


def _turns(speed: Array, deviation: Array | None) -> bool:
    """Whether a cup in light air moves for most of the time. One at rest repeats its offset."""
    if deviation is not None and (deviation >= TURNING).mean() > 0.5:
        return True
    low, high = np.percentile(speed, [10, 90])
    return bool(high - low >= TURNING and (np.diff(speed) != 0).mean() > 1 / 3)


def _is_calm(
    speed: Array, run: Array, anywhere: Array, beside: Array, step_hours: float, temperature: Array | None
) -> bool:
    """Whether a cup at rest is telling the truth."""
    hours = len(run) * step_hours
    if hours > 48:
        return False
    if np.isfinite(anywhere).mean() > 0.5:
        return not ((anywhere > 4).mean() > 0.2 or (beside > 2).mean() > 0.2)
    # Without a witness: a calm is short, and the wind dies down into it and picks up out of it.
    around = speed[[max(run[0] - 1, 0), min(run[-1] + 1, len(speed) - 1)]]
    abrupt = (around > 3 * max(step_hours, 1) ** 0.5).any()
    freezing = temperature is not None and (temperature[run] < ICING_TEMPERATURE - 2).mean() > 0.5
    frozen = freezing and np.ptp(speed[run]) == 0
    return not (abrupt or hours >= (3 if frozen else 12) or len(run) == np.isfinite(speed).sum())


def vane_flags(direction: Array, speed: Array, step_hours: float, temperature: Array | None) -> Array:
    """A vane that moves at most half a degree a step, unless the air is briefly too still to turn it."""
    flags = np.zeros(len(direction), np.uint8)
    for run in flat_runs(direction, step_hours) + flat_runs(direction, step_hours, tolerance=0.5):
        if len(run) * step_hours >= 12 or (speed[run] < 2).mean() < 0.5:
            flags[run] = Flag.STUCK
    _blame_ice(flags, step_hours, temperature)
    return flags


def barometer_drift(seconds: Array, pressure: Array) -> Array:
    """Where a barometer is far from its usual level for three weeks or more.

    In 17 years of MERRA-2 over Ireland, no fortnight's median is over 30 hPa from the usual.
    """
    known = np.flatnonzero(np.isfinite(pressure))
    drifting = np.zeros(len(pressure), bool)
    days, starts = np.unique(seconds[known] // 86400, return_index=True)
    if len(days) < 3 * 21:
        return drifting
    away = np.array([np.median(day) for day in np.split(pressure[known], starts[1:])])
    away = np.median(sliding_window_view(np.pad(away - np.median(away), 2, mode="edge"), 5), axis=1)
    edges = np.append(starts, len(known))
    for side in (away, -away):
        for start, stop in runs(side > 2500):
            if stop - start >= 21 and np.median(side[start:stop]) > 3500:
                drifting[known[edges[start] : edges[stop]]] = True
    return drifting


def _blame_ice(flags: Array, step_hours: float, temperature: Array | None) -> None:
    """Call a standstill icing where it is cold nearly throughout and the sensor comes back within a month."""
    if temperature is None:
        return
    for start, stop in runs((flags == Flag.DEAD) | (flags == Flag.STUCK)):
        if (stop - start) * step_hours < 720 and (temperature[start:stop] < ICING_TEMPERATURE).mean() > 0.8:
            flags[start:stop] = Flag.ICED
