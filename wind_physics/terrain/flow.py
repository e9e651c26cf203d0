"""Neutral flow over low hills: Jackson and Hunt's linear theory in Troen's spectral form."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.terrain.ground import Ground

LEAST_SPEED_UP = 0.1  # under a cliff, linear theory would turn the wind round


def wave_response(wavenumber: Array, height: float, roughness: float) -> Array:
    """The relative gain of speed over the crests of a wave across the wind, for each unit of its greatest slope.

    exp(-z / L) [ln(L / z0) / ln(max(z, l) / z0)]^2 with L = 1 / k: potential flow, whose pressure is set by the
    wind at L and acts on the slower wind at z. Below l = 0.3 z0 (L / z0)^0.67, friction holds the gain.
    """
    lengths = np.maximum(1 / (wavenumber * roughness), 1)  # L / z0
    above = np.maximum(height / roughness, 0.3 * lengths**0.67)
    return np.exp(-wavenumber * height) * (np.log(lengths) / np.log(above)) ** 2


def speed_changes(
    ground: Ground, directions: Sequence[float], heights: Sequence[float], roughness: float
) -> Iterator[Array]:
    """(y, x) for each height and then each direction: the speed over that on flat ground, less one.

    Each wave of the ground, of amplitude h and wave vector k, adds h (k . e)^2 / |k| times its response, where e
    is the wind's direction. The cosine transform mirrors the ground at its edges, so that they are no cliffs.
    """
    spectrum = scipy.fft.dctn(ground.relief(), norm="ortho")
    down, across = (np.pi / length * np.arange(length, dtype=np.float32) for length in spectrum.shape)
    # A product of two cosines is two plane waves, one the other's mirror image.
    waves = [ground.compass(down[:, None], sign * across) for sign in (1, -1)]
    for height in heights:
        gains = []
        for east, north in waves:
            wavenumber = np.hypot(east, north)
            wavenumber[0, 0] = 1  # the mean elevation, where k . e is zero anyway
            gains.append(spectrum * wave_response(wavenumber, height, roughness) / wavenumber / 2)
        for angle in np.radians(directions):
            one, other = (
                gain * (east * float(np.sin(angle)) + north * float(np.cos(angle))) ** 2
                for gain, (east, north) in zip(gains, waves, strict=True)
            )
            sines = np.pad((other - one)[1:, 1:], (0, 1))
            yield scipy.fft.idctn(one + other, norm="ortho") + scipy.fft.idstn(sines, norm="ortho")


def speed_up_map(ground: Ground, direction: float, height: float, roughness: float) -> Array:
    """(y, x): the speed at a height above the ground over that above flat ground; NaN in a gap."""
    (change,) = speed_changes(ground, [direction], [height], roughness)
    return np.where(np.isnan(ground.elevation), np.nan, np.maximum(1 + change, LEAST_SPEED_UP))


def sector_speed_ups(
    ground: Ground, pixels: Array, heights: Sequence[float], roughness: float, sectors: int
) -> Array:
    """(height, point, sector): means over each sector, at fractional (row, column) `pixels` of (2, point).

    The change is a + b cos 2d + c sin 2d in the direction d, so three directions give all the others.
    """
    changes = speed_changes(ground, [0, 45, 90], heights, roughness)
    sampled = [scipy.ndimage.map_coordinates(change, pixels, order=1, mode="nearest") for change in changes]
    north, between, east = np.array(sampled, float).reshape(len(heights), 3, -1, 1).swapaxes(0, 1)
    mean, twice = (north + east) / 2, 4 * np.pi * np.arange(sectors) / sectors
    swing = (north - mean) * np.cos(twice) + (between - mean) * np.sin(twice)
    return np.maximum(1 + mean + swing * np.sinc(2 / sectors), LEAST_SPEED_UP)
