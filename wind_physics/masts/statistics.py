"""What a mast says about its site: shear, turbulence and the distribution of the wind."""

from dataclasses import dataclass

import numpy as np

from wind_physics.constants import Array
from wind_physics.masts.angles import group_means, sector_of

SHEAR_SPEED = 3.0  # m/s: lighter wind gives no power and an erratic profile


@dataclass(frozen=True)
class Shear:
    """One value for each sector, then one for all directions together; NaN where there is no data."""

    exponent: Array  # of the power law
    roughness: Array  # m, of the log law; NaN where the wind does not grow with height
    samples: Array


def shear(speeds: Array, heights: Array, direction: Array, sectors: int) -> Shear:
    """Least-squares power and log laws through the mean speeds of the steps with wind at every level.

    ln v = alpha ln z + c, and v = a ln(z / z0). `speeds` is (level, time).
    """
    windy = (speeds > SHEAR_SPEED).all(axis=0)
    sector = sector_of(direction[windy], sectors)
    # Every step counts twice: in its sector, and in the group after the one for no direction.
    group = np.append(sector, np.full_like(sector, sectors + 1))
    keep = np.arange(sectors + 2) != sectors
    levels = [group_means(group, np.tile(speed[windy], 2), sectors + 2) for speed in speeds]
    means = np.array([mean[keep] for mean, _ in levels])
    logs = np.log(heights)
    weights = (logs - logs.mean()) / ((logs - logs.mean()) ** 2).sum()
    slope = weights @ means
    roughness = np.exp(logs.mean() - means.mean(axis=0) / np.where(slope > 1e-9, slope, np.nan))
    return Shear(weights @ np.log(means), roughness, levels[0][1][keep])


def turbulence_by_speed(speed: Array, intensity: Array) -> dict[str, Array]:
    """Turbulence intensity in bins 1 m/s wide around each whole speed.

    The representative value is the mean plus 1.28 standard deviations, a normal 90th percentile.
    """
    known = np.isfinite(intensity) & (speed >= 0.5)
    bins, values = (speed[known] + 0.5).astype(np.intp), intensity[known]
    size = bins.max(initial=0) + 1
    mean, counts = group_means(bins, values, size)
    squares, _ = group_means(bins, (values - mean[bins]) ** 2, size)
    spread = np.sqrt(squares * counts / np.where(counts > 1, counts - 1, np.nan))
    held = counts > 0
    columns = {"mean": mean, "representative": mean + 1.28 * spread, "samples": counts}
    return {"speed": np.flatnonzero(held)} | {name: values[held] for name, values in columns.items()}


def frequency_table(speed: Array, direction: Array, sectors: int) -> Array:
    """(sector, speed from 0 in bins of 1 m/s): the share of the steps that have both values."""
    known = np.isfinite(speed) & np.isfinite(direction)
    bins = speed[known].astype(np.intp)
    size = bins.max(initial=0) + 1
    counts = np.bincount(sector_of(direction[known], sectors) * size + bins, minlength=sectors * size)
    return counts.reshape(sectors, size) / max(known.sum(), 1)
