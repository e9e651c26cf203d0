"""A wind climate: monthly counts weighted into the distribution of an average year."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wind_physics.climate.counts import (
    MONTHS_AT_ONCE,
    ROSE_BINS,
    SPEED_BINS,
    SPEED_CENTRES,
    SPEED_STEP,
    Counts,
    add_rows,
    direction_bins,
)
from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.profile import SMOOTHEST
from wind_physics.wind.record import Month

# Less than a week cannot stand for a calendar month; such a month counts only for the time that it holds.
LEAST_HOURS_FOR_A_MONTH = 7 * 24.0
ROUGHEST = 4.0  # m: a city


@dataclass(frozen=True)
class WindClimate:
    """Hub-height wind of some cells; the first axis is the cell. A cell without data is NaN throughout."""

    frequency: Array  # (cell, SPEED_BINS): share of the time in each 0.5 m/s bin
    bin_speed: Array  # (cell, SPEED_BINS): mean speed within the bin
    bin_density: Array  # (cell, SPEED_BINS): mean air density while the wind is in the bin
    rose: Array  # (cell, direction_bins(sectors), ROSE_BINS): share of the time by direction and 1 m/s bin
    sector_moments: Array  # (cell, sector, 3): the sector's part of the means of v, v^2 and v^3
    roughness: Array  # m; NaN where the data says nothing about it
    annual_speed: Array  # (cell, year): means of the record's whole twelve-month spans; NaN if too gappy
    valid_hours: Array
    calendar_months: Array  # how many of the twelve have enough data
    repaired_share: Array  # of the time: roughness was out of bounds
    density_share: Array  # of the time: air density was known
    direction_share: Array  # of the time: direction was known, or the air calm

    @property
    def sectors(self) -> int:
        return int(self.sector_moments.shape[1])

    @property
    def sector_table(self) -> Array:
        """(cell, sector, ROSE_BINS): share of the time by sector and 1 m/s bin."""
        return np.einsum("csdb->csb", self.rose.reshape(len(self.rose), self.sectors, -1, ROSE_BINS)).astype(
            float
        )

    @property
    def mean_speed(self) -> Array:
        return (self.frequency * self.bin_speed).sum(axis=1)

    @property
    def air_density(self) -> Array:
        return (self.frequency * self.bin_density).sum(axis=1)

    @property
    def power_density(self) -> Array:
        """The mean of rho v^3 / 2 in W/m2: the exact mean cube, with density weighted by each bin's cube."""
        cubes = self.frequency * self.bin_speed * (self.bin_speed**2 + SPEED_STEP**2 / 4)
        density = safe_divide((cubes * self.bin_density).sum(axis=1), cubes.sum(axis=1))
        return density * self.sector_moments[:, :, 2].sum(axis=1) / 2


def weigh_months(
    months: Sequence[Month], load: Callable[[Month], Counts], air_density: float | None = None
) -> WindClimate:
    """Merge monthly counts so that each calendar month counts by its length, whatever its gaps.

    Months are added in a fixed order, so the result is repeatable. `air_density` replaces the measured one.
    """
    year = AverageYear()
    for same in by_calendar_month(months):
        year.add(same, load)
    return year.climate(air_density)


def by_calendar_month(months: Iterable[Month]) -> list[list[Month]]:
    """The Januaries, then the Februaries, and so on."""
    ordered = sorted(months, key=lambda month: (month.month, month.year))
    return [list(same) for _, same in itertools.groupby(ordered, lambda month: month.month)]


class AverageYear:
    """Counts that are being merged, one calendar month at a time."""

    def __init__(self) -> None:
        self._total: _Sums | None = None
        self._monthly: dict[Month, Array] = {}  # valid hours, and those times the mean speed
        self._has_enough: list[Array] = []

    def add(self, same: Sequence[Month], load: Callable[[Month], Counts]) -> None:
        """Add all the months of one name."""
        # The weight needs all of these months' hours first; those beyond what memory holds are loaded twice.
        held: dict[Month, Counts] = {}
        for month in same:
            part = load(month)
            self._monthly[month] = part.totals.astype(np.float64) * month.step_hours
            if len(held) < MONTHS_AT_ONCE:
                held[month] = part
        hours = np.sum([self._monthly[month][0] for month in same], axis=0)
        self._has_enough.append(hours >= LEAST_HOURS_FOR_A_MONTH)
        weight = np.where(
            self._has_enough[-1], safe_divide(sum(month.hours for month in same) / len(same), hours), 1.0
        )
        for start in range(0, len(same), MONTHS_AT_ONCE):
            batch = same[start : start + MONTHS_AT_ONCE]
            parts = [held.pop(month) if month in held else load(month) for month in batch]
            self._total = self._total or _Sums(parts[0])
            self._total.add(parts, np.outer([month.step_hours for month in batch], weight))
            del parts

    def climate(self, air_density: float | None = None) -> WindClimate:
        assert self._total is not None
        valid_hours = np.sum([sums[0] for sums in self._monthly.values()], axis=0)
        annual_speed = _annual_speeds(self._monthly)
        return _normalise(
            self._total, air_density, annual_speed, valid_hours, np.sum(self._has_enough, axis=0)
        )


class _Sums:
    """Counts in hours of an average year, with every cell's rows in full."""

    def __init__(self, like: Counts) -> None:
        cells, sectors = like.rows.size, like.by_sector.shape[1] - 1
        self.rose = np.zeros((cells, ROSE_BINS, direction_bins(sectors) + 1), np.float32)
        self.by_speed = np.zeros((cells, SPEED_BINS, like.by_speed.shape[2]), np.float32)
        self.by_sector = np.zeros((cells, sectors + 1, 3))
        self.surface = np.zeros((3, cells))

    def add(self, parts: Sequence[Counts], weights: Array) -> None:
        rows = [part.rows for part in parts]
        add_rows(self.rose, [part.rose for part in parts], rows, weights)
        add_rows(self.by_speed, [part.by_speed for part in parts], rows, weights)
        for part, weight in zip(parts, weights.astype(np.float32), strict=True):
            self.by_sector += part.by_sector * weight[:, None, None]
            self.surface += part.surface * weight


def whole_years(months: Iterable[Month]) -> list[list[Month]]:
    """The consecutive twelve-month spans, from the record's start, that lack no month."""
    ordered = sorted(months, key=lambda month: (month.year, month.month))
    first = ordered[0].year * 12 + ordered[0].month
    spans = itertools.groupby(ordered, lambda month: (month.year * 12 + month.month - first) // 12)
    return [span for span in (list(members) for _, members in spans) if len(span) == 12]


def _annual_speeds(monthly: dict[Month, Array]) -> Array:
    """Means of the `whole_years`, where every month is at least half there."""
    whole = whole_years(monthly)
    speeds = np.empty((next(iter(monthly.values())).shape[1], len(whole)))
    for year, span in enumerate(whole):
        hours, sums = np.stack([monthly[month] for month in span], axis=1)
        lengths = np.array([[month.hours] for month in span])
        means = np.where(hours >= lengths / 2, safe_divide(sums, hours), np.nan)
        speeds[:, year] = (means * lengths).sum(axis=0) / lengths.sum()
    return speeds


def _normalise(
    total: _Sums, air_density: float | None, annual_speed: Array, valid_hours: Array, calendar_months: Array
) -> WindClimate:
    time, speed, *air = np.moveaxis(total.by_speed, 2, 0).astype(np.float64, order="C")
    density_time, density = air or (np.zeros_like(time), np.zeros_like(time))
    hours = np.where(valid_hours > 0, time.sum(axis=1), np.nan)
    per_hour = 1 / hours[:, None]
    mean_density = safe_divide(density.sum(axis=1), density_time.sum(axis=1), STANDARD_AIR_DENSITY)
    bin_density = safe_divide(density, density_time, mean_density[:, None])
    if air_density is not None:
        bin_density = np.full_like(bin_density, air_density)
    rose, sector_moments = _spread_undirected(total)
    weight, weighted_logs, repaired = total.surface
    # Where the wind does not grow with height there is no two-level roughness; take the smoothest.
    log_roughness = np.where(weight < 0, -np.inf, safe_divide(weighted_logs, weight, np.nan))
    roughness = np.exp(np.clip(log_roughness, np.log(SMOOTHEST), np.log(ROUGHEST)))
    return WindClimate(
        frequency=time * per_hour,
        bin_speed=safe_divide(speed, time, SPEED_CENTRES),
        bin_density=bin_density,
        rose=np.multiply(rose, per_hour[:, None].astype(np.float32), order="C"),
        sector_moments=sector_moments * per_hour[:, None],
        roughness=np.where(valid_hours > 0, roughness, np.nan),
        annual_speed=annual_speed,
        valid_hours=valid_hours,
        calendar_months=calendar_months,
        repaired_share=repaired / hours,
        density_share=density_time.sum(axis=1) / hours,
        direction_share=1 - total.rose[:, 1:, -1].sum(axis=1) / hours,
    )


def _spread_undirected(total: _Sums) -> tuple[Array, Array]:
    """Give samples without a direction the rose of their speed; failing that the cell's, or an even one."""
    rose, undirected = np.split(total.rose.transpose(0, 2, 1), [-1], axis=1)
    moments = total.by_sector
    if not undirected.any():
        return rose, moments[:, :-1]
    sectors = moments.shape[1] - 1
    by_direction = rose.sum(axis=2, keepdims=True)
    overall = safe_divide(by_direction, by_direction.sum(axis=1, keepdims=True), 1 / direction_bins(sectors))
    added = undirected * safe_divide(rose, rose.sum(axis=1, keepdims=True), overall)
    powers = (np.arange(SPEED_BINS // 2)[:, None] + 0.5) ** np.arange(1, 4)
    parts = added.reshape(len(rose), sectors, -1, ROSE_BINS).sum(axis=2) @ powers
    return rose + added, moments[:, :-1] + moments[:, -1:] * safe_divide(
        parts, parts.sum(axis=1, keepdims=True)
    )
