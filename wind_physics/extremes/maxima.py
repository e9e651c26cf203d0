"""A record's strongest wind in each month, and the years whose maximum can be believed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.wind.record import Month, split_months, step_hours

LEAST_STORM_SHARE = 0.9  # of a year's storms, which its data must have been able to see
_FULL_MONTH = 0.9  # of its hours
_TEN_MINUTES = 600  # s


@dataclass(frozen=True)
class Maxima:
    """By (calendar year, month, place), from the record's first year to its last."""

    first_year: int
    speed: Array  # m/s; NaN without data
    coverage: Array  # share of the month's hours that are valid

    @classmethod
    def of(cls, months: Mapping[Month, Array]) -> "Maxima":
        """From each month's `month_maxima`."""
        years = [month.year for month in months]
        shape = (max(years) - min(years) + 1, 12, next(iter(months.values())).shape[1])
        speed, coverage = np.full(shape, np.nan), np.zeros(shape)
        for month, (greatest, samples) in months.items():
            at = month.year - min(years), month.month - 1
            speed[at], coverage[at] = greatest, samples * month.step_hours / month.hours
        return cls(min(years), speed, coverage)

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

    def annual(self) -> Array:
        """(year, place): NaN in a year that is not usable."""
        return np.where(self.usable_years(), np.fmax.reduce(self.speed, axis=1), np.nan)


def month_maxima(speed: Array) -> Array:
    """(2, place) from (time, place): the greatest valid speed or NaN, and how many are valid."""
    valid = (speed >= 0) & (speed < FASTEST_WIND)
    samples = valid.sum(axis=0)
    greatest = np.where(samples > 0, speed.max(axis=0, initial=0, where=valid), np.nan)
    return np.array([greatest, samples], np.float32)


def series_maxima(
    times: Array, speed: Array, sector: Array | None = None, speed_up: Array | None = None
) -> Maxima:
    """Of one place's series; with a `speed_up` of (turbine, sector), of each turbine.

    `sector` is that of each step, and one past the last without a direction: such a step takes the greatest
    speed-up. Steps of under 10 minutes are averaged to that.
    """
    sector = np.zeros(speed.size, int) if sector is None else sector
    factors = np.ones((1, 1)) if speed_up is None else np.vstack([speed_up.T, speed_up.max(axis=1)])
    speed = np.where((speed >= 0) & (speed < FASTEST_WIND), speed, np.nan)
    if step_hours(times) * 3600 < _TEN_MINUTES - 1:
        slots = times.astype("datetime64[s]").astype(np.int64) // _TEN_MINUTES
        slots, starts = np.unique(slots, return_index=True)
        with np.errstate(invalid="ignore"):
            speed = np.add.reduceat(np.nan_to_num(speed), starts) / np.add.reduceat(
                np.isfinite(speed) * 1, starts
            )
        times, sector = (slots * _TEN_MINUTES).astype("datetime64[s]"), sector[starts]
    months = {}
    for month, steps in split_months(times).items():
        by_sector = np.full(len(factors), np.nan)
        np.fmax.at(by_sector, sector[steps], speed[steps])
        greatest = np.fmax.reduce(by_sector[:, None] * factors, axis=0)
        months[month] = np.array([greatest, np.full(greatest.size, np.isfinite(speed[steps]).sum())])
    return Maxima.of(months)
