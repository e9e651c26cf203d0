"""How steep the ground is, and how far the linear flow model can be trusted on it."""

from dataclasses import dataclass

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.terrain.ground import Ground

CRITICAL_SLOPE = 0.3  # above it the flow separates
RADIUS = 3500.0  # m, of the ruggedness index
NEARBY = 500.0  # m: one steep hill is lost in the index, but not on the turbine that stands in its lee
RUGGED, STEEP_NEARBY = 0.05, 0.1  # shares of steep ground from which the user is warned
# Standard errors of the mean speed, by judgement: docs/conditions.md.
SPEED_UP_COEFFICIENT, RIX_COEFFICIENT, DELTA_RIX_COEFFICIENT = 0.2, 0.2, 1.0

_RAYS, _ALONG_A_RAY = 72, 350


@dataclass(frozen=True)
class Steepness:
    """Shares of the ground around each of some points."""

    ruggedness: Array  # steeper than the critical slope, within the radius, of the ground that is known
    steep_nearby: Array  # the same, nearby
    known: Array  # within the radius: on the raster, and in no gap


def steepness(ground: Ground, pixels: Array) -> Steepness:
    """Along rays from fractional (row, column) `pixels` of (2, point), so that near ground counts for more."""
    slope = np.pad(ground.slope(), 1, constant_values=np.nan)
    angles, distances = np.arange(_RAYS) * 2 * np.pi / _RAYS, (np.arange(_ALONG_A_RAY) + 0.5) / _ALONG_A_RAY
    metres = np.array([np.sin(angles), np.cos(angles)])[:, :, None] * distances * RADIUS
    offsets = np.einsum("ep,erd->prd", np.linalg.inv(ground.steps), metres)
    near, last = distances * RADIUS <= NEARBY, np.reshape(slope.shape, (2, 1, 1)) - 1
    shares = []
    for pixel in pixels.T:
        rows, columns = np.clip(np.rint(pixel[:, None, None] + offsets).astype(int) + 1, 0, last)
        seen = slope[rows, columns]
        shares.append((steep_share(seen), steep_share(seen[:, near]), np.isfinite(seen).mean()))
    return Steepness(*np.array(shares).T)


def steep_share(slope: Array) -> float:
    return int((slope > CRITICAL_SLOPE).sum()) / max(int(np.isfinite(slope).sum()), 1)


def steepness_map(ground: Ground) -> Steepness:
    """`steepness` at every pixel. Along rays, ground counts by one over its distance."""
    slope, reach = ground.slope(), np.ceil(RADIUS / np.hypot(*ground.steps.T)).astype(int)
    offsets = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    distance = np.hypot(*np.tensordot(ground.steps.T, offsets, 1))
    weights = 1 / np.maximum(distance, np.hypot(*ground.steps.T).min() / 4)

    def around(mask: Array, radius: float) -> Array:
        kernel = weights * (distance <= radius)
        shares = scipy.signal.fftconvolve(mask.astype(np.float32), kernel / kernel.sum(), "same")
        return shares.clip(0, 1).ravel()

    known = {radius: np.maximum(around(np.isfinite(slope), radius), 1e-6) for radius in (RADIUS, NEARBY)}
    far, near = (around(slope > CRITICAL_SLOPE, radius) / known[radius] for radius in known)
    return Steepness(far, near, known[RADIUS])


def terrain_error(speed_up: Array, steep: Array, unlike: Array) -> Array:
    """The standard error that the flow model adds to the mean speed at each point, as a fraction.

    `speed_up` is (point, sector). For each point, `steep` is its share of steep ground and `unlike` its
    ruggedness index less the mast's.
    """
    change = np.sqrt(((speed_up - 1) ** 2).mean(axis=1))
    terms = [SPEED_UP_COEFFICIENT * change, RIX_COEFFICIENT * steep, DELTA_RIX_COEFFICIENT * unlike]
    return np.linalg.norm(terms, axis=0)
