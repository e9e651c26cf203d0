"""The density of air at hub height."""

import numpy as np

from wind_physics.constants import GRAVITY, Array

DRY_AIR_CONSTANT = 287.05  # J/(kg K)
VAPOUR_CONSTANT = 461.5  # J/(kg K)
LAPSE_RATE = 0.0065  # K/m, of the standard atmosphere
SCALE_HEIGHT = 10_400.0  # m over which the standard atmosphere's density falls by a factor e, near the ground
POSSIBLE_DENSITY = (0.4, 1.7)  # kg/m3: from above the highest mountains to the Antarctic winter


def air_density(
    temperature: Array,
    pressure: Array,
    hub_height: float,
    temperature_height: float = 2.0,
    pressure_height: float = 0.0,
    humidity: Array | None = None,
) -> Array:
    """The ideal gas law in kg/m3, from K, Pa and relative humidity (0 to 1) measured at other heights.

    Temperature falls at the standard lapse rate and pressure follows hydrostatically. Without humidity
    the air is dry, which overstates the density by 0.4% at 10 degrees C and 80% humidity.
    """
    rise = hub_height - pressure_height
    at_hub = temperature - LAPSE_RATE * (hub_height - temperature_height)
    midway = at_hub + LAPSE_RATE * rise / 2
    dry = pressure * np.exp(-GRAVITY * rise / DRY_AIR_CONSTANT / midway) / (DRY_AIR_CONSTANT * at_hub)
    if humidity is None:
        return dry
    celsius = temperature - 273.15
    vapour = np.nan_to_num(humidity) * 610.94 * np.exp(17.625 * celsius / (celsius + 243.04))  # Magnus
    return dry * (1 - vapour / pressure * (1 - DRY_AIR_CONSTANT / VAPOUR_CONSTANT))
