"""A record's strongest wind in each month, and the years whose maximum can be believed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.record import Month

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


def month_maxima(speed: Array) -> Array:
    """(2, place) from (time, place): the greatest valid speed or NaN, and how many are valid."""
    valid = (speed >= 0) & (speed < FASTEST_WIND)
    samples = valid.sum(axis=0)
    greatest = np.where(samples > 0, speed.max(axis=0, initial=0, where=valid), np.nan)
    return np.array([greatest, samples], np.float32)


def sector_maxima(month: Month, times: Array, speed: Array, sector: Array, sectors: int) -> Array:
    """As `month_maxima`, but with a greatest speed for each sector and then one for steps without a direction.

    Steps of under 10 minutes are averaged to that.
    """
    speed, samples = np.where((speed >= 0) & (speed < FASTEST_WIND), speed, np.nan), 1.0
    if month.step_hours * 3600 < _TEN_MINUTES - 1:
        _, starts = np.unique(
            times.astype("datetime64[s]").astype(np.int64) // _TEN_MINUTES, return_index=True
        )
        sums, counts = (
            np.add.reduceat(each, starts) for each in (np.nan_to_num(speed), np.isfinite(speed) * 1)
        )
        speed, sector = safe_divide(sums, counts, np.nan), sector[starts]
        samples = _TEN_MINUTES / 3600 / month.step_hours
    greatest = [np.fmax.reduce(np.where(sector == number, speed, np.nan)) for number in range(sectors + 1)]
    return np.array([*greatest, samples * np.isfinite(speed).sum(axis=0)], np.float32)
