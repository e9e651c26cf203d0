"""Synthetic weather over a made-up coast: sea in the west, hills inland, windy winters, a south-westerly."""

import numpy as np

from wind_physics.constants import GRAVITY, VON_KARMAN, Array

_STEP = 0.25  # degrees, as in ERA5
_WAVES = 48  # whose sum is the weather
_MEMORY_HOURS = 20.0
_BLENDING_HEIGHT = 600.0  # m: where the wind no longer knows what ground is below


def _coast(south: Array) -> Array:
    """How far east it lies. Both are shares of the region's sides."""
    return 0.2 + 0.42 * (1 - south) ** 2 + 0.05 * np.sin(11 * south) + 0.02 * np.sin(27 * south + 1)


class Region:
    def __init__(self, rows: int, columns: int, north: float = 57.0, west: float = -4.0) -> None:
        self.latitude = north - _STEP * np.arange(rows)
        self.longitude = west + _STEP * np.arange(columns)
        east, south = np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows))
        coast = _coast(south)
        self._land = np.clip((east - coast) * 30 + 0.5, 0, 1)
        ridge = np.exp(-(((east - 0.74 + 0.5 * (south - 0.65)) / 0.07) ** 2) - ((south - 0.65) / 0.22) ** 2)
        knoll = np.exp(-((east - 0.42) ** 2 + (south - 0.8) ** 2) / 0.004)
        self._elevation = self._land * (40 + 650 * ridge + 380 * knoll)
        woods = np.sin(17 * east + 5 * south) * np.sin(13 * south - 3 * east)
        self._land_roughness = 0.12 * np.exp(0.9 * woods + 1.5 * (east - coast))
        self._exposure = 1 + 0.32 * self._elevation / 650 - 0.1 * south
        random = np.random.default_rng(1)
        # Long waves are the strongest, as in real weather.
        numbers = np.geomspace(0.02, 1.2, _WAVES)[:, None, None]
        heading, phase = random.uniform(0, 2 * np.pi, (2, _WAVES, 1, 1))
        distance = np.cos(heading) * east * columns + np.sin(heading) * south * rows
        waves = (np.sin(numbers * distance + phase) / numbers).reshape(_WAVES, -1)
        self._waves = (waves / np.sqrt((waves**2).sum(axis=0))).astype(np.float32)

    def coast_at(self, latitude: Array) -> Array:
        """The longitude at which half of the ground is land."""
        south = (self.latitude[0] - latitude) / np.ptp(self.latitude)
        return self.longitude[0] + _coast(south) * np.ptp(self.longitude)

    def month(self, year: int, month: int) -> tuple[Array, dict[str, Array]]:
        """The hours of a month, and ERA5's variables as (time, latitude, longitude). The same on every call."""
        start = np.datetime64(f"{year}-{month:02d}")
        times = np.arange(start, start + 1, dtype="datetime64[h]")
        hours = (times - np.datetime64(f"{year}")).astype(np.float32)[:, None, None]
        winter, afternoon = np.cos(2 * np.pi * (hours - 360) / 8766), np.cos(2 * np.pi * (hours - 14) / 24)
        eastward, northward, pressure = self._weather(np.random.default_rng([year, month]), times.size)
        strength = (1 + 0.2 * winter) * self._exposure.astype(np.float32)
        eastward, northward = (4.3 + 7.6 * eastward) * strength, (2.6 + 7.0 * northward) * strength
        land, elevation = self._land.astype(np.float32), self._elevation.astype(np.float32)
        # Charnock: waves, and so the sea's roughness, grow with the wind.
        friction = VON_KARMAN / 15 * np.hypot(eastward, northward)
        log_sea = np.log(0.018 * friction**2 / GRAVITY + 3e-5)
        log_land = np.log(self._land_roughness).astype(np.float32) - 0.1 * winter
        log_roughness = np.where(land > 0, land * log_land + (1 - land) * -8.5, log_sea)

        def share(height: float) -> Array:
            """Of the wind aloft. Land slows the whole boundary layer as well."""
            level, top = float(np.log(height)), float(np.log(_BLENDING_HEIGHT))
            return (level - log_roughness) / (top - log_roughness) * (1 - 0.17 * land)

        low, high = share(10) * (1 + 0.1 * land * afternoon), share(100) * (1 - 0.03 * land * afternoon)
        warmth = -(5 + 4 * land) * winter + 3 * land * afternoon + 0.2 * northward
        return times, {
            "u10": eastward * low,
            "v10": northward * low,
            "u100": eastward * high,
            "v100": northward * high,
            "t2m": 283 + warmth - 0.0065 * elevation,
            "sp": (101_300 + 900 * pressure) * np.exp(-elevation / 8300),
            "fsr": np.exp(log_roughness),
        }

    def _weather(self, random: np.random.Generator, steps: int) -> Array:
        """Three fields of unit variance that are smooth in space and time."""
        kept = np.exp(-1 / _MEMORY_HOURS)
        amplitudes = random.standard_normal((steps, 3, _WAVES), np.float32)
        for step in range(1, steps):
            amplitudes[step] = kept * amplitudes[step - 1] + np.sqrt(1 - kept**2) * amplitudes[step]
        fields = amplitudes.transpose(1, 0, 2) @ self._waves
        return fields.reshape(3, steps, self.latitude.size, self.longitude.size)
