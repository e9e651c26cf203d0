"""Neutral flow over low hills: Jackson and Hunt's linear theory in Troen's spectral form."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.terrain.ground import Ground

LEAST_SPEED_UP = 0.1  # under a cliff, linear theory would turn the wind round
REACH = 0.76  # cells: beyond so many, the ground has no effect on the hills that a model lacks
_HALF = 0.4769  # erf of this is one half
_TURBULENCE_STEP = (
    0.06  # in 1 / ln(z / z0), between roughnesses that are solved; straight lines err by 0.4% of the gain
)


class HillFlow(NamedTuple):
    """(point, sector): means over each sector."""

    speed_up: Array
    turning: Array  # degrees clockwise
    inflow_angle: Array  # degrees above the horizontal


def wave_response(wavenumber: Array, height: float, roughness: float) -> Array:
    """The relative gain of speed over the crests of a wave across the wind, for each unit of its greatest slope.

    exp(-z / L) [ln(L / z0) / ln(max(z, l) / z0)]^2 with L = 1 / k: potential flow, whose pressure is set by the
    wind at L and acts on the slower wind at z. Below l = 0.3 z0 (L / z0)^0.67, friction holds the gain.
    """
    lengths = np.maximum(1 / (wavenumber * roughness), 1)  # L / z0
    above = np.maximum(height / roughness, 0.3 * lengths**0.67)
    return np.exp(-wavenumber * height) * (np.log(lengths) / np.log(above)) ** 2


def unresolved_share(wavenumber: Array, cell_size: float) -> Array:
    """The share of a wave that a model with such cells lacks: a half at two cells, the shortest wave that it holds.

    With an error function for the filter, a hill's effect dies away like a Gaussian. So tiles need only a margin.
    """
    return scipy.special.erf(wavenumber * (_HALF * cell_size / math.pi))


class Waves:
    """The ground as a sum of waves. The cosine transform mirrors it at its edges, so that they are no cliffs."""

    def __init__(self, ground: Ground) -> None:
        self._spectrum = scipy.fft.dctn(ground.relief(), norm="ortho")
        down, across = (
            np.pi / length * np.arange(length, dtype=np.float32) for length in self._spectrum.shape
        )
        # A product of two cosines is two plane waves, one the other's mirror image.
        self._vectors = [ground.compass(down[:, None], sign * across) for sign in (1, -1)]
        self._wavenumbers = [np.sqrt(east**2 + north**2) for east, north in self._vectors]
        for each in self._wavenumbers:
            each[0, 0] = 1  # the mean elevation, which is zero

    def speed_changes(
        self, directions: list[float], height: float, roughness: float, cell_size: float | None = None
    ) -> list[Array]:
        """(y, x) for each direction: the speed over that on flat ground, less one.

        A wave of amplitude h and wave vector k adds h (k . e)^2 / |k| times its response, where e is the wind's
        direction. With a `cell_size`, only the hills count that a model with such cells lacks.
        """

        def gain(wavenumber: Array) -> Array:
            share = 1 if cell_size is None else unresolved_share(wavenumber, cell_size)
            return share * wave_response(wavenumber, height, roughness) / wavenumber

        gains, changes = self._weighted(gain), []
        for angle in map(math.radians, directions):
            along = (east * math.sin(angle) + north * math.cos(angle) for east, north in self._vectors)
            changes.append(self._summed(*(each * k**2 for each, k in zip(gains, along, strict=True))))
        return changes

    def streamline(self, height: float) -> Array:
        """(y, x): how far the flow at a height rises and falls, in m. Each wave fades as exp(-k z)."""
        return self._summed(*self._weighted(lambda wavenumber: np.exp(-wavenumber * height)))

    def _weighted(self, weight: Callable[[Array], Array]) -> list[Array]:
        return [self._spectrum * weight(each) / 2 for each in self._wavenumbers]

    @staticmethod
    def _summed(one: Array, mirrored: Array) -> Array:
        sines = np.pad((mirrored - one)[1:, 1:], (0, 1))
        return scipy.fft.idctn(one + mirrored, norm="ortho") + scipy.fft.idstn(sines, norm="ortho")


def speed_up_map(ground: Ground, direction: float, height: float, roughness: float) -> Array:
    """(y, x): the speed at a height above the ground over that above flat ground; NaN in a gap."""
    (change,) = Waves(ground).speed_changes([direction], height, roughness)
    return np.where(np.isnan(ground.elevation), np.nan, np.maximum(1 + change, LEAST_SPEED_UP))


def hill_flow(
    ground: Ground, pixels: Array, heights: list[float], roughness: Array, sectors: int, cell_size: float
) -> list[HillFlow]:
    """For each height, at fractional (row, column) `pixels` of (2, point), each with its own `roughness`.

    Along a wind from d the change is a + b cos 2d + c sin 2d, so three directions give all the others. Across it,
    the change is half of that expression's derivative.
    """
    waves, angle, flows = Waves(ground), 2 * np.pi * np.arange(sectors) / sectors, []
    cosine, sine = np.array([np.cos(2 * angle), np.sin(2 * angle)]) * np.sinc(2 / sectors)
    for height in heights:
        changes = [
            weight * _sampled(waves.speed_changes([0, 45, 90], height, length, cell_size), pixels)
            for length, weight in _roughness_nodes(roughness, height)
        ]
        north, between, east = np.sum(changes, axis=0)[..., None]
        mean = (north + east) / 2
        b, c = north - mean, between - mean
        speed_up = np.maximum(1 + mean + b * cosine + c * sine, LEAST_SPEED_UP)
        slopes = _sampled(np.gradient(waves.streamline(height)), pixels) + np.array(ground.tilt)[:, None]
        eastward, northward = ground.compass(*slopes[..., None])
        rise = -(eastward * np.sin(angle) + northward * np.cos(angle)) * np.sinc(1 / sectors)
        angles = np.degrees(np.arctan2([c * cosine - b * sine, rise], speed_up))
        flows.append(HillFlow(speed_up, *angles))
    return flows


def _roughness_nodes(roughness: Array, height: float) -> list[tuple[float, Array]]:
    """A few lengths that span the points', each with its weight at every point."""
    turbulence = 1 / np.log(height / roughness)
    count = 1 + math.ceil(np.ptp(turbulence) / _TURBULENCE_STEP - 1e-3)
    nodes = np.linspace(turbulence.min(), turbulence.max(), count)
    weights = (np.interp(turbulence, nodes, own) for own in np.eye(count))
    return list(zip((height * np.exp(-1 / nodes)).tolist(), weights, strict=True))


def _sampled(fields: Iterable[Array], pixels: Array) -> Array:
    return np.array([scipy.ndimage.map_coordinates(each, pixels, float, 1, "nearest") for each in fields])
