"""Sunrise and sunset."""

import numpy as np

from wind_physics.constants import Array

_HORIZON = np.radians(-0.833)  # of the sun's centre, when refraction shows its upper edge
_J2000 = 10957.5  # days from 1970 to noon of 1 January 2000


def sun_event(day: Array, longitude: Array, latitude: Array, is_sunset: bool) -> Array:
    """Hours since 1970 in UTC, of the sunrise or sunset of each `day` since 1970, at places in degrees.

    The hour angle h follows from sin(-0.833 degrees) = sin(lat) sin(dec) + cos(lat) cos(dec) cos(h). Where the sun
    stays down both events are at noon, and where it stays up they are at midnight.
    """
    mean_noon = 24 * day + 12 - ((longitude + 180) % 360 - 180) / 15
    north, event = np.radians(latitude), mean_noon
    for _ in range(3):  # the sun's place is wanted at the event itself
        declination, fast = _sun(event / 24 - _J2000)
        cosine = (
            (np.sin(_HORIZON) - np.sin(north) * np.sin(declination)) / np.cos(north) / np.cos(declination)
        )
        half_day = np.degrees(np.arccos(np.clip(cosine, -1, 1))) / 15
        event = mean_noon - fast + (half_day if is_sunset else -half_day)
    return event


def _sun(days: Array) -> tuple[Array, Array]:
    """Its declination in radians and the equation of time in hours, by the Astronomical Almanac's short formulas."""
    mean_longitude, anomaly = 280.460 + 0.9856474 * days, np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(mean_longitude + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.degrees(np.arctan2(np.cos(tilt) * np.sin(longitude), np.cos(longitude)))
    return np.arcsin(np.sin(tilt) * np.sin(longitude)), ((mean_longitude - ascension + 180) % 360 - 180) / 15
