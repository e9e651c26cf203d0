"""Wind speed against height. Lengths are in m and speeds in m/s."""

import numpy as np

from wind_physics.constants import Array

# Roughness lengths of the lecture *Wind energy & power*, which gives a range; we take its geometric mean.
_TERRAIN_RANGES = {
    "mud flats": (1e-5, 3e-5),
    "ice": (1e-5, 3e-5),
    "calm sea": (2e-4, 3e-4),
    "sand": (2e-4, 1e-3),
    "mown grass": (0.001, 0.01),
    "low grass": (0.01, 0.04),
    "fallow field": (0.02, 0.03),
    "high grass": (0.04, 0.1),
    "forest": (0.1, 1.0),
    "woodland": (0.1, 1.0),
    "built up area": (1.0, 2.0),
    "suburb": (1.0, 2.0),
    "city": (1.0, 4.0),
}
TERRAIN_ROUGHNESS = {name: (low * high) ** 0.5 for name, (low, high) in _TERRAIN_RANGES.items()}

SMOOTHEST = 1e-5  # m: mud flats and ice
WATER = 0.0002  # m, as WAsP takes it
# The log law divides by ln(z / z0), so a roughness near the height would multiply the wind without bound.
LEAST_HEIGHT_OVER_ROUGHNESS = 4.0
LINEAR_STABILITY = 1.0  # z / L up to which the stable correction is a straight line
# Roughness lengths in m. Between them lie coasts, ice and cells that are partly water.
ROUGHEST_SEA, SMOOTHEST_LAND = 0.001, 0.02


def stability_correction(stability: float) -> float:
    """The Businger-Dyer function psi of z / L: -5 z / L in stable air, Paulson's integral in unstable air.

    Beyond LINEAR_STABILITY it goes on, without a step, as Beljaars and Holtslag's (1991), which levels off.
    """
    if stability > LINEAR_STABILITY:
        return -5 * LINEAR_STABILITY + _very_stable(stability) - _very_stable(LINEAR_STABILITY)
    if stability >= 0:
        return -5 * stability
    x = (1 - 16 * stability) ** 0.25
    return float(2 * np.log((1 + x) / 2) + np.log((1 + x * x) / 2) - 2 * np.arctan(x) + np.pi / 2)


def _very_stable(stability: float) -> float:
    a, b, c, d = 1.0, 2 / 3, 5.0, 0.35
    return float(-(a * stability + b * (stability - c / d) * np.exp(-d * stability) + b * c / d))


def log_height(
    height: float, displacement: Array | float = 0.0, obukhov_length: float | None = None
) -> Array | float:
    """ln(z - d) - psi(z / L): the coordinate in which the surface layer's wind is a straight line."""
    correction = 0.0 if obukhov_length is None else stability_correction(height / obukhov_length)
    value = np.log(height - displacement) - correction
    # A plain float keeps single-precision arrays single.
    return value if np.ndim(value) else float(value)


def log_law(speed: Array, height: float, hub_height: float, roughness: Array | float) -> Array:
    """Carry a wind speed to hub height in a neutral surface layer.

    v(z) = v(zr) ln(z / z0) / ln(zr / z0), for heights well above z0.
    """
    return log_law_of_logs(speed, log_height(height), log_height(hub_height), np.log(roughness))


def log_law_of_logs(
    speed: Array, log_level: Array | float, log_hub: Array | float, log_roughness: Array | float
) -> Array:
    """Carry a speed from one level to the hub, given both as `log_height` and the roughness as ln z0.

    v(z) = v(zr) [ln((z - d) / z0) - psi(z / L)] / [ln((zr - d) / z0) - psi(zr / L)], for heights well
    above z0.
    """
    return speed * ((log_hub - log_roughness) / (log_level - log_roughness))


def log_slope(speed: Array, other_speed: Array, log_level: Array | float, log_other: Array | float) -> Array:
    """The friction velocity over von Karman's constant, from two levels; negative in reverse shear."""
    return (other_speed - speed) / (log_other - log_level)


def two_level_law_of_logs(
    speed: Array, slope: Array, log_level: Array | float, log_hub: Array | float
) -> Array:
    """The log law through two levels, as a straight line so that it holds when the upper wind is weaker."""
    return np.maximum(speed + slope * (log_hub - log_level), np.float32(0))


def power_law(speed: Array, height: float, hub_height: float, exponent: float) -> Array:
    """v(z) = v(zr) (z / zr)^alpha."""
    return speed * (hub_height / height) ** exponent


def power_law_roughness(height: float, hub_height: float, exponent: float) -> float:
    """The roughness whose log law has the power law's shear midway between the two heights."""
    return float(np.sqrt(height * hub_height) * np.exp(-1 / exponent)) if exponent > 0 else SMOOTHEST


def levels_for(hub_height: float, heights: list[float]) -> tuple[float, ...]:
    """The two levels that bracket the hub, or else the two nearest; the nearest in ln z comes first."""
    by_distance = sorted(heights, key=lambda height: (abs(np.log(height / hub_height)), -height))
    nearest, others = by_distance[0], by_distance[1:]
    beyond = [height for height in others if (height - hub_height) * (nearest - hub_height) < 0]
    return (nearest, *(beyond or others)[:1])
