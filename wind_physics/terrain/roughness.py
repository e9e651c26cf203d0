"""Wind over changing roughness, after Troen and Petersen's European Wind Atlas. Lengths are in m."""

import math

import numpy as np
import scipy

from wind_physics.constants import VON_KARMAN, Array
from wind_physics.wind.atmosphere import coriolis_parameter
from wind_physics.wind.profile import LEAST_HEIGHT_OVER_ROUGHNESS

DECAY_LENGTH = 10_000.0  # over which the whole boundary layer adapts to new ground
DRAG_A, DRAG_B = 1.8, 4.5  # of neutral air
LEAST_LATITUDE = 5.0  # degrees: at the equator the drag law has no solution
_LOWER, _UPPER = math.log(0.09), math.log(0.3)  # of the inner layer's height: between them two profiles blend
# h solves (h / z0) (ln(h / z0) - 1) = 0.9 x / z0, so ln(h / z0) - 1 is Wright's omega of ln(0.9 x / z0) - 1.
_LOG_FETCH = np.arange(-4, 26, 0.02)
_LOG_INNER_LAYER = 1 + scipy.special.wrightomega(_LOG_FETCH + math.log(0.9) - 1)


def geostrophic_speed(friction_velocity: Array, roughness: Array, latitude: Array) -> Array:
    """The geostrophic drag law: G = (u* / 0.4) sqrt((ln(u* / (f z0)) - A)^2 + B^2)."""
    coriolis = coriolis_parameter(np.maximum(np.abs(latitude), LEAST_LATITUDE))
    rossby = friction_velocity / (coriolis * roughness)
    return friction_velocity / VON_KARMAN * np.hypot(np.log(rossby) - DRAG_A, DRAG_B)


def speed_over_other_ground(
    speed: Array, height: Array, roughness: Array, new_height: Array, new_roughness: Array, latitude: Array
) -> Array:
    """The speed over endless new ground under the same geostrophic wind. Heights are above any displacement."""
    friction = VON_KARMAN * speed / _log_height(height, np.log(roughness))
    aloft = geostrophic_speed(friction, roughness, latitude)
    for _ in range(6):  # each round leaves a tenth of the error
        friction = friction * aloft / geostrophic_speed(friction, new_roughness, latitude)
    return friction / VON_KARMAN * _log_height(new_height, np.log(new_roughness))


def roughness_speed_up(log_roughness: Array, distances: Array, height: Array) -> tuple[Array, Array]:
    """The speed at a height over that above the far roughness, and that roughness.

    `log_roughness` is ln z0 going upwind along the last axis, with a change at each of the `distances`. A change x
    away counts with the weight exp(-x / 10 km), and the factors of all their inner layers multiply.
    """
    steps = np.diff(log_roughness, axis=-1) * np.exp(-distances / DECAY_LENGTH)
    upstream = log_roughness[..., :1] + np.cumsum(steps, axis=-1)
    factors = _inner_layer_speed_up(upstream - steps, upstream, distances, np.asarray(height)[..., None])
    return factors.prod(axis=-1), np.exp(upstream[..., -1])


def _inner_layer_speed_up(downstream: Array, upstream: Array, distance: Array, height: Array) -> Array:
    """From ln z0 on either side of one change. Speeds are in units of the upstream u* / 0.4."""
    rougher = np.maximum(downstream, upstream)
    layer = rougher + np.interp(np.log(distance) - rougher, _LOG_FETCH, _LOG_INNER_LAYER)  # ln h
    level = rougher + _log_height(height, rougher)  # ln z
    lower, upper = layer + _LOWER, layer + _UPPER
    inside = (np.minimum(level, lower) - downstream) * (layer - upstream) / (layer - downstream)
    outside = np.maximum(level, upper) - upstream
    way = np.clip((level - lower) / (_UPPER - _LOWER), 0, 1)
    return (inside + way * (outside - inside)) / (level - upstream)


def _log_height(height: Array, log_roughness: Array) -> Array:
    """ln(z / z0), held above the roughness elements, among which there is no log law."""
    return np.maximum(np.log(np.maximum(height, 1e-3)) - log_roughness, math.log(LEAST_HEIGHT_OVER_ROUGHNESS))
