"""The wind above the surface layer, the ground below it, and what a wind is worth."""

import numpy as np

from wind_physics.constants import EARTH_ROTATION, STANDARD_AIR_DENSITY, Array

TERRAINS = ("sheltered", "open-plain", "sea-coast", "open-sea", "hills-and-ridges")
RESOURCE_HEIGHT = 50.0  # m

# Mean speeds in m/s at 50 m at which classes 2 to 5 begin, a row for each of TERRAINS.
_CLASS_SPEEDS = np.array(
    [
        [3.5, 4.5, 5.0, 6.0],
        [4.5, 5.5, 6.5, 7.5],
        [5.0, 6.0, 7.0, 8.5],
        [5.5, 7.0, 8.0, 9.0],
        [7.0, 8.5, 10.0, 11.5],
    ]
)
# The same for the mean power density, in W/m2.
_CLASS_POWER_DENSITIES = np.array(
    [
        [50, 100, 150, 250],
        [100, 200, 300, 500],
        [150, 250, 400, 700],
        [200, 400, 600, 800],
        [400, 700, 1200, 1800],
    ]
)
# Roughness lengths in m at which sea gives way to coast, open plain and sheltered terrain: where
# the roughness table of *Wind energy & power* has mown grass, low grass and woodland begin.
_TERRAIN_ROUGHNESS = (0.001, 0.01, 0.1)


def roughness_from_obstacles(height: Array | float) -> Array:
    """z0 = h / 30 for roughness elements of mean height h, both in m."""
    return np.asarray(height) / 30


def turbulence_intensity(speed_std: Array | float, mean_speed: Array | float) -> Array:
    """Standard deviation over mean, both of the same ten minutes or so; missing in a calm."""
    return speed_std / np.where(np.asarray(mean_speed) > 0, mean_speed, np.nan)


def coriolis_parameter(latitude: Array | float) -> Array:
    """f = 2 omega sin(latitude) in 1/s, with the latitude in degrees."""
    return np.asarray(2 * EARTH_ROTATION * np.sin(np.radians(latitude)))


def geostrophic_wind(
    pressure_gradient: Array | float,
    latitude: Array | float,
    air_density: Array | float = STANDARD_AIR_DENSITY,
) -> Array:
    """The speed at which the Coriolis force balances a gradient in Pa/m: |grad p| / (rho |f|).

    For straight isobars above the boundary layer. Missing on the equator, where nothing balances.
    """
    coriolis = np.abs(coriolis_parameter(latitude))
    return np.abs(pressure_gradient) / (air_density * np.where(coriolis > 0, coriolis, np.nan))


def gradient_wind(
    geostrophic: Array | float, radius: Array | float, latitude: Array | float, *, cyclone: bool
) -> Array:
    """The wind along isobars curved with `radius` (m): v = vg - v^2 / (f R), or + in an anticyclone.

    An anticyclone has no balance above vg = f R / 4; the result is then missing.
    """
    turning = np.abs(coriolis_parameter(latitude)) * radius
    with np.errstate(invalid="ignore", divide="ignore"):
        return 2 * geostrophic / (1 + np.sqrt(1 + (4 if cyclone else -4) * geostrophic / turning))


def terrain_from_roughness(roughness: Array | float) -> Array:
    """The index into TERRAINS for a roughness length in m, or -1 where that is missing.

    Roughness does not show relief, so the result is never hills and ridges.
    """
    return np.where(np.isfinite(roughness), 3 - np.digitize(roughness, _TERRAIN_ROUGHNESS), -1)


def resource_class(mean_speed: Array | float, terrain: Array | int | str) -> Array:
    """The class, 1 to 5, of a mean speed at 50 m; `terrain` is one of TERRAINS or indices into it.

    The class rates the region's wind, so sheltered ground needs less speed for it than open sea.
    It is NaN where the speed is missing or the index is negative.
    """
    return _class(mean_speed, terrain, _CLASS_SPEEDS)


def power_density_class(power_density: Array | float, terrain: Array | int | str) -> Array:
    """As `resource_class`, from the mean power density in W/m2 at 50 m."""
    return _class(power_density, terrain, _CLASS_POWER_DENSITIES)


def _class(value: Array | float, terrain: Array | int | str, limits: Array) -> Array:
    index = np.asarray(TERRAINS.index(terrain) if isinstance(terrain, str) else terrain)
    reached = np.sum(np.asarray(value)[..., None] >= limits[index], axis=-1)
    return np.where(np.isfinite(value) & (index >= 0), 1.0 + reached, np.nan)
