"""A record's strongest wind in each month, and the years whose maximum can be believed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.numerics.division import safe_divide
from wind_physics.numerics.kernels import kernel
from wind_physics.wind.record import Month

LEAST_STORM_SHARE = 0.9  # of a year's storms, which its data must have been able to see
_FULL_MONTH = 0.9  # of its hours
_TEN_MINUTES = 600  # s
_TURN = np.timedelta64(48, "h")  # on either side of the new year: the length of a storm
# A false step exceeds both its neighbours by all of these: m/s, a factor, and the month's mean changes of a step.
_FALSE_JUMP, _FALSE_RATIO, _FALSE_CHANGES = 15.0, 2.5, 8.0


@dataclass(frozen=True)
class Maxima:
    """By (calendar year, month, place), from the record's first year to its last."""

    first_year: int
    apart: Array  # m/s, without the days next to the new year; NaN without data
    at_turn: Array  # m/s, in those days
    false_step: Array  # m/s: the greatest that was left out, else 0; NaN if none was looked for
    coverage: Array  # share of the month's hours that are valid

    @classmethod
    def of(cls, months: Mapping[Month, Array], factors: Array | float = 1.0) -> "Maxima":
        """From each month's `month_maxima`. `factors` are speed-ups as (slot, place)."""
        years = [month.year for month in months]
        shape = (max(years) - min(years) + 1, 12, next(iter(months.values())).shape[1])
        (apart, at_turn), (false_step, coverage) = np.full((2, *shape), np.nan), np.zeros((2, *shape))
        for month, rows in months.items():
            at = month.year - min(years), month.month - 1
            apart[at], at_turn[at] = np.fmax.reduce(rows[:-2].reshape(2, -1, shape[2]) * factors, axis=1)
            false_step[at], coverage[at] = rows[-2], rows[-1] * month.step_hours / month.hours
        return cls(min(years), apart, at_turn, false_step, coverage)

    @property
    def speed(self) -> Array:
        return np.fmax(self.apart, self.at_turn)

    def annual(self, usable: Array) -> Array:
        """(year, place), NaN where not `usable`. A storm that tops two years counts in that of its peak."""
        greatest = np.where(usable, np.fmax.reduce(self.speed, axis=1), np.nan)
        start, end = self.at_turn[:, 0].copy(), self.at_turn[:, -1].copy()
        is_shared = (end == greatest)[:-1] & (start == greatest)[1:]
        peaks_before = end[:-1] >= start[1:]
        start[1:][is_shared & peaks_before] = end[:-1][is_shared & ~peaks_before] = np.nan
        return np.where(usable, np.fmax.reduce([np.fmax.reduce(self.apart, axis=1), start, end]), np.nan)

    def false_steps(self) -> Array:
        """(year, place): as `false_step`."""
        greatest = np.fmax.reduce(self.false_step, axis=1)
        return np.where(greatest > 0, greatest, self.false_step.max(axis=1))

    def storm_shares(self) -> Array:
        """(month, place): the chance that a year's maximum falls in each month; NaN if one was never seen.

        Among Gumbel variables of one scale s, each is the greatest with a chance proportional to exp(mean / s).
        """
        weights, speed = np.minimum(self.coverage, 1), np.nan_to_num(self.speed)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = (weights * speed).sum(axis=0) / weights.sum(axis=0)
            variance = (weights * (speed - mean) ** 2).sum(axis=(0, 1)) / weights.sum(axis=(0, 1))
        chances = np.exp((mean - mean.max(axis=0)) / np.maximum(np.sqrt(6 * variance) / np.pi, 0.1))
        return chances / chances.sum(axis=0)

    def usable_years(self) -> Array:
        """(year, place): a gap in the calm season costs little, and one in the storm season the year."""
        seen = np.minimum(self.coverage / _FULL_MONTH, 1)
        return (seen * self.storm_shares()).sum(axis=1) >= LEAST_STORM_SHARE


def month_maxima(
    month: Month, times: Array, speed: Array, sector: Array | None = None, sectors: int = 0
) -> Array:
    """(row, place) from (time, place), in the rows that `Maxima.of` takes.

    They are the greatest valid speed, or NaN, for each sector and then for steps without a direction; the same for
    the days next to the new year, which the first leave out; the greatest false step, or 0; and the number of
    valid steps. Steps of under 10 minutes are averaged to that.
    """
    sector, samples = np.zeros(speed.shape, np.uint8) if sector is None else sector, 1.0
    if month.step_hours * 3600 < _TEN_MINUTES - 1:
        _, starts = np.unique(
            times.astype("datetime64[s]").astype(np.int64) // _TEN_MINUTES, return_index=True
        )
        valid = (speed >= 0) & (speed < FASTEST_WIND)
        sums, counts = (np.add.reduceat(each, starts) for each in (np.where(valid, speed, 0), valid * 1))
        speed, sector, times = safe_divide(sums, counts, np.nan), sector[starts], times[starts]
        samples = _TEN_MINUTES / 3600 / month.step_hours
    is_at_turn = (times - _TURN).astype("datetime64[Y]") != (times + _TURN).astype("datetime64[Y]")
    speeds = np.require(speed, np.float32, ("C", "W")).reshape(times.size, -1)
    slots = np.require(sector, np.uint8, ("C", "W")).reshape(speeds.shape)
    rows: Array = _greatest(speeds, slots, is_at_turn, sectors + 1)
    rows[-1] *= samples
    return rows.reshape(-1, *speed.shape[1:])


def scaled_maxima(rows: Any, factor: float) -> Any:
    """`month_maxima` along the last axis, lazy or not, with stronger storms. The false step and the count stay."""
    return rows * np.append(np.full(rows.shape[-1] - 2, factor), [1, 1]).astype(np.float32)


def from_version_1(rows: Array) -> Array:
    """Those held each month's greatest speed and its number of valid steps, so the rest is not known."""
    unknown = np.full_like(rows[0], np.nan)
    return np.array([rows[0], unknown, unknown, rows[1]])


@kernel(error_model="numpy")
def _greatest(speed: Array, sector: Array, is_at_turn: Array, slots: int) -> Array:
    steps, places = speed.shape
    rows = np.full((2 * slots + 2, places), np.nan, np.float32)
    rows[-2:] = 0
    changes, pairs = np.zeros(places), np.zeros(places)
    for step in range(1, steps):
        for place in range(places):
            now, before = speed[step, place], speed[step - 1, place]
            if 0 <= now < FASTEST_WIND and 0 <= before < FASTEST_WIND:
                changes[place] += abs(now - before)
                pairs[place] += 1
    for step in range(steps):
        for place in range(places):
            now = speed[step, place]
            if not 0 <= now < FASTEST_WIND:
                continue
            rows[-1, place] += 1
            if now > _FALSE_JUMP:
                beside = -1.0
                for other in (step - 1, step + 1):
                    if 0 <= other < steps and beside < speed[other, place] < FASTEST_WIND:
                        beside = speed[other, place]
                least_jump = max(_FALSE_JUMP, _FALSE_CHANGES * changes[place] / max(pairs[place], 1))
                if beside >= 0 and now > _FALSE_RATIO * beside and now - beside > least_jump:
                    rows[-2, place] = max(rows[-2, place], now)
                    continue
            row = sector[step, place] + slots * is_at_turn[step]
            if not rows[row, place] >= now:
                rows[row, place] = now
    return rows
