"""Analogue days: each day of a long reference borrows from the measured day whose weather was most like it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from wind_physics.constants import Array
from wind_physics.masts.angles import group_means
from wind_physics.masts.correlate import Series

_DAY = 86400  # s
_LONGEST_STEP = 6 * 3600  # s, that still shows a day's course
_FULL_DAY = 0.9  # of its steps
# Days differ by one unit if they lie a month apart in the year, or by this in mean temperature.
_SEASON_RADIUS, _KELVINS = 2.0, 4.0


@dataclass(frozen=True)
class Days:
    """A reference's steps in whole days without gaps. A series on those is "by slot"."""

    start: float  # s: the middle of the first slot
    step: float
    weather: Array  # (day, feature), scaled so that near days are alike

    @classmethod
    def of(cls, reference: Series, temperature: Array | None) -> "Days | None":
        """None for steps that do not show the course of a day."""
        step = round(reference.step)
        if step > _LONGEST_STEP or _DAY % step:
            return None
        start = reference.time[0] - reference.time[0] % _DAY // step * step
        day = np.arange(int((reference.time[-1] - start + step / 2) // _DAY) + 1)
        season = 2 * np.pi * (start / _DAY + day) / 365.25
        days = cls(start, step, _SEASON_RADIUS * np.column_stack([np.cos(season), np.sin(season)]))

        def in_parts(values: Array, parts: int) -> Array:
            by_day = bridged(days.by_slot(reference.time, values)).reshape(len(day), -1)
            return np.column_stack([part.mean(axis=1) for part in np.array_split(by_day, parts, axis=1)])

        speed, angle = reference.speed[0] / np.nanstd(reference.speed[0]), np.radians(reference.direction)
        features = [days.weather, in_parts(speed, 4), in_parts(np.cos(angle), 2), in_parts(np.sin(angle), 2)]
        if temperature is not None:
            features.append(in_parts(temperature, 1) / _KELVINS)
        return cls(start, step, np.hstack(features))

    @property
    def per_day(self) -> int:
        return round(_DAY / self.step)

    def slot(self, time: Array) -> Array:
        """A time on the edge of two belongs to the earlier, as in `correlate.pair`."""
        return np.ceil((time - self.start) / self.step - 0.5).astype(np.intp)

    def by_slot(self, time: Array, values: Array) -> Array:
        """The mean in each slot; NaN in one without values."""
        slot, slots = self.slot(time), len(self.weather) * self.per_day
        inside = (slot >= 0) & (slot < slots)
        return group_means(slot[inside], values[inside], slots)[0]

    def borrowed(self, measured: Array) -> Array:
        """Every slot's value on its analogue day, from those measured by slot. A measured day is its own analogue.

        The jump from one borrowed day to the next fades as the measurements forget their past, by rho^steps.
        """
        coverage = np.isfinite(measured).reshape(-1, self.per_day).mean(axis=1)
        if not coverage.any():
            return np.zeros(measured.size)
        full = np.flatnonzero(coverage >= min(_FULL_DAY, np.median(coverage[coverage > 0])))
        analogue = full[KDTree(self.weather[full]).query(self.weather)[1]]
        whole = bridged(measured)
        values = whole.reshape(-1, self.per_day)[analogue]
        before = whole[np.maximum(analogue * self.per_day - 1, 0)]
        fading = _memory(measured) ** np.arange(1, self.per_day + 1)
        for day in range(1, len(values)):
            values[day] += fading * (values[day - 1, -1] - before[day])
        return values.ravel()


def bridged(values: Array) -> Array:
    """With straight lines across the gaps; zeros if there is no value."""
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(values.size), known, values[known]) if known.size else np.zeros(values.size)


def _memory(values: Array) -> float:
    """The correlation of one step with the next, rho = 1 - var(change) / (2 var); at most a day's worth."""
    known = values[np.isfinite(values)]
    if known.size < 3 or known.var() < 1e-12:
        return 0.0
    return float(np.clip(1 - np.diff(known).var() / (2 * known.var()), 0, 0.96))
