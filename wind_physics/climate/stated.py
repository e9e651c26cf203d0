"""Climates that are stated as sector Weibull distributions, as a resource grid's are.

`weibull` is (..., sector, 3): each sector's frequency, scale in m/s and shape. It is NaN where there is no wind.
"""

import numpy as np

from wind_physics.climate.counts import ROSE_BINS, SPEED_BINS, direction_bins
from wind_physics.climate.weibull import WeibullFit, fitted_climate, weibull_moment
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import HOURS_PER_YEAR, STANDARD_AIR_DENSITY, Array
from wind_physics.numerics.division import safe_divide


def stated_moment(weibull: Array, order: int) -> Array:
    """The mean of v^order over all sectors."""
    frequency, scale, shape = np.moveaxis(weibull, -1, 0)
    return (frequency * weibull_moment(scale, shape, order)).sum(axis=-1)


def stated_climate(weibull: Array, density: Array, roughness: Array) -> WindClimate:
    """Of some cells, standing for one whole year. Directions are even within a sector. `density` may be NaN."""
    frequency, scale, shape = np.moveaxis(weibull.astype(float), -1, 0)
    (cells, sectors), has_wind = frequency.shape, np.isfinite(frequency[:, 0])
    present = np.where(has_wind, 1.0, np.nan)
    parts = direction_bins(sectors) // sectors
    by_speed = np.outer(present * np.nan_to_num(density, nan=STANDARD_AIR_DENSITY), np.ones(SPEED_BINS))
    rose = np.zeros((cells, sectors * parts, ROSE_BINS), np.float32)
    rose[:, :, 0] = frequency.repeat(parts, axis=1) / parts
    # Its speeds are yet to come, from the fits.
    calm = WindClimate(
        frequency=0 * by_speed,
        bin_speed=0 * by_speed,
        bin_density=by_speed,
        rose=rose,
        sector_moments=np.zeros((cells, sectors, 3)),
        roughness=present * roughness,
        annual_speed=np.full((cells, 1), np.nan),
        valid_hours=HOURS_PER_YEAR * has_wind,
        calendar_months=12 * has_wind,
        repaired_share=0 * present,
        density_share=present * np.isfinite(density),
        direction_share=present,
    )
    return fitted_climate(calm, WeibullFit(present, present, frequency, scale, shape))


def pooled(weibull: Array) -> Array:
    """One for all the places along the first axis, which keeps each sector's frequency and mean speed."""
    frequency, scale, shape = np.moveaxis(weibull, -1, 0)
    weights = safe_divide(frequency, frequency.sum(axis=0), 1 / len(frequency))
    speed, usual_shape = ((weights * each).sum(axis=0) for each in (weibull_moment(scale, shape, 1), shape))
    return np.column_stack([frequency.mean(axis=0), scale_for_mean(speed, usual_shape), usual_shape])


def scale_for_mean(mean_speed: Array, shape: Array) -> Array:
    return mean_speed / weibull_moment(np.ones(1), shape, 1)
