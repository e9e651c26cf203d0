"""How steep the ground is, and how far the linear flow model can be trusted on it."""

from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.kernels import kernel
from wind_physics.terrain.ground import Ground, ray_offsets

CRITICAL_SLOPE = 0.3  # above it the flow separates
RADIUS = 3500.0  # m, of the ruggedness index
NEARBY = 500.0  # m: one steep hill is lost in the index, but not on the turbine that stands in its lee
RUGGED, STEEP_NEARBY = 0.05, 0.1  # shares of steep ground from which the user is warned
# Standard errors of the mean speed, by judgement: docs/terrain.md.
SPEED_UP_COEFFICIENT, RIX_COEFFICIENT, DELTA_RIX_COEFFICIENT = 0.2, 0.2, 1.0

_DIRECTIONS = np.arange(72) * 5.0
_ALONG_A_RAY, _ALONG_A_MAP_RAY = 350, 70  # samples
_MANY_POINTS = 10_000


class Steepness(NamedTuple):
    """Shares of the known ground along rays from each of some points, so that near ground counts for more."""

    ruggedness_index: Array  # RIX: steeper along the ray than the critical slope
    steep_share: Array  # steeper than that in any direction
    steep_nearby: Array  # the same, nearby
    known: Array  # of all the ground: on the raster, and in no gap


def steepness(ground: Ground, pixels: Array) -> Steepness:
    """At fractional (row, column) `pixels` of (2, point)."""
    samples = _ALONG_A_RAY if pixels.shape[1] < _MANY_POINTS else _ALONG_A_MAP_RAY
    distances = (np.arange(samples) + 0.5) / samples * RADIUS
    gradient = np.pad(np.stack(ground.gradient(), axis=-1), ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    offsets, near = ray_offsets(ground.steps, _DIRECTIONS, distances), int((distances <= NEARBY).sum())
    counts = np.zeros((2, 3, pixels.shape[1]))
    _count_along_rays(gradient, pixels + 1, offsets, np.radians(_DIRECTIONS), near, counts)
    nearby, (known, steep, along) = counts[0], counts.sum(axis=0)
    whole = np.maximum(known, 1)
    return Steepness(
        along / whole, steep / whole, nearby[1] / np.maximum(nearby[0], 1), known / offsets[0].size
    )


@kernel()
def _count_along_rays(
    gradient: Array, pixels: Array, offsets: Array, angles: Array, near: int, counts: Array
) -> None:
    """Adds to (near or far, known or steep or steep along the ray, point). The outermost pixels are unknown."""
    last_row, last_column = gradient.shape[0] - 1, gradient.shape[1] - 1
    sine, cosine = np.sin(angles), np.cos(angles)
    for point in range(pixels.shape[1]):
        for part, (start, stop) in enumerate(((0, near), (near, offsets.shape[2]))):
            known = steep = along = 0
            for ray in range(angles.size):
                for n in range(start, stop):
                    row = min(max(int(pixels[0, point] + offsets[0, ray, n] + 0.5), 0), last_row)
                    column = min(max(int(pixels[1, point] + offsets[1, ray, n] + 0.5), 0), last_column)
                    east, north = gradient[row, column, 0], gradient[row, column, 1]
                    square = east * east + north * north
                    known += square >= 0
                    steep += square > CRITICAL_SLOPE**2
                    along += abs(east * sine[ray] + north * cosine[ray]) > CRITICAL_SLOPE
            counts[part, 0, point], counts[part, 1, point], counts[part, 2, point] = known, steep, along


def steep_share(ground: Ground) -> float:
    """Of all its known pixels, in their steepest direction."""
    slope = np.hypot(*ground.gradient())
    return int((slope > CRITICAL_SLOPE).sum()) / max(int(np.isfinite(slope).sum()), 1)


def terrain_error(speed_up: Array, steep: Array, unlike: Array) -> Array:
    """The standard error that the flow model adds to the mean speed at each point, as a fraction.

    `speed_up` is (point, sector). For each point, `steep` is its share of steep ground and `unlike` that share less
    the mast's.
    """
    change = np.sqrt(((speed_up - 1) ** 2).mean(axis=1))
    terms = [SPEED_UP_COEFFICIENT * change, RIX_COEFFICIENT * steep, DELTA_RIX_COEFFICIENT * unlike]
    return np.linalg.norm(terms, axis=0)
